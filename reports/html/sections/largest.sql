-- The rows with the most customer minutes or, where those are not known, the longest.
WITH largest AS (
    SELECT source_id, row, start_time::DATE AS day, feeder, cause, customers_interrupted, customer_minutes,
        outage_min / 60 AS outage_h
    FROM core.outages WHERE year = $year AND fate = 'counted' AND outage_min > 0
    ORDER BY coalesce(customer_minutes, 0) DESC, outage_h DESC, source_id, row LIMIT 10
)
SELECT largest.*, parse_filename(file) AS file, sheet
FROM largest JOIN raw.log_sources USING (source_id)
ORDER BY coalesce(customer_minutes, 0) DESC, outage_h DESC, source_id, row
