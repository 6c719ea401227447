-- MAIFI_E: operations on a feeder within five minutes are one event, of its largest row's customers.
-- An event that leads into a sustained interruption of the feeder is left out.
CREATE OR REPLACE TEMP TABLE momentary_groups AS
WITH operations AS (
    SELECT source_id, row, customers, cause_id, customer_id, epoch_ms(start_utc) AS start_ms,
        start_ms + round(length_min * 60000)::BIGINT AS end_ms,
        -- Rows without a feeder cannot be told to belong together, unless no row has one.
        coalesce(feeder_id, CASE WHEN getvariable('has_feeders') THEN -1 - (source_id::BIGINT << 32) - row ELSE -1 END) AS line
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
    arg_min((source_id, row), (-coalesce(customers, 0), start_ms, cause_id, source_id, row)) AS carrier
FROM chained
GROUP BY line, customer_id, chain_ms, greatest(start_ms - chain_ms - 1, 0) // 300000;

CREATE OR REPLACE TEMP TABLE event_rows AS
WITH hours AS (
    -- Matching on the hour first lets a hash join do what a range join would do slowly.
    SELECT *, unnest(range(floor(start_ms / 3600000)::BIGINT, floor(end_ms / 3600000)::BIGINT + 1)) AS hour
    FROM momentary_groups
), lockouts AS (
    SELECT DISTINCT carrier
    FROM timed JOIN hours ON coalesce(timed.feeder_id, -1) = hours.line
        AND floor(epoch_ms(start_utc) / 3600000)::BIGINT = hours.hour
    WHERE counted AND epoch_ms(start_utc) BETWEEN hours.start_ms AND hours.end_ms
        AND timed.customer_id IS NOT DISTINCT FROM hours.customer_id
)
SELECT carrier[1] AS source_id, carrier[2] AS row, true AS carries_event
FROM momentary_groups ANTI JOIN lockouts USING (carrier);
