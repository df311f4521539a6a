"""Finds every pair's routes: one destination at a time, on every core."""

import math
import os
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np

from networks.arrays import Int32Array, IntArray, starts_of, take_lists
from networks.compiled import when_compiling
from networks.progress import Progress, quiet
from networks.traffic.graph import NO_LINK, RoutingGraph, groups_of
from networks.traffic.k_shortest import quickest_routes
from networks.traffic.penalty import distinct_routes
from networks.traffic.tree import NEVER, times_to

Method = Literal["k-shortest", "penalty"]
Task = TypeVar("Task")
Done = TypeVar("Done")

STAGE = "Finding routes"
SMALL_WORK = 100_000  # about what plain Python does while numba would load
ROUNDING_TICKS = 100  # a route exactly at the detour limit stays in, however its links round
MOST_THREADS = 8


@dataclass(frozen=True, eq=False)
class PairRoutes:
    """Each pair's routes, one pair after another: the quickest first, or the busiest."""

    counts: IntArray  # by pair; 0 where there is no path
    starts: IntArray
    links: Int32Array


def find_paths(
    graph: RoutingGraph,
    method: Method,
    most: int,
    detour: float,
    progress: Progress = quiet,
    *,
    small: bool | None = None,
) -> PairRoutes:
    """`small` says whether to do without numba, which gives the same routes either way."""
    groups = groups_of(graph.target)
    if small is None:
        small = _work(graph, len(groups), method, most) < SMALL_WORK
    progress(STAGE, 0.0)
    tree = times_to.choose(small=small)
    search = (distinct_routes if method == "penalty" else quickest_routes).choose(small=small)

    def towards_one_target(pairs: IntArray) -> PairRoutes:
        target, sources = int(graph.target[pairs[0]]), graph.source[pairs]
        to_go = tree(graph.in_starts, graph.in_arcs, graph.tail, graph.ticks, target)
        joined = to_go[sources] < NEVER
        limits = (to_go[sources[joined]] * detour).astype(np.int64) + ROUNDING_TICKS
        counts = np.zeros(len(pairs), dtype=np.int64)
        counts[joined], starts, arcs = search(
            graph.out_starts, graph.tail, graph.head, graph.ticks,
            to_go, target, sources[joined], limits, most,
        )  # fmt: skip
        links = graph.link[arcs]
        # Each route loses two arcs: from its origin zone, and to its destination zone.
        starts -= 2 * np.arange(len(starts))
        return PairRoutes(counts, starts, links[links != NO_LINK].astype(np.int32))

    # The first slice runs here, so that any compiling is done once and can be told of.
    with when_compiling(lambda: progress("Compiling the route search (first run only)", None)):
        parts = [towards_one_target(pairs) for pairs in groups[:1]]
    with closing(in_order(towards_one_target, groups[1:], threads=not small)) as later:
        for part in later:
            parts.append(part)
            progress(STAGE, len(parts) / len(groups))
    return by_pair(groups, parts, len(graph.source))


def _work(graph: RoutingGraph, targets: int, method: Method, most: int) -> float:
    """Roughly how many nodes the searches visit."""
    visited = graph.node_count / 4 if method == "penalty" else math.sqrt(graph.node_count)
    return targets * graph.node_count / 2 + len(graph.source) * most * visited


def in_order(
    work: Callable[[Task], Done], tasks: list[Task], *, threads: bool
) -> Generator[Done, None, None]:
    """Like `map`. Closing it drops the tasks that have not begun."""
    if not threads:
        yield from map(work, tasks)
        return
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_THREADS))
    try:
        yield from pool.map(work, tasks)
    finally:
        pool.shutdown(cancel_futures=True)


def by_pair(groups: list[IntArray], parts: list[PairRoutes], pair_count: int) -> PairRoutes:
    """Puts the parts in the order of the pairs, with no temporary array as long as all routes."""
    counts = np.zeros(pair_count, dtype=np.int64)
    for pairs, part in zip(groups, parts, strict=True):
        counts[pairs] = part.counts
    first_routes = starts_of(counts)
    routes_of_part = [take_lists(first_routes, pairs)[1] for pairs in groups]
    sizes = np.zeros(first_routes[-1], dtype=np.int64)
    for routes, part in zip(routes_of_part, parts, strict=True):
        sizes[routes] = np.diff(part.starts)
    starts = starts_of(sizes)
    links = np.empty(starts[-1], dtype=np.int32)
    for routes, part in zip(routes_of_part, parts, strict=True):
        links[take_lists(starts, routes)[1]] = part.links
    return PairRoutes(counts, starts, links)
