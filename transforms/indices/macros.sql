CREATE OR REPLACE TEMP MACRO per(total, size) AS total / nullif(size, 0);

-- Empty where the interruptions add up to more than the time there was.
CREATE OR REPLACE TEMP MACRO unavailability(saidi_min, covered_h) AS
    CASE WHEN saidi_min <= 60 * covered_h THEN per(saidi_min, 60 * covered_h) END;

CREATE OR REPLACE TEMP MACRO in_basis(basis, planned, loss_of_supply, major_event) AS
    CASE basis {cases} END;

CREATE OR REPLACE TEMP TABLE bases AS
SELECT basis, basis LIKE '%without_med' AS needs_threshold FROM (SELECT unnest({names}) AS basis);
