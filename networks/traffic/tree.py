"""The time from every node to one destination. It guides every route search towards it."""

from heapq import heappop, heappush

import numpy as np

from networks.arrays import IntArray
from networks.compiled import Kernel

NEVER = 2**61  # the time from a node that has no path


@Kernel
def times_to(
    in_starts: IntArray, in_arcs: IntArray, tail: IntArray, ticks: IntArray, target: int
) -> IntArray:
    """By node, the least time to the target: Dijkstra's algorithm, against the traffic.

    in_starts, in_arcs  node n is entered by the arcs in_arcs[in_starts[n]:in_starts[n + 1]]
    tail                by arc: the node that it leaves
    ticks               by arc: its free-flow time, as a whole number
    """
    to_go = np.full(len(in_starts) - 1, NEVER, dtype=np.int64)
    to_go[target] = 0
    frontier = [(to_go[target], target)]
    while frontier:
        time, node = heappop(frontier)
        if time > to_go[node]:
            continue
        for position in range(in_starts[node], in_starts[node + 1]):
            arc = in_arcs[position]
            if time + ticks[arc] < to_go[tail[arc]]:
                to_go[tail[arc]] = time + ticks[arc]
                heappush(frontier, (time + ticks[arc], tail[arc]))
    return to_go
