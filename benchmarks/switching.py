"""The switching model against OpenDSS's RelCalc, its growth with size, and the simulation's speed.

Times are the best of several, for networks already in memory; loading is given apart.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import opendssdirect

from feederwise.models.network.description import Components, Device, LoadPoints, Network, Types
from feederwise.models.network.simulation import Conditions, prepare, simulate_batch
from feederwise.models.network.switching import Switching, solve
from feederwise.transforms.networks.folder import read_network, write_network
from feederwise.transforms.notes import collecting


def feeders(count, sections, *, switched=True):
    """Mains with a fused lateral at each node. If `switched`: a switch to a main, a tie to a feeder."""
    number = np.arange(count * sections)
    step, feeder = number % sections, number // sections
    lateral = step % 2 == 1
    from_node = np.where(step == 0, 0, np.where(lateral, number, number - 1))
    device = np.select([step == 0, lateral], [Device.BREAKER, Device.FUSE], Device.SWITCH * switched)
    ends = (np.arange(count) + 1) * sections - 1
    ties = count * switched

    def with_ties(values, tie):
        return np.r_[values, np.broadcast_to(tie, count)[:ties]]

    names, loads = np.array([f"F{i}" for i in range(count)], object), int(lateral.sum())
    return Network(
        [f"n{i}" for i in range(len(number) + 1)],
        Types(["main", "lateral", "tie"], np.zeros(3), *np.array([[0.1, 0.2, 0], [4, 2, 0], [1, 1, 0]])),
        Components(
            [f"s{i}" for i in range(len(number) + ties)],
            with_ties(from_node, ends),
            with_ties(number + 1, np.roll(ends, 1) if count > 1 else 0),
            with_ties(lateral.astype(np.int64), 2),
            with_ties(0.1 + number % 7 / 10, 0),
            [*names[feeder], *[""] * ties],
            with_ties(device, 0),
            np.zeros(len(number) + ties, np.int64),
            with_ties(np.zeros(len(number), bool), True),
        ),
        LoadPoints(
            [f"p{i}" for i in range(loads)],
            number[lateral] + 1,
            list(names[feeder[lateral]]),
            [""] * loads,
            np.full(loads, 10.0),
            np.full(loads, 0.02),
            np.full(loads, np.nan),
        ),
        np.zeros(1, np.int64),
    )


def opendss_script(network):
    parts, types = network.components, network.types
    yield "new circuit.benchmark basekv=12.47 bus1=n0"
    for i, name in enumerate(parts.id):
        kind = parts.type[i]
        yield (
            f"new line.{name} bus1=n{parts.from_node[i]} bus2=n{parts.to_node[i]} units=km "
            f"length={parts.length_km[i]} faultrate={types.failures_per_km_year[kind]} "
            f"pctperm=100 repair={types.repair_h[kind]}"
        )
        if parts.device_from[i] == Device.BREAKER:
            yield f"new relay.{name} monitoredobj=line.{name}\nnew energymeter.{name} element=line.{name}"
        elif parts.device_from[i] == Device.FUSE:
            yield f"new fuse.{name} monitoredobj=line.{name}"
    for node in network.load_points.node:
        yield f"new load.p{node} bus1=n{node} kw=20 numcust=10"
    yield "set controlmode=off\nsolve"


def seconds(job, repeats=5):
    times = []
    for _ in range(repeats):
        start = CLOCK()
        job()
        times.append(CLOCK() - start)
    return min(times)


def row(task, taken_s, remark=""):
    print(f"| {task} | {taken_s:.3f} | {remark} |", flush=True)


def against_relcalc(count, ours_s):
    network, dss = feeders(count, 100, switched=False), opendssdirect.NewContext()
    script = "\n".join(opendss_script(network))
    row(
        f"OpenDSS: load {count * 100:,} sections and solve the power flow",
        seconds(lambda: dss.Commands(script), 1),
    )
    theirs_s = seconds(lambda: dss.Text.Command("relcalc"), 2)
    theirs = np.mean([(meter.SAIFI(), meter.SAIDI()) for meter in dss.Meters], axis=0)
    supply = solve(network)
    np.testing.assert_allclose([supply.frequency_per_year.mean(), supply.outage_h_per_year.mean()], theirs)
    remark = f"{theirs_s / ours_s:.0f} x ours on 100,000; the same SAIFI and SAIDI as ours without switches"
    row(f"OpenDSS: RelCalc on {count * 100:,} sections, no switches or ties", theirs_s, remark)


def simulation(name, network, switching, years):
    def simulate():
        plan = prepare(network, switching, Conditions(), years, 0)
        plan.sample([simulate_batch(plan, batch) for batch in range(plan.batches)]).summary({})

    taken_s = seconds(simulate, 2)
    row(f"Simulate {name}, {years:,} years", taken_s, f"{years / taken_s:,.0f} years a second")


def main(peer_feeders):
    print("| task | seconds | |\n|---|---|---|")
    small, large, chain = feeders(1000, 100), feeders(10_000, 100), feeders(1, 1_000_000)
    # In turns and equally often, so that a slow spell of the machine falls on both alike.
    turns = [(seconds(lambda: solve(small)), seconds(lambda: solve(large))) for _ in range(5)]
    small_s, large_s = map(min, zip(*turns, strict=True))
    row("Solve 100,000 sections in 1,000 feeders, with switches and ties", small_s)
    row("Solve 1,000,000 sections in 10,000 feeders", large_s, f"{large_s / small_s:.1f} x as long")
    row("Solve 1,000,000 sections in one feeder", seconds(lambda: solve(chain)))
    limited = replace(small.components, capacity_mw=np.where(small.components.normally_open, 0.5, np.nan))
    limited, stuck = replace(small, components=limited), Switching({Device.FUSE: 0.1})
    row("Solve 100,000 sections with limited ties and stuck fuses", seconds(lambda: solve(limited, stuck)))
    with tempfile.TemporaryDirectory() as folder, collecting(silent=True):
        write_network(small, Path(folder, "small"))
        write_network(large, Path(folder, "large"))
        few_s = seconds(lambda: solve(read_network(Path(folder, "small"))))
        many_s = seconds(lambda: solve(read_network(Path(folder, "large"))))
        row("Read and solve the folder of 100,000 sections", few_s)
        row("Read and solve the folder of 1,000,000 sections", many_s, f"{many_s / few_s:.1f} x as long")
    against_relcalc(peer_feeders, small_s)
    simulation("Bus 2, switching", read_network("rbts_bus2"), Switching(), 500_000)
    simulation("Bus 2, meshed", read_network("rbts_bus2"), None, 500_000)
    simulation("100,000 sections, switching", small, Switching(), 100)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-feeders", type=int, default=1000, help="feeders of 100 sections for OpenDSS")
    parser.add_argument("--cpu", action="store_true", help="measure CPU time, for a busy machine")
    args = parser.parse_args()
    CLOCK = time.process_time if args.cpu else time.perf_counter
    main(args.peer_feeders)
