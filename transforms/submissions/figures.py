"""A regime's figures for one year, from tables that were counted under that regime."""

import math
from collections import defaultdict
from typing import Any

from feederwise.transforms.audit.ledger import MOMENTARY_INDICES, amount, name_in, taken
from feederwise.transforms.database import Database
from feederwise.transforms.notes import listed
from feederwise.transforms.outages.regimes import Figure, Form

Records = list[dict[str, Any]]
Sizes = dict[tuple[str, str], float | None]  # customers by name and period


def period_sql(form: Form) -> str:
    return "strftime(start_time, '%Y-%m')" if form.monthly else "year::VARCHAR"


def total(sql: str) -> str:
    """A sum that is the same in any order of the rows, to a billionth."""
    return f"sum(({sql})::DECIMAL(38, 9))::DOUBLE"


def sizes(database: Database, form: Form, scope: str, year: int) -> Sizes:
    """Customers served by each unit of a scope, in each of the form's periods.

    Another year's count may stand in for a report, but in a filing it would be a guess.
    """
    unit = {"year": year, "scope": scope}
    own = """(SELECT year, scope, name, CASE WHEN NOT borrowed THEN customers END AS customers
        FROM core.customers WHERE year = $year AND scope = $scope) yearly"""
    query = f"SELECT name, year::VARCHAR, customers FROM {own} ORDER BY 1"
    if form.monthly:
        query = f"""
            SELECT name, strftime(month, '%Y-%m'), coalesce(monthly.customers, yearly.customers)
            FROM {own} JOIN (SELECT DISTINCT year, month FROM calendar) USING (year)
            LEFT JOIN monthly_customers monthly USING (month, scope, name) ORDER BY 1, 2"""
    return {(name, period): n for name, period, n in database.execute(query, unit).fetchall()}


def unavailable(database: Database, figure: Figure, year: int) -> str | None:
    """Why the logs cannot give a figure, if they cannot."""
    if "without_med" in figure.basis and not database.value(
        "SELECT med_threshold_min FROM core.years WHERE year = ?", [year]
    ):
        return (
            f"a major-event threshold: the logs hold no earlier year, so give `med_threshold_min` for {year}"
        )
    if figure.index in MOMENTARY_INDICES and not database.value(
        "SELECT count(*) FROM out.fates WHERE reason = 'momentary'"
    ):
        return "momentary interruptions: the logs record none"
    return None


def form_figures(database: Database, form: Form, year: int) -> tuple[Records, list[str]]:
    """A row for each unit, period and figure; and what is missing for those that are empty."""
    rows: Records = []
    missing: dict[str, list[str]] = defaultdict(list)
    for scope in form.scopes if form.figure else ():
        served = sizes(database, form, scope, year)
        if not served:
            missing[f"a `{scope}` column in the customers file or the log"].append(f"the figures by {scope}")
        elif bare := sorted({name for (name, _), n in served.items() if not n}):
            who = "the system" if scope == "system" else f"{scope} {listed(bare)}"
            missing[f"the customers served in {year} by {who}"].append("every figure that is divided by them")
        if served and (outside := _rows_outside(database, scope, year)):
            missing[f"the {scope} of {outside:,} counted rows"].append(
                f"the figures by {scope}, which lack them"
            )
        for figure in form.figure if served else ():
            if reason := unavailable(database, figure, year):
                missing[reason] += [figure.name] * (figure.name not in missing[reason])
            rows += _figure_rows(database, form, figure, scope, year, served, known=not reason)
    return rows, [f"Missing {what}. This affects {', '.join(names)}." for what, names in missing.items()]


def _rows_outside(database: Database, scope: str, year: int) -> int:
    query = f"SELECT count(*) FROM core.outages WHERE year = $year AND fate = 'counted' AND {name_in(scope)} IS NULL"
    return int(database.value(query, {"year": year, "scope": scope}))


def _figure_rows(
    database: Database, form: Form, figure: Figure, scope: str, year: int, served: Sizes, known: bool
) -> Records:
    sums: dict[tuple[str, str], tuple[float | None, float | None]] = {}
    if figure.index != "customers_served":
        found = database.execute(
            f"SELECT {name_in(scope)}, {period_sql(form)}, {total(amount(figure))}, {total(amount(figure, 'saifi'))} "
            f"FROM core.outages WHERE year = $year AND {taken(figure)} GROUP BY ALL",
            {"year": year, "scope": scope},
        )
        # A momentary row that is part of another's event adds nothing; a sustained one may be of unknown size.
        nothing = 0.0 if figure.index in MOMENTARY_INDICES else None
        sums = {
            (name, period): (nothing if top is None else top, hit)
            for name, period, top, hit in found.fetchall()
        }
    parts = defaultdict(list)
    for (name, period), n in served.items():
        part = (*sums.get((name, period), (0.0, 0.0)), n)
        parts[name, period].append(part)
        if form.monthly:
            parts[name, str(year)].append(part)
    return [
        {
            "scope": scope,
            "name": name,
            "period": period,
            "figure": figure.name,
            "unit": figure.unit,
            "value": _value(figure, own) if known else None,
            "customers": _mean([n for *_, n in own]),
        }
        for (name, period), own in sorted(
            parts.items(), key=lambda item: (item[0][0], len(item[0][1]) == 4, item[0][1])
        )
    ]


def _mean(values: list[Any]) -> float | None:
    return None if None in values else math.fsum(values) / len(values)


def _value(figure: Figure, parts: list[Any]) -> float | None:
    """`parts` holds each period's numerator, customers interrupted and customers served."""
    tops, hits, served = (list(column) for column in zip(*parts, strict=True))
    if figure.index == "customers_served":
        value = _mean(served)
    elif None in tops:
        value = None
    elif figure.index == "interruptions":
        value = math.fsum(tops)
    elif figure.index == "caidi_min":
        value = math.fsum(tops) / math.fsum(hits) if any(hits) else None
    else:
        value = math.fsum(top / n for top, n in zip(tops, served, strict=True)) if all(served) else None
    return None if value is None else value * figure.times / figure.per


def exceptional_days(database: Database, multiple: float, year: int) -> Records:
    """Days with at least `multiple` times the year's daily mean of unplanned interruptions."""
    return database.records(
        f"""SELECT start_time::DATE AS day, sum(interruptions)::BIGINT AS faults,
            sum(faults) OVER () / (SELECT covered_h / 24 FROM core.years WHERE year = $year) AS daily_mean,
            {total("customers_interrupted")} AS customers_interrupted, {total("customer_minutes")} AS customer_minutes
        FROM core.outages WHERE year = $year AND fate = 'counted' AND NOT planned
        GROUP BY day QUALIFY faults >= $multiple * daily_mean ORDER BY day""",
        {"year": year, "multiple": multiple},
    )
