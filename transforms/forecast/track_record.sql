-- What was really predicted, beside the year's index as it now stands.
SELECT *, 100 * (actual - predicted) / nullif(actual, 0) AS error_pct
FROM core.recorded_predictions
JOIN (
    SELECT year, scope, name, basis, index_name, actual
    FROM forecast_history UNPIVOT (actual FOR index_name IN (asai, saidi_min, saifi))
) USING (year, scope, name, basis, index_name)
