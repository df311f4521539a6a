"""Runs a plan on a dataset, and holds it to its time limit and to Stop."""

import math
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from dataclasses import replace
from typing import TypeVar

from networks.compiled import COMPILING
from networks.dataset import Dataset
from networks.errors import InputError
from networks.progress import Stopped
from sensorplan.runs.case import Case
from sensorplan.runs.recorder import Recorder
from sensorplan.runs.tracker import Tracker
from sensorplan.study.plan import Plan
from sensorplan.study.results import PlacedSensor, Result
from solvers.core.control import SearchControl
from solvers.core.engine import solve
from solvers.core.sensors import Layout
from solvers.core.solution import Infeasible, NoLayout

T = TypeVar("T")

LEAST_SHARE = 1 / 3  # of the time limit, which the solver gets however long the routes took
OVERRUN_SECONDS = 6.0  # for a solver to wind up, before its best layout so far is taken instead
GIVE_UP_SECONDS = 30.0  # for a first layout, since a late answer beats none
STOP_SECONDS = 3.0
LATE = "Time ran out before the solver wound up. This is its best layout by then."
NOTHING_IN_TIME = "No layout was found in time. Raise the time limit, or choose another solver."
SPARE_SHARE = 0.1  # a solver that ends with less of its time left was ended by the clock
TIME_RAN_OUT = "The time limit ended the search. A longer one may find or prove a better layout."
CURVE_CUT = "The time limit ended the search before every point of the trade-off was proven."
STOPPED = "The run was stopped. This is the best layout found by then."


def run_plan(
    dataset: Dataset,
    plan: Plan,
    *,
    data_key: str | None = None,
    start: Iterable[PlacedSensor] = (),
    tracker: Tracker | None = None,
) -> Result:
    """The time limit counts from the tracker's beginning, and not while numba compiles.

    `start` is an earlier layout to improve on. Raises Stopped if stopped before the solver began.
    """
    tracker = tracker or Tracker()
    compiled_before = COMPILING.seconds()
    case = Case.of(dataset, plan, data_key, tracker.progress)
    recorder = Recorder(case.model, case.problem, plan.solver)
    tracker.follow(case)
    tracker.progress("Searching")
    spent = tracker.seconds - (COMPILING.seconds() - compiled_before)
    seconds = max(plan.time_limit - spent, plan.time_limit * LEAST_SHARE)
    # The solver has a Stop of its own, so that ending it does not end a series of runs.
    control = replace(SearchControl.within(seconds, plan.seed), start=_start_of(case, start))

    def answer() -> Result:
        try:
            found = solve(case.model, case.problem, plan.solver, control, tracker, front=plan.front)
        except (Infeasible, NoLayout) as refusal:
            return tracker.completed(case, recorder.refusal(refusal))
        result = tracker.completed(case, recorder.answer(found))
        if control.stop.is_set() or found.seconds_to_spare >= SPARE_SHARE * seconds:
            return result
        if result.status == "feasible":
            return _with_warning(result, TIME_RAN_OUT)
        return _with_warning(result, CURVE_CUT) if any(p.gap for p in result.front) else result

    try:
        result = _supervised(in_thread(answer), control, tracker)
    finally:
        control.stop.set()
    return result or tracker.completed(case, recorder.refusal(NoLayout(NOTHING_IN_TIME)))


def in_thread(work: Callable[[], T]) -> "Future[T]":
    """A thread that does not keep the process alive, as an executor's would."""
    future: Future[T] = Future()

    def attempt() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return future


def _supervised(
    answer: "Future[Result]", control: SearchControl, tracker: Tracker
) -> Result | None:
    """None if the solver is long overdue and has found nothing."""
    stopped_at = math.inf
    while not wait([answer], 0.05).done:
        if tracker.stop.is_set() and not control.stop.is_set():
            control.stop.set()
            stopped_at = time.monotonic()
        deaf = time.monotonic() > stopped_at + STOP_SECONDS
        if deaf or control.seconds_late > OVERRUN_SECONDS:
            if best := tracker.best_so_far():
                return _with_warning(best, STOPPED if deaf else LATE)
            if deaf:
                raise Stopped
            if control.seconds_late > GIVE_UP_SECONDS:
                return None
    result = answer.result()
    cut_short = control.stop.is_set() and (result.status == "feasible" or bool(result.front))
    return _with_warning(result, STOPPED) if cut_short else result


def _with_warning(result: Result, warning: str) -> Result:
    return result.model_copy(update={"warnings": (warning, *result.warnings)})


def _start_of(case: Case, sensors: Iterable[PlacedSensor]) -> Layout | None:
    try:
        return case.layout_of(sensors) or None
    except InputError:  # its types or sites are gone
        return None
