-- Each feeder's outages of one kind: the union of their intervals, clipped to the covered time of each year.
-- A regime's exclusions play no part, since the line was out whatever the reason.
WITH records AS NOT MATERIALIZED (
    SELECT feeder, year, reason, sustained, start_utc, duration_min, {sound} AS sound
    FROM core.outages
    WHERE feeder IS NOT NULL AND hash(feeder) % $parts = $part AND {of_kind}
), pieces AS (
{pieces}
), spans AS (
    SELECT year, epoch_ms(starts_utc) AS first_ms, epoch_ms(ends_utc) AS stop_ms FROM core.coverage
), clipped AS (
    SELECT year, feeder, count(*) FILTER (opens AND from_ms >= first_ms) AS outages,
        sum(least(end_ms, stop_ms) - greatest(from_ms, first_ms)) / 3600000 AS outage_h
    FROM pieces JOIN spans ON from_ms < stop_ms AND end_ms > first_ms
    GROUP BY ALL
), others AS (
    SELECT feeder, year, count(*) FILTER (sound) AS momentary, count(*) FILTER (NOT sound) AS unended
    FROM records WHERE (sound AND NOT sustained) OR reason = 'no_end' GROUP BY ALL
), lines AS (
    SELECT year, name AS feeder, complete, observed_h, groups['voltage'] AS voltage
    FROM core.customers JOIN core.years USING (year)
    JOIN (SELECT year, sum(stop_ms - first_ms) / 3600000 AS observed_h FROM spans GROUP BY year) USING (year)
    WHERE scope = 'feeder' AND hash(name) % $parts = $part
)
SELECT year, feeder AS name, $kind AS kind, complete, voltage, observed_h,
    coalesce(outages, 0) AS outages, coalesce(outage_h, 0) AS outage_h, coalesce(momentary, 0) AS momentary,
    (SELECT coalesce(sum(unended), 0) FROM others o WHERE o.feeder = lines.feeder AND o.year <= lines.year)::BIGINT AS unended
FROM lines
LEFT JOIN clipped USING (year, feeder)
LEFT JOIN others USING (year, feeder)
