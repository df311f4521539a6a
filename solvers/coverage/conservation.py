"""Flow conservation: what enters a junction leaves it, unless trips start or end there."""

from collections.abc import Mapping

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from networks.dataset import Traffic
from networks.traffic.zone_areas import trips_start_anywhere


def infer_flows(
    traffic: Traffic, counts: Mapping[int, float], *, connectors_are_roads: bool = False
) -> FloatArray:
    """Each link's flow from the counts on some, or NaN where they do not determine it.

    A flow is determined when its link lies on no loop of uncounted links. Counts that disagree
    with each other can give a negative flow, which is returned as it is.
    """
    network = traffic.network
    assert network is not None
    flow = np.full(network.link_count, np.nan)
    flow[list(counts)] = list(counts.values())
    counted = ~np.isnan(flow)
    tail, head = merged_ends(traffic, network.connector & ~counted & (not connectors_are_roads))
    size = network.node_count + 1
    surplus = np.bincount(head[counted], flow[counted], size)
    surplus = surplus - np.bincount(tail[counted], flow[counted], size)

    unknown = np.flatnonzero(~counted & (tail != head))
    order, link_above, lowest, rank = _depth_first(size, tail, head, unknown)
    for node in reversed(order):
        if (link := link_above[node]) < 0:
            continue
        above = int(tail[link] + head[link]) - node
        if lowest[node] > rank[above]:  # the only way in or out of all that lies below
            flow[link] = surplus[node] if tail[link] == node else 0.0 - surplus[node]
        lowest[above] = min(lowest[above], lowest[node])
        surplus[above] += surplus[node]
    return flow


def merged_ends(traffic: Traffic, dropped: BoolArray) -> tuple[IntArray, IntArray]:
    """Each link's ends, with one extra node for all the places where flow is not conserved."""
    network = traffic.network
    assert network is not None
    open_node = trip_ends(traffic)
    open_node[network.tail[dropped]] = open_node[network.head[dropped]] = True
    node = np.where(open_node, network.node_count, np.arange(network.node_count))
    return node[network.tail], node[network.head]


def trip_ends(traffic: Traffic) -> BoolArray:
    """The nodes at which trips may start or end."""
    network, demand, routes = traffic.network, traffic.demand, traffic.routes
    assert network is not None
    zones, ends = network.zones, network.centroid.copy()
    if demand is None:
        ends[zones.nodes] = True
    else:
        for zone in np.union1d(demand.origin, demand.destination).tolist():
            if demand.zone_ids[zone] in zones.index:
                ends[zones.nodes_of(zones.index[demand.zone_ids[zone]])] = True
    # Assumed trips start at nearly every junction, which would leave nothing to infer. The model
    # keeps to the zones' nodes, with routes or without, and warns of it.
    if routes is not None and not trips_start_anywhere(zones):
        driven = np.diff(routes.starts) > 0
        ends[network.tail[routes.links[routes.starts[:-1][driven]]]] = True
        ends[network.head[routes.links[routes.starts[1:][driven] - 1]]] = True
    return ends


def _depth_first(
    size: int, tail: IntArray, head: IntArray, links: IntArray
) -> tuple[list[int], list[int], list[int], list[int]]:
    """Nodes as they are met, from the merged one first; then by node: the link that led to it,
    the earliest rank that its other links reach, and its own rank."""
    around: list[list[tuple[int, int]]] = [[] for _ in range(size)]
    for link, one, other in np.column_stack([links, tail[links], head[links]]).tolist():
        around[one].append((other, link))
        around[other].append((one, link))
    order: list[int] = []
    link_above, lowest, rank = [-1] * size, [size] * size, [-1] * size
    waiting = [(node, -1) for node in range(size)]
    while waiting:
        node, via = waiting.pop()
        if rank[node] >= 0:
            continue
        rank[node], link_above[node] = len(order), via
        order.append(node)
        for other, link in around[node]:
            if rank[other] < 0:
                waiting.append((other, link))
            elif link != via:
                lowest[node] = min(lowest[node], rank[other])
    return order, link_above, lowest, rank
