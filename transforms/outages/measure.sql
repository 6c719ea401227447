-- Each row with its place, cause, year and length, and the first rule that keeps it from being counted.
CREATE OR REPLACE TEMP VIEW measured AS
WITH joined AS (
    SELECT logged.* EXCLUDE (feeder, cause, kind, customers, customer_minutes, kva, load_kw),
        calendar.*,
        places.place_id, places.feeder_id, places.feeder, places.unlisted,
        causes.cause_id, causes.cause, causes.cause_group, causes.planned, causes.loss_of_supply,
        size.customers AS feeder_customers, size.borrowed,
        repeats.duplicate, NOT repeats.duplicate AS maybe_revised,
        logged.customer_minutes AS logged_customer_minutes,
        coalesce(elapsed_min, stated_min, logged.customer_minutes / nullif(logged.customers, 0)) AS duration_min,
        CASE
            WHEN logbook THEN size.customers
            WHEN by_customer THEN 1
            WHEN by_customer_minutes THEN logged.customer_minutes / nullif(coalesce(elapsed_min, stated_min), 0)
            ELSE logged.customers
        END AS customers,
        coalesce(logged.kva, CASE WHEN logbook THEN size.kva END) AS kva,
        -- Without a logged load, the feeder's average load is shared evenly among its customers.
        coalesce(
            logged.load_kw,
            size.load_kw * CASE WHEN logbook THEN 1 WHEN by_customer THEN 1 / size.customers
                ELSE logged.customers / nullif(size.customers, 0) END
        ) AS load_kw
    FROM logged
    LEFT JOIN calendar ON logged.start_time::DATE = calendar.day
    LEFT JOIN places ON {same_place}
    LEFT JOIN causes ON logged.cause IS NOT DISTINCT FROM causes.logged_cause
        AND logged.kind IS NOT DISTINCT FROM causes.logged_kind
    LEFT JOIN place_sizes size ON size.place_id = places.place_id AND size.year = calendar.year
    LEFT JOIN repeats ON repeats.source_id = logged.source_id AND repeats.row = logged.row
)
SELECT *, CASE {fate_rules} END AS fault FROM joined;

-- In a logbook, rows that overlap or touch on a feeder are one interruption. The first carries it.
CREATE OR REPLACE TEMP TABLE merged_rows AS
WITH outages AS (
    SELECT source_id, row, feeder_id, cause_id, duration_min, epoch_ms(start_utc) AS start_ms,
        start_ms + round(duration_min * 60000)::BIGINT AS end_ms
    FROM measured
    WHERE getvariable('has_logbook') AND logbook AND fault IS NULL
        AND (feeder_id IS NOT NULL OR NOT getvariable('has_feeders'))
), opened AS (
    SELECT *, row_number() OVER in_order AS position,
        coalesce(start_ms > max(end_ms) OVER (in_order ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), true) AS leads
    FROM outages
    WINDOW in_order AS (PARTITION BY feeder_id ORDER BY start_ms, end_ms DESC, cause_id, source_id, row)
), numbered AS (
    SELECT *, sum(leads::INTEGER) OVER (PARTITION BY feeder_id ORDER BY position) AS interruption FROM opened
)
SELECT source_id, row, leads, (max(end_ms) OVER whole - min(start_ms) OVER whole) / 60000 AS whole_min
FROM numbered
WINDOW whole AS (PARTITION BY feeder_id, interruption)
QUALIFY count(*) OVER whole > 1;

-- The margin keeps 0.05 h from falling a rounding short of 3 minutes.
CREATE OR REPLACE TEMP MACRO is_sustained(minutes) AS
    CASE WHEN getvariable('sustained_inclusive') THEN minutes >= getvariable('sustained_min') - 1e-9
        ELSE minutes > getvariable('sustained_min') + 1e-9 END;

CREATE OR REPLACE TEMP VIEW timed AS
SELECT measured.*,
    whole_min IS NOT NULL AS merged,
    coalesce(leads, true) AS leads,
    coalesce(whole_min, duration_min) AS length_min,
    is_sustained(length_min) AS sustained,
    fault IS NULL AND sustained AS counted,
    fault IS NULL AND NOT sustained AS momentary
FROM measured LEFT JOIN merged_rows USING (source_id, row);
