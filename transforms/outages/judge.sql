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
