"""AVI1 and AVI7: a trip or a link earns with a reader at each of its two ends."""

from typing import Any

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, IntArray
from solvers.core.problem import Problem
from solvers.readers import programs, roads
from solvers.readers.bounds import Relaxation, between_two
from solvers.readers.goal import Assessment, ReaderGoal, drawn
from solvers.readers.slots import END, START, Slots
from solvers.readers.tracks import check_size


class TripEndGoal(ReaderGoal):
    """AVI1: a trip earns with a reader on its first and its last link.

    Pairs that share both of those links are one trip here.
    """

    def __init__(self, problem: Problem[Any]) -> None:
        trips = _trip_benefits(problem)
        ends = np.array(list(trips), dtype=np.int64).reshape(-1, 2)
        self._first, self._last = ends.T
        self._worth = np.array(list(trips.values()), dtype=np.float64)
        self._so_far = np.cumsum(self._worth)
        self._needs = np.where(self._first == self._last, 2, 1)
        useful = np.zeros((problem.site_count, 3), dtype=bool)
        useful[self._last, END] = True
        useful[self._first, END] = False  # one reader serves the trips that start and that end here
        useful[self._first, START] = True
        useful[self._first[self._needs == 2], END] = True
        self.slots, self.size = Slots.on_links(problem).only(useful.ravel()), 4 * len(ends)

    def assess(self, choice: BoolArray) -> Assessment:
        readers = choice.reshape(-1, 3).sum(axis=1)
        first, last, needs = readers[self._first], readers[self._last], self._needs
        timed = np.minimum(first, last) >= needs
        gain, loss, prospect = np.zeros((3, len(readers)))
        for link, here, there in ((self._first, first, last), (self._last, last, first)):
            worth = self._worth / needs  # a trip on one link comes by twice
            completes = (here == needs - 1) & ((there > 0) | (needs == 2))
            gain += np.bincount(link, worth * completes, len(readers))
            loss += np.bincount(link, worth * (timed & (here == needs)), len(readers))
            prospect += np.bincount(link, worth * (there == 0), len(readers))
        change = np.where(choice, -np.repeat(loss, 3), np.repeat(gain, 3))
        hint = np.where(choice, 0.0, np.repeat(prospect * (readers == 0), 3)) / 2
        return Assessment(float(self._worth[timed].sum()), change, hint)

    def partner_slots(self, rng: np.random.Generator) -> IntArray:
        if len(self._worth) == 0:
            return self._first
        trip = drawn(self._so_far, rng)
        return np.unique(self._end_slots(np.array([trip])))

    def relaxation(self) -> Relaxation:
        ends = self._end_slots(np.arange(len(self._worth)))
        return between_two(np.zeros(len(self.slots)), ends, self._worth, 0.0)

    def ceiling(self) -> float:
        """With k links read, each earns at most its half of the trips to its k best partners."""
        slots, count = self.slots, self.slots.problem.site_count
        held = slots.held.reshape(-1, 3).sum(axis=1) > 0
        halves = sparse.csr_array((self._worth / 2, (self._first, self._last)), (count, count))
        shared, partners = sparse.csr_array(halves + halves.T), slots.most + int(held.sum())
        best = np.array(
            [
                np.sort(row)[::-1][:partners].sum()
                for row in np.split(shared.data, shared.indptr[1:-1])
            ]
        )
        bound = best[held].sum() + np.sort(best[~held])[::-1][: slots.most].sum()
        return min(float(bound), super().ceiling())

    def write(self, writer: programs.ReaderProgram) -> None:
        programs.avi1(writer, self._first, self._last, self._worth)

    def _end_slots(self, trips: IntArray) -> IntArray:
        links = np.column_stack([self._first[trips], self._last[trips]])
        return np.repeat(links, 3, axis=1) * 3 + np.tile(np.arange(3), 2)


