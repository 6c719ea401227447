"""From stamps as written to the start of each reading in local standard time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from feederwise.models.units import Bools, Floats, Ints
from feederwise.transforms.notes import note
from feederwise.transforms.series import calendar
from feederwise.transforms.series.description import DAY_MIN, Stamps, Timeline, shown
from feederwise.transforms.series.formats import Format
from feederwise.transforms.series.options import Request
from feederwise.transforms.series.rules import give_reason

MAX_YEARS = 100


@dataclass(frozen=True)
class Starts:
    minute: Floats  # NaN where a reading has no time
    reasons: Ints
    step_min: int
    timeline: Timeline


def place(parts: Sequence[Stamps], has_value: Bools, form: Format, request: Request) -> Starts:
    """`parts` are the sheets of one series, and `has_value` runs over all of their readings."""
    options, written = request.options, np.concatenate([part.minute for part in parts])
    reasons = np.zeros(len(written), np.int64)
    give_reason(reasons, np.isnan(written), "time_unreadable")
    by_day = options.timezone is not None and any(part.since_midnight for part in parts)
    overrun = _joined(parts, "overrun", False)
    if not by_day:
        give_reason(reasons, overrun & has_value, "no_such_time")
    known = ~np.isnan(written) & (by_day | ~overrun)
    if len(np.unique(written[known])) < 2:
        raise request.error("has fewer than two readable times", "Give a series of hourly or finer steps.")
    if np.median(np.diff(np.unique(written[known]))) < 0.9:
        raise request.error("has readings less than a minute apart", "Give means over a minute or more.")

    minute = written[known].round().astype(np.int64)
    step = 60 if form.reports else _step(minute, parts, request)
    ending = not form.reports and _ending(minute, step, parts, request)
    minute -= step * ending
    undated = any(part.undated for part in parts)
    if form.typical or _is_patchwork(minute):
        minute, undated = calendar.in_typical_year(minute), True
    offsets = _joined(parts, "offset_min", np.nan)[known]
    if options.clock == "utc" or (options.clock is None and form.utc_offset_min is not None):
        offsets = np.full(len(minute), 0 if options.clock else form.utc_offset_min, float)
    standard = calendar.standard_offset_min(options.timezone, minute) if options.timezone else None
    if undated and form.utc_offset_min:  # a typical year may stand in for a site in another zone
        standard = form.utc_offset_min
    if 0 < np.isnan(offsets).sum() < len(offsets):
        first = shown(minute[np.isnan(offsets).argmax()])
        raise request.error(
            f"gives an offset from UTC in some stamps, but not at {first}", "Stamp all alike."
        )
    clock = options.clock or ("standard" if undated or form.reports else None)

    start = minute.astype(float)
    if not np.isnan(offsets).any():
        standard = int(offsets.min()) if standard is None else standard
        start += standard - offsets
    elif options.timezone and standard is not None and clock != "standard":
        if by_day:  # a period past the 24th hour still belongs to its day
            day = (minute // DAY_MIN - overrun[known]) * DAY_MIN
            start = _from_midnight(day, options.timezone) + (minute - day) + standard
        else:
            start = _from_clock(minute, step * ending, has_value[known], standard, request)
    elif clock == "local":
        raise request.error(
            "follows daylight saving in an unknown zone", f"Give {request.option('timezone')}."
        )

    result = np.full(len(written), np.nan)
    result[known] = start
    give_reason(reasons, known & np.isnan(result) & has_value, "no_such_time")
    known = ~np.isnan(result)
    typical = options.typical or (undated and not options.year)
    result[known] = _dated(result[known].astype(np.int64), undated, typical, request)
    return Starts(result, reasons, step, Timeline(typical, options.timezone, standard))


def _joined(parts: Sequence[Stamps], field: str, default: float) -> NDArray[Any]:
    found = [(getattr(part, field), len(part.minute)) for part in parts]
    return np.concatenate([np.full(size, default) if values is None else values for values, size in found])


def _step(minute: Ints, parts: Sequence[Stamps], request: Request) -> int:
    steps, counts = np.unique(np.diff(np.unique(minute)), return_counts=True)
    step = parts[0].step_min or int(steps[counts.argmax()])
    if step > 60:
        raise request.error(
            f"has a reading every {step / 60:g} hours", "Give a series of hourly or finer steps."
        )
    return step


def _ending(minute: Ints, step: int, parts: Sequence[Stamps], request: Request) -> bool:
    """Whether a stamp marks the end of its step."""
    said = {part.ending for part in parts} - {None}
    if len(said) > 1:
        raise request.error(
            "stamps the start of each step in one part and the end in another", "Stamp all parts alike."
        )
    if parts[0].step_min:
        if request.options.stamps:
            note(
                f"{request.name}: its steps are counted from midnight, so the option `stamps` has no effect."
            )
        return False
    if request.options.stamps:
        return request.options.stamps == "end"
    if said:
        return bool(said.pop())
    bounds = {(minute.min() % DAY_MIN, minute.max() % DAY_MIN), (minute[0] % DAY_MIN, minute[-1] % DAY_MIN)}
    if (0, DAY_MIN - step) in bounds:
        return False
    ending = (step, 0) in bounds
    this, other = ("end", "start") if ending else ("start", "end")
    note(
        f"{request.name}: each stamp is taken for the {this} of its {step} minutes, the first being "
        f"{shown(minute.min())}. If that is wrong, give {request.option('stamps', other)}."
    )
    return ending


def _is_patchwork(minute: Ints) -> bool:
    """One calendar year in order, whose months come from different years."""
    return len(np.unique(calendar.parts(minute)[0])) > 2 and bool(
        (np.diff(calendar.in_typical_year(minute)) > 0).all()
    )


def _from_midnight(day: Ints, zone: str) -> Floats:
    first = np.ones(len(day), bool)
    utc = calendar.clock_to_utc(day, zone, first)
    return np.where(np.isnan(utc), calendar.clock_to_utc(day + 60, zone, first), utc)  # no midnight that day


def _from_clock(minute: Ints, lag: int, has_value: Bools, standard: int, request: Request) -> Floats:
    """Stamps in a known zone. They keep standard time if they run through the hour that the clock skips."""
    zone = str(request.options.timezone)
    order = np.arange(len(minute))[:: -1 if minute[0] > minute[-1] else 1]
    is_first = np.zeros(len(minute), bool)
    is_first[order[np.unique(minute[order], return_index=True)[1]]] = True
    # Some write the hour that ends at the change as 02:00, the old time; others as 03:00, the new.
    tries = [calendar.clock_to_utc(minute + shift, zone, is_first) - shift for shift in {0, lag}]
    utc = min(tries, key=lambda times: (np.isnan(times[has_value]).sum(), -len(np.unique(times))))
    skipped = np.isnan(utc) & has_value
    if request.options.clock == "local" or not skipped.any():
        return utc + standard
    note(
        f"{request.name}: it has a reading at {shown(minute[skipped][0])}, which the clocks of {zone} "
        "skipped, so it is read as standard time. "
        f"If it follows daylight saving, give {request.option('clock', 'local')}."
    )
    return minute.astype(float)


def _dated(minute: Ints, undated: bool, typical: bool, request: Request) -> Floats:
    span_days, year = np.ptp(minute) / DAY_MIN, request.options.year
    if span_days > MAX_YEARS * 366:
        raise request.error(
            f"runs from {shown(minute.min())} to {shown(minute.max())}; the limit is {MAX_YEARS} years",
            "Correct the dates.",
        )
    if typical:
        if span_days > 367:
            remedy = f"Give its first year with {request.option('year')}." if undated else "Give one year."
            raise request.error("is longer than a year, so it cannot be a typical one", remedy)
        return calendar.in_typical_year(minute).astype(float)
    if not year:
        return minute.astype(float)
    if not undated:
        raise request.error("has dates of its own", f"Leave out {request.option('year')}.")
    if span_days > 367:
        return minute + calendar.midnight(year) - calendar.midnight(calendar.COMMON_YEAR)
    moved = calendar.in_year(minute, year)
    if np.isnan(moved).any():
        raise request.error(f"has a 29 February, and {year} has none", f"Check {request.option('year')}.")
    return moved
