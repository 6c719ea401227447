"""Upper and lower bounds from the minimal cut sets (Almuhaini, chapter 4)."""

from dataclasses import replace

import numpy as np

from feederwise.models.network.description import Network
from feederwise.models.network.meshed.circuit import Circuit
from feederwise.models.network.meshed.exact import bracketed
from feederwise.models.network.meshed.reduction import Reduced, Reductions, TooLargeError
from feederwise.models.network.meshed.sections import SOURCE
from feederwise.models.network.meshed.sets import SectionSet, members, minimal_cut_sets
from feederwise.models.network.meshed.truncation import beyond
from feederwise.models.network.solution import ROUNDING, Solution
from feederwise.models.units import Floats

ALL_CUTS_UP_TO = 20  # sections; with more, cuts are listed to the next order
USUAL_ORDER = 3
_HIGHEST_ORDER = 6
_NEGLIGIBLE = 0.01  # of the unavailability
_PAIRS_AT_ONCE = 1_000_000


def cut_order(reduced: Reduced, max_failures: int | None) -> int:
    """The most sections in a listed cut. All of them stands for no truncation."""
    size = len(reduced)
    order = max_failures or (size if size <= ALL_CUTS_UP_TO else USUAL_ORDER)
    # A minimal cut leaves a tree on each of its two sides.
    return size if order >= size - len(reduced.links) + 2 else order


def cut_measures(reduced: Reduced, cuts: list[SectionSet]) -> tuple[Floats, Floats]:
    """How often each cut is down, and its probability."""
    inside = members(cuts, len(reduced))
    chance = np.where(inside, reduced.down, 1).prod(axis=1)
    return chance * (inside @ reduced.repairs_per_year), chance


def bounds(network: Network, max_failures: int | None = None) -> Solution:
    """With no `max_failures`, a network whose cuts cannot be listed far enough gets the sweep's bounds."""
    try:
        return _from_cuts(network, max_failures)
    except TooLargeError:
        if max_failures:
            raise
    swept = bracketed(network, Circuit(network))
    remark = "There are too many cut sets to list, so the bounds come from the sweep of the method `exact`."
    return replace(swept, remarks=(remark,))


def _from_cuts(network: Network, max_failures: int | None) -> Solution:
    reductions = Reductions(network)
    found = {SOURCE: np.zeros(5)}
    for target in reductions.targets:
        if target not in found:
            reduced = reductions.at(target)
            found[target] = load_point_bounds(reduced, max_failures) if max_failures else _deepened(reduced)
    columns = np.array([found[target] for target in reductions.targets]).T
    return Solution.between(columns[:2], columns[2:4], left_out=columns[4])


def _deepened(reduced: Reduced) -> Floats:
    """List longer cuts until those that are left out hardly matter."""
    for order in (None, *range(USUAL_ORDER + 1, _HIGHEST_ORDER + 1)):
        found = load_point_bounds(reduced, order)
        lower, _, left_out = found[2:]
        if left_out <= _NEGLIGIBLE * max(lower, 0):
            return found
    raise TooLargeError


def load_point_bounds(reduced: Reduced, max_failures: int | None) -> Floats:
    """Bounds on the frequency, bounds on the unavailability, and the probability past the listed cuts.

    Equations 4.3 to 4.6 hold for the full list of cuts. A cut that is not listed is down only in states with
    more sections down than the order: add those states, and their repairs, to the upper bounds. It can also
    keep the supply off when a listed cut is repaired, which takes one more section down: take the repairs of
    those states from the lower bound on the frequency.
    """
    order = cut_order(reduced, max_failures)
    cuts = minimal_cut_sets(reduced, order)
    frequency, chance = (measure.sum() for measure in cut_measures(reduced, cuts))
    pair_frequency, pair_chance = _pairs(reduced, cuts)
    left_out, repairs_left_out = beyond(reduced, order)
    lost_frequency = pair_frequency + beyond(reduced, order + 1)[1]
    return np.array(
        [
            frequency * (1 - ROUNDING) - lost_frequency,
            min(frequency + repairs_left_out, reduced.frequency_per_year.sum()),
            chance * (1 - ROUNDING) - pair_chance,
            chance + left_out,
            left_out,
        ]
    )


def _pairs(reduced: Reduced, cuts: list[SectionSet]) -> tuple[float, float]:
    """The second sums of equations 4.5 and 4.6: over pairs of cuts, the measures of both being down."""
    reduced.budget.spend(len(cuts) ** 2 // 5)
    inside = members(cuts, len(reduced)).astype(float)
    frequency = chance = 0.0
    rows = 1 + _PAIRS_AT_ONCE // (len(cuts) + 1)
    for start in range(0, len(cuts), rows):
        some, later = inside[start : start + rows], inside[start:]
        log_chance, repairs = (
            (some @ term)[:, None] + ((1 - some) * term) @ later.T
            for term in (np.log(reduced.down), reduced.repairs_per_year)
        )
        both = np.triu(np.exp(log_chance), 1)
        frequency += (both * repairs).sum()
        chance += both.sum()
    return frequency, chance
