"""State probabilities over time."""

import math
from collections.abc import Sequence

import numpy as np

from feederwise.models.markov.chain import Chain
from feederwise.models.units import HOURS_PER_YEAR, Floats


def transient(chain: Chain, start: int, times_h: Sequence[float] | Floats) -> Floats:
    """One row of state probabilities for each time after the chain was in the state at position `start`."""
    rates = chain.rates_per_year.toarray() / HOURS_PER_YEAR
    exits = rates.sum(axis=1)
    fastest = 2 * exits.max() or 1.0
    jump = rates / fastest + np.diag(1 - exits / fastest)
    rows = []
    for time_h in times_h:
        halvings = max(0, math.ceil(math.log2(fastest * time_h))) if time_h else 0
        term = total = np.eye(len(rates))
        for order in range(1, 30):
            term = term @ jump * (fastest * time_h / 2**halvings / order)
            total = total + term
        total /= total.sum(axis=1, keepdims=True)
        for _ in range(halvings):
            total = total @ total
            total /= total.sum(axis=1, keepdims=True)
        rows.append(total[start])
    return np.array(rows)
