INSERT INTO core.outages BY NAME
WITH groups AS (
    SELECT year, place_id, map(list(scope ORDER BY scope), list(name ORDER BY scope)) AS groups
    FROM members WHERE scope NOT IN ('system', 'feeder') GROUP BY ALL
), flag_lists AS (
    SELECT flag_bits, list(code ORDER BY bit) AS flags
    FROM (SELECT DISTINCT flag_bits FROM cells) JOIN flag_codes ON flag_bits & bit > 0 GROUP BY ALL
)
SELECT source_id, row, coalesce(rules.severity, 'counted') AS fate, reason, coalesce(flags, []) AS flags,
    judged.year, event_id, feeder, start_time, start_utc, duration_min,
    is_sustained(duration_min) AS sustained, customers,
    interruptions, outage_ms / 60000 AS outage_min, customers_interrupted, customer_ms / 60000 AS customer_minutes,
    kva, ens_mwh, momentary_operations, momentary_events, major_event, customer_id,
    cause, cause_group, planned, loss_of_supply, equipment, exclusion_code, groups
FROM judged
LEFT JOIN (SELECT code::code AS reason, severity FROM core.rules WHERE severity <> 'flagged') rules USING (reason)
LEFT JOIN flag_lists USING (flag_bits)
LEFT JOIN groups USING (year, place_id);
