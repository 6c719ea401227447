-- What each row adds to each sum.
-- Time is summed in whole milliseconds: integers add up the same in any order, and floats do not.
CREATE OR REPLACE TEMP VIEW adding AS
SELECT *,
    coalesce(fault, CASE WHEN momentary THEN 'momentary'::code END) AS reason,
    counted AND leads AS adds,
    logged_customer_minutes > 0 AND logged_customer_minutes < customers * (duration_min - 1) - 1 AS stepped,
    CASE WHEN stepped THEN logged_customer_minutes / customers ELSE length_min END AS mean_min,
    adds::INTEGER AS interruptions,
    CASE WHEN adds THEN (length_min * 60000)::BIGINT ELSE 0 END AS outage_ms,
    -- NULL, not 0, for a whole feeder of unknown size.
    CASE WHEN counted THEN leads::INTEGER * (customers - coalesce(reinterrupted, 0)) ELSE 0 END AS customers_interrupted,
    CASE WHEN counted THEN try_cast(leads::INTEGER * customers * mean_min * 60000 AS BIGINT) ELSE 0 END AS customer_ms,
    CASE WHEN adds THEN coalesce(energy_kwh, load_kw * mean_min / 60) / 1000 END AS ens_mwh
FROM timed LEFT JOIN reinterrupted_rows USING (row_key);

-- One pass gives each day's sums, and the interruptions that may be a momentary event's lockout.
CREATE OR REPLACE TEMP TABLE day_sums AS
SELECT day, count(*) AS rows, sum(customers_interrupted) AS hit, sum(customer_ms) AS ms,
    list({{'event_hour': event_hour, 'at_ms': at_ms, 'customer_id': customer_id}})
        FILTER (at_ms BETWEEN first_ms AND last_ms) AS near_events
FROM (SELECT *, epoch_ms(start_utc) AS at_ms FROM adding WHERE adds)
LEFT JOIN (SELECT event_hour, min(start_ms) AS first_ms, max(end_ms) AS last_ms FROM event_hours GROUP BY ALL)
    ON hour_key(coalesce(feeder_id, -1), at_ms) = event_hour
GROUP BY day;

-- An event that leads into a sustained interruption of its feeder is left out of MAIFI_E.
CREATE OR REPLACE TEMP TABLE event_rows AS
WITH lockouts AS (
    SELECT carrier
    FROM event_hours JOIN (SELECT unnest(near_events, recursive := true) FROM day_sums) near USING (event_hour)
    WHERE at_ms BETWEEN start_ms AND end_ms AND near.customer_id IS NOT DISTINCT FROM event_hours.customer_id
)
SELECT carrier AS row_key, true AS carries_event FROM momentary_groups ANTI JOIN lockouts USING (carrier);

CREATE OR REPLACE TEMP VIEW judged AS
SELECT adding.*,
    CASE WHEN momentary AND leads THEN customers * coalesce(operations, 1) END AS momentary_operations,
    CASE WHEN carries_event THEN customers END AS momentary_events,
    -- A quarantined row as if it were real: what it lacks is taken to be high.
    CASE WHEN fault IS NOT NULL THEN try_cast(60000 * CASE
        WHEN fault IN ('misaligned'::code, 'impossible_size'::code) THEN getvariable('high_customers') * getvariable('high_min')
        ELSE CASE WHEN customers BETWEEN 0 AND 1e9 THEN customers ELSE getvariable('high_customers') END
            * CASE WHEN duration_min BETWEEN 0 AND 1.05e8 THEN sustained::INTEGER * duration_min ELSE getvariable('high_min') END
    END AS BIGINT) END AS possible_ms,
    ({flag_bits}) * (skipped IS NULL)::INTEGER AS flag_bits
FROM adding LEFT JOIN event_rows USING (row_key);
