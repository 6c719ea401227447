-- IEEE 1366's indices for each year, unit and basis.
WITH sums AS (
    SELECT year, scope, name, basis,
        sum(interruptions) AS interruptions,
        sum(outage_ms) / 60000 AS outage_min,
        -- NULL where every interruption is of a feeder of unknown size.
        sum(customers_interrupted) FILTER (interruptions > 0) AS customers_interrupted,
        sum(customer_ms) FILTER (interruptions > 0) / 60000 AS customer_minutes,
        sum(momentary_operations) AS momentary_operations,
        sum(momentary_events) AS momentary_events,
        sum(va) / 1000 AS kva_interrupted,
        sum(kva_ms) / 60000 AS kva_minutes,
        sum(ens_milliwatt_h) / 1e9 AS ens_mwh
    FROM cells JOIN members USING (year, place_id), bases
    WHERE in_basis(basis, planned, loss_of_supply, major_event) AND fate <> 'skipped'
    GROUP BY ALL
), doubts AS (
    SELECT year, scope, name, 'all' AS basis,
        shared_sum(rows, undated, share) AS records,
        shared_sum(CASE WHEN fate = 'quarantined' THEN rows END, undated, share) AS bad_records,
        shared_sum(CASE WHEN fate = 'quarantined' THEN possible_ms END, undated, share) / 60000 AS possible_minutes
    FROM dated_cells JOIN members USING (year, place_id)
    GROUP BY year, scope, name
), log_has AS (
    -- A log that records none of a thing says nothing about it: the index is empty, not zero.
    SELECT CASE WHEN count(momentary_operations) > 0 THEN 0 END AS no_momentary,
        CASE WHEN sum(rows_with_kva) > 0 THEN 0 END AS no_kva,
        CASE WHEN sum(rows_with_energy) > 0 THEN 0 END AS no_energy
    FROM cells
), filled AS (
    SELECT units.year, units.scope, units.name, bases.basis, complete, covered_h, customers, kva, log_has.*,
        coalesce(sums.interruptions, 0) = 0 AS quiet,
        sums.* EXCLUDE (year, scope, name, basis), doubts.* EXCLUDE (year, scope, name, basis)
    FROM core.customers units
    JOIN core.years USING (year)
    JOIN bases ON NOT needs_threshold OR med_threshold_min IS NOT NULL
    CROSS JOIN log_has
    LEFT JOIN sums USING (year, scope, name, basis)
    LEFT JOIN doubts USING (year, scope, name, basis)
    -- A year of stray rows lists only the units that have them.
    QUALIFY covered_h > 0 OR count(sums.interruptions) OVER (PARTITION BY units.year, units.scope, units.name) > 0
), totals AS (
    SELECT * REPLACE (
        coalesce(interruptions, 0) AS interruptions,
        coalesce(outage_min, 0) AS outage_min,
        CASE WHEN quiet THEN 0 ELSE customers_interrupted END AS customers_interrupted,
        CASE WHEN quiet THEN 0 ELSE customer_minutes END AS customer_minutes,
        CASE WHEN quiet THEN no_kva ELSE kva_interrupted END AS kva_interrupted,
        CASE WHEN quiet THEN no_kva ELSE kva_minutes END AS kva_minutes,
        CASE WHEN quiet THEN no_energy ELSE ens_mwh END AS ens_mwh
    )
    FROM filled
)
SELECT year, scope, name, basis, complete, customers AS customers_served,
    interruptions, customers_interrupted, customer_minutes, outage_min, ens_mwh,
    per(customers_interrupted, customers) AS saifi,
    per(customer_minutes, customers) AS saidi_min,
    per(customer_minutes, customers_interrupted) AS caidi_min,
    unavailability(saidi_min, covered_h) AS asui,
    1 - asui AS asai,
    per(coalesce(momentary_operations, no_momentary), customers) AS maifi,
    per(coalesce(momentary_events, no_momentary), customers) AS maifi_e,
    per(kva_interrupted, kva) AS asifi,
    per(kva_minutes, kva) AS asidi_min,
    per(customer_minutes, customers_hit) AS ctaidi_min,
    per(customers_interrupted, customers_hit) AS caifi,
    per(coalesce(often_hit, no_one), customers) AS cemi,
    per(coalesce(long_hit, no_one), customers) AS celid_s,
    per(coalesce(long_in_all, no_one), customers) AS celid_t,
    CASE WHEN basis = 'all' THEN per(customer_minutes + coalesce(possible_minutes, 0), customers) END AS saidi_high_min,
    CASE WHEN basis = 'all' THEN coalesce(records, 0) END AS records,
    CASE WHEN basis = 'all' THEN coalesce(bad_records, 0) END AS bad_records
FROM totals
LEFT JOIN customer_sums USING (year, scope, name, basis)
LEFT JOIN (SELECT year, 0 AS no_one FROM identified_years) USING (year)
