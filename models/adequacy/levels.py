"""Probability tables of capacity and demand (Almuhaini, sections 6.3 and 6.4)."""

from dataclasses import dataclass

import numpy as np

from feederwise.models.adequacy.description import TIE, Fleet
from feederwise.models.errors import InputError
from feederwise.models.units import HOURS_PER_YEAR, Floats, Ints

MAX_LEVELS = 500_000


@dataclass(frozen=True)
class Levels:
    """Rising levels of power, and the probability of each."""

    power: Floats
    probability: Floats

    def scaled(self, factor: float) -> "Levels":
        return Levels(self.power * factor, self.probability)

    def count_below(self, load: Floats) -> Ints:
        return np.searchsorted(self.power, load - TIE)

    def loss(self, load: Floats) -> tuple[Floats, Floats]:
        """For each load: the chance that the power is strictly below it, and the mean shortfall."""
        below = self.count_below(load)
        chance = np.minimum(running_sum(self.probability), 1)[below]
        return chance, chance * load - running_sum(self.probability * self.power)[below]


def running_sum(values: Floats) -> Floats:
    """Entry i is the sum of the first i values."""
    return np.concatenate(([0.0], np.cumsum(values)))


def _sums(level: Ints, values: Floats) -> Floats:
    return np.asarray(np.bincount(level, values), float)


def segmented(power: Floats, segments: int, probability: Floats | None = None) -> Levels:
    """Tables 6.4 and 6.5: `segments` bands to each per unit, each standing for its mean; 0 stands alone."""
    weight = np.ones(len(power)) if probability is None else probability
    band = np.maximum(np.ceil((power - TIE) * segments), 0).astype(np.int64)
    if band.max() > 10 * len(band):
        band = np.unique(band, return_inverse=True)[1]
    total = _sums(band, weight)
    used = total > 0
    return Levels(_sums(band, weight * power)[used] / total[used], total[used] / total.sum())


def combined(first: Levels, second: Levels, segments: int) -> Levels:
    """The sum of two independent sources."""
    first, second = (segmented(table.power, segments, table.probability) for table in (first, second))
    power = np.add.outer(first.power, second.power).ravel()
    return segmented(power, segments, np.outer(first.probability, second.probability).ravel())


def with_failures(table: Levels, availability: float) -> Levels:
    """Table 6.3: a unit that is down gives nothing, whatever its source offers."""
    power, level = np.unique(np.append(0.0, table.power), return_inverse=True)
    return Levels(power, _sums(level, np.append(1 - availability, availability * table.probability)))


def capacity_outage_table(fleet: Fleet) -> tuple[Levels, Floats]:
    """Available capacity in per unit of the fleet's nameplate, by adding one unit at a time.

    The second result, summed over the levels below a load, is how often in a year the capacity falls below it
    (Billinton and Allan's frequency and duration method).
    """
    power_mw, probability, frequency = np.zeros(1), np.ones(1), np.zeros(1)
    for capacity_mw, out, mttr_h in zip(
        fleet.capacity_mw, fleet.forced_outage_rate, fleet.mttr_h, strict=True
    ):
        crossings = probability * (out * HOURS_PER_YEAR / mttr_h if out else 0.0)
        power_mw, level = np.unique(np.append(power_mw, power_mw + capacity_mw).round(9), return_inverse=True)
        if len(power_mw) > MAX_LEVELS:
            raise InputError(
                f"The units give more than {MAX_LEVELS:,} levels of capacity", "Round their capacities."
            )
        frequency = _sums(level, np.append(frequency * out + crossings, frequency * (1 - out) - crossings))
        probability = _sums(level, np.append(probability * out, probability * (1 - out)))
    return Levels(power_mw / fleet.capacity_mw.sum(), probability), frequency
