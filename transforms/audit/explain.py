"""Take a published figure down to the source rows whose contributions sum to it."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from feederwise.models.errors import InputError, did_you_mean
from feederwise.transforms.audit.ledger import AMOUNTS, MOMENTARY_INDICES, amount, ledger, name_in, taken
from feederwise.transforms.database import Database, literal
from feederwise.transforms.indices.time_out import KINDS, SOUND, time_out
from feederwise.transforms.outages.regimes import BASES, Figure, Form
from feederwise.transforms.reading.names import name_key
from feederwise.transforms.submissions.figures import period_sql
from feederwise.transforms.submissions.stored import LEDGER, read_manifest
from feederwise.transforms.warehouse import reading

_SHOWN = "file, sheet, row, event_id, feeder, start_time, duration_min, customers, cause, flags"
COLUMNS = (*_SHOWN.split(", "), "contribution")
_EACH = "OVER (PARTITION BY customer_id)"
_HIT = "count(DISTINCT customer_id) OVER ()"

# Each row's contribution. `n`, `kva_served` and `minutes` are the unit's customers, kVA and covered time.
_SHARES = {
    **{
        name: AMOUNTS[name][0]
        for name in ("interruptions", "outage_min", "customers_interrupted", "customer_minutes")
    },
    **{name: f"{AMOUNTS[name][0]} / n" for name in ("saifi", "saidi_min", *MOMENTARY_INDICES)},
    "caidi_min": "customer_minutes / sum(customers_interrupted) OVER ()",
    "asui": "customer_minutes / n / minutes",
    "asai": "-customer_minutes / n / minutes",
    "asifi": "interruptions * kva / kva_served",
    "asidi_min": "outage_min * kva / kva_served",
    "ens_mwh": "ens_mwh",
    "ctaidi_min": f"customer_minutes / {_HIT}",
    "caifi": f"customers_interrupted / {_HIT}",
    "cemi": f"(sum(customers_interrupted) {_EACH} >= cemi_n)::INTEGER / count(*) {_EACH} / n",
    "celid_s": f"(max(outage_min) {_EACH} >= 60 * celid_single_h)::INTEGER / count(*) {_EACH} / n",
    "celid_t": f"(sum(outage_min) {_EACH} >= 60 * celid_total_h - 1e-9)::INTEGER / count(*) {_EACH} / n",
}
_OF_CUSTOMERS = ("ctaidi_min", "caifi", "cemi", "celid_s", "celid_t")
_LINE_SHARES = {"outages": "counts", "outage_h": "hours", "unavailability": "hours / $observed_h"}
INDICES = (*_SHARES, *_LINE_SHARES)


@dataclass(frozen=True)
class Explanation:
    """The rows' `contribution`s sum to `published`."""

    title: str
    published: float
    rows: list[dict[str, Any]]

    def __post_init__(self) -> None:
        if not math.isclose(self.total, self.published, rel_tol=1e-7, abs_tol=1e-10):
            cause = f"the rows of {self.title} sum to {self.total!r}, but {self.published!r} was published"
            raise InputError(
                cause, "The stored tables have been changed since the run: run the project again."
            )

    @property
    def total(self) -> float:
        return math.fsum(row["contribution"] for row in self.rows)


