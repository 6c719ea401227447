-- Forced, sustained outages by feeder and by the clock hour, counted from 1970, in which they began.
SELECT feeder, epoch(date_trunc('hour', start_time))::BIGINT // 3600 AS hour, count(*) AS failures
FROM core.outages
WHERE fate IN ('counted', 'excluded')
    AND sustained
    AND planned IS NOT TRUE
    AND reason IS DISTINCT FROM 'excluded_by_user'
GROUP BY ALL
ORDER BY ALL
