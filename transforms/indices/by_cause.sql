WITH by_place AS (
    SELECT year, place_id, cause_id, major_event, count(*) AS n,
        sum(customers_interrupted) AS hit, sum(customer_ms) AS customer_ms
    FROM adding WHERE adds GROUP BY ALL
)
SELECT year, scope, name, basis, cause_group, cause,
    sum(n) AS interruptions,
    sum(hit) AS customers_interrupted,
    sum(customer_ms) / 60000 AS customer_minutes,
    per(customers_interrupted, any_value(customers)) AS saifi,
    per(customer_minutes, any_value(customers)) AS saidi_min,
    per(customer_minutes, customers_interrupted) AS caidi_min
FROM by_place
JOIN causes USING (cause_id)
JOIN members USING (year, place_id)
LEFT JOIN core.customers USING (year, scope, name)
JOIN bases ON basis = 'all' OR (basis = 'without_med' AND NOT major_event)
GROUP BY year, scope, name, basis, cause_group, cause
