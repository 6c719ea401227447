-- Exports that overlap in time may hold one outage twice, in rows that are not the same to the cell.
CREATE OR REPLACE TEMP TABLE overlapping AS
WITH spans AS (
    SELECT source_id, min(start_time) AS first, max(start_time) AS last FROM logged GROUP BY source_id
), sources AS (
    SELECT source_id, first, last, dense_rank() OVER (ORDER BY list_sort(headers)) AS layout
    FROM spans JOIN raw.log_sources USING (source_id)
)
SELECT a.source_id, a.layout, min(greatest(a.first, b.first)) AS first, max(least(a.last, b.last)) AS last
FROM sources a JOIN sources b ON a.source_id <> b.source_id AND a.first <= b.last AND b.first <= a.last
GROUP BY ALL;

INSERT INTO repeats
WITH candidates AS NOT MATERIALIZED (
    SELECT source_id, row_key, layout, start_time, event_id, customer_id, logged_customers AS customers,
        lower(replace(logged_feeder, ' ', '')) AS feeder_key, round(coalesce(elapsed_min, stated_min)) AS minutes,
        hash(start_time, feeder_key) AS moment
    FROM logged JOIN overlapping USING (source_id) ANTI JOIN repeats USING (row_key)
    WHERE skipped IS NULL AND start_time BETWEEN first AND last AND minutes IS NOT NULL
), shared AS (
    SELECT moment FROM candidates GROUP BY moment HAVING min(source_id) < max(source_id)
), compared AS (
    SELECT row_key,
        -- The same outage, exported with other columns.
        layout <> first_value(layout) OVER same_outage
            AND coalesce(event_id = first_value(event_id) OVER same_outage, true) AS duplicate,
        -- The same event with other values: a restoration step, or a revision. Only the user can tell.
        event_id IS NOT NULL AND source_id > min(source_id) OVER same_event AS maybe_revised
    FROM candidates SEMI JOIN shared USING (moment)
    WINDOW same_outage AS (PARTITION BY start_time, feeder_key, minutes, customers, customer_id ORDER BY row_key),
        same_event AS (PARTITION BY start_time, feeder_key, event_id)
)
SELECT row_key, duplicate FROM compared WHERE duplicate OR maybe_revised;
