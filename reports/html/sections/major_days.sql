-- The year's major event days, each with the cause that brought most of its customer minutes.
WITH causes AS (
    SELECT start_time::DATE AS day, cause, sum(customer_minutes) AS minutes
    FROM core.outages WHERE year = $year AND major_event AND fate = 'counted' GROUP BY ALL
), main_causes AS (
    SELECT day, first(cause ORDER BY minutes DESC, cause) AS cause FROM causes GROUP BY day
)
FROM out.daily_saidi LEFT JOIN main_causes USING (day)
WHERE year = $year AND major_event ORDER BY day
