"""The routes whose flows are asked for: those that differ only in connectors count as one."""

from collections import Counter
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from networks.arrays import BoolArray, FloatArray, Int32Array, IntArray, starts_of, take_lists
from networks.routes import RouteSet
from solvers.core.problem import Problem


@dataclass(frozen=True, eq=False)
class Distinct:
    """Distinct route r follows the roads `links[starts[r]:starts[r + 1]]`."""

    road: BoolArray  # by link: a sensor here counts
    of_route: IntArray  # by given route: its distinct route, or -1 if it uses no road
    first: IntArray  # the first given route that each stands for
    volume: FloatArray
    starts: IntArray
    links: Int32Array

    def __len__(self) -> int:
        return len(self.first)

    @property
    def set_aside(self) -> int:
        return int((self.of_route < 0).sum())

    @property
    def merged(self) -> int:
        return len(self.of_route) - self.set_aside - len(self)

    def links_of(self, route: int) -> Int32Array:
        return self.links[self.starts[route] : self.starts[route + 1]]


_known: WeakKeyDictionary[RouteSet, Distinct] = WeakKeyDictionary()


def distinct_routes(problem: Problem[Any]) -> Distinct:
    road = ~problem.network.connector | problem.allow_connectors
    known = _known.get(problem.routes)
    if known is None or not np.array_equal(known.road, road):
        known = _known[problem.routes] = _merge(problem.routes, road)
    return known


def kept_lists(starts: IntArray, links: Int32Array, kept: BoolArray) -> tuple[IntArray, Int32Array]:
    """The same lists with only the `kept` links."""
    places = np.flatnonzero(kept[links])
    return np.searchsorted(places, starts), links[places]


def number_lists(starts: IntArray, links: Int32Array) -> IntArray:
    """Equal lists get equal numbers, in order of first appearance. The empty list gets -1."""
    data, edges = links.tobytes(), (starts * links.itemsize).tolist()
    numbers = {b"": -1}
    lists = map(data.__getitem__, map(slice, edges, edges[1:]))
    return np.array([numbers.setdefault(each, len(numbers) - 1) for each in lists], dtype=np.int64)


def as_sets(starts: IntArray, links: Int32Array) -> tuple[IntArray, Int32Array]:
    """Each list sorted, and without repeats."""
    width = int(links.max(initial=0)) + 1
    cells = np.repeat(np.arange(len(starts) - 1) * width, np.diff(starts)) + links
    cells.sort()
    owners, values = np.divmod(cells[np.diff(cells, prepend=-1) > 0], width)
    return starts_of(np.bincount(owners, minlength=len(starts) - 1)), values.astype(np.int32)


def _merge(routes: RouteSet, road: BoolArray) -> Distinct:
    starts, links = kept_lists(routes.starts, routes.links, road)
    number = number_lists(starts, links)
    # A route that is listed twice, connectors and all, stays two: no sensor can split its flow.
    shared = np.flatnonzero((np.bincount(number + 1)[number + 1] > 1) & (number >= 0))
    copies: Counter[bytes] = Counter()
    copy = np.zeros(len(routes), dtype=np.int64)
    for route in shared.tolist():
        whole = routes.links_of(route).tobytes()
        copy[route] = copies[whole]
        copies[whole] += 1
    used = np.flatnonzero(number >= 0)
    keys = number[used] * (copy.max(initial=0) + 1) + copy[used]
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    of_route = np.full(len(routes), -1, dtype=np.int64)
    of_route[used] = np.argsort(np.argsort(first))[inverse]
    first = used[np.sort(first)]
    volume = np.bincount(of_route[used], np.nan_to_num(routes.volume[used]), len(first))
    new_starts, places = take_lists(starts, first)
    return Distinct(road, of_route, first, volume.astype(np.float64), new_starts, links[places])
