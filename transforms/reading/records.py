"""Plain typed tables: customers, histories, the files of a network."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np

from feederwise.models.errors import InputError, did_you_mean
from feederwise.models.units import Ints
from feederwise.transforms.notes import note
from feederwise.transforms.reading.arrays import distinct, lengths, repeats
from feederwise.transforms.reading.blocks import Sheet
from feederwise.transforms.reading.cells import Cells, headed_sheets, sheet_cells
from feederwise.transforms.reading.headers import Header
from feederwise.transforms.reading.names import header_key, words
from feederwise.transforms.reading.options import DETECT, ReadOptions, option
from feederwise.transforms.reading.values import Unreadable, parse_flag
from feederwise.transforms.reading.values.durations import UNIT_WORDS

_TRANSLATIONS = {
    "feeder": "feeder name|feeder id|circuit|alimentador|circuito|départ|abgang|stromkreis",
    "year": "ano|año|année|jahr",
    "customers": "customers served|number of customers|no of customers|customer count|total customers|"
    "consumers|clientes|consumidores|unidades consumidoras|usuarios|clients|kunden",
    "region": "região|región|région",
}
_UNITS = UNIT_WORDS | {
    word: word for word in ("m", "km", "mi", "miles", "ft", "w", "kw", "mw", "gw", "kwh", "mwh")
}


@dataclass(frozen=True)
class Field:
    """`required`: the column must be there. `blank`: its cells may be empty (NaN, "" or False)."""

    name: str
    kind: Literal["text", "number", "count", "integer", "flag"] = "text"
    required: bool = True
    blank: bool = False
    aliases: Sequence[str] = ()


@dataclass(frozen=True)
class Records:
    """Columns by field name: text as a list, the others as arrays.

    Integers are int64, or floats with NaN where the field may be blank. An optional column that the file
    lacks is not `in` the records.
    """

    columns: dict[str, Any]
    rows: Ints  # as a spreadsheet numbers them
    headers: tuple[str, ...]  # all of the file's, as written
    header_of: dict[str, str]  # field name -> the header that it was found under
    _parts: Sequence[Cells]

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Any:
        return self.columns[name]

    def error(self, position: int, cause: str, remedy: str = "") -> InputError:
        """An error that names the file, sheet and row of a record."""
        for part in self._parts:
            if position < len(part):
                return part.error(position, cause, remedy)
            position -= len(part)
        raise IndexError(position)


def _spellings(field: Field) -> list[str]:
    translations = _TRANSLATIONS[field.name].split("|") if field.name in _TRANSLATIONS else []
    return [header_key(name) for name in (field.name, *field.aliases, *translations)]


def _other_unit(field: Field, header: str) -> bool:
    """Whether a header such as `repair_h (min)` has another unit in brackets than the field's name."""
    _, bracket, inside = header.replace("[", "(").partition("(")
    if not bracket or field.kind != "number":
        return False
    own, given = ({_UNITS[word] for word in words(text) if word in _UNITS} for text in (field.name, inside))
    return bool(own and given - own)


def _positions(fields: Sequence[Field], names: Sequence[str]) -> dict[str, list[int]]:
    """For each field, the columns under its best spelling."""
    keys = [header_key(name) for name in names]
    bare = [header_key(re.sub(r"[(\[].*", "", name)) for name in names]
    own = {header_key(field.name) for field in fields}
    found: dict[str, list[int]] = {}
    for field in fields:
        name, *others = _spellings(field)
        same_unit = [key * (not _other_unit(field, header)) for key, header in zip(bare, names, strict=True)]
        # Brackets may be dropped, but not after the alias of a quantity: they may hold another unit.
        tries = [(name, keys), (name, same_unit), *((key, keys) for key in others if key not in own)]
        tries += [(key, bare) for key in others if key not in own and field.kind != "number"]
        for key, among in tries:
            if key and key in among:
                found[field.name] = [position for position, other in enumerate(among) if other == key]
                break
    return found


def _score(fields: Sequence[Field], names: Sequence[str]) -> float:
    return len(_positions(fields, names))


def _sheet_year(sheet: Sheet) -> str | None:
    years = re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", sheet.name or "")
    return years[0] if len(years) == 1 else None


def _missing(fields: Sequence[Field], sheet: Sheet, header: Header | None) -> list[str]:
    found = set(_positions(fields, header.names if header else ()))
    if header and _sheet_year(sheet):
        found.add("year")
    return [field.name for field in fields if field.required and field.name not in found]


