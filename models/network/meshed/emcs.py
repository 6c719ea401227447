"""The encoded Markov cut set algorithm, as in chapter 3 of Almuhaini's thesis."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from feederwise.models import markov
from feederwise.models.markov.chain import sparse
from feederwise.models.network.description import Network, Supply
from feederwise.models.network.meshed.reduction import Reduced, Reductions
from feederwise.models.network.meshed.sections import SOURCE
from feederwise.models.network.meshed.sets import SectionSet, members, minimal_tie_sets, prime_ids
from feederwise.models.network.meshed.truncation import beyond
from feederwise.models.network.solution import Solution
from feederwise.models.units import HOURS_PER_YEAR, Bools, Ints

MAX_FAILURES = 3  # the thesis's choice
_WORK_FOR_A_STATE = 100


@dataclass(frozen=True)
class MasterList:
    """Every state of the truncated space, as its sections that are down. The first has none."""

    states: list[SectionSet]
    repairs: Ints  # rows of (state, the state after a repair, the section repaired)
    tie: Bools
    minimal: Bools  # a minimal tie set where `tie`, and else a minimal cut set


def master_list(reduced: Reduced, max_failures: int) -> MasterList:
    """Section 3.6: a state is a tie set if a minimal tie set's id divides its id in every group."""
    size = len(reduced)
    orders = range(min(max_failures, size) + 1)
    for order in orders:
        reduced.budget.spend(math.comb(size, order) * (_WORK_FOR_A_STATE + size // 10))
    tie_ids = prime_ids(members(minimal_tie_sets(reduced), size))
    states = [state for order in orders for state in combinations(range(size), order)]
    ids = prime_ids(~members(states, size))
    minimal_tie, unflagged = np.zeros(len(states), bool), np.arange(len(states))
    for tie_id in tie_ids:
        reduced.budget.spend(50 + len(unflagged) * len(tie_id) // 10)
        divides = (ids[unflagged] % tie_id == 0).all(axis=1)
        flagged, unflagged = unflagged[divides], unflagged[~divides]
        minimal_tie[flagged] = (ids[flagged] == tie_id).all(axis=1)
    tie = np.ones(len(states), bool)
    tie[unflagged] = False
    number = {state: at for at, state in enumerate(states)}
    repairs = np.array(
        [
            (at, number[state[:place] + state[place + 1 :]], section)
            for at, state in enumerate(states)
            for place, section in enumerate(state)
        ],
        np.int64,
    ).reshape(-1, 3)
    minimal_cut = ~tie
    minimal_cut[repairs[~tie[repairs[:, 1]], 0]] = False
    return MasterList(states, repairs, tie, minimal_tie | minimal_cut)


def emcs(network: Network, max_failures: int = MAX_FAILURES) -> Solution:
    """Each load point's truncated Markov chain (section 3.7)."""
    reductions = Reductions(network)
    found = {SOURCE: (0.0, 0.0, math.inf, 0.0)}
    for target in reductions.targets:
        if target not in found:
            found[target] = _measures(reductions.at(target), max_failures)
    frequency, unavailability, mttf_h, left_out = np.array([found[target] for target in reductions.targets]).T
    remarks = [
        f"Truncation at {max_failures} simultaneous failures left out a probability of at most "
        f"{left_out.max():.3g} for a load point."
    ]
    if doubtful := np.count_nonzero(left_out > 0.01 * unavailability):
        remarks.append(
            f"At {doubtful:,} load points the probability left out is over 1 % of the unavailability, so "
            "their figures may be far off. Allow more simultaneous failures, or use the method `exact`."
        )
    supply = Supply(frequency, unavailability * HOURS_PER_YEAR)
    return Solution("emcs", supply, None, left_out, mttf_h, tuple(remarks))


def _measures(reduced: Reduced, max_failures: int) -> tuple[float, float, float, float]:
    listed = master_list(reduced, max_failures)
    worse, better, section = listed.repairs.T
    rates = np.concatenate([reduced.repairs_per_year[section], reduced.failures_per_year[section]])
    matrix = sparse(
        np.concatenate([worse, better]), np.concatenate([better, worse]), rates, len(listed.states)
    )
    chain = markov.Chain(listed.states, matrix)
    unavailability, frequency, _ = markov.outage_measures(chain, ~listed.tie)
    return frequency, unavailability, markov.mttf_h(chain, ~listed.tie, 0), beyond(reduced, max_failures)[0]