def _trip_benefits(problem: Problem[Any]) -> dict[tuple[int, int], float]:
    routes = problem.routes
    top = np.full(len(routes.demand), -np.inf)
    volume = np.where(roads.on_road(problem), routes.volume, -1)
    np.maximum.at(top, routes.pair, volume)
    busiest = np.flatnonzero(volume == top[routes.pair])[::-1]  # the earliest wins a tie
    mean = roads.mean_minutes(problem)
    variance = ((roads.variation(problem).values * mean) ** 2).tolist()
    minutes, connector = mean.tolist(), problem.network.connector.tolist()
    trips: dict[tuple[int, int], float] = {}
    for route in dict(zip(routes.pair[busiest].tolist(), busiest.tolist(), strict=True)).values():
        road = [link for link in routes.links_of(route).tolist() if not connector[link]]
        total = sum(minutes[link] for link in road)
        if total > 0:
            benefit = sum(variance[link] for link in road) ** 0.5 / total
            trips[road[0], road[-1]] = trips.get((road[0], road[-1]), 0.0) + benefit
    return trips


class JunctionGoal(ReaderGoal):
    """AVI7: a link earns with a reader at each of its junctions, and each reader is penalised."""

    def __init__(self, problem: Problem[Any]) -> None:
        check_size(problem)
        network, routes, params = problem.network, problem.routes, problem.params
        road = ~network.connector
        links = np.flatnonzero(road & (network.tail != network.head))
        self._ends = np.column_stack([network.tail[links], network.head[links]])
        self._worth = np.zeros(len(links))
        for weight, values in (
            (params.flow_weight, routes.link_flow),
            (params.variation_weight, roads.variation(problem).values),
            (params.error_weight, roads.estimation_error(problem).values),
        ):
            self._worth += weight * values[links] / (values[road].sum() or 1.0)
        self._so_far = np.cumsum(self._worth + 1e-9)
        self._passes = sparse.csr_array(routes.incidence[:, links], dtype=np.float64)
        self._by_link = sparse.csr_array(self._passes.T)
        self._per_route = params.routes_weight / max(int(roads.on_road(problem).sum()), 1)
        self._per_reader = params.readers_weight / roads.junction_count(problem)
        self.slots, self.size = Slots.on_nodes(problem), self._passes.nnz // 4 + 4 * len(links)
        self.monotone = self._per_reader == 0

    def assess(self, choice: BoolArray) -> Assessment:
        count, at_end = len(choice), choice[self._ends]
        timed = at_end[:, 0] & at_end[:, 1]
        # The links that a node's reader switches on or off: those with a reader at the other end.
        link, side = np.nonzero(at_end[:, ::-1])
        node = self._ends[link, side]
        worth = np.bincount(node, self._worth[link], count) - self._per_reader

        switched = sparse.csr_array((np.ones(len(link)), (node, link)), shape=(count, len(timed)))
        on_route = (switched @ self._by_link).tocoo()
        timed_links = self._passes @ timed
        deciding = timed_links[on_route.col] == on_route.data * choice[on_route.row]
        worth += self._per_route * np.bincount(on_route.row[deciding], minlength=count)

        value = self._worth[timed].sum() + self._per_route * np.count_nonzero(timed_links)
        waiting = np.repeat(self._worth * ~at_end.any(axis=1), 2)
        hint = np.bincount(self._ends.ravel(), waiting, count) / 2
        change = np.where(choice, -worth, worth)
        return Assessment(float(value - self._per_reader * choice.sum()), change, hint)

    def partner_slots(self, rng: np.random.Generator) -> IntArray:
        return self._ends[drawn(self._so_far, rng)] if len(self._ends) else self._ends.ravel()

    def relaxation(self) -> Relaxation:
        """Each link is credited with all of its routes, or else every route counts as timed."""
        linear = np.full(len(self.slots), -self._per_reader)
        credited = self._worth + self._per_route * np.diff(self._by_link.indptr)
        every_route = self._per_route * np.count_nonzero(np.diff(self._passes.indptr))
        few = np.sort(credited - self._worth)[::-1][: self.slots.most].sum() < every_route
        worth: FloatArray = credited if few else self._worth
        return between_two(linear, self._ends, worth, 0.0 if few else every_route)

    def write(self, writer: programs.ReaderProgram) -> None:
        weights = self._worth, self._per_route, self._per_reader
        programs.avi7(writer, self._ends, self._passes, *weights)
