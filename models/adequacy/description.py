"""What both adequacy methods take and give."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from feederwise.models.units import HOURS_PER_YEAR, Floats, Ints

TIE = 1e-10  # capacity this close to the load covers it: rounding must not make a loss


@dataclass(frozen=True)
class Fleet:
    """Two-state units that fail independently, one entry for each unit. `mttr_h` is NaN where not known."""

    capacity_mw: Floats
    forced_outage_rate: Floats
    mttr_h: Floats


@dataclass(frozen=True)
class Battery:
    """`power` is in per unit of the peak load, and lasts `duration_h`. The losses fall on charging."""

    power: float
    duration_h: float
    round_trip_efficiency: float


@dataclass(frozen=True)
class Plant:
    """Generation whose nameplates add up to 1; a rated capacity ratio scales all of it but the battery.

    `outputs` has each source's hourly output. `fleet_share` is the fleet's part of the nameplate.
    """

    outputs: Sequence[Floats]
    fleet: Fleet | None = None
    fleet_share: float = 0.0
    battery: Battery | None = None

    @property
    def output(self) -> Floats | float:
        return sum(self.outputs, start=0.0)


@dataclass(frozen=True)
class Demand:
    """The load to cover in each hour. `hours` counts from a midnight, rises, and may have holes."""

    load: Floats
    hours: Ints

    @property
    def year_h(self) -> float:
        """A series of 52 weeks or of a leap year is one year as it stands."""
        span = float(self.hours[-1] - self.hours[0] + 1)
        return span if span in (8736, 8784) else HOURS_PER_YEAR


@dataclass(frozen=True)
class Adequacy:
    """One entry for each capacity ratio. NaN where a method does not define the figure."""

    lolp: Floats
    lole_days: Floats
    shortfall: Floats  # mean power not served
    to_inadequate_per_year: Floats
    to_adequate_per_year: Floats
    frequency_per_year: Floats  # of losses of load, in 8,760 hours
    energy_share_when_short: Floats  # the part of the load's energy that falls in hours of loss


def ratio_or_zero(above: Floats, below: Floats) -> Floats:
    """A state that is never visited is never left."""
    return np.divide(above, below, out=np.zeros_like(above, dtype=float), where=below > 0)
