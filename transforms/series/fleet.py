"""A table of generating units, for the capacity outage table."""

from pathlib import Path

import numpy as np

from feederwise.models.adequacy.description import Fleet
from feederwise.models.errors import InputError
from feederwise.transforms.reading.names import header_key
from feederwise.transforms.reading.options import ReadOptions
from feederwise.transforms.reading.records import Field, read_records
from feederwise.transforms.reading.sheets import open_sheets

MAX_UNITS = 2_000
FIELDS = (
    Field("capacity_mw", "number"),
    Field("forced_outage_rate", "number"),
    Field("count", "integer", required=False),
    Field("mttr_h", "number", required=False, blank=True),
)


def is_fleet(path: Path, options: ReadOptions) -> bool:
    cells = (cell for sheet in open_sheets(path, options) for row in sheet.head[:20] for cell in row)
    return any(header_key(cell).startswith(("forcedoutagerate", "mttr")) for cell in cells)


def read_fleet(path: Path, options: ReadOptions) -> Fleet:
    records = read_records(path, FIELDS, options)
    capacity_mw, out = records["capacity_mw"], records["forced_outage_rate"]
    count = records["count"] if "count" in records else np.ones(len(records), np.int64)
    mttr_h = records["mttr_h"] if "mttr_h" in records else np.full(len(records), np.nan)
    for wrong, cause, remedy in (
        (capacity_mw <= 0, "the capacity is not above 0", "Correct it."),
        ((out < 0) | (out >= 1), "the forced outage rate is not a share below 1", "Write 2 % as 0.02."),
        ((count < 0) | (count > MAX_UNITS), f"the count is not from 0 to {MAX_UNITS:,}", "Correct it."),
        (mttr_h <= 0, "the repair time is not above 0", "Correct it, or leave it empty."),
    ):
        if wrong.any():
            raise records.error(int(wrong.argmax()), cause, remedy)
    if not 0 < count.sum() <= MAX_UNITS:
        raise InputError(f"has {count.sum():,} units", f"Give from 1 to {MAX_UNITS:,}.", file=path)
    return Fleet(*(np.repeat(column, count) for column in (capacity_mw, out, mttr_h)))
