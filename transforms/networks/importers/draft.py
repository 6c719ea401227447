"""What an importer has found, and its completion to a network: ties, feeders and feeder breakers."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import numpy as np

from feederwise.models.errors import InputError
from feederwise.models.network.description import Components, Device, LoadPoints, Network, Types
from feederwise.transforms.notes import listed, note

SWITCHING_H = 1.0


class Kind(NamedTuple):
    """A component type. Kinds of one name but different figures become `name`, `name_2`, ..."""

    name: str
    failures_per_year: float = 0.0
    failures_per_km_year: float = 0.0
    repair_h: float = 0.0


# The Roy Billinton Test System's figures (Allan, Billinton, Sjarief, Goel and So, 1991).
OVERHEAD = Kind("line", 0, 0.065, 5)
CABLE = Kind("cable", 0, 0.04, 30)
DISTRIBUTION_TRANSFORMER = Kind("transformer", 0.015, 0, 200)
STATION_TRANSFORMER = Kind("transformer", 0.015, 0, 15)
TIE = Kind("tie")


@dataclass
class Branch:
    """Each list has an entry for each end. Only a branch that `is_line` can leave a substation."""

    id: str
    nodes: list[str]
    kind: Kind
    length_km: float = 0.0
    is_line: bool = False
    devices: list[Device] = field(default_factory=lambda: [Device.NONE] * 2)
    open: list[bool] = field(default_factory=lambda: [False] * 2)
    feeder: str = ""

    def fit(self, end: int, device: Device, *, is_open: bool = False) -> None:
        self.devices[end] = max(self.devices[end], device)
        self.open[end] |= is_open


class Load(NamedTuple):
    id: str
    node: str
    customers: float
    average_mw: float
    sector: str = ""


@dataclass
class Draft:
    """`stations` are substation buses beside the sources. `meters` give feeders' names and heads."""

    branches: list[Branch]
    loads: list[Load]
    sources: list[str]
    stations: list[str] = field(default_factory=list)
    meters: list[tuple[str, Branch]] = field(default_factory=list)


