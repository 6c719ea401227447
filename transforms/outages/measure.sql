-- Each row with its place, cause, year and length, and the first rule that keeps it from being counted.
-- Every row finds its partner in the inner joins, which are quicker than outer ones.
CREATE OR REPLACE TEMP VIEW measured AS
WITH joined AS (
    SELECT logged.*, day, month, calendar.year, covered, major_event,
        places.place_id, feeder_id, feeder, unlisted, feeder_customers, borrowed,
        cause_id, cause, cause_group, planned, loss_of_supply,
        duplicate, NOT duplicate AS maybe_revised,
        coalesce(elapsed_min, stated_min, logged_customer_minutes / nullif(logged_customers, 0)) AS duration_min,
        CASE
            WHEN logbook THEN feeder_customers
            WHEN by_customer THEN 1
            WHEN by_customer_minutes THEN logged_customer_minutes / nullif(coalesce(elapsed_min, stated_min), 0)
            ELSE logged_customers
        END AS customers,
        coalesce(logged_kva, CASE WHEN logbook THEN feeder_kva END) AS kva,
        -- Without a logged load, the feeder's average load is shared evenly among its customers.
        coalesce(logged_load_kw, feeder_load_kw * customers / nullif(feeder_customers, 0)) AS load_kw
    FROM logged
    JOIN day_keys calendar ON coalesce(start_time::DATE - DATE '1970-01-01', getvariable('no_day')) = day_key
    JOIN places ON {same_place}
    JOIN causes ON {same_cause}
    JOIN place_sizes ON year_key * getvariable('places') + places.place_id = size_key
    LEFT JOIN repeats USING (row_key)
)
SELECT *, CASE WHEN skipped IS NOT NULL THEN skipped::code
{fate_rules}
END AS fault
FROM joined;
