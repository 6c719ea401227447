-- A row is a duplicate if an earlier row has the same cells. A running row number tells two rows
-- of one sheet apart, but not rows of two exports, which number the same outage differently.
CREATE OR REPLACE TEMP TABLE repeats AS
SELECT row_key, true AS duplicate
FROM logged SEMI JOIN repeated ON content_fingerprint = repeated.hash
WHERE skipped IS NULL
QUALIFY row_number() OVER (PARTITION BY fingerprint, start_time ORDER BY row_key) > 1
    OR source_id > min(source_id) OVER (PARTITION BY content_fingerprint, start_time);
