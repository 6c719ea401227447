-- CTAIDI, CAIFI, CEMI and CELID need to know who was hit: every counted row of the year must be one named customer's.
CREATE OR REPLACE TEMP TABLE identified_years AS
SELECT year FROM adding WHERE getvariable('has_customer_ids') AND adds AND customers > 0
GROUP BY year HAVING bool_and(customer_id IS NOT NULL AND customers = 1);

CREATE OR REPLACE TEMP TABLE customer_sums AS
WITH each_customer AS (
    SELECT year, scope, name, basis, customer_id,
        sum(customers_interrupted) AS times, max(outage_ms) AS longest_ms, sum(outage_ms) AS total_ms
    FROM adding SEMI JOIN identified_years USING (year) JOIN members USING (year, place_id), bases
    WHERE getvariable('has_customer_ids') AND adds AND customers > 0
        AND in_basis(basis, planned, loss_of_supply, major_event)
    GROUP BY ALL
)
SELECT year, scope, name, basis,
    count(*) AS customers_hit,
    count(*) FILTER (times >= getvariable('cemi_n')) AS often_hit,
    count(*) FILTER (longest_ms >= 3600000 * getvariable('celid_single_h')) AS long_hit,
    count(*) FILTER (total_ms >= 3600000 * getvariable('celid_total_h')) AS long_in_all
FROM each_customer GROUP BY ALL;
