"""The balance equations of a chain in which every state leads to every other."""

from scipy.sparse import csr_array

from feederwise.models.markov.elimination import solve_dense
from feederwise.models.units import Floats


def balance(rates: csr_array) -> Floats:
    return solve_dense(rates.toarray())
