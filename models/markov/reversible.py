"""The shortcut for chains in detailed balance: birth-death chains, independent two-state components."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from feederwise.models.markov.chain import row_of_each
from feederwise.models.units import Floats

TOLERANCE = 1e-12


def detailed_balance(rates: csr_array) -> Floats | None:
    """The steady state, if the flow along every transition equals the flow back; else None."""
    back = csr_array(rates.T)
    if not (np.array_equal(rates.indptr, back.indptr) and np.array_equal(rates.indices, back.indices)):
        return None
    sources, targets = row_of_each(rates), rates.indices
    ratios = back.data / rates.data  # of the source's probability to the target's
    above = breadth_first_order(rates, 0)[1]
    in_tree = above[sources] == targets
    # Mantissa and exponent apart: a long chain's probabilities span more than floating point does.
    mantissa, exponent = np.ones(len(above)), np.zeros(len(above), dtype=np.int64)
    mantissa[sources[in_tree]], exponent[sources[in_tree]] = np.frexp(ratios[in_tree])
    above[0] = 0
    while above.any():  # multiply along the paths to state 0, doubling the stride
        mantissa, carry = np.frexp(mantissa * mantissa[above])
        exponent += exponent[above] + carry
        above = above[above]
    with np.errstate(over="ignore"):
        found = np.ldexp(mantissa[sources] / mantissa[targets], exponent[sources] - exponent[targets])
    if not np.allclose(found, ratios, rtol=TOLERANCE, atol=0):
        return None
    weights = np.ldexp(mantissa, exponent - exponent.max())
    return weights / weights.sum()
