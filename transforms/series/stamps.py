"""A sheet's times as written: stamps, date parts, numbered periods, a row a day, or none at all."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from feederwise.models.units import Floats
from feederwise.transforms.notes import note
from feederwise.transforms.reading.arrays import Texts, distinct, each_distinct, lengths, matches, take
from feederwise.transforms.reading.blocks import HEAD_ROWS
from feederwise.transforms.reading.cells import Cells
from feederwise.transforms.reading.columns import read_numbers
from feederwise.transforms.reading.date_order import ORDER_NAMES, DateEvidence
from feederwise.transforms.reading.moments import NONE, Moments, bare_clock, read_moments
from feederwise.transforms.reading.names import words
from feederwise.transforms.reading.values.numbers import is_number
from feederwise.transforms.reading.values.times import MONTHS, readings
from feederwise.transforms.series import calendar
from feederwise.transforms.series.description import DAY_MIN, Stamps
from feederwise.transforms.series.header import STEPS_A_DAY, slots
from feederwise.transforms.series.options import Request
from feederwise.transforms.series.vocabulary import is_decoy_date, marks_end, time_part, utc_offset_min

YEAR_DAYS = (364, 365, 366)
_YEARS = {days * steps: DAY_MIN // steps for days in YEAR_DAYS for steps in STEPS_A_DAY}  # values -> minutes
_RANGE_END = r" (-|–|to) \d+[-/.]\d+[-/.]\d+ .*"  # of 01.01.2020 00:00 - 01.01.2020 00:15


@dataclass(frozen=True)
class Layout:
    stamps: Stamps
    time_columns: set[int]
    slots: list[int]  # the columns of values, where a row holds a day


def sample(column: Texts) -> list[str]:
    """Filled cells from all over a column."""
    filled = np.flatnonzero(lengths(column))
    return list(
        take(column, filled[np.linspace(0, len(filled) - 1, min(len(filled), 25)).astype(int)]).to_pylist()
    )


def _time_columns(cells: Cells) -> dict[str, int]:
    """The column of each part of the time. Dates and clock times are told by their cells, numbers by name."""
    found: dict[str, list[int]] = {}
    for position, name in enumerate(cells.header.names):
        texts, part = sample(cells.block.column(position)), time_part(name)
        texts = [re.sub(_RANGE_END, "", text) for text in texts]
        if not texts:
            continue
        if sum(map(is_number, texts)) > len(texts) / 2:
            # Serial numbers and 20200131 are dates only under a name that says so.
            is_date = part in ("date", "hour", "day") and all(
                re.match(r"[2-9]\d{4}(\D|$)|\d{8}", t) for t in texts
            )
            part = "date" if is_date else None if part == "date" else part
        elif part != "month" or not all(text.casefold().strip(".") in MONTHS for text in texts):
            moments = [next(filter(None, readings(text).values()), None) for text in texts[::3]]
            dated = sum(moment.day is not None for moment in moments if moment)
            if dated > len(moments) / 2:
                part = "date"
            elif sum(map(bool, moments)) > len(moments) / 2:
                part = "hour"
            elif part not in ("date", "hour"):
                part = None
        if part:
            found.setdefault(part, []).append(position)

    def rank(position: int) -> tuple[bool, int, bool, bool, bool]:
        name, column = cells.header.names[position], cells.block.column(position)
        variety = len(distinct(column)[0]).bit_length()
        is_utc, is_local = utc_offset_min(name) is not None, "local" in words(name)
        return is_decoy_date(name), -variety, is_utc, not is_local, bool(marks_end(name))

    return {part: min(positions, key=rank) for part, positions in found.items()}


def _fields(moments: Moments) -> Floats:
    """Day, second and offset; NaN where a cell has none."""
    fields = np.array(moments[:3], float)
    return np.where((fields == NONE) | moments.unreadable, np.nan, fields)


def _dates(cells: Cells, position: int) -> Floats:
    column, order = (
        pc.replace_substring_regex(cells.block.column(position), _RANGE_END, ""),
        cells.options.dates,
    )
    moments = read_moments(column, order or "dmy")
    if order:
        return _fields(moments)
    evidence = DateEvidence().add(column, moments, cells.block.rows)
    if evidence.doubt(cells.sheet) and not evidence.proved(cells.sheet):
        # No day is past the 12th. Only in the right order do the days follow one another.
        for order in ("dmy", "mdy"):
            fields = _fields(read_moments(column, order))
            days = np.unique(fields[0][~np.isnan(fields[0])])
            if 1 < len(days) == np.ptp(days) + 1:
                note(f"{cells.sheet.place}: dates are read {ORDER_NAMES[order]}, which gives unbroken days.")
                return fields
    return _fields(moments if evidence.decide(cells.sheet) == "dmy" else read_moments(column, "mdy"))


def _carried(values: Floats, column: Texts) -> Floats:
    """A blank date means the same as above."""
    return values[np.maximum.accumulate(np.where(lengths(column) > 0, np.arange(len(values)), 0))]


def _days_from_parts(cells: Cells, at: dict[str, int]) -> tuple[Floats, bool]:
    """Each row's midnight, and whether the year is ours. A sheet's name may give the year or the month."""
    title = words(cells.sheet.name or "")

    def numbers(part: str) -> Floats:
        column = cells.block.column(at[part])
        named = each_distinct(column, lambda text: MONTHS.get("".join(words(text)), np.nan), float)
        return _carried(np.fmin(read_numbers(column, ".")[0], named), column)

    day = numbers("day")
    month = numbers("month") if "month" in at else next((MONTHS[w] for w in title if w in MONTHS), None)
    year = (
        numbers("year")
        if "year" in at
        else next((int(w) for w in title if re.fullmatch(r"(19|20)\d\d", w)), None)
    )
    undated = year is None
    if year is None:
        is_leap = (day == 366).any() if month is None else ((month == 2) & (day == 29)).any()
        year = calendar.LEAP_YEAR if is_leap else calendar.COMMON_YEAR
    full_year = np.where(year < 69, year + 2000, np.where(year < 100, year + 1900, year))
    if month is None:
        return calendar.midnight(full_year) + (day - 1) * DAY_MIN, undated
    return calendar.midnight(full_year, month, day), undated


def _periods(stamps: Stamps, period: Floats, first: int, steps: int) -> Stamps:
    """Numbered periods. Days of 23 and 25 hours count on from midnight, unless a number is left out."""
    index, step = period - first, DAY_MIN // steps
    index[(index < 0) | (index >= steps * 25 // 24) | (index % 1 > 0)] = np.nan
    overrun = index >= steps
    days, counts = np.unique(stamps.minute[~np.isnan(index)], return_counts=True)
    skips = (index[np.isin(stamps.minute, days[counts == steps * 23 // 24])] == steps - 1).any()
    since_midnight = bool(overrun.any() and not skips)
    return replace(
        stamps,
        minute=stamps.minute + index * step,
        step_min=step,
        overrun=overrun,
        since_midnight=since_midnight,
    )


def _on_clock(stamps: Stamps, minute: Floats, name: str) -> Stamps:
    ending = True if (minute == DAY_MIN).any() and not (minute == 0).any() else marks_end(name)
    return replace(stamps, minute=stamps.minute + minute, ending=ending)


def _with_hours(stamps: Stamps, cells: Cells, at: dict[str, int]) -> Stamps:
    column, name = cells.block.column(at["hour"]), cells.header.names[at["hour"]]
    numbers = read_numbers(column, ".")[0]
    if np.isnan(numbers).mean() > 0.5:  # clock times, or ranges of them, or HE01
        if matches(column, r"^\D+\d\d?$").mean() > 0.5:
            numbers = each_distinct(column, lambda text: float(re.sub(r"\D", "", text) or "nan"), float)
        else:
            is_range = matches(column, r"^\d\d?(:\d\d)? ?(-|–|to) ?\d").mean() > 0.5
            starts = pc.replace_substring_regex(column, " ?(-|–|to).*", "") if is_range else column
            _, second, offset = _fields(read_moments(starts, bare="clock"))
            stamps = _on_clock(replace(stamps, offset_min=offset), second / 60, name)
            return replace(stamps, ending=False) if is_range else stamps
    known = numbers[~np.isnan(numbers)]
    low, high = known.min(), np.percentile(known, 99.9, method="higher")
    minutes = read_numbers(cells.block.column(at["minute"]), ".")[0] if "minute" in at else np.zeros(1)
    if np.nanmin(minutes, initial=60) < np.nanmax(minutes, initial=0):
        return _on_clock(stamps, (numbers - (low == 1 and high == 24)) * 60 + minutes, name)
    steps = next((steps for steps in STEPS_A_DAY if steps - 1 <= high <= steps * 25 // 24), None)
    if steps and not (known % 1).any() and (steps > 24 or (low == 1 and high >= 24)):
        return _periods(stamps, numbers, min(int(low), 1), steps)
    # Half hours as 7.5 would pass for ten to eight.
    bare = "hours" if set(known % 1) == {0, 0.5} else bare_clock(distinct(column)[0][:HEAD_ROWS].to_pylist())
    return _on_clock(stamps, _fields(read_moments(column, bare=bare))[1] / 60, name)


def _by_day(stamps: Stamps, cells: Cells, labels: dict[int, float]) -> Stamps:
    """One reading for each cell of the steps' columns, row after row."""
    label = np.array(list(labels.values()), float)
    spread = replace(stamps, row=stamps.row.repeat(len(label)), minute=stamps.minute.repeat(len(label)))
    if label[1] - label[0] == 1:
        periods = np.tile(label, len(cells))
        filled = np.column_stack([lengths(cells.block.column(at)) for at in labels]).ravel() > 0
        steps = max(steps for steps in STEPS_A_DAY if steps <= len(label))
        # An hour that a clock change takes away or adds is an empty cell on the other days.
        changed = _periods(spread, np.where(filled, periods, np.nan), int(label[0]), steps)
        return replace(_periods(spread, periods, int(label[0]), steps), since_midnight=changed.since_midnight)
    if (np.diff(list(labels)) != 1).sum() == 1 and (np.diff(list(labels)) < 0).any():
        raise cells.sheet.error("has days that do not begin at midnight", "Give a row for each time instead.")
    stamps = _on_clock(spread, np.tile(label, len(cells)), "")
    return replace(stamps, ending=False) if label[0] == 0 else stamps


