"""Which nodes of a network hang together."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from feederwise.models.network.description import Network
from feederwise.models.units import Bools, Ints


def islands(network: Network, through: Bools | slice = slice(None)) -> Ints:
    """A number for each node, shared by the nodes that `through` joins. All sources are on island 0."""
    size, components = len(network.nodes), network.components
    first = np.concatenate([components.from_node[through], network.sources]) + 1
    second = np.concatenate([components.to_node[through] + 1, np.zeros_like(network.sources)])
    links = coo_array((np.ones(len(first), bool), (first, second)), shape=(size + 1, size + 1))
    # Islands are numbered as they are met, and the search starts at the extra node that joins the sources.
    return connected_components(links, directed=False)[1][1:].astype(np.int64)
