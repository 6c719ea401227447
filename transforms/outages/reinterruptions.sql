-- Customers cut again soon after they were restored count once. A log seldom says who they were, so
-- the largest group restored on the feeder within the window is taken to be cut first.
CREATE OR REPLACE TEMP TABLE reinterrupted_rows AS
WITH cuts AS MATERIALIZED (
    SELECT row_key, feeder_id, customer_id, cause_id, customers, epoch_ms(start_utc) AS start_ms,
        start_ms + round(length_min * 60000)::BIGINT AS end_ms
    FROM timed WHERE getvariable('reinterruption_h') > 0 AND counted AND leads AND feeder_id IS NOT NULL
), moments AS (
    SELECT row_key, feeder_id, customer_id, cause_id, end_ms, start_ms AS at_ms, customers, 0 AS restored FROM cuts
    UNION ALL
    SELECT NULL, feeder_id, customer_id, NULL, NULL, end_ms, 0, customers FROM cuts
), pooled AS (
    SELECT *,
        max(restored) OVER (
            PARTITION BY feeder_id, customer_id ORDER BY at_ms
            RANGE BETWEEN (3600000 * coalesce(getvariable('reinterruption_h'), 0))::BIGINT PRECEDING AND CURRENT ROW
        ) AS just_restored,
        sum(customers) OVER (
            PARTITION BY feeder_id, customer_id, at_ms ORDER BY end_ms, customers, cause_id, row_key
        ) - customers AS taken
    FROM moments
)
SELECT row_key, least(customers, just_restored - taken) AS reinterrupted
FROM pooled WHERE row_key IS NOT NULL AND reinterrupted > 0;