def _no_column(fields: Sequence[Field], sheet: Sheet, header: Header | None) -> InputError:
    missing = _missing(fields, sheet, header) or [field.name for field in fields]
    names = header.names if header else max(sheet.head[:20], key=lambda row: sum(map(bool, row)))
    shown = ", ".join(name[:40] for name in names[:30] if name)
    remedy = f"Its columns are: {shown}. {did_you_mean(missing[0], names)}Add or rename the column"
    return sheet.error(
        f"has no column {', '.join(map(repr, missing))}",
        remedy + ("." if header else f", or check {option('header_row')} and {option('delimiter')}."),
        header.row if header else None,
    )


def _column(cells: Cells, field: Field, position: int) -> Any:
    column, header = cells.block.column(position), cells.header.names[position]
    values: Any
    if field.kind == "text":
        names, codes = distinct(column) if repeats(column) else (column, slice(None))
        values, blank = np.array(names.to_pylist(), object)[codes], lengths(column) == 0
    elif field.kind == "flag":
        names, codes = distinct(column)
        flags = []
        for code, text in enumerate(names.to_pylist()):
            try:
                flags.append(parse_flag(text))
            except Unreadable as reason:
                cause = f"{text[:60]!r} in column {header!r} {reason}"
                raise cells.error(int((codes == code).argmax()), cause, "Write true or false.") from None
        values = np.array([bool(flag) for flag in flags], bool)[codes]
        blank = np.array([flag is None for flag in flags], bool)[codes]
    else:
        values = cells.numbers(position, whole=field.kind == "integer", counts=field.kind == "count")
        blank = np.isnan(values)
    if field.blank:
        return values
    if blank.any():
        raise cells.error(int(blank.argmax()), f"column {header!r} has no value", "Fill it in.")
    if field.kind == "integer" and (huge := np.abs(values) > 2**53).any():
        raise cells.error(int(huge.argmax()), f"the number in column {header!r} is too large", "Correct it.")
    return values.astype(np.int64) if field.kind == "integer" else values


def _sheet_columns(cells: Cells, fields: Sequence[Field], several: bool) -> dict[str, Any]:
    found = _positions(fields, cells.header.names)
    columns = {}
    for field in fields:
        if field.name in found:
            first, *others = found[field.name]
            if any(not cells.block.column(other).equals(cells.block.column(first)) for other in others):
                cause = f"has {len(others) + 1} columns named {cells.header.names[first]!r}"
                raise cells.sheet.error(cause, "Rename or remove all but one.", cells.header.row)
            columns[field.name] = _column(cells, field, first)
        elif field.name == "year" and (year := _sheet_year(cells.sheet)) and (several or field.required):
            note(f"{cells.sheet.place}: the year is taken from the sheet's name.")
            columns["year"] = np.full(len(cells), year if field.kind == "text" else int(year))
    return columns


def read_records(path: Path, fields: Sequence[Field], options: ReadOptions = DETECT) -> Records:
    """Read the fields' columns. A workbook may hold a sheet for each year."""
    sheets = headed_sheets(Path(path), partial(_score, fields), options)
    fitting = [(sheet, header) for sheet, header in sheets if header and not _missing(fields, sheet, header)]
    if not fitting:
        raise _no_column(fields, *min(sheets, key=lambda pair: len(_missing(fields, *pair))))
    parts = [sheet_cells(sheet, header, options) for sheet, header in fitting]
    parts = [part for part in parts if len(part)] or parts[:1]
    tables = [_sheet_columns(part, fields, len(parts) > 1) for part in parts]
    if len(parts) > 1:
        years = [set(table.get("year", ())) for table in tables]
        apart = all(years) and len(set().union(*years)) == sum(map(len, years))
        if not apart or any(table.keys() != tables[0].keys() for table in tables):
            names = ", ".join(part.sheet.name or part.sheet.file for part in parts)
            raise InputError(
                f"holds several such tables: {names}", f"Choose one with {option('sheet')}.", file=path
            )
    elif len(sheets) > 1:
        note(f"{parts[0].sheet.place}: read, and the file's other sheets passed over.")
    columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    columns |= {f.name: columns[f.name].tolist() for f in fields if f.kind == "text" and f.name in columns}
    headers = parts[0].header.names
    header_of = {name: headers[positions[0]] for name, positions in _positions(fields, headers).items()}
    rows = np.concatenate([part.block.rows for part in parts]).astype(np.int64)
    return Records(columns, rows, headers, header_of, parts)
