-- The part of each row that comes after all earlier rows of its feeder have ended: its new time out.
SELECT *, coalesce(start_ms > out_until_ms, true) AS opens, greatest(start_ms, out_until_ms) AS from_ms
FROM (
    SELECT *, max(end_ms) OVER (
        PARTITION BY feeder ORDER BY start_ms, end_ms DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ) AS out_until_ms
    FROM (SELECT *, epoch_ms({start}) AS start_ms, start_ms + round(duration_min * 60000)::BIGINT AS end_ms FROM ({rows}))
)
WHERE end_ms > coalesce(out_until_ms, end_ms - 1)
