-- Each feeder and group: this year, this year without major event days, last year and next.
WITH indices AS (
    FROM out.indices WHERE scope <> 'system' AND year IN ($year, $year - 1)
), ahead AS (
    FROM out.predictions WHERE year = $year + 1 AND basis = 'all' AND index_name = 'saidi_min' AND method = 'pooled'
)
SELECT now.*, now.outage_min / 60 AS outage_h, ordinary.saidi_min AS ordinary_min,
    before.saidi_min AS before_min, before.interruptions AS before_interruptions, ahead.predicted
FROM (FROM indices WHERE year = $year AND basis = 'all') now
LEFT JOIN (FROM indices WHERE year = $year AND basis = 'without_med') ordinary USING (scope, name)
LEFT JOIN (FROM indices WHERE year < $year AND basis = 'all' AND complete) before USING (scope, name)
LEFT JOIN ahead USING (scope, name)
ORDER BY scope <> 'feeder', scope, now.saidi_min DESC NULLS LAST, coalesce(now.customer_minutes, 0) DESC,
    outage_h DESC, name
