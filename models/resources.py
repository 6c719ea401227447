"""Distributed resources behind a substation, under weather (Dimiskovska and Iliev)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.sparse import csr_array, kronsum

from feederwise.models.markov import Chain, steady_state
from feederwise.models.units import HOURS_PER_YEAR, Floats, Ints

SUBSTATION_STATES = ("outage", "partial", "normal")  # the paper's 0, 1 and 2
OUTAGE, PARTIAL, NORMAL = range(3)


@dataclass(frozen=True)
class Component:
    unavailability: float
    repair_h: float


Branch = Sequence[Component]  # in series


@dataclass(frozen=True)
class Substation:
    """Like lines in parallel, then buses, then like transformer branches in parallel."""

    line: Branch
    lines: int
    transformer: Branch
    transformers: int
    buses: Branch

    @property
    def groups(self) -> list[tuple[Branch, int]]:
        return [(self.line, self.lines), (self.transformer, self.transformers), (self.buses, 1)]


@dataclass(frozen=True)
class Resource:
    branch: Branch
    output_mw: Floats  # in each weather state


def summed(branch: Branch) -> float:
    """A branch's unavailability as published (equations 3 and 6 to 10)."""
    return math.fsum(component.unavailability for component in branch)


def substation_outage(substation: Substation) -> float:
    """Equation 11."""
    return sum(summed(branch) ** count for branch, count in substation.groups)


def substation_matrix(substation: Substation) -> Floats:
    """A, in the order of `SUBSTATION_STATES`. It follows the figures of equation 12; its symbols differ."""
    partial = sum(summed(branch) for branch, count in substation.groups if count > 1)
    total = substation_outage(substation)
    return np.array(
        [[1 - partial, partial, 0], [partial, 0, 1 - partial], [total, partial, 1 - partial - total]]
    )


def published_risk(branches: Sequence[Branch], substation: Floats, weather: Floats) -> Floats:
    """R = q A I (equations 5 and 15). Both matrices have a row for each resource."""
    return np.array([summed(branch) for branch in branches]) @ substation @ weather


def in_series(branch: Branch) -> Chain:
    """The two-state chain, up then down, with the exact unavailability and frequency of the branch."""
    failing = [component for component in branch if component.unavailability]
    odds = np.array([component.unavailability / (1 - component.unavailability) for component in failing])
    failures = float(odds @ [HOURS_PER_YEAR / component.repair_h for component in failing])
    repairs = failures / math.expm1(np.log1p(odds).sum()) if failing else 1.0  # else it is never down
    return Chain.from_transitions([("up", "down", failures), ("down", "up", repairs)])


def _together(chains: Sequence[Chain]) -> tuple[csr_array, Floats, Ints]:
    """Rates and steady state of independent chains, and each chain's state in each joint state."""
    rates = reduce(lambda a, b: kronsum(b, a, format="csr"), [chain.rates_per_year for chain in chains])
    probabilities = reduce(lambda a, b: np.outer(a, b).ravel(), map(steady_state, chains))
    return rates, probabilities, np.indices([len(chain.states) for chain in chains]).reshape(len(chains), -1)


def substation_chain(substation: Substation) -> Chain:
    """Three states with the probabilities and flows of the full chain of branches."""
    groups = substation.groups
    rates, probabilities, out = _together(
        [in_series(branch) for branch, count in groups for _ in range(count)]
    )
    by_group = np.split(out, np.cumsum([count for _, count in groups])[:-1])
    cut = np.any([group.all(axis=0) for group in by_group], axis=0)
    member = np.eye(3)[np.select([cut, out.any(axis=0)], [OUTAGE, PARTIAL], NORMAL)]
    flows, shares = (member.T * probabilities) @ (rates @ member), probabilities @ member
    flows[shares == 0, NORMAL] = 1  # a state that never occurs must not be a dead end
    return Chain(SUBSTATION_STATES, csr_array(flows / np.where(shares, shares, 1)[:, None]))


@dataclass(frozen=True)
class Scenarios:
    """The joint chain. Each array has an entry for each of its states."""

    chain: Chain
    probabilities: Floats
    substation: Ints
    weather: Ints
    out: Ints  # a row for each resource: 1 where it is out
    generation_mw: Floats


def joint_chain(substation: Chain, resources: Sequence[Resource], weather: Chain) -> Scenarios:
    """Substation, weather and resources change independently of each other."""
    rates, probabilities, states = _together([substation, weather, *(in_series(r.branch) for r in resources)])
    output_mw = np.array([resource.output_mw[states[1]] for resource in resources])
    generation_mw = (output_mw * (1 - states[2:])).sum(axis=0)
    chain = Chain(range(len(probabilities)), rates)
    return Scenarios(chain, probabilities, states[0], states[1], states[2:], generation_mw)


def shortfall_mw(
    substation: Ints, generation_mw: Floats | float, load_mw: float, partial_mw: float
) -> Floats:
    """The load that neither the substation nor the resources supply."""
    short = load_mw - np.array([0, partial_mw, load_mw])[substation] - generation_mw
    return np.where(short > 1e-12 * load_mw, short, 0)  # 0.7 + 0.2 + 0.1 MW do cover 1 MW
