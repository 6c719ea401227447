"""The typical weather year that comes with pvlib: Greensboro, North Carolina (NREL's TMY3)."""

from importlib.util import find_spec
from pathlib import Path

from feederwise.models.units import Bools
from feederwise.models.weather import Thresholds, hourly_states
from feederwise.transforms.notes import collecting
from feederwise.transforms.series.options import DEFAULTS, Request
from feederwise.transforms.series.read import read_series


def pvlib_year() -> Path:
    spec = find_spec("pvlib")
    assert spec and spec.origin
    return Path(spec.origin).with_name("data") / "723170TYA.CSV"


def adverse_hours() -> Bools:
    """Which of its 8,760 hours are adverse, in local standard time from the start of 1 January."""
    with collecting(silent=True):
        weather = read_series(Request("Greensboro", "weather", [pvlib_year()], DEFAULTS)).series
    return hourly_states(weather.values, Thresholds()) == 1
