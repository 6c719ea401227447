"""The meshed model on a grid beside graphillion, on RBTS Bus 4, and on large simulated networks."""

import itertools
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from feederwise.models.network.meshed import solve
from feederwise.transforms.networks.folder import read_network

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from support_meshed import feeders_with_ties, grid, network_of, repair_h_for

SIDE, UNAVAILABILITY = 10, 0.01


def mesh(edges):
    return network_of(edges, 1, repair_h_for(UNAVAILABILITY))


CASES = {
    f"{SIDE} x {SIDE} grid": (lambda: mesh(grid(SIDE)), "exact"),
    "RBTS Bus 4": (lambda: read_network("rbts_bus4"), "exact"),
    "RBTS Bus 4, as published": (lambda: read_network("rbts_bus4"), "emcs"),
    "1,000 feeders with 2,000 ties": (lambda: network_of(feeders_with_ties(1000, 100, 2), 0.05, 5), "exact"),
    "30 x 30 grid": (lambda: mesh(grid(30)), "exact"),
    "30 nodes, all joined": (lambda: mesh(list(itertools.combinations(range(30), 2))), "exact"),
}


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def ours(name):
    build, method = CASES[name]
    network = build()
    start = time.perf_counter()
    solution = solve(network, method)
    seconds = time.perf_counter() - start
    last = " to ".join(f"{s.outage_h_per_year[-1] / 8760:.10g}" for s in solution.bounds or [solution.supply])
    sizes = f"{len(network.components.id):,} | {len(network.load_points.id):,}"
    return (
        seconds,
        f"| {name} | `{solution.method}` | {sizes} | {seconds:.3f} s | {peak_mb():,.0f} MB | {last} |",
    )


def peer():
    from graphillion import GraphSet

    edges = grid(SIDE)
    start = time.perf_counter()
    GraphSet.set_universe(sorted(edges), traversal="bfs")  # its default order runs out of memory here
    connected = GraphSet.reliability(dict.fromkeys(edges, 1 - UNAVAILABILITY), [0, SIDE * SIDE - 1])
    seconds = time.perf_counter() - start
    row = f"| {SIDE} x {SIDE} grid | graphillion, no frequency | {len(edges)} | 1 | {seconds:.3f} s"
    return seconds, f"{row} | {peak_mb():,.0f} MB | {1 - connected:.10g} |"


def alone(job, *arguments) -> float:
    """In a process of its own, so that the peak memory is the job's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        seconds, row = pool.submit(job, *arguments).result()
    print(row, flush=True)
    return seconds


def main() -> None:
    print("| network | method | components | load points | time | peak memory | U of the last load point |")
    print("|---|---|--:|--:|--:|--:|--:|")
    peer_s = alone(peer)
    grid_s, *_ = [alone(ours, name) for name in CASES]
    print(f"\nAll load points of the grid take {grid_s / peer_s:.1%} of graphillion's time for one.")


if __name__ == "__main__":
    main()
