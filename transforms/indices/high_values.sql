-- The 95th percentile of the log's own values, rounded up to a whole number.
WITH tally AS (
    SELECT ceil({value}) AS value, count(*) AS rows FROM {source} WHERE {value} > {above} GROUP BY ALL
), running AS (
    SELECT value, sum(rows) OVER (ORDER BY value) / sum(rows) OVER () AS share FROM tally
)
SELECT min(value) FROM running WHERE share >= 0.95
