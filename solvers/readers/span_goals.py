"""AVI2, AVI4 and AVI5: what a route gives depends on its first and its last reader."""

from typing import Any

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from solvers.core.problem import Problem
from solvers.readers import programs
from solvers.readers.bounds import NEVER, Relaxation
from solvers.readers.goal import TrackGoal
from solvers.readers.roads import on_road, road_trips
from solvers.readers.slots import Slots
from solvers.readers.tracks import ReaderSpans, RouteSlots, spans_of, tracks_of

Measures = tuple[FloatArray, FloatArray, FloatArray]


class DistanceGoal(TrackGoal):
    """AVI5: the vehicle-distance between each route's first and last reader."""

    def __init__(self, problem: Problem[Any]) -> None:
        slots = Slots.on_links(problem)
        super().__init__(slots, tracks_of(slots, by_pair=False))

    def measure(self, part: RouteSlots, entries: IntArray, choice: BoolArray) -> Measures:
        now, then = spans_of(part, choice)
        owner = part.owner
        volume = part.volume[owner]
        prospect = now.possible_span(part.length).clip(0)[owner]
        hint = then.possible_span(part.length[owner]).clip(0) - prospect
        return part.volume * now.span, volume * (then.span - now.span[owner]), volume * hint / 2

    def relaxation(self) -> Relaxation:
        tracks = self.tracks
        driven = tracks.volume[tracks.owner] * tracks.at
        linear, weight = np.zeros(len(self.slots)), np.zeros(len(tracks))
        return Relaxation(
            linear, 0.0, weight, tracks.group, tracks.starts, tracks.slot, -driven, driven
        )

    def write(self, writer: programs.ReaderProgram) -> None:
        programs.avi5(writer, self.tracks)


class PairGoal(TrackGoal):
    """Earns `weight` for each timed pair, and `per_reading` for each reading of a vehicle."""

    def __init__(self, problem: Problem[Any], weight: FloatArray, per_reading: float = 0.0) -> None:
        slots = Slots.on_links(problem)
        tracks = tracks_of(slots, by_pair=True)
        super().__init__(slots, tracks)
        self._weight, self._per_reading = weight.astype(np.float64), per_reading
        self._min_span, self._pair = problem.params.min_span, problem.routes.pair
        # A slot acts on all of a pair's routes at once, so its first entry takes the effect.
        cells = tracks.group[tracks.owner] * len(slots) + tracks.slot
        _, first, cell = np.unique(cells, return_index=True, return_inverse=True)
        self._behind_first = np.arange(len(cells)) - first[cell]

    def _weights(self, part: RouteSlots) -> FloatArray:
        return self._weight[self._pair[part.route[part.group_starts[:-1]]]]

    def measure(self, part: RouteSlots, entries: IntArray, choice: BoolArray) -> Measures:
        now, then = spans_of(part, choice)
        owner, needed = part.owner, part.needed(self._min_span)
        timed, begun = now.timed(needed), _begun(now, part.length, needed)
        timed_then = then.timed(needed[owner])
        begun_then = _begun(then, part.length[owner], needed[owner])

        size, sizes = len(entries), np.diff(part.group_starts)
        weight = self._weights(part)
        done = np.bincount(part.group, timed, len(sizes))
        steps = done + np.bincount(part.group, begun, len(sizes))
        behind = self._behind_first[entries]
        first_entry, firsts = np.arange(size) - behind, np.flatnonzero(behind == 0)
        more_done = np.bincount(first_entry, timed_then - timed[owner].astype(float), size)[firsts]
        more_begun = np.bincount(first_entry, begun_then - begun[owner].astype(float), size)[firsts]
        pair = part.group[owner[firsts]]
        whole, progress = (done == sizes).astype(float), steps / (2 * sizes)
        progress_then = progress[pair] + (more_done + more_begun) / (2 * sizes[pair])

        values, change, hint = weight * whole, np.zeros(size), np.zeros(size)
        change[firsts] = weight[pair] * ((done[pair] + more_done == sizes[pair]) - whole[pair])
        hint[firsts] = weight[pair] * (progress_then**2 - progress[pair] ** 2)
        if self._per_reading:
            worth, readings = self._per_reading * part.volume, (now.count - 1) * timed
            values += np.bincount(part.group, worth * readings, len(sizes))
            change += worth[owner] * ((then.count - 1) * timed_then - readings[owner])
            hint += worth[owner] * (then.count * begun_then - (now.count * begun)[owner]) / 2
        return values, change, hint

    def relaxation(self) -> Relaxation:
        tracks, slots = self.tracks, self.slots
        owner, needed = tracks.owner, tracks.needed(self._min_span)[tracks.owner]
        rank = np.arange(len(owner)) - tracks.starts[owner]
        sizes = np.diff(tracks.starts)[owner]
        earliest, latest = tracks.at[tracks.starts[owner]], tracks.at[tracks.starts[owner + 1] - 1]
        as_first = np.where((rank < sizes - 1) & (latest - tracks.at >= needed), 0.0, NEVER)
        as_last = np.where((rank > 0) & (tracks.at - earliest >= needed), 0.0, NEVER)
        readings = self._per_reading * tracks.volume[owner] * most_readings(tracks, slots)
        linear = np.bincount(tracks.slot, readings, len(slots)).astype(np.float64)
        return Relaxation(
            linear,
            0.0,
            self._weights(tracks),
            tracks.group,
            tracks.starts,
            tracks.slot,
            as_first,
            as_last,
        )

    def write(self, writer: programs.ReaderProgram) -> None:
        if self._per_reading:
            programs.avi2(
                writer, self.tracks, self._min_span, self._weights(self.tracks), self._per_reading
            )
        else:
            programs.avi4(writer, self.tracks, self._min_span, self._weights(self.tracks))


def pairs_goal(problem: Problem[Any]) -> PairGoal:
    trips = road_trips(problem)
    return PairGoal(problem, trips if problem.params.weights == "volume" else np.ones(len(trips)))


def readings_goal(problem: Problem[Any]) -> PairGoal:
    params, routes, road = problem.params, problem.routes, on_road(problem)
    count, trips = len(np.unique(routes.pair[road])), routes.volume[road].sum()
    per_reading = params.readings_weight / trips if trips > 0 else 0.0
    return PairGoal(
        problem, np.full(len(routes.demand), params.pairs_weight / max(count, 1)), per_reading
    )


def most_readings(tracks: RouteSlots, slots: Slots) -> FloatArray:
    """By entry, the most readings a reader: n readers give n - 1, and n has a limit."""
    held = np.bincount(tracks.owner, slots.held[tracks.slot], len(tracks))
    readers = np.minimum(np.diff(tracks.starts), held + slots.most).clip(1)
    return (1 - 1 / readers)[tracks.owner]


def _begun(spans: ReaderSpans, length: FloatArray, needed: FloatArray) -> BoolArray:
    """Timed, or one reader short of it."""
    return spans.possible_span(length) >= needed
