WITH paired AS (
    SELECT year, scope, name, basis, [{before}] AS befores, [{after}] AS afters
    FROM previous.out.indices AS before FULL JOIN out.indices AS after USING (year, scope, name, basis)
    WHERE befores IS DISTINCT FROM afters
)
SELECT * FROM (
    SELECT $run_id AS run_id, year, scope, name, basis,
        unnest({names}) AS figure, unnest(befores) AS before, unnest(afters) AS after
    FROM paired
) WHERE before IS DISTINCT FROM after
