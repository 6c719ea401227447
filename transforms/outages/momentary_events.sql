-- MAIFI_E: operations on a feeder within five minutes are one event, of its largest row's customers.
CREATE OR REPLACE TEMP TABLE momentary_groups AS
WITH operations AS (
    SELECT row_key, customers, cause_id, customer_id, epoch_ms(start_utc) AS start_ms,
        start_ms + round(length_min * 60000)::BIGINT AS end_ms,
        -- Rows without a feeder cannot be told to belong together, unless no row has one.
        coalesce(feeder_id, CASE WHEN getvariable('has_feeders') THEN -row_key ELSE -1 END) AS line
    FROM timed
    WHERE momentary AND leads
        -- Implied by the above, but this can be tested before any join.
        AND coalesce(elapsed_min, stated_min, 0) <= getvariable('sustained_min') + 1e-9
), opened AS (
    SELECT *, coalesce(start_ms - lag(start_ms) OVER (PARTITION BY line, customer_id ORDER BY start_ms) > 300000, true) AS opens
    FROM operations
), chained AS (
    SELECT *, max(CASE WHEN opens THEN start_ms END) OVER (PARTITION BY line, customer_id ORDER BY start_ms) AS chain_ms
    FROM opened
)
SELECT line, customer_id, min(start_ms) AS start_ms, greatest(min(start_ms) + 300000, max(end_ms)) AS end_ms,
    arg_min(row_key, (-coalesce(customers, 0), start_ms, cause_id, row_key)) AS carrier
FROM chained
GROUP BY line, customer_id, chain_ms, greatest(start_ms - chain_ms - 1, 0) // 300000;

-- Matching on the feeder and the hour (2^22 ms) lets a hash join do what a range join would do slowly.
CREATE OR REPLACE TEMP MACRO hour_key(line, ms) AS line::BIGINT * 16777216 + (ms >> 22);

CREATE OR REPLACE TEMP TABLE event_hours AS
SELECT hour_key(line, hour * 4194304) AS event_hour, line, customer_id, start_ms, end_ms, carrier
FROM (SELECT *, unnest(range(start_ms >> 22, (end_ms >> 22) + 1)) AS hour FROM momentary_groups WHERE line >= -1);
