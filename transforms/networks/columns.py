"""The columns of a network folder's files, and the checks that hold for any of them."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from feederwise.models.errors import InputError, did_you_mean
from feederwise.models.network.description import Device
from feederwise.models.units import Bools, Ints
from feederwise.transforms.notes import note
from feederwise.transforms.reading.names import header_key
from feederwise.transforms.reading.options import ReadOptions
from feederwise.transforms.reading.records import Field, Records, read_records

LARGEST = 1e9  # of any number: far above any real one, and far below where products overflow
DEVICES = {"": Device.NONE} | {device.name.lower(): device for device in Device}
TYPE_EXTRAS = ("temporary_per_year", "temporary_per_km_year", "maintenance_per_year", "maintenance_h")


def _optional(kind: Any, *names: str) -> list[Field]:
    return [Field(name, kind, required=False, blank=True) for name in names]


FILES = {
    "types.csv": [
        Field("type"),
        *_optional("number", "failures_per_year", "failures_per_km_year"),
        Field("repair_h", "number", blank=True),
        *_optional("number", "switching_h", *TYPE_EXTRAS),
    ],
    "components.csv": [
        *map(Field, ("id", "from_node", "to_node", "type")),
        *_optional("number", "length_km"),
        *_optional("text", "feeder", "device_from", "device_to"),
        *_optional("flag", "normally_open", "remote"),
        *_optional("number", "capacity_mw", "transfer_chance"),
    ],
    "load_points.csv": [
        Field("id"),
        Field("node"),
        *_optional("text", "feeder", "sector"),
        Field("customers", "number"),
        *_optional("number", "average_mw", "peak_mw"),
    ],
    "sources.csv": [Field("node")],
}


class File:
    """One file of the folder. An optional column that it lacks reads as blank."""

    def __init__(self, folder: Path, name: str, options: ReadOptions) -> None:
        self.path = folder / name
        self._kinds = {field.name: field.kind for field in FILES[name]}
        if not self.path.is_file():
            raise InputError("is missing", f"A network folder holds {', '.join(FILES)}.", file=self.path)
        self.records: Records = read_records(self.path, FILES[name], options)
        if not len(self.records):
            raise InputError("has no rows", "Add at least one.", file=self.path)
        self._check_headers()
        for column, kind in self._kinds.items():
            if kind == "number" and column in self.records:
                self.refuse(self[column] < 0, column, "is negative", "Write 0 or more.")
                self.refuse(self[column] > LARGEST, column, f"is above {LARGEST:g}", "Check its unit.")

    def __getitem__(self, column: str) -> Any:
        if column in self.records:
            return self.records[column]
        kind, size = self._kinds[column], len(self.records)
        return [""] * size if kind == "text" else np.full(size, False if kind == "flag" else np.nan)

    def given(self, column: str) -> Any:
        """None where the file lacks the column."""
        return self.records.columns.get(column)

    def refuse(self, bad: Bools, column: str, cause: str, remedy: str) -> None:
        """Raise on the first `bad` row, quoting its value in `column`."""
        if bad.any():
            position = int(bad.argmax())
            value = self[column][position]
            shown = repr(value[:80]) if isinstance(value, str) else f"{value:g}"
            raise self.records.error(position, f"{column} {shown} {cause}", remedy)

    def unique(self, column: str) -> list[str]:
        names: list[str] = self[column]
        if len(set(names)) < len(names):
            first: dict[str, int] = {}
            for position, name in enumerate(names):
                if first.setdefault(name, position) != position:
                    cause = f"{column} {name!r} is already in row {self.records.rows[first[name]]}"
                    raise self.records.error(position, cause, f"Give each row its own {column}.")
        return names

    def look_up(self, column: str, known: Mapping[str, int], cause: str, remedy: str) -> Ints:
        """Each cell's number in `known`."""
        numbers = np.fromiter(map(known.get, self[column], repeat(-1)), np.int64)
        if (numbers < 0).any():
            self.refuse(numbers < 0, column, cause, hint(self[column][numbers.argmin()], known) + remedy)
        return numbers

    def _check_headers(self) -> None:
        """A misspelt optional column would otherwise change the results unseen."""
        absent = [column for column in self._kinds if column not in self.records]
        used = self.records.header_of.values()
        unused = [header for header in self.records.headers if header and header not in used]
        for header in unused:
            for column in absent:
                if get_close_matches(header_key(header), [header_key(column)], cutoff=0.85):
                    remedy = f"Name it {column!r} if it holds that, in that unit, or rename or remove it."
                    raise InputError(f"column {header!r} is not known", remedy, file=self.path)
        if unused:
            note(f"{self.path.name}: these columns are not used: {some(unused)}.")


def hint(name: str, known: Mapping[str, Any] | Sequence[str]) -> str:
    """The nearest known name, where there are few enough to search at once."""
    return did_you_mean(name, known) if len(known) <= 20_000 else ""


def some(names: Sequence[str], shown: int = 5) -> str:
    more = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(map(repr, names[:shown])) + more
