-- The rows, summed as finely as the yearly tables need them.
CREATE OR REPLACE TEMP TABLE cells AS
WITH summed AS (
    SELECT year, place_id, planned, loss_of_supply, major_event, reason, flag_bits,
        count(*) AS rows,
        sum(interruptions) AS interruptions,
        sum(outage_ms) AS outage_ms,
        sum(customers_interrupted) AS customers_interrupted,
        sum(customer_ms) AS customer_ms,
        sum(momentary_operations) AS momentary_operations,
        sum(momentary_events) AS momentary_events,
        count(CASE WHEN adds THEN kva END) AS rows_with_kva,
        sum(CASE WHEN adds THEN try_cast(kva * 1000 AS BIGINT) END) AS va,
        sum(CASE WHEN adds THEN try_cast(kva * length_min * 60000 AS BIGINT) END) AS kva_ms,
        count(ens_mwh) AS rows_with_energy,
        sum(try_cast(ens_mwh * 1e9 AS BIGINT)) AS ens_milliwatt_h,
        sum(possible_ms) AS possible_ms
    FROM judged
    GROUP BY ALL
)
SELECT summed.*, coalesce(severity, 'counted') AS fate
FROM summed LEFT JOIN core.rules ON summed.reason::VARCHAR = rules.code;

-- A row with no readable start is shared among the years as the dated rows are.
CREATE OR REPLACE TEMP TABLE dated_cells AS
WITH shares AS (
    SELECT year, sum(rows) / sum(sum(rows)) OVER () AS share FROM cells WHERE year IS NOT NULL AND fate <> 'skipped' GROUP BY year
)
SELECT shares.year, place_id, fate, reason, false AS undated, share, rows, possible_ms
FROM cells JOIN shares ON cells.year = shares.year WHERE fate <> 'skipped'
UNION ALL
SELECT shares.year, place_id, fate, reason, true, share, rows, possible_ms
FROM cells, shares WHERE cells.year IS NULL AND fate <> 'skipped';

CREATE OR REPLACE TEMP MACRO shared_sum(value, undated, share) AS
    coalesce(sum(CASE WHEN NOT undated THEN value END), 0)
    + coalesce(sum(CASE WHEN undated THEN value END), 0) * any_value(share);
