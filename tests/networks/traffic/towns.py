"""Small networks for the routing tests."""

from itertools import permutations

import numpy as np

from networks.demand import Demand
from networks.network import Network, Zones


def network_of(links, zones, centroids=(), node_count=None, **known):
    """`links` are (tail, head, minutes). Zones are named a, b, c and so on."""
    tail, head, minutes = zip(*links, strict=True)
    count = node_count or max(*tail, *head) + 1
    return Network.of(
        [str(node) for node in range(count)],
        [str(link + 1) for link in range(len(links))],
        tail,
        head,
        time_min=np.array(minutes, dtype=float),
        centroid=np.isin(np.arange(count), list(centroids)),
        zones=Zones.of({chr(ord("a") + at): nodes for at, nodes in enumerate(zones)}),
        **known,
    )


def grid(side, zones=None, **known):
    """Two-way streets of one minute each. The zones are two opposite corners unless given."""
    streets = [(node, node + 1) for node in range(side**2) if (node + 1) % side]
    streets += [(node, node + side) for node in range(side**2 - side)]
    links = [(*ends, 1) for street in streets for ends in (street, street[::-1])]
    xy = np.array([divmod(node, side) for node in range(side**2)], dtype=float)
    return network_of(links, [[0], [side**2 - 1]] if zones is None else zones, xy=xy, **known)


def all_pairs(network, trips=100.0):
    origin, destination = np.array(list(permutations(range(len(network.zones)), 2))).T
    return Demand(network.zones.ids, origin, destination, np.zeros(len(origin)) + trips)
