-- In a logbook, rows that overlap or touch on a feeder are one interruption. The first carries it.
CREATE OR REPLACE TEMP TABLE merged_rows AS
WITH outages AS (
    SELECT row_key, feeder_id, cause_id, duration_min, epoch_ms(start_utc) AS start_ms,
        start_ms + round(duration_min * 60000)::BIGINT AS end_ms
    FROM measured
    WHERE getvariable('has_logbook') AND logbook AND fault IS NULL
        AND (feeder_id IS NOT NULL OR NOT getvariable('has_feeders'))
), opened AS (
    SELECT *, row_number() OVER in_order AS position,
        coalesce(start_ms > max(end_ms) OVER (in_order ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), true) AS leads
    FROM outages
    WINDOW in_order AS (PARTITION BY feeder_id ORDER BY start_ms, end_ms DESC, cause_id, row_key)
), numbered AS (
    SELECT *, sum(leads::INTEGER) OVER (PARTITION BY feeder_id ORDER BY position) AS interruption FROM opened
)
SELECT row_key, leads, (max(end_ms) OVER whole - min(start_ms) OVER whole) / 60000 AS whole_min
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
FROM measured LEFT JOIN merged_rows USING (row_key);
