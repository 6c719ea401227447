-- Signed rows, netted, with a removed and an added row of the same outage shown as one change.
WITH netted AS (
    SELECT sign(sum(sign)) AS side, unnest(range(abs(sum(sign))::BIGINT)) AS copy, {content},
        arg_max((file, sheet, row), (run_id, sign)) AS place
    FROM changes GROUP BY {content} HAVING sum(sign) <> 0
), numbered AS (
    SELECT *, CASE WHEN event_id IS NULL THEN concat_ws('|', feeder, start_time) ELSE event_id END AS outage,
        row_number() OVER (PARTITION BY side, outage ORDER BY start_time, place, copy) AS n
    FROM netted
)
SELECT CASE WHEN old.side IS NULL THEN 'added' WHEN new.side IS NULL THEN 'removed' ELSE 'changed' END AS change,
    coalesce(new.place, old.place)[1] AS file,
    coalesce(new.place, old.place)[2] AS sheet,
    coalesce(new.place, old.place)[3] AS row,
    coalesce(new.year, old.year) AS year,
    coalesce(new.event_id, old.event_id) AS event_id,
    coalesce(new.feeder, old.feeder) AS feeder,
    coalesce(new.start_time, old.start_time) AS start_time,
    CASE WHEN change = 'changed' THEN concat_ws('; ', {differences}) END AS differences,
    coalesce(new.customers_interrupted, 0) - coalesce(old.customers_interrupted, 0) AS customers_interrupted,
    coalesce(new.customer_minutes, 0) - coalesce(old.customer_minutes, 0) AS customer_minutes
FROM (FROM numbered WHERE side < 0) old FULL JOIN (FROM numbered WHERE side > 0) new USING (outage, n)
ORDER BY abs(coalesce(new.customer_minutes, 0) - coalesce(old.customer_minutes, 0)) DESC, 2, 3, 4, 1
