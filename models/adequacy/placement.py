"""Where generation helps most, and what more and more of it does (Almuhaini, Figures 6.24 to 6.27).

Each load point's unit serves it alone, so what the units save adds up.
"""

import numpy as np

from feederwise.models.adequacy.description import ratio_or_zero
from feederwise.models.units import Floats, Ints

MAX_STEPS = 100


def energy_outage_h(
    outage_h: Floats, short_h: Floats, lolp: Floats, energy_share_when_short: Floats
) -> Floats:
    """Hours of mean load lost. Output tends to fall short at high load, so those hours weigh more."""
    when_short = ratio_or_zero(energy_share_when_short, lolp)
    otherwise = ratio_or_zero(1 - energy_share_when_short, 1 - lolp)
    return short_h * when_short + (outage_h - short_h) * otherwise


def ranking(saved: Floats) -> Ints:
    """The most first. Rounding keeps load points that are alike in their listed order."""
    return np.argsort(-(saved / (np.abs(saved).max() or 1.0)).round(10), kind="stable")


def penetration(values: Floats, order: Ints) -> tuple[Ints, Floats]:
    """Numbers of units from none to all, in at most MAX_STEPS steps, and the values summed over so many."""
    units = np.linspace(0, len(order), min(len(order), MAX_STEPS) + 1).round().astype(np.int64)
    return units, np.concatenate(([0.0], np.cumsum(values[order])))[units]
