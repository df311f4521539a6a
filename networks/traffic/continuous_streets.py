"""Joins links into streets: what keeps its name, or runs straight on, is one street."""

import numpy as np

from networks.arrays import IntArray
from networks.connectivity import parts_of
from networks.network import Network
from networks.traffic.road_plan import RoadPlan

_SIGHT_M = 30.0  # far enough to look past the kink with which a line meets a junction
# The sharpest turn, in degrees, at which a street goes on.
_AT_A_JUNCTION, _AT_A_BEND, _WITH_ITS_NAME = 30, 60, 100


def segments_of(network: Network) -> tuple[IntArray, IntArray]:
    """One link for each piece of road, and each link's piece. Two directions are one piece."""
    low, high = np.sort([network.tail, network.head], axis=0)
    # Several roads may join two nodes. The shortest each way are one piece, and so on.
    way = network.tail * network.node_count + network.head
    order = np.lexsort((network.time_min, network.length_m, way))
    place = np.empty_like(order)
    place[order] = np.arange(len(order)) - np.searchsorted(way[order], way[order])
    key = (place * network.node_count + low) * network.node_count + high
    _, first, segment = np.unique(key, return_index=True, return_inverse=True)
    return first, segment


def streets_of(network: Network, plan: RoadPlan | None) -> IntArray:
    """Each link's street. At a node, two pieces join if each is the other's best way on."""
    first, segment = segments_of(network)
    count = len(first)
    node = np.concatenate([network.tail[first], network.head[first]])
    roads = np.flatnonzero(np.tile(~network.connector[first], 2))
    one, other = (roads[side] for side in _meetings(node[roads]))
    names = np.array([network.names[link].strip().casefold() for link in first.tolist()] * 2)
    same_name = (names[one] == names[other]) & (names[one] != "")
    bend = np.bincount(node)[node[one]] == 2
    if plan is None:
        turn = np.full(len(one), _AT_A_BEND)
    else:
        out = np.vstack([plan.headings(first, _SIGHT_M, from_head=end) for end in (False, True)])
        turn = np.degrees(np.arccos(np.clip(-(out[one] * out[other]).sum(axis=1), -1, 1)))
    allowed = turn <= np.select([same_name, bend], [_WITH_ITS_NAME, _AT_A_BEND], _AT_A_JUNCTION)
    order = np.lexsort((turn, ~same_name))
    order = order[allowed[order]]

    taken, joins = set[int](), []
    for ends in zip(one[order].tolist(), other[order].tolist(), strict=True):
        if taken.isdisjoint(ends):
            taken.update(ends)
            joins.append(ends)
    pieces = np.array(joins, dtype=np.int64).reshape(-1, 2) % count
    return parts_of(pieces[:, 0], pieces[:, 1], count)[segment]


def _meetings(node: IntArray) -> tuple[IntArray, IntArray]:
    """Every two positions that hold the same node, at junctions of up to a dozen roads."""
    order = np.argsort(node, kind="stable")
    pairs = np.hstack([np.array([order[:-gap], order[gap:]]) for gap in range(1, 12)])
    one, other = pairs[:, node[pairs[0]] == node[pairs[1]]]
    return one, other
