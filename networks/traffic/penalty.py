"""Distinct routes from many sources to one target, by making used links slower and searching again.

The first route is the quickest. A later one is kept if it is within the time limit and shares
little enough with every route that was kept before it.
"""

from heapq import heapify, heappop, heappush

import numpy as np

from networks.arrays import FloatArray, IntArray
from networks.compiled import Kernel

MOST_SHARED = 0.8  # of a route's time, with any one earlier route
PENALTY = 1.0  # of a link's time, added each time that a search uses it
END_PENALTY = 0.1  # of the quickest time, on the node where a route starts or ends
MISSES = 3  # searches in a row that give nothing new, before a pair is left
# Penalised times only steer the search, so their exact minimum is not worth its cost: an estimate
# that is a little too high keeps A* in a narrow band.
HASTE = 1.6
# Before a penalised bridge or tunnel, A* would try the whole town. So after this many steps it
# forgets the half of its frontier that lags behind.
STEPS_A_PRUNING = 64


@Kernel
def distinct_routes(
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
    stamp = 0
    mark = np.zeros(len(to_go), dtype=np.int64)
    spent = np.zeros(len(to_go), dtype=np.int64)
    felt = np.zeros(len(to_go), dtype=np.float64)
    via = np.zeros(len(to_go), dtype=np.int64)
    extra = np.zeros(len(head), dtype=np.float64)
    on_path = np.zeros(len(head), dtype=np.int64)
    counts = np.zeros(len(sources), dtype=np.int64)
    starts, arcs = [0], [0][:0]

    for index in range(len(sources)):
        source, first, misses = sources[index], len(starts) - 1, 0
        slowed = [0][:0]
        while counts[index] < most and misses < MISSES:
            stamp += 2
            haste = HASTE if counts[index] > 0 else 0.0
            if not _search(
                out_starts, head, ticks, extra, to_go, mark, spent, felt, via,
                stamp, source, target, limits[index], haste,
            ):  # fmt: skip
                break
            node, begin = target, len(slowed)
            while node != source:
                arc = via[node]
                at_end = node == target or tail[arc] == source
                extra[arc] += END_PENALTY * to_go[source] if at_end else PENALTY * ticks[arc]
                on_path[arc] = stamp
                slowed.append(arc)
                node = tail[arc]

            shared = -1
            for route in range(first, len(starts) - 1):
                common = 0
                for position in range(starts[route], starts[route + 1]):
                    if on_path[arcs[position]] == stamp:
                        common += ticks[arcs[position]]
                shared = max(shared, common)
            if shared >= MOST_SHARED * spent[target]:
                misses += 1
                continue
            for position in range(len(slowed) - 1, begin - 1, -1):
                arcs.append(slowed[position])
            starts.append(len(arcs))
            counts[index] += 1
            misses = 0
        for arc in slowed:
            extra[arc] = 0.0
    return counts, np.array(starts, dtype=np.int64), np.array(arcs, dtype=np.int64)


@Kernel
def _search(
    out_starts: IntArray,
    head: IntArray,
    ticks: IntArray,
    extra: FloatArray,
    to_go: IntArray,
    mark: IntArray,
    spent: IntArray,
    felt: FloatArray,
    via: IntArray,
    stamp: int,
    source: int,
    target: int,
    limit: int,
    haste: float,
) -> bool:
    """Leaves in `via` a path that feels quick and is truly within the limit.

    With no haste, it keeps to quickest paths. A node is open at `stamp` and closed at one more.

    The graph and `to_go` are as in `distinct_routes`.

        extra  by arc: the penalty added to its time
        mark   by node: whether it is open or closed, as above
        spent  by node: the true time from the source, along the path found
        felt   by node: the same time with the penalties
        via    by node: the last arc of that path
    """
    reach = limit if haste > 0 else min(limit, to_go[source])
    spent[source], felt[source] = 0, 0.0
    frontier = [(0.0, source)]
    steps, nearest = 0, to_go[source]
    while frontier:
        steps += 1
        if steps % STEPS_A_PRUNING == 0:
            # The quickest way on from the nearest node always stays, so a path is still found.
            farthest = max([to_go[entry[1]] for entry in frontier])
            cut = max(nearest, (nearest + farthest) // 2)
            frontier = [entry for entry in frontier if to_go[entry[1]] <= cut]
            heapify(frontier)
        _, node = heappop(frontier)
        if node == target:
            return True
        if mark[node] > stamp:
            continue
        mark[node] = stamp + 1
        nearest = min(nearest, to_go[node])
        for arc in range(out_starts[node], out_starts[node + 1]):
            onto, time = head[arc], spent[node] + ticks[arc]
            if mark[onto] > stamp or time + to_go[onto] > reach:
                continue
            feels = felt[node] + ticks[arc] + extra[arc]
            if mark[onto] < stamp or feels < felt[onto]:
                mark[onto], spent[onto], felt[onto], via[onto] = stamp, time, feels, arc
                estimate = feels + haste * to_go[onto] if haste > 0 else float(to_go[onto])
                heappush(frontier, (estimate, onto))
    return False
