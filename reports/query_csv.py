"""A query's result as a CSV file."""

from pathlib import Path

from feederwise.reports.cells import FORMULA_STARTS, defused
from feederwise.transforms.database import Database, identifier, literal


def write_csv(database: Database, query: str, path: Path) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    starts = ", ".join(map(literal, FORMULA_STARTS))
    columns = []
    for name, kind, *_ in database.execute(f"DESCRIBE {query}").fetchall():
        value = identifier(name)
        if kind == "VARCHAR":
            value = f"CASE WHEN {value}[1] IN ({starts}) THEN '''' || {value} ELSE {value} END"
        columns.append(f"{value} AS {identifier(str(defused(name)))}")
    database.execute(
        f"COPY (SELECT {', '.join(columns)} FROM ({query})) TO {literal(path)} (FORMAT csv, HEADER)"
    )
