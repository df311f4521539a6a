"""The quickest loopless routes from many sources to one target.

This is Yen's algorithm with Lawler's partition, made lazy. Each way of leaving a known route waits
in a queue under a lower bound that is read off the target's tree. Only the head of the queue is
ever searched, by A* with the tree as its estimate, so most deviations are never searched at all.
"""

from heapq import heappop, heappush

import numpy as np

from networks.arrays import IntArray
from networks.compiled import Kernel
from networks.traffic.tree import NEVER


@Kernel
def quickest_routes(
    out_starts: IntArray,
    tail: IntArray,
    head: IntArray,
    ticks: IntArray,
    to_go: IntArray,
    target: int,
    sources: IntArray,
    limits: IntArray,
    most: int,
) -> tuple[IntArray, IntArray, IntArray]:
    """How many routes each source has within its time limit, and the routes as (starts, arcs).

        out_starts  node n is left by the arcs out_starts[n] to out_starts[n + 1] - 1
        tail, head  by arc: the node that it leaves, and the node that it enters
        ticks       by arc: its free-flow time, as a whole number
        to_go       by node: the least time from it to the target
        sources     the node at which each pair starts
        limits      by source: the longest time that a route may take

    Route r has the arcs arcs[starts[r]:starts[r + 1]]. The routes come source by source.
    """
    # A mark holds while it equals `stamp`, so nothing is ever cleared.
    stamp = 0
    closed = np.zeros(len(to_go), dtype=np.int64)
    opened = np.zeros(len(to_go), dtype=np.int64)
    barred = np.zeros(len(head), dtype=np.int64)
    spent = np.zeros(len(to_go), dtype=np.int64)
    via = np.zeros(len(to_go), dtype=np.int64)
    counts = np.zeros(len(sources), dtype=np.int64)
    starts, arcs = [0], [0][:0]
    parent, fork = [0][:0], [0][:0]  # by route: the route that it leaves, and at which step

    for index in range(len(sources)):
        quickest, limit = to_go[sources[index]], limits[index]
        waiting = [(quickest, -1, 0)]  # a lower bound, the route to leave, and the step
        while waiting and counts[index] < most:
            bound, route, step = heappop(waiting)
            stamp += 1
            spur, so_far = sources[index], 0
            for before in range(step):
                arc = arcs[starts[route] + before]
                closed[spur] = stamp
                spur, so_far = head[arc], so_far + ticks[arc]
            sibling = route
            while sibling >= 0:
                barred[arcs[starts[sibling] + step]] = stamp
                sibling = parent[sibling] if fork[sibling] == step else -1

            # A deviation that is cut off from the target would search all the way to the limit.
            # Doubling the reach at each try lets other routes fill the set before that happens.
            reach = min(limit, 2 * bound - quickest + quickest // 64)
            spent[spur] = so_far
            time = _search(
                out_starts, head, ticks, to_go, closed, opened, barred, spent, via,
                stamp, spur, target, reach,
            )  # fmt: skip
            if time > limit:
                continue
            if time > reach or (len(waiting) > 0 and time > waiting[0][0]):
                heappush(waiting, (time, route, step))
                continue

            for before in range(step):
                arcs.append(arcs[starts[route] + before])
            _append_path(arcs, tail, via, spur, target)
            starts.append(len(arcs))
            parent.append(route)
            fork.append(step)
            counts[index] += 1
            if counts[index] == most:
                break

            stamp += 1
            route, so_far = len(parent) - 1, 0
            for at in range(len(arcs) - starts[route]):
                arc = arcs[starts[route] + at]
                closed[tail[arc]] = stamp
                if at >= step:
                    rest = NEVER
                    for other in range(out_starts[tail[arc]], out_starts[tail[arc] + 1]):
                        if other != arc and closed[head[other]] != stamp:
                            rest = min(rest, ticks[other] + to_go[head[other]])
                    if so_far + rest <= limit:
                        heappush(waiting, (max(time, so_far + rest), route, at))
                so_far += ticks[arc]
    return counts, np.array(starts, dtype=np.int64), np.array(arcs, dtype=np.int64)


@Kernel
def _search(
    out_starts: IntArray,
    head: IntArray,
    ticks: IntArray,
    to_go: IntArray,
    closed: IntArray,
    opened: IntArray,
    barred: IntArray,
    spent: IntArray,
    via: IntArray,
    stamp: int,
    spur: int,
    target: int,
    reach: int,
) -> int:
    """The least time at the target, with its path in `via`; or, if over `reach`, a lower bound.

    The graph and `to_go` are as in `quickest_routes`. A mark holds while it equals `stamp`.

        closed  by node: a mark that it is settled, or lies on the route before the spur
        opened  by node: a mark that this search has reached it
        barred  by arc: a mark that a known route already leaves the spur by it
        spent   by node: the least time found from the source
        via     by node: the arc by which that time is reached
    """
    beyond = NEVER
    frontier = [(spent[spur] + to_go[spur], to_go[spur], spur)]
    while frontier:
        _, _, node = heappop(frontier)
        if node == target:
            return spent[node]
        if closed[node] == stamp:
            continue
        closed[node] = stamp
        for arc in range(out_starts[node], out_starts[node + 1]):
            onto, time = head[arc], spent[node] + ticks[arc]
            if closed[onto] == stamp or barred[arc] == stamp:
                continue
            if time + to_go[onto] > reach:
                beyond = min(beyond, time + to_go[onto])
            elif opened[onto] != stamp or time < spent[onto]:
                opened[onto], spent[onto], via[onto] = stamp, time, arc
                heappush(frontier, (time + to_go[onto], to_go[onto], onto))
    return beyond


@Kernel
def _append_path(arcs: list[int], tail: IntArray, via: IntArray, spur: int, node: int) -> None:
    """Appends to `arcs` the path from `spur` to `node`, in driving order.

    `via` holds the arc into each node, and `tail` the node that each arc leaves.
    """
    first = len(arcs)
    while node != spur:
        arcs.append(via[node])
        node = tail[via[node]]
    for back in range((len(arcs) - first) // 2):
        arcs[first + back], arcs[-1 - back] = arcs[-1 - back], arcs[first + back]
