"""Minutes since 1970 on the calendar and on a zone's clock."""

from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from feederwise.models.units import Bools, Floats, Ints
from feederwise.transforms.series.description import DAY_MIN, Timeline, as_times

COMMON_YEAR, LEAP_YEAR = 2001, 1996  # a typical year stands in one of these; both begin on a Monday


def parts(minute: Ints) -> tuple[Ints, Ints, Ints]:
    """Year, month and day of the month."""
    day = (minute // DAY_MIN).astype("datetime64[D]")
    month = day.astype("datetime64[M]")
    months = month.astype(np.int64)
    return months // 12 + 1970, months % 12 + 1, (day - month).astype(np.int64) + 1


def midnight(year: Any, month: Any = 1, day: Any = 1) -> Floats:
    """NaN where the calendar has no such day."""
    year, month, day = np.broadcast_arrays(*(np.asarray(part, float) for part in (year, month, day)))
    sound = (year > 1900) & (year < 2200) & np.isin(month, range(1, 13)) & np.isin(day, range(1, 32))
    months = np.where(sound, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    first, following = (start.astype("datetime64[D]").astype(np.int64) for start in (months, months + 1))
    return np.where(sound & (day <= following - first), first + day - 1, np.nan) * DAY_MIN


def in_year(minute: Ints, year: int) -> Floats:
    """The same month, day and time in another year; NaN for a 29 February that it lacks."""
    return midnight(year, *parts(minute)[1:]) + minute % DAY_MIN


def in_typical_year(minute: Ints) -> Ints:
    common = in_year(minute, COMMON_YEAR)
    return (in_year(minute, LEAP_YEAR) if np.isnan(common).any() else common).astype(np.int64)


def standard_offset_min(zone: str, minute: Ints) -> int:
    year = int(np.median(parts(minute)[0]))
    offsets = (ZoneInfo(zone).utcoffset(datetime(year, month, 15)) or timedelta() for month in (1, 7))
    return min(offsets) // timedelta(minutes=1)


def _minutes(times: Any) -> Floats:
    return (times.tz_localize(None).to_numpy() - np.datetime64(0, "m")) / np.timedelta64(1, "m")


def clock_to_utc(minute: Ints, zone: str, is_first: Bools) -> Floats:
    """NaN for a time that the clock skipped. `is_first` settles the hour that it shows twice."""
    import pandas as pd

    local = pd.DatetimeIndex(as_times(minute))
    either = [
        _minutes(
            local.tz_localize(zone, ambiguous=np.full(len(local), summer), nonexistent="NaT").tz_convert(
                "UTC"
            )
        )
        for summer in (True, False)
    ]
    return np.where(is_first, np.minimum(*either), np.maximum(*either))


def on_clock(minute: Ints, timeline: Timeline) -> Ints:
    """Standard time as the site's clocks show it. Unchanged without a zone, or without real dates."""
    if timeline.zone is None or timeline.typical:
        return minute
    import pandas as pd

    utc = pd.DatetimeIndex(as_times(minute - (timeline.utc_offset_min or 0)), tz="UTC")
    return _minutes(utc.tz_convert(timeline.zone)).astype(np.int64)
