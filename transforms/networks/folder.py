"""The network folder: four CSV files in, a checked `Network` out, and back."""

import csv
from collections.abc import Sequence
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np

from feederwise import data
from feederwise.models.errors import InputError, did_you_mean
from feederwise.models.network.description import Components, Device, LoadPoints, Network, Types
from feederwise.models.network.graph import supplied_nodes
from feederwise.models.units import Bools, Ints
from feederwise.transforms.networks.columns import DEVICES, FILES, TYPE_EXTRAS, File, some
from feederwise.transforms.notes import note
from feederwise.transforms.reading.names import name_key
from feederwise.transforms.reading.options import DETECT, ReadOptions


def shipped_networks() -> dict[str, Path]:
    return {path.name: path for path in sorted((data.FOLDER / "networks").iterdir()) if path.is_dir()}


def find_network(path_or_name: str | Path) -> Path:
    """The folder itself where it exists, else the shipped network of that name."""
    path, shipped = Path(path_or_name), shipped_networks()
    if path.is_dir():
        return path
    if path.exists():
        raise InputError(
            "is a file, not a folder", f"Name the folder that holds {', '.join(FILES)}.", file=path
        )
    if str(path_or_name) in shipped:
        return shipped[str(path_or_name)]
    remedy = f"{did_you_mean(path.name, shipped)}Name a network folder, or one of {', '.join(shipped)}."
    raise InputError("no such folder", remedy, file=path)


def read_network(path_or_name: str | Path, options: ReadOptions = DETECT) -> Network:
    """Read and check a network folder, or a shipped network such as `rbts_bus4`."""
    folder = find_network(path_or_name)
    kinds, parts, loads, sources = (File(folder, name, options) for name in FILES)
    types = _types(kinds)
    ends = chain.from_iterable(zip(parts["from_node"], parts["to_node"], strict=True))
    nodes = dict(zip(dict.fromkeys(ends), count(), strict=False))
    unknown = ("is at the end of no component", "Correct the name, or add its component to components.csv.")
    network = Network(
        nodes=list(nodes),
        types=types,
        components=_components(parts, types, nodes),
        load_points=LoadPoints(
            id=loads.unique("id"),
            node=loads.look_up("node", nodes, *unknown),
            feeder=_one_spelling(loads, "feeder"),
            sector=loads["sector"],
            customers=loads["customers"],
            average_mw=loads["average_mw"],
            peak_mw=loads["peak_mw"],
        ),
        sources=np.unique(sources.look_up("node", nodes, *unknown)),
    )
    supplied = supplied_nodes(network)
    _note_doubts(network, supplied)
    remedy = "Add the missing component or source, or correct a node's name."
    loads.refuse(~supplied[network.load_points.node], "id", "has no path to a source", remedy)
    return network


def _types(file: File) -> Types:
    fixed, by_length = file["failures_per_year"], file["failures_per_km_year"]
    remedy = "Give failures_per_year or failures_per_km_year; a rate of 0 never fails."
    file.refuse(np.isnan(fixed) & np.isnan(by_length), "type", "has no failure rate", remedy)
    fails = (fixed > 0) | (by_length > 0)
    file.refuse(
        fails & ~(file["repair_h"] > 0), "type", "fails but has no repair time", "Give repair_h above 0."
    )
    file.refuse(
        (file["maintenance_per_year"] > 0) & ~(file["maintenance_h"] > 0),
        "type",
        "has maintenance that takes no time",
        "Give maintenance_h above 0.",
    )
    return Types(
        name=file.unique("type"),
        failures_per_year=np.nan_to_num(fixed),
        failures_per_km_year=np.nan_to_num(by_length),
        repair_h=np.nan_to_num(file["repair_h"]),
        switching_h=np.where(fails, file["switching_h"], np.nan_to_num(file["switching_h"])),
        **{name: np.nan_to_num(file[name]) for name in TYPE_EXTRAS if name in file.records},
    )


