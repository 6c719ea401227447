"""A command's table on standard output."""

import argparse
import csv
import json
import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from feederwise.reports.cells import defused

Record = Mapping[str, Any]


def add_format(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        choices=("table", "csv", "json"),
        default="table",
        help="csv and json give every column at full precision (default: table)",
    )


def print_table(data: Any, form: str, *, brief: Sequence[str] = ()) -> None:
    """Print a data frame or a list of dicts. `brief` names the columns that the `table` form shows."""
    records: Sequence[Record] = data if isinstance(data, list) else data.to_dict("records")
    names = list(records[0] if records else getattr(data, "columns", brief))
    if form == "table" and brief:
        names = [name for name in brief if name in names]
    rows = [[_plain(record[name]) for name in names] for record in records]
    if form == "json":
        # JSON has no infinity.
        finite = ([None if cell in (math.inf, -math.inf) else cell for cell in row] for row in rows)
        lines = (json.dumps(dict(zip(names, row, strict=True)), default=str) for row in finite)
        print("[" + ",\n ".join(lines) + "]")
    elif form == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(defused, names))
        writer.writerows([str(c).lower() if isinstance(c, bool) else defused(c) for c in row] for row in rows)
    else:
        _print_aligned(names, rows)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    missing = type(value).__name__ in ("NAType", "NaTType") or (
        isinstance(value, float) and math.isnan(value)
    )
    return None if missing else value


def _shown(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        if 0.99 < value < 1:  # an availability: its digits come after the nines
            return f"{value:.{min(15, 4 - int(math.log10(1 - value)))}f}"
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    return "".join(letter if letter.isprintable() else " " for letter in str(value))


def _print_aligned(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    columns = []
    for position, name in enumerate(names):
        cells = [name, *(_shown(row[position]) for row in rows)]
        width = max(map(len, cells))
        is_text = any(isinstance(row[position], str | list) for row in rows)
        columns.append([cell.ljust(width) if is_text else cell.rjust(width) for cell in cells])
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())
