"""The warehouse file: its format, and how to read or renew it while someone else has it open."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from feederwise.models.errors import InputError
from feederwise.transforms.database import Database, literal
from feederwise.transforms.notes import note
from feederwise.transforms.tables import all_tables

FORMAT_VERSION = 1

# MIGRATIONS[n] takes format n to n + 1. Only `kept` tables need one: the others are made anew.
MIGRATIONS: dict[int, Callable[[Database], None]] = {}

_SET_ASIDE = (
    "Restore it from a backup, or move it away to start anew, without its runs and recorded forecasts."
)


def log_of(path: Path) -> Path:
    """DuckDB's write-ahead log, which holds what an open connection has not yet saved."""
    return path.with_name(f"{path.name}.wal")


def stamp(path: Path) -> list[tuple[int, int]]:
    """Changes whenever the warehouse does."""
    return [(file.stat().st_mtime_ns, file.stat().st_size) for file in (path, log_of(path)) if file.exists()]


def copy_warehouse(source: Path, target: Path) -> None:
    for _ in range(5):
        before = stamp(source)
        shutil.copyfile(source, target)
        log_of(target).unlink(missing_ok=True)
        if log_of(source).exists():
            shutil.copyfile(log_of(source), log_of(target))
        if stamp(source) == before:
            return
    raise InputError("another program keeps writing to it", "Run again when that has finished.", file=source)


def renewed(current: Path, building: Path) -> Database:
    """Open a copy of the warehouse, in today's format, with all but the kept tables empty.

    Starting from a copy keeps whatever tables, views and macros the user has added.
    """
    if current.exists():
        copy_warehouse(current, building)
    try:
        database = Database(building)
    except duckdb.Error as error:
        raise _unreadable(current, error) from None
    try:
        if current.exists():
            _migrate(database, current)
        tables = all_tables().values()
        database.create(tables)
        for table in tables:
            if not table.kept:
                database.execute(f"DROP TABLE {table.name}; {table.ddl}")
        database.execute(
            f"DELETE FROM meta.format; INSERT INTO meta.format VALUES ({FORMAT_VERSION}); CHECKPOINT"
        )
    except BaseException:
        database.connection.close()
        raise
    return database


def _migrate(database: Database, current: Path) -> None:
    found = _format_of(database, current, "meta.format")
    if found < FORMAT_VERSION:
        backup = current.with_suffix(f".format-{found}.duckdb")
        copy_warehouse(current, backup)
        for version in range(found, FORMAT_VERSION):
            MIGRATIONS[version](database)
        note(
            f"The warehouse is migrated from format {found} to {FORMAT_VERSION}. The old one is kept as {backup}."
        )


def _format_of(database: Database, path: Path, table: str) -> int:
    try:
        version = database.value(f"SELECT max(version) FROM {table}")
    except duckdb.CatalogException:
        version = None
    if version is None:
        raise InputError("is not a feederwise warehouse", "Move it away, and run again.", file=path)
    if version > FORMAT_VERSION:
        cause = f"has format {version}, and this feederwise reads formats up to {FORMAT_VERSION}"
        raise InputError(cause, "Upgrade feederwise. The file is unchanged.", file=path)
    return int(version)


def _unreadable(path: Path, error: duckdb.Error) -> InputError:
    return InputError(f"cannot be opened ({str(error).splitlines()[0]})", _SET_ASIDE, file=path)


@contextmanager
def attached(database: Database, path: Path, alias: str) -> Iterator[None]:
    """Attach a warehouse to read. If a writer has it locked, attach a copy."""
    if not path.exists():
        raise InputError("there is no warehouse yet", f"Run `feederwise run {path.parent}` first.", file=path)
    with tempfile.TemporaryDirectory() as folder:
        try:
            database.execute(f"ATTACH {literal(path)} AS {alias} (READ_ONLY)")
        except duckdb.Error:
            copy = Path(folder, "copy.duckdb")
            copy_warehouse(path, copy)
            try:
                database.execute(f"ATTACH {literal(copy)} AS {alias}")
            except duckdb.Error as error:
                raise _unreadable(path, error) from None
        home = database.value("SELECT current_database()")
        try:
            _format_of(database, path, f"{alias}.meta.format")
            yield
        finally:
            database.execute(f'USE "{home}"; DETACH {alias}')


@contextmanager
def reading(path: Path) -> Iterator[Database]:
    """The warehouse, to query."""
    with Database() as database, attached(database, path, "warehouse"):
        database.execute("USE warehouse")
        if (found := database.value("SELECT max(version) FROM meta.format")) < FORMAT_VERSION:
            raise InputError(
                f"has the older format {found}", "Run the project, which migrates it.", file=path
            )
        yield database