def explain_index(
    warehouse: Path,
    index: str = "saidi_min",
    *,
    year: int | None = None,
    scope: str | None = None,
    name: str = "system",
    basis: str = "all",
    month: int | None = None,
    cause_group: str | None = None,
) -> Explanation:
    """A figure of the yearly, monthly or cause indices, or of the line statistics."""
    for what, word, choices in (("index", index, INDICES), ("basis", basis, BASES)):
        if word not in choices:
            raise InputError(
                f"there is no {what} {word!r}",
                f"{did_you_mean(word, choices)}Use one of {', '.join(choices)}.",
            )
    with reading(warehouse) as database:
        [run] = database.records("SELECT report_year, settings FROM meta.runs ORDER BY run_id DESC LIMIT 1")
        year = year or run["report_year"]
        scope, name = _unit(
            database.execute("SELECT scope, name FROM core.customers WHERE year = ?", [year]).fetchall(),
            scope,
            name,
            year,
        )
        title = f"{index} of {name!r} in {year}, basis {basis}"
        title += f", month {month}" * bool(month) + f", cause group {cause_group}" * bool(cause_group)
        if index in _LINE_SHARES:
            if scope != "feeder" or month or cause_group or basis not in ("all", "planned", "unplanned"):
                raise InputError(
                    f"{title} is not published", "Name a feeder, and the basis all, planned or unplanned."
                )
            return _explain_line(
                database, title, index, year, name, "forced" if basis == "unplanned" else basis
            )
        unit = {"year": year, "scope": scope, "name": name}
        published, size = _published(database, title, index, unit | {"basis": basis}, month, cause_group)
        settings = json.loads(run["settings"])["indices"]
        size |= {key: settings[key] for key in ("cemi_n", "celid_single_h", "celid_total_h")}
        rows = database.records(
            f"""SELECT {_SHOWN}, {_SHARES[index]} AS contribution
            FROM ({ledger()}), (SELECT {", ".join(f"${key}::DOUBLE AS {key}" for key in size)})
            WHERE year = $year AND {name_in(scope)} = $name AND {BASES[basis]}
                AND {"reason = 'momentary'" if index in MOMENTARY_INDICES else "fate = 'counted'"}
                AND {"interruptions > 0 AND customers > 0" if index in _OF_CUSTOMERS else "true"}
                AND coalesce(month(start_time) = $month::INTEGER, true)
                AND coalesce(cause_group = $cause::VARCHAR, true)
            ORDER BY abs(contribution) DESC, file, sheet, row""",
            unit | size | {"month": month, "cause": cause_group},
        )
    rows = [row for row in rows if row["contribution"] is not None]
    if index == "asai":
        rows.insert(0, dict.fromkeys(COLUMNS) | {"cause": "supply all the time", "contribution": 1.0})
    return Explanation(title, published, rows)


def _unit(units: list[tuple[str, str]], scope: str | None, name: str, year: int) -> tuple[str, str]:
    if not units:
        raise InputError(f"there are no indices for {year}", "Give --year, a year that the logs cover.")
    found = sorted(
        {unit for unit in units if name_key(unit[1]) == name_key(name) and scope in (None, unit[0])}
    )
    if not found:
        near = did_you_mean(name, [unit[1] for unit in units if scope in (None, unit[0])])
        raise InputError(
            f"there is no {scope or 'feeder or group'} {name!r} in {year}", f"{near}Check --name."
        )
    if len(found) > 1:
        raise InputError(
            f"{name!r} names a {' and a '.join(unit[0] for unit in found)}", "Choose one with --scope."
        )
    return found[0]


def _published(
    database: Database,
    title: str,
    index: str,
    key: dict[str, Any],
    month: int | None,
    cause_group: str | None,
) -> tuple[float, dict[str, Any]]:
    """The figure as the tables hold it, and the sizes that it was divided by."""
    same = " AND ".join(f"{column} = ${column}" for column in key)
    sizes = "customers AS n, kva AS kva_served, 60 * covered_h AS minutes"
    tables = "out.indices JOIN core.customers USING (year, scope, name) JOIN core.years USING (year)"
    if month:
        sizes = "customers_served AS n, NULL AS kva_served, 60 * covered_h AS minutes"
        tables = f"(FROM out.monthly_indices WHERE month(month) = {month:d}) LEFT JOIN core.months USING (year, month)"
    elif cause_group:
        sums = "sum(COLUMNS('^(interruptions|customers_interrupted|customer_minutes|saifi|saidi_min)$'))"
        of_group = f"out.cause_indices WHERE cause_group = {literal(cause_group)}"
        by_group = f"SELECT year, scope, name, basis, {sums} FROM {of_group} GROUP BY ALL"
        tables = tables.replace("out.indices", f"({by_group})")
    found = database.records(f"SELECT *, {sizes} FROM {tables} WHERE {same}", key)
    if not found or found[0].get(index) is None or (month and cause_group):
        remedy = "See which figures the tables hold: a first year has no basis without major event days."
        raise InputError(f"{title} is empty or not published", remedy)
    return float(found[0][index]), {size: found[0][size] for size in ("n", "kva_served", "minutes")}


