"""What a method gives: the supply, and how far it can be trusted."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from feederwise.models.network.description import Supply
from feederwise.models.units import HOURS_PER_YEAR, Floats

ROUNDING = 1e-12  # bounds are moved apart by this share, so that they hold in floating point too


@dataclass(frozen=True)
class Solution:
    """`method` is the one that made the figures. With `bounds`, the supply is their midpoint."""

    method: str
    supply: Supply
    bounds: tuple[Supply, Supply] | None = None
    truncated_probability: Floats | None = None  # by load point, as is the next
    mttf_h: Floats | None = None
    remarks: tuple[str, ...] = ()

    @classmethod
    def between(
        cls,
        frequency: Floats,
        unavailability: Floats,
        remarks: tuple[str, ...] = (),
        left_out: Floats | None = None,
    ) -> Self:
        """From arrays that hold the lower bounds in one row, and the upper in another."""
        apart = np.array([[1 - ROUNDING], [1 + ROUNDING]])
        frequency = np.maximum(frequency * apart, 0)
        outage_h = np.clip(unavailability * apart, 0, 1) * HOURS_PER_YEAR
        bounds = Supply(frequency[0], outage_h[0]), Supply(frequency[1], outage_h[1])
        return cls("bounds", Supply(frequency.mean(0), outage_h.mean(0)), bounds, left_out, remarks=remarks)
