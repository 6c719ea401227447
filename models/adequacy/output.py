"""From weather to the output of a solar array or a wind turbine, in per unit of its nameplate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from feederwise.models.units import Floats

SYSTEM_LOSSES = 0.14  # PVWatts' default for soiling, shading, wiring and the like
POWER_PER_KELVIN = -0.0037  # crystalline silicon
SHEAR = 1 / 7  # open ground
AIR_C, BREEZE_M_S = 20.0, 1.0  # where the series has none

# A generic pitch-regulated turbine: cubic from 3 m/s to its rating at 12 m/s, stopped above 25 m/s.
GENERIC_CURVE = (
    *((speed / 4, ((speed / 4) ** 3 - 27) / (12**3 - 27)) for speed in range(12, 49)),
    (25.0, 1.0),
)


@dataclass(frozen=True)
class Site:
    latitude: float
    longitude: float


def sun_position(times_utc: NDArray[np.datetime64], site: Site) -> Any:
    """A frame with `apparent_zenith` and `azimuth` in degrees."""
    import pandas as pd
    from pvlib.solarposition import spa_python

    return spa_python(pd.DatetimeIndex(times_utc, tz="UTC"), site.latitude, site.longitude)


def on_array(
    weather: Mapping[str, Floats],
    times_utc: NDArray[np.datetime64],
    site: Site,
    tilt_deg: float,
    azimuth_deg: float,
) -> Floats:
    """Irradiance on a fixed plane in W/m2 (Hay and Davies). Erbs' model splits `ghi` if it stands alone."""
    from pvlib import irradiance

    sun = sun_position(times_utc, site)
    zenith, ghi, day = sun["apparent_zenith"].to_numpy(), weather["ghi"], sun.index.day_of_year.to_numpy()
    parts = weather if {"dni", "dhi"} <= weather.keys() else irradiance.erbs(ghi, zenith, day)
    plane = irradiance.get_total_irradiance(
        tilt_deg,
        azimuth_deg,
        zenith,
        sun["azimuth"].to_numpy(),
        parts["dni"],
        ghi,
        parts["dhi"],
        dni_extra=irradiance.get_extra_radiation(day),
        model="haydavies",
    )
    return np.where(np.isnan(ghi + parts["dni"] + parts["dhi"]), np.nan, plane["poa_global"])


def solar_output(irradiance_w_m2: Floats, weather: Mapping[str, Floats]) -> Floats:
    """AC output over the DC rating: Faiman's cell temperature, then PVWatts' array and inverter."""
    from pvlib import inverter, pvsystem, temperature

    air_c = np.nan_to_num(weather.get("temperature", np.nan), nan=AIR_C)
    wind_m_s = np.nan_to_num(weather.get("wind", np.nan), nan=BREEZE_M_S)
    irradiance_w_m2 = np.maximum(irradiance_w_m2, 0)
    cell_c = temperature.faiman(irradiance_w_m2, air_c, wind_m_s)
    direct = pvsystem.pvwatts_dc(irradiance_w_m2, cell_c, 1.0, POWER_PER_KELVIN) * (1 - SYSTEM_LOSSES)
    return np.asarray(inverter.pvwatts(direct, 1.0), dtype=float)


def wind_output(
    speed_m_s: Floats, height_m: float, hub_height_m: float, curve: Sequence[tuple[float, float]]
) -> Floats:
    """The power law lifts the speed to the hub. `curve` pairs m/s with power; outside it there is none."""
    speeds, power = np.array(curve).T
    at_hub = speed_m_s * (hub_height_m / height_m) ** SHEAR
    return np.interp(at_hub, speeds, power / power.max(), left=0, right=0)
