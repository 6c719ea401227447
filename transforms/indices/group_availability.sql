SELECT year, CASE WHEN grouping(statistics.voltage) = 1 THEN 'all' ELSE statistics.voltage END AS voltage, kind,
    count(*) AS lines,
    CASE WHEN sum(unavailability ORDER BY name) <= 1 THEN 1 - sum(unavailability ORDER BY name) END AS series_availability,
    product(availability ORDER BY name) AS all_in_service,
    avg(availability ORDER BY name) AS mean_availability
FROM out.feeder_statistics statistics
GROUP BY GROUPING SETS ((year, kind, statistics.voltage), (year, kind))
HAVING grouping(statistics.voltage) = 1 OR statistics.voltage IS NOT NULL
