"""What any layout of readers times on each route. Part of the scoring: no solver uses it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray, owners_of
from solvers.core.problem import Problem
from solvers.core.sensors import Layout
from solvers.readers.roads import SPAN_SLACK, Lengths, on_road, road_lengths

_WAY_ALONG = {"start": 0, None: 1, "end": 2}  # in halves of the link


@dataclass(frozen=True, eq=False)
class ReaderPassages:
    """One entry each time that a route meets a reader, by route and then in driving order."""

    problem: Problem[Any]
    lengths: Lengths
    route: IntArray
    step: IntArray  # which of routes.links it stands on
    halves: IntArray  # how far along that link

    @cached_property
    def _driven(self) -> FloatArray:
        return np.concatenate([[0.0], np.cumsum(self.lengths.values[self.problem.routes.links])])

    @cached_property
    def link(self) -> IntArray:
        return self.problem.routes.links[self.step].astype(np.int64)

    @cached_property
    def odometer(self) -> FloatArray:
        before, after = self._driven[self.step], self._driven[self.step + 1]
        return np.choose(self.halves, [before, (before + after) / 2, after])

    @cached_property
    def route_length(self) -> FloatArray:
        return np.diff(self._driven[self.problem.routes.starts])

    @cached_property
    def readers(self) -> IntArray:
        return np.bincount(self.route, minlength=len(self.problem.routes))

    @cached_property
    def segments(self) -> IntArray:
        """The entries whose next entry is on the same route."""
        return np.flatnonzero(self.route[1:] == self.route[:-1])

    @cached_property
    def segment_length(self) -> FloatArray:
        return self.odometer[self.segments + 1] - self.odometer[self.segments]

    @cached_property
    def span(self) -> FloatArray:
        """From each route's first reader to its last."""
        spans = np.bincount(self.route[self.segments], self.segment_length, len(self.readers))
        return spans.astype(np.float64)

    @cached_property
    def road_routes(self) -> BoolArray:
        return on_road(self.problem)

    @cached_property
    def road_pairs(self) -> BoolArray:
        routes = self.problem.routes
        return np.bincount(routes.pair[self.road_routes], minlength=len(routes.demand)) > 0

    def timed_routes(self, min_span: float) -> BoolArray:
        long_enough = self.span >= min_span * self.route_length * SPAN_SLACK
        return self.road_routes & (self.readers >= 2) & long_enough

    def missed_routes(self, min_span: float) -> BoolArray:
        return self.road_routes & ~self.timed_routes(min_span)

    def timed_pairs(self, min_span: float) -> BoolArray:
        timed = self.road_pairs.copy()
        timed[self.problem.routes.pair[self.missed_routes(min_span)]] = False
        return timed

    def links_between_readers(self, counting: BoolArray | None = None) -> IntArray:
        """The road links of which some part is timed, on the routes that count."""
        segments = self.segments
        if counting is not None:
            segments = segments[counting[self.route[segments]]]
        begin = self.step[segments] + (self.halves[segments] == 2)
        end = self.step[segments + 1] + (self.halves[segments + 1] > 0)
        links = self.problem.routes.links
        size = len(links) + 1
        depth = np.cumsum(np.bincount(begin, minlength=size) - np.bincount(end, minlength=size))
        inside = np.bincount(links[depth[:-1] > 0], minlength=self.problem.network.link_count)
        return np.flatnonzero((inside > 0) & ~self.problem.network.connector)


def readers_on_links(problem: Problem[Any], layout: Layout) -> BoolArray:
    """Links by (start, middle, end). A reader with no end stands in the middle."""
    network = problem.network
    standing = np.zeros((network.link_count, 3), dtype=bool)
    for sensor in layout:
        if sensor.type.can("sample"):
            standing[sensor.site, _WAY_ALONG[sensor.end]] = True
            if sensor.both_directions and network.opposite[sensor.site] >= 0:
                standing[network.opposite[sensor.site], 2 - _WAY_ALONG[sensor.end]] = True
    return standing


def time_on_links(problem: Problem[Any], layout: Layout) -> ReaderPassages:
    links = problem.routes.links
    standing = readers_on_links(problem, layout)
    steps = np.flatnonzero((standing.sum(axis=1) > 0)[links])
    which, halves = np.nonzero(standing[links[steps]])
    step = steps[which]
    return _first_meetings(problem, step, halves, links[step].astype(np.int64) * 3 + halves)


def time_on_nodes(problem: Problem[Any], equipped: BoolArray) -> ReaderPassages:
    network, routes = problem.network, problem.routes
    departures = routes.starts[:-1][np.diff(routes.starts) > 0]
    departures = departures[equipped[network.tail[routes.links[departures]]]]
    arrivals = np.flatnonzero(equipped[network.head][routes.links])
    step, halves = np.divmod(np.sort(np.concatenate([departures * 3, arrivals * 3 + 2])), 3)
    link = routes.links[step]
    node = np.where(halves == 0, network.tail[link], network.head[link])
    return _first_meetings(problem, step, halves, node)


def _first_meetings(
    problem: Problem[Any], step: IntArray, halves: IntArray, reader: IntArray
) -> ReaderPassages:
    """A route that comes round to a reader again is read the first time only."""
    route = owners_of(problem.routes.starts)[step]
    _, first = np.unique(route * (reader.max(initial=0) + 1) + reader, return_index=True)
    first.sort()
    return ReaderPassages(
        problem, road_lengths(problem.network), route[first], step[first], halves[first]
    )
