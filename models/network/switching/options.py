"""The switching model's settings that belong to no one component."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from feederwise.models.network.description import Device
from feederwise.models.units import Floats


@dataclass(frozen=True)
class DamageCurve:
    """A sector's cost of one interruption for each kW, at rising durations in hours."""

    duration_h: Floats
    cost_per_kw: Floats

    def __call__(self, duration_h: Floats) -> Floats:
        """Straight lines between the points, from no cost at 0 h unless given; the last line carries on."""
        hours, costs = self.duration_h, self.cost_per_kw
        if hours[0] > 0:
            hours, costs = np.r_[0.0, hours], np.r_[0.0, costs]
        slope = (costs[-1] - costs[-2]) / (hours[-1] - hours[-2]) if len(hours) > 1 else 0.0
        return np.interp(duration_h, hours, costs) + slope * np.maximum(duration_h - hours[-1], 0)


@dataclass(frozen=True)
class Switching:
    """`fails_to_open` is the chance that a kind of device stays shut on a fault; `costs` are by sector."""

    fails_to_open: Mapping[Device, float] = field(default_factory=dict)
    remote_switching_min: float = 10.0
    momentary_min: float = 5.0
    fuse_saving: bool = True
    costs: Mapping[str, DamageCurve] = field(default_factory=dict)

    @property
    def remote_is_momentary(self) -> bool:
        return self.remote_switching_min <= self.momentary_min
