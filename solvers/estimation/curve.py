"""Turns the search's archive into scored points, while it runs and when it ends."""

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace

from solvers.core.control import SearchControl, SearchListener
from solvers.core.problem import Problem
from solvers.core.sensors import cost_of
from solvers.core.solution import Point
from solvers.estimation.archive import BETTER, Archive, Entry, knee_of, thinned
from solvers.estimation.candidates import CandidateLinks
from solvers.estimation.parameters import EstimationParameters
from solvers.estimation.scores import score

SLICE_SECONDS = 0.15  # of scoring for one progress report
WORK_A_REPORT = 4  # the search gets this many times as long before the next


class Curve:
    """Scores the archive's layouts as time allows, and reports them as the trade-off."""

    def __init__(
        self,
        problem: Problem[EstimationParameters],
        candidates: CandidateLinks,
        most: int,
        listener: SearchListener,
    ) -> None:
        self._problem, self._candidates, self._most, self._listener = (
            problem,
            candidates,
            most,
            listener,
        )
        self._scored: dict[bytes, Point] = {}
        self._next_report, self._last_announced = 0.0, math.nan
        self._slowest = 0.0
        self.complete = False  # whether there was time to score the whole front

    def show(self, archive: Archive) -> None:
        """Call it often: it reports only now and then."""
        began = time.monotonic()
        if began < self._next_report or not archive.entries:
            return
        known = len(self._scored)
        for entry in self._by_urgency(thinned(archive.entries, self._most)):
            self._point(entry)
            if time.monotonic() > began + SLICE_SECONDS:
                break
        if len(self._scored) > known:
            front = _with_knee(_undominated(self._scored.values()))
            self._listener.front(front)
            if (objective := objective_of(best := self.returned(front))) != self._last_announced:
                self._listener.layout(best.layout, objective)
                self._last_announced = objective
        now = time.monotonic()
        self._next_report = now + WORK_A_REPORT * max(now - began, SLICE_SECONDS / 2)

    def front(self, archive: Archive, control: SearchControl) -> list[Point]:
        """If time runs out, the layouts that were scored on the way fill the gaps."""
        entries = thinned(archive.entries, self._most)
        points = self.points(self._by_urgency(entries), control)
        self.complete = len(points) == len(entries)
        return _with_knee(_undominated(points if self.complete else self._all))

    def dominated(
        self, archive: Archive, front: Sequence[Point], most: int, control: SearchControl
    ) -> list[Point]:
        """Some of the layouts that the search has beaten."""
        beaten = sorted(archive.displaced, key=lambda entry: (entry.price, entry.value))
        if most and beaten and not control.expired:
            self.points(thinned(beaten, most), control)
        return [
            replace(point, series="dominated")
            for point in self._all
            if any(_dominates(other, point) for other in front)
        ][-self._most :]

    def points(self, entries: Sequence[Entry], control: SearchControl) -> list[Point]:
        """The first, and as many more as there is time for."""
        points: list[Point] = []
        for done, entry in enumerate(entries):
            known = entry.chosen.tobytes() in self._scored
            if known or not points or control.seconds_left > self._slowest:
                self._listener.stage("Bounding each layout's error", done / len(entries))
                points.append(self._point(entry))
        return points

    def returned(self, front: Sequence[Point]) -> Point:
        """The most accurate layout within the limits or, with none, the knee."""
        return front[-1] if self._problem.limited else next(p for p in front if p.tags)

    @property
    def _all(self) -> list[Point]:
        return list(self._scored.values())

    def _point(self, entry: Entry) -> Point:
        key = entry.chosen.tobytes()
        if key not in self._scored:
            began, layout = (
                time.monotonic(),
                self._problem.layout(self._candidates.bought(entry.chosen)),
            )
            self._scored[key] = Point(layout, score=score(self._problem, layout))
            self._slowest = max(self._slowest, time.monotonic() - began)
        return self._scored[key]

    def _by_urgency(self, entries: Sequence[Entry]) -> list[Entry]:
        """The layout to be returned, both ends, then ever finer steps between them."""
        last = len(entries) - 1
        knee = knee_of([entry.price for entry in entries], [entry.value for entry in entries])
        between = sorted(range(1, last), key=lambda place: -(place & -place))
        order = dict.fromkeys([last if self._problem.limited else knee, 0, last, *between])
        return [entries[place] for place in order]


def objective_of(point: Point) -> float:
    assert point.score is not None
    return point.score.objective


def _dominates(one: Point, other: Point) -> bool:
    no_dearer = cost_of(one.layout) <= cost_of(other.layout)
    return no_dearer and objective_of(one) < objective_of(other) * BETTER


def _undominated(points: Iterable[Point]) -> list[Point]:
    kept: list[Point] = []
    for point in sorted(points, key=lambda each: (cost_of(each.layout), objective_of(each))):
        if not kept or objective_of(point) < objective_of(kept[-1]) * BETTER:
            kept.append(point)
    return kept


def _with_knee(front: list[Point]) -> list[Point]:
    knee = knee_of([cost_of(point.layout) for point in front], [objective_of(p) for p in front])
    return [replace(p, tags={"knee": True}) if at == knee else p for at, p in enumerate(front)]