def _explain_line(database: Database, title: str, index: str, year: int, name: str, kind: str) -> Explanation:
    key = {"year": year, "name": name}
    found = database.records(
        "FROM out.feeder_statistics WHERE year = $year AND name = $name AND kind = $kind",
        key | {"kind": kind},
    )
    if not found:
        raise InputError(f"{title} is not published", "Give --year, a year that the logs cover.")
    pieces = time_out(f"FROM ({ledger()}) WHERE feeder = $name AND {SOUND} AND sustained AND {KINDS[kind]}")
    rows = database.records(
        f"""SELECT {_SHOWN}, sum({_LINE_SHARES[index]})::DOUBLE AS contribution
        FROM (
            SELECT pieces.*, $observed_h, (opens AND from_ms >= epoch_ms(starts_utc))::INTEGER AS counts,
                (least(end_ms, epoch_ms(ends_utc)) - greatest(from_ms, epoch_ms(starts_utc))) / 3600000 AS hours
            FROM ({pieces}) pieces, core.coverage WHERE coverage.year = $year AND hours > 0
        ) GROUP BY ALL ORDER BY contribution DESC, file, sheet, row""",
        key | {"observed_h": found[0]["observed_h"]},
    )
    return Explanation(title, found[0][index], rows)


def explain_submission(
    folder: Path,
    figure_name: str,
    *,
    scope: str | None = None,
    name: str = "system",
    month: int | None = None,
) -> Explanation:
    """A filed figure, from the submission's own copy of the rows."""
    manifest = read_manifest(folder)
    figures = {entry["name"]: Figure(**entry) for entry in manifest["regime"]["form"]["figure"]}
    figures = {title: figure for title, figure in figures.items() if figure.index != "customers_served"}
    if figure_name not in figures:
        remedy = f"{did_you_mean(figure_name, figures)}Its figures from the logs are: {'; '.join(figures) or 'none'}."
        raise InputError(f"has no figure {figure_name!r}", remedy, file=folder)
    figure, year = figures[figure_name], manifest["year"]
    filed = [row for row in manifest["figures"] if row["figure"] == figure_name]
    scope, name = _unit([(row["scope"], row["name"]) for row in filed], scope, name, year)
    periods = {row["period"]: row for row in filed if (row["scope"], row["name"]) == (scope, name)}
    period = next((p for p in periods if p.endswith(f"-{month:02}")), "") if month else str(year)
    title = f"{figure_name} of {name!r} in {period or f'month {month}'} of {folder.name}"
    if periods.get(period, {}).get("value") is None:
        raise InputError(f"{title} is empty or not filed", "See the submission's list of what is missing.")
    divisor = {"interruptions": "1", "caidi_min": f"sum({amount(figure, 'saifi')}) OVER ()"}.get(
        figure.index, "n"
    )
    own_period = period_sql(Form(**manifest["regime"]["form"]))
    with Database() as database:
        database.temporary(
            "sizes",
            {"period": "VARCHAR", "n": "DOUBLE"},
            [(p, row["customers"]) for p, row in periods.items()],
        )
        rows = database.records(
            f"""SELECT {_SHOWN}, {amount(figure)} / {divisor} * $scale AS contribution
            FROM read_parquet($file) JOIN sizes ON period = {own_period}
            WHERE year = $year AND {name_in(scope)} = $name AND {taken(figure)} AND {amount(figure)} IS NOT NULL
                AND starts_with(period, $within)
            ORDER BY contribution DESC, file, sheet, row""",
            {"file": str(folder / LEDGER), "year": year, "scope": scope, "name": name,
             "scale": figure.times / figure.per, "within": period if month else ""},
        )  # fmt: skip
    return Explanation(title, periods[period]["value"], rows)
