"""Follows a solver from another thread: its stage, its best layout so far, and its convergence."""

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from networks.compiled import COMPILING
from networks.numbers import percent
from networks.progress import Stopped
from sensorplan.runs.case import Case
from sensorplan.runs.recorder import Recorder
from sensorplan.study.results import ConvergencePoint, Result, plain
from solvers.core.check import CheckedLayout, check
from solvers.core.control import SearchListener
from solvers.core.engine import scored
from solvers.core.model import Model
from solvers.core.sensors import Layout
from solvers.core.solution import Point, SolverFault

COMPILING_STAGE = "Compiling the search (first run only)"
MOST_MOMENTS = 300


@dataclass(frozen=True)
class Status:
    """What a front end shows of work in progress. `objective` and `bound` are the solver's own."""

    stage: str = "Starting"
    done: float | None = None
    objective: float | None = None
    bound: float | None = None


class Tracker(SearchListener):
    """The worker's thread writes; any other may read `status` and call `best_so_far`."""

    def __init__(self, stop: threading.Event | None = None) -> None:
        self.stop = stop or threading.Event()
        self.began = time.monotonic()
        self.news = 0  # rises with each layout, bound and front
        self._status = Status()
        self._case: Case | None = None
        self._layout: Layout | None = None
        self._front: Sequence[Point] = ()
        self._moments: list[ConvergencePoint] = []
        self._checked: tuple[Layout, CheckedLayout] | None = None
        self._points: dict[Layout, Point] = {}

    @property
    def status(self) -> Status:
        if COMPILING.running:
            return replace(self._status, stage=COMPILING_STAGE, done=None)
        return self._status

    @property
    def seconds(self) -> float:
        return round(time.monotonic() - self.began, 3)

    def follow(self, case: Case) -> None:
        self._case = case

    def progress(self, stage: str, done: float | None = None) -> None:
        """A Progress, for the work that has nothing to keep when it is stopped."""
        if self.stop.is_set():
            raise Stopped
        self.stage(stage, done)

    def stage(self, text: str, done: float | None = None) -> None:
        self._status = replace(self._status, stage=text, done=done)

    def layout(self, layout: Layout, objective: float) -> None:
        best = self._status.objective
        if best is None or not (self._case and self._case.model.better(best, objective)):
            self._layout = layout
            self._note(objective=float(objective))

    def bound(self, value: float) -> None:
        known = self._status.bound
        tighter = known is None or (self._case and self._case.model.better(known, value))
        if math.isfinite(value) and tighter:
            self._note(bound=float(value))

    def front(self, points: Sequence[Point]) -> None:
        self._front = tuple(points)
        self.news += 1

    def _note(self, **figures: Any) -> None:
        self._status = status = replace(self._status, **figures)
        self._moments.append(
            ConvergencePoint(
                seconds=self.seconds, objective=plain(status.objective), bound=status.bound
            )
        )
        self.news += 1

    def convergence(self, final: Result) -> tuple[ConvergencePoint, ...]:
        moments = self._moments[:: math.ceil(len(self._moments) / MOST_MOMENTS) or 1]
        return (
            *moments,
            ConvergencePoint(seconds=self.seconds, objective=final.objective, bound=final.bound),
        )

    def best_so_far(self) -> Result | None:
        """Checked from scratch like any answer. A layout that fails its check is withheld."""
        case, layout, bound = self._case, self._layout, self._status.bound
        if case is None or layout is None:
            return None
        try:
            known = self._checked
            score = known[1].score if known and known[0] is layout else None
            best = check(case.model, case.problem, layout, bound, score)
            self._checked = layout, best
            front = [self._scored(case, point) for point in self._front]
        except SolverFault:
            return None
        recorder = Recorder(case.model, case.problem, case.plan.solver)
        return self.completed(case, recorder.checked(best, front))

    def completed(self, case: Case, result: Result) -> Result:
        """With the run's time and course, and what the data had to say."""
        whole = not result.has_layout or result.served is None or result.served >= 1 - 1e-9
        partial = case.problem.partial and case.model.minimises_cost and not whole
        shortfall = _shortfall(case.model, result, partial=partial)
        update = {
            "seconds": self.seconds,
            "partial": partial,
            "warnings": tuple(dict.fromkeys((*result.warnings, *shortfall, *case.warnings))),
            **case.assumed(result),
            "convergence": self.convergence(result) if result.has_layout else (),
        }
        return result.model_copy(update=update)

    def _scored(self, case: Case, point: Point) -> Point:
        known = self._points.get(point.layout)
        if point.score is None and known is not None:
            point = replace(point, score=known.score)
        self._points[point.layout] = found = scored(case.model, case.problem, point)
        return found


def _shortfall(model: Model, result: Result, *, partial: bool) -> tuple[str, ...]:
    if result.serves_nothing:
        remedy = "Raise the budget or the number of sensors, or free some sites."
        return (f"This layout gives 0% of {model.served}. {remedy}",)
    if partial:
        return (
            f"This is a partial answer, with {percent(result.served or 0)} of {model.served}. "
            "The rules block the rest, and any proof holds only for the part that is served.",
        )
    return ()
