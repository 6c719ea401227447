-- What qualifies the year's figures.
WITH quarantined AS (FROM out.fates WHERE fate = 'quarantined')
SELECT
    (SELECT count(*) FROM out.daily_saidi WHERE year = $year AND major_event) AS major_days,
    (SELECT max(year) FROM core.years WHERE covered_h > 0 AND year > $year) AS later_year,
    (SELECT count(*) FROM out.gate_results WHERE NOT success) AS warnings,
    (SELECT bool_or(borrowed) FROM core.customers WHERE year = $year AND scope = 'system') AS borrowed,
    (SELECT sum(rows) FROM out.quality WHERE year = $year AND code = 'customers_unknown') AS unsized_rows,
    (SELECT coalesce(sum(rows), 0) FROM quarantined WHERE year = $year) AS bad_rows,
    (SELECT coalesce(sum(rows), 0) FROM quarantined WHERE year IS NULL) AS undated_rows
