"""Which figures moved between two states, and which rows, settings and files moved them."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from feederwise.models.errors import InputError
from feederwise.transforms.audit.changes import CONTENT, row_changes
from feederwise.transforms.database import Database, literal, script
from feederwise.transforms.submissions.stored import LEDGER, read_manifest
from feederwise.transforms.warehouse import reading

Records = list[dict[str, Any]]


@dataclass(frozen=True)
class Difference:
    """In `rows`, `customers_interrupted` and `customer_minutes` are the change that the row makes."""

    title: str
    figures: Records
    rows: Records
    settings: Records


def diff_runs(warehouse: Path, first: int | None, last: int | None) -> Difference:
    """By default, the latest run against the one before."""
    with reading(warehouse) as database:
        newest = database.value("SELECT max(run_id) FROM meta.runs")
        last = last or newest
        first = first or last - 1
        if not 1 <= first < last <= newest:
            remedy = (
                f"Give two runs from 1 to {newest}, the earlier first."
                if newest > 1
                else "Run it again first."
            )
            raise InputError(f"cannot compare run {first} with run {last}", remedy, file=warehouse)
        between = f"run_id > {first:d} AND run_id <= {last:d}"
        figures = database.records(f"""
            SELECT *, after - before AS change FROM (
                SELECT year, scope, name, basis, figure,
                    arg_min_null(before, run_id) AS before, arg_max_null(after, run_id) AS after
                FROM meta.figure_changes WHERE {between} GROUP BY ALL
            ) WHERE before IS DISTINCT FROM after ORDER BY scope <> 'system', year, scope, name, basis, figure
        """)
        database.execute(f"CREATE TEMP VIEW changes AS FROM meta.row_changes WHERE {between}")
        settings = _changed_settings(*(provenance(database, run_id) for run_id in (first, last)))
        return Difference(f"run {first} to run {last}", figures, _paired_rows(database), settings)


def provenance(database: Database, run_id: int) -> dict[str, Any]:
    """The version, settings and input hashes of a run."""
    [run] = database.records("SELECT product_version, settings FROM meta.runs WHERE run_id = ?", [run_id])
    inputs = database.execute("SELECT file, sha256 FROM meta.inputs WHERE run_id = ? ORDER BY file", [run_id])
    return {
        "version": run["product_version"],
        "settings": json.loads(run["settings"]),
        "inputs": dict(inputs.fetchall()),
    }


def diff_submissions(frozen: Path, today: Path) -> Difference:
    manifests = [read_manifest(folder) for folder in (frozen, today)]
    key = ("scope", "name", "period", "figure")
    old, new = ({tuple(row[name] for name in key): row["value"] for row in m["figures"]} for m in manifests)
    figures = [
        dict(zip(key, place, strict=True))
        | {
            "before": before,
            "after": after,
            "change": None if before is None or after is None else after - before,
        }
        for place in old | new
        for before, after in [(old.get(place), new.get(place))]
        if before != after
    ]
    with Database() as database:
        changes = row_changes(
            *(f"FROM read_parquet({literal(folder / LEDGER)})" for folder in (frozen, today))
        )
        database.execute(f"CREATE TEMP TABLE changes AS SELECT 0 AS run_id, * FROM ({changes})")
        rows = _paired_rows(database)
    settings = _changed_settings(*({k: m[k] for k in ("version", "settings", "inputs")} for m in manifests))
    return Difference(f"frozen {frozen.name} to run {manifests[1]['run_id']}", figures, rows, settings)


def _paired_rows(database: Database) -> Records:
    differences = (
        f"CASE WHEN old.{name} IS DISTINCT FROM new.{name} THEN "
        f"'{name}: ' || coalesce(old.{name}::VARCHAR, 'none') || ' -> ' || coalesce(new.{name}::VARCHAR, 'none') END"
        for name in CONTENT
    )
    return database.records(
        script(__file__, "paired_rows", content=", ".join(CONTENT), differences=", ".join(differences))
    )


def _changed_settings(before: Mapping[str, Any], after: Mapping[str, Any]) -> Records:
    old, new = dict(_flat(before)), dict(_flat(after))
    return [
        {"setting": key.removeprefix("settings."), "before": old.get(key), "after": new.get(key)}
        for key in old | new
        if old.get(key) != new.get(key)
    ]


def _flat(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key}", value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
