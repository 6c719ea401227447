"""From the rows read, through each exclusion, to a filed figure of the system."""

import math
from collections import defaultdict
from typing import Any

from feederwise.transforms.audit.ledger import AMOUNTS, MOMENTARY_INDICES, amount, taken
from feederwise.transforms.database import Database
from feederwise.transforms.outages.regimes import Figure, Form
from feederwise.transforms.submissions.figures import Records, period_sql, sizes, total

_LEFT_OUT = {
    "all": "NULL",
    "without_med": "'Major event days'",
    "unplanned": "'Planned work'",
    "unplanned_without_med": "CASE WHEN planned THEN 'Planned work' ELSE 'Major event days' END",
    "planned": "'Unplanned interruptions'",
    "without_supply_loss": "'Loss of supply'",
}


def row_bridge(database: Database, year: int) -> Records:
    """Every row of every file, down to the year's sound rows."""
    steps = database.execute(
        """SELECT CASE WHEN fate = 'skipped' THEN 1 WHEN year <> $year THEN 2 ELSE 3 END AS stage,
            CASE stage WHEN 1 THEN 'Skipped: blank rows, titles, headers and footers' WHEN 2 THEN 'Of other years'
                ELSE 'Quarantined: ' || meaning END, sum(rows)
        FROM out.fates LEFT JOIN core.rules ON reason = code
        WHERE fate IN ('skipped', 'quarantined') OR year <> $year GROUP BY ALL ORDER BY ALL""",
        {"year": year},
    ).fetchall()
    read = database.value("SELECT sum(rows) FROM out.fates")
    return [
        step("", "Rows read", read),
        *(step("", words, -rows) for _, words, rows in steps),
        step("", f"Sound rows of {year}", read - sum(rows for *_, rows in steps)),
    ]


def figure_bridge(database: Database, form: Form, figure: Figure, year: int) -> Records:
    """From the year's sound rows to the figure. Each line gives rows, the numerator, and the figure's unit."""
    momentary = figure.index in MOMENTARY_INDICES
    kept = taken(figure.model_copy(update={"basis": "all"}))
    gross = AMOUNTS[figure.index][1]
    found = database.execute(
        f"""SELECT
            CASE WHEN {taken(figure)} THEN NULL WHEN {kept} THEN {_LEFT_OUT[figure.basis]}
                WHEN fate = 'excluded' THEN 'Excluded: ' || meaning
                ELSE '{"Sustained interruptions" if momentary else "Counted in the main figures"}' END AS step,
            {period_sql(form)}, count(*), {total(gross)},
            {total(AMOUNTS[figure.index][bool(figure.excluded)])}, {total(amount(figure))}
        FROM core.outages LEFT JOIN core.rules ON reason = code
        WHERE year = $year AND fate IN ('counted', 'excluded') GROUP BY ALL ORDER BY ALL""",
        {"year": year},
    ).fetchall()
    served = sizes(database, form, "system", year)
    first, recounted, weighed = (
        f"Sound rows of {year}",
        _recounted(figure),
        f"Planned work weighs {figure.planned_weight:g}",
    )
    lines: dict[str, list[tuple[int, float, float]]] = defaultdict(list, {first: []})
    for left_out, period, rows, *sums in found:
        logged, counted, weighted = (value or 0.0 for value in sums)
        n = 1 if figure.index == "interruptions" else served["system", period]
        changes = (
            [(left_out, -rows, -logged)]
            if left_out
            else [(recounted, 0, counted - logged), (weighed, 0, weighted - counted)]
        )
        for words, row_change, change in [(first, rows, logged), *changes]:
            lines[words].append((row_change, change, change / (n or math.nan) * figure.times / figure.per))
    lines["Filed"] = [part for parts in lines.values() for part in parts]
    steps = []
    for words, parts in lines.items():
        rows, numerator, value = (math.fsum(part[position] for part in parts) for position in range(3))
        if rows or abs(numerator) > 1e-3 or words in (first, "Filed"):
            steps.append(step(figure.name, words, int(rows), numerator, value))
    return steps


def _recounted(figure: Figure) -> str:
    if figure.index in MOMENTARY_INDICES:
        return "Operations and events, in place of rows"
    return "Merged overlaps, restoration steps and re-interruptions"


def step(
    figure: str, words: str, rows: int, numerator: float | None = None, value: float | None = None
) -> dict[str, Any]:
    return {"figure": figure, "step": words, "rows": rows, "numerator": numerator, "value": value}
