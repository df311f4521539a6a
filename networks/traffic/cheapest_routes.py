"""Gives each pair its cheapest route at today's link costs, and drops the routes that emptied."""

import numpy as np

from networks.arrays import FloatArray, Int32Array, IntArray
from networks.compiled import Kernel

CHEAPER = 1 - 1e-12  # a saving below this is rounding


@Kernel
def renewed_routes(
    in_starts: IntArray,
    in_tail: IntArray,
    in_link: IntArray,
    cost: FloatArray,
    sources: IntArray,
    targets: IntArray,
    trips: FloatArray,
    firsts: IntArray,
    starts: IntArray,
    links: Int32Array,
    volume: FloatArray,
) -> tuple[IntArray, IntArray, Int32Array, FloatArray, float, float]:
    """The new (firsts, starts, links, volume), what all trips pay, and how much of it is excess.

    The arcs into node n are `in_starts[n]:in_starts[n + 1]`, each with its tail and its link, which
    is negative for a tie to a zone. `cost` is by link. `sources`, `targets` and `trips` are by
    pair, with equal targets together. Pair p has routes `firsts[p]:firsts[p + 1]`, and route r has
    `volume[r]` and `links[starts[r]:starts[r + 1]]`.

    A route is added only if it is cheaper than all that the pair keeps, so it is none of them. It
    starts empty, unless it is the pair's first.
    """
    nodes, pairs = len(in_starts) - 1, len(trips)
    to_go = np.empty(nodes, dtype=np.float64)
    onward, by_link = np.empty(nodes, dtype=np.int64), np.empty(nodes, dtype=np.int64)
    heap_cost = np.empty(len(in_tail) + 1, dtype=np.float64)
    heap_node = np.empty(len(in_tail) + 1, dtype=np.int64)
    new_firsts = np.zeros(pairs + 1, dtype=np.int64)
    new_starts = np.zeros(len(volume) + pairs + 1, dtype=np.int64)
    new_volume = np.zeros(len(volume) + pairs, dtype=np.float64)
    new_links = np.empty(len(links) + len(links) // 2 + nodes, dtype=np.int32)
    routes, end, paid, excess = 0, 0, 0.0, 0.0

    for pair in range(pairs):
        target = targets[pair]
        if pair == 0 or target != targets[pair - 1]:
            _grow_tree(
                in_starts, in_tail, in_link, cost, target,
                to_go, onward, by_link, heap_cost, heap_node,
            )  # fmt: skip
        room = end + starts[firsts[pair + 1]] - starts[firsts[pair]] + nodes
        if room > len(new_links):
            longer = np.empty(2 * room, dtype=np.int32)
            for position in range(end):
                longer[position] = new_links[position]
            new_links = longer

        least, cheapest_kept = to_go[sources[pair]], np.inf
        for route in range(firsts[pair], firsts[pair + 1]):
            if volume[route] > 0:
                size, route_cost = starts[route + 1] - starts[route], 0.0
                # Added from the end, as the tree adds them, so that equal routes cost the same.
                for step in range(size - 1, -1, -1):
                    link = links[starts[route] + step]
                    new_links[end + step] = link
                    route_cost += cost[link]
                paid += volume[route] * route_cost
                excess += volume[route] * (route_cost - least)
                cheapest_kept = min(cheapest_kept, route_cost)
                new_volume[routes] = volume[route]
                routes, end = routes + 1, end + size
                new_starts[routes] = end
        if least < cheapest_kept * CHEAPER:
            node = sources[pair]
            while node != target:
                if by_link[node] >= 0:
                    new_links[end] = by_link[node]
                    end += 1
                node = onward[node]
            if routes == new_firsts[pair]:
                new_volume[routes] = trips[pair]
            routes += 1
            new_starts[routes] = end
        new_firsts[pair + 1] = routes
    kept_links = new_links[:end].copy()
    return new_firsts, new_starts[: routes + 1], kept_links, new_volume[:routes], paid, excess


@Kernel
def _grow_tree(
    in_starts: IntArray,
    in_tail: IntArray,
    in_link: IntArray,
    cost: FloatArray,
    target: int,
    to_go: FloatArray,
    onward: IntArray,
    by_link: IntArray,
    heap_cost: FloatArray,
    heap_node: IntArray,
) -> None:
    """Dijkstra's algorithm, against the direction of travel.

    It fills, by node, the cost to the target, the next node and the link to that. The binary heap
    is in two arrays of the caller's, since these searches are most of an equilibrium's work.
    """
    for node in range(len(to_go)):
        to_go[node] = np.inf
    to_go[target], heap_cost[0], heap_node[0], size = 0.0, 0.0, target, 1
    while size:
        reached, node = heap_cost[0], heap_node[0]
        size -= 1
        last, hole, child = heap_cost[size], 0, 1
        while child < size:
            child += heap_cost[child + 1] < heap_cost[child]  # at `size` stands `last` itself
            if heap_cost[child] >= last:
                break
            heap_cost[hole], heap_node[hole] = heap_cost[child], heap_node[child]
            hole, child = child, 2 * child + 1
        heap_cost[hole], heap_node[hole] = last, heap_node[size]
        if reached > to_go[node]:
            continue
        for arc in range(in_starts[node], in_starts[node + 1]):
            tail, link = in_tail[arc], in_link[arc]
            further = reached + cost[link] if link >= 0 else reached
            if further < to_go[tail]:
                to_go[tail], onward[tail], by_link[tail] = further, node, link
                if in_starts[tail] == in_starts[tail + 1]:
                    continue  # a source, to which nothing leads
                hole, size = size, size + 1
                while hole and heap_cost[(hole - 1) >> 1] > further:
                    parent = (hole - 1) >> 1
                    heap_cost[hole], heap_node[hole] = heap_cost[parent], heap_node[parent]
                    hole = parent
                heap_cost[hole], heap_node[hole] = further, tail
