-- The rows that one ledger has and the other lacks. A row that only moved within the files is unchanged.
WITH signed AS NOT MATERIALIZED (
    SELECT sign, file, sheet, row, {content}, hash({content}) AS content, coalesce(start_time::DATE, DATE '0001-01-01') AS day
    FROM (SELECT -1 AS sign, * FROM ({before}) UNION ALL BY NAME SELECT 1 AS sign, * FROM ({after}))
    WHERE fate <> 'skipped'
), changed_days AS MATERIALIZED (
    SELECT day FROM signed GROUP BY day HAVING sum(sign * content::HUGEINT) <> 0
), changed AS MATERIALIZED (
    SELECT content, sum(sign) AS net FROM signed SEMI JOIN changed_days USING (day) GROUP BY content HAVING net <> 0
)
SELECT sign, file, sheet, row, {content}
FROM signed JOIN changed USING (content)
WHERE sign = sign(net)
QUALIFY row_number() OVER (PARTITION BY content ORDER BY file DESC, sheet DESC, row DESC) <= abs(net)
