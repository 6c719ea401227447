CREATE OR REPLACE TEMP TABLE members AS
SELECT year, place_id, scope, name FROM first_members JOIN same_years USING (same_as);

INSERT INTO core.customers BY NAME
SELECT * EXCLUDE (same_as) FROM units JOIN same_years USING (same_as)
-- Where no row can be placed in a scope, its units would all seem to have had no outage.
WHERE scope IN (SELECT scope FROM members)
    -- A name that the customers file lacks is likely a slip, and no feeder with perfect years around it.
    AND (scope <> 'feeder' OR name NOT IN (SELECT feeder FROM places WHERE unlisted AND feeder IS NOT NULL)
        OR (name, year) IN (SELECT (name, year) FROM unlisted_years))
ORDER BY year, scope, name;

-- The size of each place's feeder. Where the log names no feeder at all, the system is the feeder.
CREATE OR REPLACE TEMP TABLE place_sizes AS
WITH feeders AS (
    SELECT place_id,
        CASE WHEN count(feeder) OVER () > 0 THEN 'feeder' ELSE 'system' END AS scope,
        CASE scope WHEN 'feeder' THEN feeder ELSE 'system' END AS name
    FROM (SELECT DISTINCT place_id, feeder FROM places)
)
SELECT year_key * getvariable('places') + place_id AS size_key,
    customers AS feeder_customers, kva AS feeder_kva, load_kw AS feeder_load_kw,
    coalesce(borrowed, false) OR system_borrowed AS borrowed
FROM feeders
CROSS JOIN (SELECT DISTINCT year, year_key FROM day_keys)
LEFT JOIN core.customers USING (year, scope, name)
LEFT JOIN (SELECT year, borrowed AS system_borrowed FROM core.customers WHERE scope = 'system') USING (year);
