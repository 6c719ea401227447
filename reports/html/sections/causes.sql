-- A cause that struck on major event days alone has no row without them: there it is 0.
SELECT {by},
    sum(interruptions) FILTER (basis = 'all') AS interruptions,
    sum(saifi) FILTER (basis = 'all') AS saifi,
    sum(saidi_min) FILTER (basis = 'all') AS saidi_min,
    CASE WHEN $has_threshold THEN coalesce(sum(saidi_min) FILTER (basis = 'without_med'), 0) END AS ordinary_min
FROM out.cause_indices WHERE year = $year AND scope = 'system'
GROUP BY ALL ORDER BY saidi_min DESC NULLS LAST, interruptions DESC, {by}
