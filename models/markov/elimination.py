"""State elimination without subtraction (Grassmann, Taksar and Heyman)."""

import numpy as np

from feederwise.models.units import Floats


def solve_dense(rates: Floats) -> Floats:
    size = len(rates)
    for k in range(size - 1, 0, -1):
        rates[:k, k] /= rates[k, :k].sum()
        rates[:k, :k] += rates[:k, k, None] * rates[k, :k]
    weights = np.ones(size)
    for k in range(1, size):
        weights[k] = weights[:k] @ rates[:k, k]
    return weights / weights.sum()
