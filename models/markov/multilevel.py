"""Multilevel aggregation (Horton and Leutenegger) for chains too entangled to eliminate.

Sweeps settle the fast exchanges between neighbours. Merging the states that exchange most, level by level,
settles the slow ones. Neither subtracts, and all errors are measured relative to each probability.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from feederwise.models.compiled import compiled
from feederwise.models.markov.chain import row_of_each, sparse
from feederwise.models.units import Floats, Ints

COARSEST = 200
DAMPING = 0.7  # undamped, an error circles for ever where the flow runs one way
FLOOR = 1e-250  # probabilities are held above this, and given as 0 where they come near it
SETTLED = 1e-11  # largest relative change in a cycle
AGREED = 1e-9  # largest relative difference after a disturbance
DISTURBANCE = 1e-5
MEMORY = 12  # cycles from which the next is extrapolated
MAX_CYCLES = 400

Solver = Callable[[csr_array], Floats]


@dataclass(frozen=True)
class _Level:
    """Matrices here hold inflows: row i lists the rates into state i."""

    group: Ints  # each state's state on the next level
    coarse: csr_array  # that level's transitions
    merge: csr_array  # for each transition here, the one there that it joins


def iterate(rates: csr_array, solve_small: Solver) -> Floats | None:
    """The steady state, or None if it does not settle, or does not come back to itself once disturbed."""
    inflows = csr_array(rates.T / rates.data.max())
    weights = np.ones(rates.shape[0])
    for _ in range(3):
        weights = _swept(inflows, weights)
    for _ in range(6):  # which states exchange most depends on the answer
        levels, before = _levels(inflows, weights), weights
        weights, _ = _settle(inflows, levels, weights, solve_small, 8, 0.01)
        if np.abs(np.log(weights / before)).max() < 1.5:
            break
    weights, settled = _settle(inflows, levels, weights, solve_small, MAX_CYCLES, SETTLED)
    if not settled:
        return None
    # A mode too slow to move looks settled, but it keeps its share of a disturbance.
    noise = np.random.default_rng(0).standard_normal(len(weights))
    again, _ = _settle(
        inflows, levels, weights * (1 + DISTURBANCE * noise), solve_small, MAX_CYCLES, AGREED / 100
    )
    held = weights > FLOOR * 1e20
    if np.abs(again / weights - 1)[held].max() > AGREED:
        return None
    if not held.all() and connected_components(rates[held][:, held], connection="strong")[0] > 1:
        return None
    return np.where(held, weights, 0.0)


def _settle(
    inflows: csr_array, levels: list[_Level], weights: Floats, solve_small: Solver, cycles: int, goal: float
) -> tuple[Floats, bool]:
    """Repeat the cycle, with Anderson's extrapolation on the logarithms."""
    moves, turns = np.zeros((2, MEMORY, len(weights)))
    products = np.zeros((MEMORY, MEMORY))
    previous, kept = None, 0
    for _ in range(cycles):
        result = _cycle(inflows, levels, weights, solve_small)
        change = np.log(result / weights) * (result > FLOOR * 1e10)
        largest = np.abs(change).max()
        if largest < goal:
            return result, True
        weights = result
        if largest > 0.3:  # too far out for a straight line
            previous, kept = None, 0
            continue
        if previous is not None:
            slot, kept = kept % MEMORY, kept + 1
            moves[slot], turns[slot] = np.log(result / previous[0]), change - previous[1]
            products[slot] = products[:, slot] = turns @ turns[slot]
            used = slice(min(kept, MEMORY))
            scale = np.sqrt(products.diagonal()[used]) + FLOOR**0.5
            normal = products[used, used] / np.outer(scale, scale)
            mix = np.linalg.lstsq(normal, turns[used] @ change / scale, rcond=1e-12)[0] / scale
            weights = _scaled(result * np.exp(np.clip(-mix @ moves[used], -1, 1)))
        previous = result, change
    return weights, False


def _cycle(inflows: csr_array, levels: list[_Level], weights: Floats, solve_small: Solver) -> Floats:
    if not levels:
        return _scaled(solve_small(csr_array(inflows.T)))
    level = levels[0]
    weights = _swept(inflows, weights)
    totals = np.asarray(np.bincount(level.group, weights), dtype=float)
    shares = weights / totals[level.group]
    level.coarse.data = np.maximum(level.merge @ (inflows.data * shares[inflows.indices]), FLOOR)
    return _swept(inflows, shares * _cycle(level.coarse, levels[1:], totals, solve_small)[level.group])


def _levels(inflows: csr_array, weights: Floats) -> list[_Level]:
    levels = []
    while len(weights) > COARSEST:
        flows = inflows.copy()
        flows.data *= weights[flows.indices]
        flows.data += FLOOR**1.2
        both = csr_array(flows + flows.T)
        quietest_first = np.argsort(both.sum(axis=1), kind="stable")
        group = compiled(_groups, worthwhile=True)(both.indptr, both.indices, both.data, quietest_first)
        weights = np.asarray(np.bincount(group, weights), dtype=float)
        pairs = group[row_of_each(flows)] * len(weights) + group[flows.indices]
        order = np.flatnonzero(pairs % (len(weights) + 1))  # transitions within a group vanish
        order = order[np.argsort(pairs[order])]
        starts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
        merge = csr_array(
            (np.ones(len(order)), order.astype(np.int32), np.append(starts, len(order)).astype(np.int32)),
            shape=(len(starts), flows.nnz),
        )
        targets, sources = np.divmod(pairs[order[starts]], len(weights))
        inflows = sparse(targets, sources, merge @ flows.data / weights[sources], len(weights))
        levels.append(_Level(group, inflows, merge))
    return levels


def _scaled(weights: Floats) -> Floats:
    return np.maximum(weights / weights.sum(), FLOOR)


def _swept(inflows: csr_array, weights: Floats) -> Floats:
    weights = weights.copy()
    sweep = compiled(_sweep, worthwhile=True)
    sweep(inflows.indptr, inflows.indices, inflows.data, inflows.T @ np.ones(len(weights)), weights)
    return _scaled(weights)


def _sweep(starts: Ints, sources: Ints, rates: Floats, exits: Floats, weights: Floats) -> None:
    """Gauss-Seidel, forward and back."""
    size = len(weights)
    for turn in range(2 * size):
        state = turn if turn < size else 2 * size - 1 - turn
        inflow = 0.0
        for at in range(starts[state], starts[state + 1]):
            inflow += rates[at] * weights[sources[at]]
        weights[state] = DAMPING * inflow / exits[state] + (1 - DAMPING) * weights[state]


def _groups(starts: Ints, neighbours: Ints, flows: Floats, order: Ints) -> Ints:
    """Each state that is still alone joins its strongest neighbour, preferring one that is alone too."""
    group = np.full(len(order), -1)
    count = 0
    for state in order:
        if group[state] >= 0:
            continue
        best, strongest = state, -1.0
        for at in range(starts[state], starts[state + 1]):
            strength = flows[at] * (3.0 if group[neighbours[at]] < 0 else 1.0)
            if strength > strongest:
                best, strongest = neighbours[at], strength
        if group[best] < 0:
            group[best] = count
            count += 1
        group[state] = group[best]
    return group