def _positions(cells: Cells, at: dict[str, int]) -> tuple[Floats, int | None]:
    """Each row's number of steps from the first, and the step where a column of hours gives it."""
    rows = np.arange(len(cells))
    if "hour" in at:
        column = cells.block.column(at["hour"])
        count = read_numbers(column, ".")[0]
        if count[0] in (0, 1) and (np.diff(count) >= 1).all() and count[-1] < 1.5 * len(rows):
            return count - count[0], None
        times = len(distinct(column)[0])
        if times in STEPS_A_DAY and len(rows) % times == 0 and "month" not in at:
            return rows.astype(float), DAY_MIN // times
    if at and len(rows) not in _YEARS:
        names = ", ".join(repr(cells.header.names[position]) for position in at.values())
        raise cells.error(0, f"its days cannot be told from {names}", "Give each row a date, with its year.")
    tries = [rows]
    if len(cells.header.names) == 1 and np.ptp(cells.block.rows) < 1.5 * len(rows):
        # A blank line is a gap, if the year needs it.
        tries += [cells.block.rows - first for first in (cells.block.rows[0], cells.header.last_row + 1)]
    whole = [one for one in tries if one[-1] + 1 in _YEARS] + [one for one in tries if one[-1] % 24 == 23]
    return (whole or tries[1:] or tries)[0].astype(float), None


