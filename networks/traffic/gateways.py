"""Finds where main roads leave the mapped area."""

from dataclasses import dataclass

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from networks.connectivity import graph_of, parts_of
from networks.network import Network
from networks.road_classes import LADDER, RESIDENTIAL, SECONDARY, TERTIARY, rank_of

# Both are shares of the area's diagonal.
_EDGE_DEPTH = 0.08
_SAME_ROAD = 0.05


@dataclass(frozen=True)
class Gateway:
    nodes: tuple[int, ...]  # a dual carriageway has one for each direction
    capacity: float  # what is usual for its class of road, both directions together


def link_ranks(network: Network) -> IntArray:
    """Each link's rung on the ladder. Without known classes, clearly faster roads are main."""
    ranks = np.array([rank_of(each) for each in network.road_classes], dtype=np.int64)
    timed = np.isfinite(network.length_m) & (network.time_min > 0)
    if (ranks == RESIDENTIAL).all() and timed.any():
        speed = np.divide(network.length_m, network.time_min, np.zeros(len(ranks)), where=timed)
        ranks[speed > 1.25 * np.median(speed[timed])] = SECONDARY
    return ranks


def find_gateways(network: Network, core: BoolArray, plane: FloatArray) -> list[Gateway]:
    """Loose ends of main roads that lead to or from the core, the largest first."""
    ranks = link_ranks(network)
    tail, head = network.tail, network.head
    node_rank = np.full(network.node_count, RESIDENTIAL)
    for end in (tail, head):
        np.minimum.at(node_rank, end, np.where(network.connector, RESIDENTIAL, ranks))
    enters, leaves = _loose_ends(network, core)
    ends = np.flatnonzero((enters | leaves) & (node_rank <= TERTIARY))
    if not len(ends):
        return []
    diagonal = float(np.hypot(*np.ptp(plane[core], axis=0)))
    depth = np.zeros(network.node_count)
    depth[ends] = depth_in_hull(plane[ends], plane[core])
    near_edge = depth < _EDGE_DEPTH * diagonal
    ends = ends[near_edge[ends] | (node_rank[ends] <= SECONDARY)]
    ends = ends[np.lexsort((depth[ends], node_rank[ends]))]

    gateways = []
    for nodes in _neighbouring(ends, plane, _SAME_ROAD * diagonal):
        # The outermost ends of the largest road stand for their neighbours.
        chosen = [*nodes[enters[nodes]][:1], *nodes[leaves[nodes]][:1]]
        if len(chosen) == 1 and depth[chosen[0]] > _EDGE_DEPTH * diagonal / 2:
            continue  # likelier a closed ramp than a way out
        rung = LADDER[node_rank[nodes[0]]]
        capacity = float(len(chosen) * rung.lanes * rung.lane_capacity)
        gateways.append(Gateway(tuple(sorted(set(map(int, chosen)))), capacity))
    return sorted(gateways, key=lambda gateway: -gateway.capacity)


def _loose_ends(network: Network, core: BoolArray) -> tuple[BoolArray, BoolArray]:
    """The ends of roads from which the core is reached, and those reached from it."""
    from scipy.sparse.csgraph import dijkstra

    graph = graph_of(network.tail, network.head, np.ones(network.link_count), network.node_count)
    neighbours = np.diff((graph + graph.T).tocsr().indptr)
    has_out, has_in = np.diff(graph.indptr) > 0, np.diff(graph.T.tocsr().indptr) > 0
    loose = (neighbours == 1) | (has_in != has_out)
    inside = np.flatnonzero(core)
    to_core = np.isfinite(dijkstra(graph.T, indices=inside, min_only=True))
    from_core = np.isfinite(dijkstra(graph, indices=inside, min_only=True))
    return loose & to_core & has_out, loose & from_core & has_in


def depth_in_hull(points: FloatArray, area: FloatArray) -> FloatArray:
    """How far each point lies inside the area's convex hull, measured along 64 directions."""
    angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    outwards = np.array([np.cos(angles), np.sin(angles)])
    return ((area @ outwards).max(axis=0) - points @ outwards).min(axis=1)


def _neighbouring(nodes: IntArray, plane: FloatArray, radius: float) -> list[IntArray]:
    from scipy.spatial import KDTree

    if not len(nodes):
        return []
    close = KDTree(plane[nodes]).query_pairs(radius, output_type="ndarray")
    groups = parts_of(close[:, 0], close[:, 1], len(nodes))
    return [nodes[groups == group] for group in range(groups.max() + 1)]
