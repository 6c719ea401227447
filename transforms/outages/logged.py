"""The view `logged`: the readings, with every column there whatever the logs hold."""

import re
from dataclasses import dataclass

from feederwise.models.errors import InputError
from feederwise.transforms.database import Database, identifier, script
from feederwise.transforms.notes import note
from feederwise.transforms.outages.customers import GROUPINGS

# What stands in for a column of `readings` that no source has.
_ABSENT = {
    "NULL::VARCHAR": "skipped event_id feeder cause kind exclusion_code equipment customer_id",
    "NULL::DOUBLE": "elapsed_min stated_min stated_rounding_min customers customer_minutes served kva "
    "load_kw energy_kwh operations",
    "NULL::SMALLINT": "utc_offset_min",
    "false": "end_unreadable duration_unreadable customers_unreadable load_unreadable misaligned "
    "clock_ambiguous clock_missing next_day date_carried corrected excluded_by_user",
}
# These get the prefix `logged_`, since their plain names go to what is worked out from them.
_REWORKED = ("feeder", "cause", "customers", "customer_minutes", "kva", "load_kw")

# How a source without a customers column counts them.
_WAYS = {
    "by_customer_minutes": "a row's customers are its customer minutes over its duration",
    "by_customer": "each row is the interruption of the one customer that it names",
    "logbook": "each row is a whole-feeder outage, and overlaps are merged",
}


@dataclass(frozen=True)
class Logged:
    present: list[str]  # the columns of `readings`
    labels: dict[str, str]  # `feeder` and each grouping, with its column of `logged`
    constants: dict[str, str]  # columns that are the same in every row, with their SQL

    def script(self, module_file: str, name: str, **fragments: str) -> str:
        """An .sql file with the constant columns written in.

        DuckDB does not carry constants through views, and would test each row for what no row has.
        """
        use = rf"(?<!AS )(?<![\w.'])({'|'.join(self.constants)})\b(?!')"
        return re.sub(use, lambda found: self.constants[found[1]], script(module_file, name, **fragments))


def create_logged(database: Database) -> Logged:
    present = [column[0] for column in database.execute("DESCRIBE readings").fetchall()]
    groupings = {name: name for name in GROUPINGS if name in present}
    groupings |= {name.removeprefix("group_"): name for name in present if name.startswith("group_")}
    labels = {name: f"label_{position}" for position, name in enumerate(groupings)}
    columns = {labels[name]: identifier(column) for name, column in groupings.items()}
    for absent, names in _ABSENT.items():
        for name in names.split():
            columns["logged_" * (name in _REWORKED) + name] = name if name in present else absent
    for way, sources in _sources_by_way(database).items():
        columns[way] = f"source_id IN {tuple(sources)}" if sources else "false"
        if sources:
            note(f"The log has no customers column, so {_WAYS[way]}.")
    shift = " - to_minutes(coalesce(utc_offset_min, 0))" * ("utc_offset_min" in present)
    content = "content_fingerprint, " * ("content_fingerprint" in present)
    database.execute(f"""
        CREATE OR REPLACE TEMP VIEW logged AS
        SELECT source_id, row, (source_id::BIGINT << 32) + row AS row_key, fingerprint,
            coalesce({content}fingerprint) AS content_fingerprint, start_time, start_time{shift} AS start_utc,
            {", ".join(f"{sql} AS {name}" for name, sql in columns.items())}
        FROM readings
    """)
    if not database.value(
        "FROM (SELECT true FROM logged WHERE skipped IS NULL AND start_time NOTNULL) LIMIT 1"
    ):
        file = database.value("SELECT min(file) FROM raw.log_sources")
        raise InputError("no row has a readable start", "Name it with --column start=HEADER.", file=file)
    constants = {name: sql for name, sql in columns.items() if sql in _ABSENT and sql != "NULL::VARCHAR"}
    return Logged(present, {"feeder": "logged_feeder"} | labels, constants)


def _sources_by_way(database: Database) -> dict[str, list[int]]:
    sources: dict[str, list[int]] = {way: [] for way in _WAYS}
    found = database.execute("SELECT source_id, map_keys(roles) FROM raw.log_sources").fetchall()
    for source_id, roles in found:
        if {"customer_minutes", "customer_hours"} & set(roles) and "customers" not in roles:
            sources["by_customer_minutes"].append(source_id)
        elif roles and "customers" not in roles:
            sources["by_customer" if "customer_id" in roles else "logbook"].append(source_id)
    return sources