def _by_position(cells: Cells, at: dict[str, int], request: Request) -> Stamps:
    """Values with no dates, from the first step of 1 January."""
    position, step = _positions(cells, at)
    size, step = int(position[-1]) + 1, request.options.step_min or step
    if step is None and size not in _YEARS and (size % 24 or size > 24 * 366):
        raise cells.sheet.error(
            f"has {size:,} values and no dates, and a year has 8,760 or 8,784 hours",
            f"Add a column of times or, if no value is missing, give {request.option('step_min', '60')}.",
        )
    step = step or _YEARS.get(size, 60)
    year = calendar.LEAP_YEAR if size * step == 366 * DAY_MIN else calendar.COMMON_YEAR
    note(
        f"{cells.sheet.place}: no dates, so its {size:,} values are taken as steps of {step} minutes from "
        f"the start of 1 January. If the step is another, give {request.option('step_min')}."
    )
    return Stamps(
        np.arange(len(cells)), calendar.midnight(year) + position * step, step_min=step, undated=True
    )


def read_layout(cells: Cells, request: Request) -> Layout:
    names, rows = cells.header.names, np.arange(len(cells))
    at, labels = _time_columns(cells), slots(names)
    at = {part: position for part, position in at.items() if position not in labels or part == "date"}
    used = {*at.values(), *(position for position, name in enumerate(names) if time_part(name))}
    if "date" in at:
        day, second, offset = _dates(cells, at["date"])
        in_header = utc_offset_min(" ".join(names[at[part]] for part in ("date", "hour") if part in at))
        if in_header is not None:
            offset[np.isnan(offset)] = in_header
        if np.nan_to_num(second).any():
            stamps = Stamps(rows, day * DAY_MIN, offset)
            return Layout(_on_clock(stamps, np.nan_to_num(second) / 60, names[at["date"]]), used, [])
        stamps = Stamps(rows, _carried(day, cells.block.column(at["date"])) * DAY_MIN)
    elif "day" in at:
        midnights, undated = _days_from_parts(cells, at)
        stamps = Stamps(rows, midnights, undated=undated)
        in_header = utc_offset_min(names[at["hour"]]) if "hour" in at else None
    elif len(cells) in YEAR_DAYS and (labels or len(names) in STEPS_A_DAY):
        year = calendar.LEAP_YEAR if len(cells) == 366 else calendar.COMMON_YEAR
        stamps, in_header = Stamps(rows, calendar.midnight(year) + rows * DAY_MIN, undated=True), None
    else:
        return Layout(_by_position(cells, at, request), used, [])

    others = [position for position in range(len(names)) if position not in used]
    if not labels and not any(names) and len(others) in STEPS_A_DAY:
        labels = {position: number for number, position in enumerate(others, 1)}
    if "hour" in at:
        stamps, labels = _with_hours(stamps, cells, at), {}
    elif labels:
        stamps = _by_day(stamps, cells, labels)
    if in_header is not None:
        stamps = replace(stamps, offset_min=np.full(len(stamps.minute), in_header, float))
    return Layout(stamps, used, list(labels))
