"""The graph that route searches run on: one source and one target a pair, and whole-number times.

A centroid is split into a node that links leave and a node that links enter, so no path passes
through it. Each zone gets a source and a target, tied to its nodes by arcs that are not links.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, IntArray, owners_of, starts_of
from networks.demand import Demand
from networks.network import Network

# Whole numbers add up exactly, so a tie is a tie on every machine and in any order of adding.
TICKS_A_MINUTE = 1e9
MOST_TICKS = 2.0**54  # of all links together, which leaves room for detours and penalties
NO_LINK = -1


@dataclass(frozen=True, eq=False)
class RoutingGraph:
    """Arcs are sorted by tail, and then by their link's position."""

    out_starts: IntArray
    tail: IntArray
    head: IntArray
    ticks: IntArray
    link: IntArray  # NO_LINK for an arc between a zone and one of its nodes
    in_starts: IntArray
    in_arcs: IntArray
    source: IntArray  # by pair
    target: IntArray

    @property
    def node_count(self) -> int:
        return len(self.out_starts) - 1


def graph_of(network: Network, demand: Demand) -> RoutingGraph:
    """`demand` must number its zones as the network does."""
    zones, nodes = network.zones, network.node_count
    entered = np.arange(nodes)
    entered[network.centroid] = nodes + np.arange(network.centroid.sum())
    first_target = nodes + int(network.centroid.sum())
    first_source = first_target + len(zones)

    roads = np.flatnonzero(np.isfinite(network.time_min) & (network.tail != network.head))
    minutes = np.maximum(network.time_min[roads], 0)
    scale = min(TICKS_A_MINUTE, MOST_TICKS / max(float(minutes.sum()), 1.0))
    source, start_owners, start_nodes = _starting_nodes(network, demand)
    tail = np.concatenate([network.tail[roads], entered[zones.nodes], first_source + start_owners])
    head = np.concatenate(
        [entered[network.head[roads]], first_target + owners_of(zones.starts), start_nodes]
    )
    ticks = np.zeros(len(tail), dtype=np.int64)
    ticks[: len(roads)] = np.rint(minutes * scale)
    link = np.full(len(tail), NO_LINK, dtype=np.int64)
    link[: len(roads)] = roads

    # A node that a zone lists twice would otherwise give each of its routes twice.
    kept = np.unique(np.stack([tail, link, head]), axis=1, return_index=True)[1]
    tail, head = tail[kept].astype(np.int64), head[kept].astype(np.int64)
    count = first_source + max(len(zones), int(source.max(initial=0)) + 1)
    return RoutingGraph(
        starts_of(np.bincount(tail, minlength=count)),
        tail,
        head,
        ticks[kept],
        link[kept],
        starts_of(np.bincount(head, minlength=count)),
        np.argsort(head, kind="stable").astype(np.int64),
        first_source + source,
        first_target + demand.destination.astype(np.int64),
    )


def groups_of(keys: IntArray) -> list[IntArray]:
    """The positions that hold each distinct key."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else []


def has_path(graph: RoutingGraph) -> BoolArray:
    """By pair, without finding any route."""
    from scipy.sparse.csgraph import breadth_first_order

    backwards = sparse.csr_array(
        (np.ones(len(graph.tail)), (graph.head.astype(np.int32), graph.tail.astype(np.int32))),
        shape=(graph.node_count, graph.node_count),
    )
    found = np.zeros(len(graph.source), dtype=bool)
    for pairs in groups_of(graph.target):
        _, previous = breadth_first_order(backwards, int(graph.target[pairs[0]]))
        found[pairs] = previous[graph.source[pairs]] >= 0
    return found


def _starting_nodes(network: Network, demand: Demand) -> tuple[IntArray, IntArray, IntArray]:
    """Each pair's source, and the (source, node) ties. Source z is zone z.

    A trip does not start on a node of its destination, as it would use no road, so a pair whose
    zones share nodes gets a source of its own.
    """
    zones = network.zones
    source = demand.origin.astype(np.int64)
    owners, nodes = [owners_of(zones.starts)], [zones.nodes]
    if len(np.unique(zones.nodes)) < len(zones.nodes):
        members = sparse.csr_array(
            (np.ones(len(zones.nodes)), (owners[0], zones.nodes)),
            shape=(len(zones), network.node_count),
        )
        one, other = (members @ members.T).nonzero()
        sharing = np.isin(
            source * len(zones) + demand.destination, one.astype(np.int64) * len(zones) + other
        )
        for own, pair in enumerate(np.flatnonzero(sharing), start=len(zones)):
            ends = zones.nodes_of(demand.origin[pair]), zones.nodes_of(demand.destination[pair])
            nodes.append(np.setdiff1d(*ends))
            owners.append(np.full(len(nodes[-1]), own))
            source[pair] = own
    return source, np.concatenate(owners), np.concatenate(nodes)
