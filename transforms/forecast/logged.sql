-- The logs' years as a history. A feeder's region is as its own rows of that year name it.
WITH regions AS (
    SELECT year, 'feeder' AS scope, feeder AS name,
        min(coalesce(groups['region'], groups['area'], groups['substation'])) AS region
    FROM core.outages
    WHERE fate = 'counted'
    GROUP BY year, feeder
), row_counts AS (
    -- The Markov method's error factor belongs to the feeder and year, whatever the basis.
    SELECT year, scope, name, records, bad_records FROM out.indices WHERE basis = 'all'
)
SELECT basis, scope, name, year, region, customers_served AS customers,
    interruptions::DOUBLE AS interruptions, row_counts.records, row_counts.bad_records,
    -- A partial year gives no value. It only says which feeders there are.
    if(complete, asai, NULL) AS asai, if(complete, saidi_min, NULL) AS saidi_min, if(complete, saifi, NULL) AS saifi
FROM out.indices
LEFT JOIN row_counts USING (year, scope, name)
LEFT JOIN regions USING (year, scope, name)
WHERE indices.saidi_min IS NOT NULL AND scope IN ('feeder', 'system') AND basis IN ('all', 'without_med')
