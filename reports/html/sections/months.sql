WITH months AS (FROM out.monthly_indices WHERE year = $year AND scope = 'system')
SELECT strftime(month, '%b %Y') AS label, whole.*, ordinary.saidi_min AS ordinary_min
FROM (FROM months WHERE basis = 'all') whole
LEFT JOIN (FROM months WHERE basis = 'without_med') ordinary USING (month)
ORDER BY month