def library(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        remedy = f"Install it with: pip install 'feederwise[{extra}]'"
        raise InputError(f"this import needs {module}, which is not installed", remedy) from None


def complete(draft: Draft, file: Path | None) -> Network:
    if not (draft.sources and draft.branches):
        raise InputError("the network has no source or no branch in service", "Check the model.", file=file)
    branches = [piece for branch in draft.branches for piece in _split_at_open_end(branch)]
    closed: dict[str, list[Branch]] = defaultdict(list)
    for branch in branches:
        for node in () if any(branch.open) else branch.nodes:
            closed[node].append(branch)
    live = _flood(closed, draft.sources, lambda _: True)
    loads = [load for load in draft.loads if load.node in live and closed[load.node]]
    if not loads:
        raise InputError(
            "no load is joined to a source by a branch", "Check the model's switches.", file=file
        )
    if len(loads) < len(draft.loads):
        kept = set(loads)
        dropped = listed(load.id for load in draft.loads if load not in kept)
        note(f"Left out, as no closed branch joins them to a source: the loads {dropped}.")

    station = _flood(closed, [*draft.sources, *draft.stations], lambda branch: not branch.is_line)
    heads = [(b.id, b, end) for b in branches for end in (0, 1) if b.is_line and b.nodes[end] in station]
    heads = [head for head in heads if not any(head[1].open)]
    _assume_breakers(heads, station)
    # A meter may stand at either end of its branch. Its feeder lies away from the source.
    meters = [(name, branch, int(live.get(branch.nodes[0]) is branch)) for name, branch in draft.meters]
    feeder_of = _name_feeders(closed, meters or heads, () if meters else station)
    note(f"Switching around a fault is assumed to take {SWITCHING_H:g} h, and ties to have no limit.")
    return _network(branches, loads, draft.sources, feeder_of)


def _split_at_open_end(branch: Branch) -> list[Branch]:
    """A line that is open at one end is live up to there, and its faults trip the other end's feeder."""
    if sum(branch.open) != 1 or not any(branch.kind[1:3]):
        return [branch]
    end, point = branch.open.index(True), f"{branch.id}:open"
    tie = Branch(f"{branch.id}:tie", [point, branch.nodes[end]], TIE, open=[True, True])
    branch.nodes[end], branch.devices[end], branch.open[end] = point, Device.NONE, False
    return [branch, tie]


def _flood(
    closed: dict[str, list[Branch]], starts: Iterable[str], passes: Callable[[Branch], bool]
) -> dict[str, Branch | None]:
    """The nodes reached, each with the branch that led to it."""
    reached: dict[str, Branch | None] = dict.fromkeys(starts)
    queue = list(reached)
    for here in queue:
        for branch in filter(passes, closed[here]):
            for node in branch.nodes:
                if node not in reached:
                    reached[node] = branch
                    queue.append(node)
    return reached


def _assume_breakers(heads: list[tuple[str, Branch, int]], station: dict[str, Branch | None]) -> None:
    lines_at, assumed = Counter(branch.nodes[end] for _, branch, end in heads), []
    for _, branch, end in heads:
        bay = station[branch.nodes[end]] if lines_at[branch.nodes[end]] == 1 else None
        if max(branch.devices[end], *(bay.devices if bay else [Device.NONE])) < Device.FUSE:
            branch.fit(end, Device.BREAKER)
            assumed.append(branch.id)
    if assumed:
        note(f"A breaker is assumed where these lines leave a substation without one: {listed(assumed)}.")


def _name_feeders(
    closed: dict[str, list[Branch]], heads: list[tuple[str, Branch, int]], outside: Iterable[str]
) -> dict[str, str]:
    """A feeder is all that lies beyond a head, up to the next. A closed ring takes its first head's name."""
    feeder_of = dict.fromkeys(outside, "")
    is_head = {branch.id for _, branch, _ in heads}
    for name, head, end in heads:
        far = head.nodes[1 - end]
        if far not in feeder_of:
            nodes = _flood(closed, [far], lambda branch: branch.id not in is_head)
            feeder_of |= dict.fromkeys(nodes, name)
            for branch in (branch for node in nodes for branch in closed[node] if branch.id not in is_head):
                branch.feeder = name
        head.feeder = feeder_of[far]
    return feeder_of


def _as_text(name: str) -> str:
    """A spreadsheet would take the name for a formula."""
    return f"_{name}" if name.startswith(("=", "+", "-", "@")) else name


def _network(
    branches: list[Branch], loads: list[Load], sources: list[str], feeder_of: dict[str, str]
) -> Network:
    # An open branch's figures say nothing, as it is dead at both ends.
    branches = [replace(branch, kind=TIE) if any(branch.open) else branch for branch in branches]
    node = {name: i for i, name in enumerate(dict.fromkeys(n for branch in branches for n in branch.nodes))}
    kind = {each: i for i, (each, _) in enumerate(Counter(branch.kind for branch in branches).most_common())}
    names, seen = [], Counter[str]()
    for each in kind:
        seen[each.name] += 1
        names.append(each.name if seen[each.name] == 1 else f"{each.name}_{seen[each.name]}")
    per_year, per_km_year, repair_h = np.array([each[1:] for each in kind], float).T
    ends = np.array([[node[name] for name in branch.nodes] for branch in branches]).T
    devices = np.array([branch.devices for branch in branches], np.int64).T
    return Network(
        nodes=[_as_text(name) for name in node],
        types=Types(names, per_year, per_km_year, repair_h, np.minimum(SWITCHING_H, repair_h)),
        components=Components(
            id=[_as_text(branch.id) for branch in branches],
            from_node=ends[0],
            to_node=ends[1],
            type=np.array([kind[branch.kind] for branch in branches]),
            length_km=np.array([branch.length_km for branch in branches], float),
            feeder=[_as_text(branch.feeder) for branch in branches],
            device_from=devices[0],
            device_to=devices[1],
            normally_open=np.array([any(branch.open) for branch in branches]),
        ),
        load_points=LoadPoints(
            id=[_as_text(load.id) for load in loads],
            node=np.array([node[load.node] for load in loads]),
            feeder=[_as_text(feeder_of.get(load.node, "")) for load in loads],
            sector=[_as_text(load.sector) for load in loads],
            customers=np.array([load.customers for load in loads], float),
            average_mw=np.array([load.average_mw for load in loads], float),
            peak_mw=np.full(len(loads), np.nan),
        ),
        sources=np.unique([node[name] for name in sources if name in node]),
    )


def rounded(value: float) -> float:
    """Without the last digits that a change of units leaves."""
    return float(f"{value:.12g}")
