WITH at_stake AS (
    SELECT year, reason::VARCHAR AS code, 'quarantined' AS severity,
        sum(rows) FILTER (NOT undated) AS rows, shared_sum(possible_ms, undated, share) AS customer_ms
    FROM dated_cells WHERE fate = 'quarantined' GROUP BY year, reason
    UNION ALL
    SELECT NULL, reason::VARCHAR, fate, sum(rows), NULL FROM cells WHERE fate = 'quarantined' AND year IS NULL GROUP BY ALL
    UNION ALL
    SELECT year, code, 'flagged', sum(rows), sum(customer_ms)
    FROM cells JOIN flag_codes ON flag_bits & bit > 0 GROUP BY year, code
)
SELECT year, code, severity, coalesce(rows, 0) AS rows, per(customer_ms / 60000, customers) AS saidi_at_stake_min
FROM at_stake LEFT JOIN (FROM core.customers WHERE scope = 'system') USING (year)