def _components(file: File, types: Types, nodes: dict[str, int]) -> Components:
    known = dict(zip(types.name, count(), strict=False))
    kind = file.look_up("type", known, "is not in types.csv", "Correct the name, or add the type there.")
    remedy = "Give its length_km."
    file.refuse(types.by_length[kind] & np.isnan(file["length_km"]), "id", "has a rate for each km", remedy)
    file.refuse(file["transfer_chance"] > 1, "transfer_chance", "is above 1", "Write a chance from 0 to 1.")
    for column in ("capacity_mw", "transfer_chance"):
        misplaced = ~np.isnan(file[column]) & ~file["normally_open"]
        file.refuse(misplaced, column, "is for a tie", "Leave it blank, or set normally_open.")
    return Components(
        id=file.unique("id"),
        from_node=np.fromiter(map(nodes.__getitem__, file["from_node"]), np.int64),
        to_node=np.fromiter(map(nodes.__getitem__, file["to_node"]), np.int64),
        type=kind,
        length_km=np.nan_to_num(file["length_km"]),
        feeder=_one_spelling(file, "feeder"),
        device_from=_devices(file, "device_from"),
        device_to=_devices(file, "device_to"),
        normally_open=file["normally_open"],
        remote=file.given("remote"),
        capacity_mw=file.given("capacity_mw"),
        transfer_chance=file.given("transfer_chance"),
    )


def _devices(file: File, column: str) -> Ints:
    spellings = {text: DEVICES[text.lower()] for text in set(file[column]) if text.lower() in DEVICES}
    remedy = "Write breaker, recloser, fuse or switch, or leave it blank."
    return file.look_up(column, DEVICES | spellings, "is not a device", remedy)


def _one_spelling(file: File, column: str) -> list[str]:
    """Names that differ only in case or spaces take the first one's spelling."""
    first: dict[str, str] = {}
    spelling = {name: first.setdefault(name_key(name), name) for name in dict.fromkeys(file[column])}
    if len(first) == len(spelling):
        return file[column]
    others = [name for name in spelling if spelling[name] != name]
    note(f"{file.path.name}: taken as other spellings of an earlier {column}: {some(others)}.")
    return [spelling[name] for name in file[column]]


def _note_doubts(network: Network, supplied: Bools) -> None:
    """What is allowed, but is more often a slip of the pen."""
    components, load_points, nodes = network.components, network.load_points, network.nodes
    ends = np.bincount(np.concatenate([components.from_node, components.to_node]), minlength=len(nodes))
    ends[load_points.node] = ends[network.sources] = 2
    doubts = (
        ("components with no path to a source", components.id, ~supplied[components.from_node]),
        ("components with both ends at one node", components.id, components.from_node == components.to_node),
        ("dead ends with no load point or source (check their names)", nodes, ends == 1),
        (
            "load points with no average_mw, which leaves ENS empty",
            load_points.id,
            np.isnan(load_points.average_mw),
        ),
        (
            "load points whose average_mw is above peak_mw",
            load_points.id,
            load_points.average_mw > load_points.peak_mw,
        ),
    )
    for doubt, names, found in doubts:
        if found.any():
            note(f"The network has {doubt}: {some([names[i] for i in np.flatnonzero(found)])}.")
    keys = "\n".join(nodes).replace(" ", "").casefold().split("\n")
    if len(set(keys)) < len(nodes):
        first: dict[str, str] = {}
        alike = [node for key, node in zip(keys, nodes, strict=True) if first.setdefault(key, node) != node]
        note(f"These nodes differ from others only in case or spaces, and are kept apart: {some(alike)}.")


def write_network(network: Network, folder: Path) -> None:
    """Write the four files, so that `read_network` gives the same network back."""
    types, components, load_points = network.types, network.components, network.load_points
    devices = [device.name.lower() if device else "" for device in Device]
    has_length = (components.length_km > 0) | types.by_length[components.type]
    tables: dict[str, dict[str, Any]] = {
        "types.csv": vars(types) | {"type": types.name},
        "components.csv": vars(components)
        | {
            "from_node": _named(components.from_node, network.nodes),
            "to_node": _named(components.to_node, network.nodes),
            "type": _named(components.type, types.name),
            "length_km": np.where(has_length, components.length_km, np.nan),
            "device_from": _named(components.device_from, devices),
            "device_to": _named(components.device_to, devices),
        },
        "load_points.csv": vars(load_points) | {"node": _named(load_points.node, network.nodes)},
        "sources.csv": {"node": _named(network.sources, network.nodes)},
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        fields = [field for field in FILES[name] if table[field.name] is not None]
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(field.name for field in fields)
            writer.writerows(zip(*(_cells(table[field.name], field.kind) for field in fields), strict=True))


def _named(numbers: Ints, names: Sequence[str]) -> list[str]:
    return [names[number] for number in numbers.tolist()]


def _cells(values: Any, kind: str) -> Sequence[str]:
    if kind == "text":
        return values
    distinct, places = np.unique(np.asarray(values, float), return_inverse=True)
    texts = [repr(number).removesuffix(".0").replace("nan", "") for number in distinct.tolist()]
    return _named(places, texts)
