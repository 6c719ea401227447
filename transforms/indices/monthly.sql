WITH by_place AS (
    SELECT year, month, place_id, major_event, count(*) AS interruptions,
        sum(customers_interrupted) AS customers_interrupted, sum(customer_ms) AS customer_ms
    FROM adding WHERE adds GROUP BY ALL
), both_bases AS (
    FROM bases WHERE basis IN ('all', 'without_med')
), sums AS (
    SELECT year, month, scope, name, basis, sum(interruptions) AS n,
        sum(customers_interrupted) AS hit, sum(customer_ms) / 60000 AS minutes
    FROM by_place JOIN members USING (year, place_id), both_bases
    WHERE basis = 'all' OR NOT major_event
    GROUP BY ALL
), frame AS (
    SELECT year, month, scope, name, basis
    FROM core.months JOIN core.customers USING (year) JOIN core.years USING (year)
    JOIN both_bases ON NOT needs_threshold OR med_threshold_min IS NOT NULL
)
SELECT year, month, scope, name, basis,
    coalesce(monthly.customers, yearly.customers) AS customers_served,
    coalesce(n, 0) AS interruptions,
    CASE WHEN n IS NULL THEN 0 ELSE hit END AS customers_interrupted,
    CASE WHEN n IS NULL THEN 0 ELSE minutes END AS customer_minutes,
    per(customers_interrupted, customers_served) AS saifi,
    per(customer_minutes, customers_served) AS saidi_min,
    per(customer_minutes, customers_interrupted) AS caidi_min,
    1 - unavailability(saidi_min, covered_h) AS asai
FROM frame
FULL JOIN sums USING (year, month, scope, name, basis)
LEFT JOIN core.customers yearly USING (year, scope, name)
LEFT JOIN monthly_customers monthly USING (month, scope, name)
LEFT JOIN core.months USING (year, month)
