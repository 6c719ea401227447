"""Steady states of large simulated chains whose answer is known, beside SciPy's sparse LU."""

import sys
import time
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from feederwise.models.markov import steady_state

sys.path.append(str(Path(__file__).parent.parent / "tests"))
import support_markov as shapes

PEER_LIMIT_S = 20

CHAINS = {
    "birth-death": lambda: shapes.birth_death(100_000, 1, 1.001),
    "one-way ring": lambda: shapes.ring(np.logspace(-5, 5, 100_000)),
    "line with resets": lambda: shapes.resetting(100_000, 1, 1e-3),
    "2-D grid": lambda: shapes.stirred_grid((317, 317), 10),
    "3-D grid": lambda: shapes.stirred_grid((47, 47, 47), 10),
    "4-D grid": lambda: shapes.stirred_grid((18, 18, 18, 18), 10),
    "17 two-state components": lambda: shapes.stiff_components(17, 2),
    "11 three-state components": lambda: shapes.stiff_components(11, 3),
    "5 ten-state components": lambda: shapes.stiff_components(5, 10),
    "random graph": lambda: shapes.tangle(100_000, 10),
}


def timed(solve, rates, expected) -> str:
    start = time.perf_counter()
    found = solve(rates)
    return f"{time.perf_counter() - start:.2f} s | {shapes.worst_error(found, expected):.0e}"


def ours(rates):
    return steady_state(shapes.chain_of(rates))


def sparse_lu(rates):
    balance = sparse.csc_array((sparse.diags_array(rates.sum(axis=1)) - rates).T)
    weights = np.append(1, spsolve(balance[1:, 1:], -balance[1:, [0]].toarray()))
    return weights / weights.sum()


def peer(rates, expected) -> str:
    with get_context("spawn").Pool(1) as pool:  # leaving the block ends a solve that is still running
        job = pool.apply_async(timed, (sparse_lu, sparse.csr_array(rates), expected))
        job.wait(PEER_LIMIT_S)
        return job.get() if job.ready() else f"over {PEER_LIMIT_S} s | -"


def main() -> None:
    ours(shapes.tangle(20_000, 1)[0])  # compiles the kernels, once for each installation
    print("| chain | states | feederwise | worst relative error | SciPy spsolve | worst relative error |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, build in CHAINS.items():
        rates, expected = build()
        print(
            f"| {name} | {len(expected):,} | {timed(ours, rates, expected)} | {peer(rates, expected)} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
