-- Each row's fate, flags, and what it adds to each sum.
-- Time is summed in whole milliseconds: integers add up the same in any order, and floats do not.
CREATE OR REPLACE TEMP VIEW judged AS
WITH adding AS (
    SELECT timed.*, reinterrupted,
        coalesce(fault, CASE WHEN momentary THEN 'momentary'::code END) AS reason,
        counted AND leads AS adds,
        logged_customer_minutes > 0 AND logged_customer_minutes < customers * (duration_min - 1) - 1 AS stepped,
        CASE WHEN stepped THEN logged_customer_minutes ELSE customers * length_min END AS own_customer_minutes,
        adds::INTEGER AS interruptions,
        CASE WHEN adds THEN round(length_min * 60000)::BIGINT ELSE 0 END AS outage_ms,
        -- NULL, not 0, for a whole feeder of unknown size.
        CASE WHEN counted THEN interruptions * (customers - coalesce(reinterrupted, 0)) ELSE 0 END AS customers_interrupted,
        CASE WHEN counted THEN interruptions * try_cast(own_customer_minutes * 60000 AS BIGINT) ELSE 0 END AS customer_ms,
        CASE WHEN adds THEN coalesce(
            energy_kwh, load_kw * CASE WHEN stepped THEN own_customer_minutes / customers ELSE length_min END / 60
        ) / 1000 END AS ens_mwh,
        CASE WHEN momentary AND leads THEN customers * coalesce(operations, 1) END AS momentary_operations,
        CASE WHEN carries_event THEN customers END AS momentary_events,
        -- What can still be believed of a quarantined row.
        fault NOT IN ('misaligned'::code, 'impossible_size'::code) AS legible,
        CASE WHEN legible AND customers BETWEEN 0 AND 1e9 THEN customers END AS legible_customers,
        CASE WHEN legible AND duration_min BETWEEN 0 AND 1.05e8 THEN sustained::INTEGER * duration_min END AS legible_min
    FROM timed
    LEFT JOIN reinterrupted_rows USING (source_id, row)
    LEFT JOIN event_rows USING (source_id, row)
)
SELECT *, CASE WHEN skipped IS NULL THEN {flag_bits} ELSE 0 END AS flag_bits FROM adding;
