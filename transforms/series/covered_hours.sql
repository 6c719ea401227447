-- Each clock hour, counted from 1970, of the months that the logs cover whole.
SELECT year, unnest(range(first_hour, first_hour + month_h)) AS hour
FROM (
    SELECT year, covered_h, epoch(month)::BIGINT // 3600 AS first_hour, 24 * day(last_day(month)) AS month_h
    FROM core.months
)
WHERE covered_h >= month_h - 1  -- a clock change may take an hour
ORDER BY hour
