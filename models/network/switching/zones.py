"""A network cut into zones at its devices, and who loses supply with each zone."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from feederwise.models.network.description import Device, Network
from feederwise.models.network.switching.trees import block_tree, sum_above, sum_below
from feederwise.models.units import Bools, Floats, Ints


@dataclass(frozen=True)
class Zones:
    """Zones are places in a block tree, whose root stands for the supply behind all sources.

    Each link joins two zones through a device, or a source's zone to the root.
    """

    parent: Ints
    of_component: Ints
    of_node: Ints
    of_load: Ints
    links: Ints  # 2 x links
    link_device: Ints

    def __len__(self) -> int:
        return len(self.parent)

    @property
    def dead(self) -> int:
        """The place of all zones that no source reaches."""
        return len(self) - 1

    def feeds(self) -> tuple[Ints, Ints, Ints]:
        """The links that can carry current into a zone: the zone, the zone beyond, and the device."""
        zone, beyond = np.concatenate(self.links), np.concatenate(self.links[::-1])
        block = self.parent[zone]
        feeding = (zone > 0) & ((block == self.parent[beyond]) | (self.parent[block] == beyond))
        return zone[feeding], beyond[feeding], np.tile(self.link_device, 2)[feeding]


def split(network: Network, weakest: Device | Ints, ties: Bools | bool = False) -> Zones:
    """Cut at every device from `weakest` up (for all components, or for each), with `ties` closed."""
    parts, nodes = network.components, len(network.nodes)
    at_from = (parts.device_from >= weakest) | parts.normally_open
    at_to = (parts.device_to >= weakest) | parts.normally_open
    whole, alone = ~(at_from | at_to), at_from & at_to
    joins = (np.ones(whole.sum(), bool), (parts.from_node[whole], parts.to_node[whole]))
    count, label = connected_components(coo_array(joins, shape=(nodes, nodes)), directed=False)
    of_node = label.astype(np.int64) + 1
    from_zone, to_zone = of_node[parts.from_node], of_node[parts.to_node]
    of_component = np.where(at_from, to_zone, from_zone)
    of_component[alone] = count + 1 + np.arange(alone.sum())

    closed = ~parts.normally_open | ties
    at_from, at_to = closed & (of_component != from_zone), closed & (of_component != to_zone)
    no_device = np.zeros_like(network.sources)
    near = np.concatenate([of_component[at_from], of_component[at_to], no_device])
    far = np.concatenate([from_zone[at_from], to_zone[at_to], of_node[network.sources]])
    device = np.concatenate([parts.device_from[at_from], parts.device_to[at_to], no_device])
    place, parent = block_tree(count + 1 + int(alone.sum()), np.stack([near, far]))
    links, of_node = np.stack([place[near], place[far]]), place[of_node]
    live = links[0] != len(parent) - 1
    of_load = of_node[network.load_points.node]
    return Zones(parent, place[of_component], of_node, of_load, links[:, live], device[live])


@dataclass(frozen=True)
class Reach:
    """The chance that each load point is hit by each component's fault: a matrix that is never formed.

    A fault hits its zone and all below it. `onward` is the chance that it passes on to the zone above
    instead, and `instead` turns what has reached each zone into what hits each place and all below it.
    """

    zones: Zones
    onward: Floats | None = None
    instead: csr_array | None = None

    def to_loads(self, by_component: Floats) -> Floats:
        zones = self.zones
        values = np.bincount(zones.of_component, by_component, len(zones))
        if self.onward is not None:
            values = sum_below(zones.parent, values, self.onward)
        if self.instead is not None:
            values = self.instead @ values
        return sum_above(zones.parent, values)[zones.of_load]

    def to_components(self, by_load: Floats) -> Floats:
        """The transpose of `to_loads`."""
        zones = self.zones
        values = sum_below(zones.parent, np.bincount(zones.of_load, by_load, len(zones)))
        if self.instead is not None:
            values = self.instead.T @ values
        if self.onward is not None:
            values = sum_above(zones.parent, values, self.onward)
        return values[zones.of_component]
