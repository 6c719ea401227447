"""Adequacy as published: generation and load are taken as independent (Almuhaini, equations 6.4 to 6.12)."""

from functools import partial, reduce

import numpy as np

from feederwise.models.adequacy.description import TIE, Adequacy, Demand, Plant, ratio_or_zero
from feederwise.models.adequacy.levels import Levels, capacity_outage_table, combined, segmented
from feederwise.models.units import HOURS_PER_YEAR, Floats

SEGMENTS = 1000  # as in Table 6.6


def capacity_tables(plant: Plant, ratios: Floats, segments: int) -> list[Levels]:
    """The plant's capacity probability table at each rated capacity ratio."""
    fleet = [capacity_outage_table(plant.fleet)[0].scaled(plant.fleet_share)] if plant.fleet else []
    tables = []
    for ratio in ratios:
        parts = [segmented(output * ratio, segments) for output in plant.outputs]
        parts += [table.scaled(ratio) for table in fleet]
        # A sum costs the product of the tables' lengths, so its parts get at most SEGMENTS bands.
        bands = max(1, min(segments, int(SEGMENTS / max(ratio, 1))))
        tables.append(reduce(partial(combined, segments=bands), parts))
    return tables


def published(demand: Demand, plant: Plant, ratios: Floats, segments: int = SEGMENTS) -> Adequacy:
    """LOLP by convolution (equation 6.4), and transition rates level by level. It takes no battery."""
    levels = segmented(demand.load, segments)
    losses = [table.loss(levels.power) for table in capacity_tables(plant, ratios, segments)]
    lolp, shortfall = (np.array(losses) @ levels.probability).T
    lolp = np.where(lolp > 1 - 1e-12, 1, lolp)  # the sum of many probabilities misses 1 by a rounding
    undefined = np.full(len(ratios), np.nan)
    worse, better = (undefined, undefined) if plant.fleet else _rates(demand.load, levels, plant, ratios)
    frequency = undefined if plant.fleet else ratio_or_zero(worse * better, worse + better)
    return Adequacy(lolp, undefined, shortfall, worse, better, frequency, energy_share_when_short=lolp)


def _rates(load: Floats, levels: Levels, plant: Plant, ratios: Floats) -> tuple[Floats, Floats]:
    """Equations 6.10 and 6.12: the output's rates of crossing each load level, times its probability."""
    output = np.asarray(plant.output)
    if np.ptp(output) == 0:
        # A steady output crosses no level. Table 6.8 then counts the load's crossings of the output.
        return _crossing_rates(-load, -(output[0] * ratios + TIE))
    with np.errstate(divide="ignore"):
        worse, better = _crossing_rates(output, (levels.power - TIE) / ratios[:, None])
    return worse @ levels.probability, better @ levels.probability


def _crossing_rates(values: Floats, floors: Floats) -> tuple[Floats, Floats]:
    """Equation 6.8 for each floor: falls below it over the time at or above it, and rises over the rest."""

    def below(part: Floats) -> Floats:
        return np.searchsorted(np.sort(part), floors).astype(float)

    both_below = below(np.maximum(values[:-1], values[1:]))
    hours_below = below(values)
    falls = hours_below - (values[0] < floors) - both_below
    rises = hours_below - (values[-1] < floors) - both_below
    return (
        HOURS_PER_YEAR * ratio_or_zero(falls, len(values) - hours_below),
        HOURS_PER_YEAR * ratio_or_zero(rises, hours_below),
    )
