"""Runs a solver and checks all that it gives back."""

import math
from dataclasses import dataclass, replace
from typing import Any

from networks.errors import InputError, counted, listed
from networks.messages import Remedy
from solvers.core.check import CheckedLayout, check
from solvers.core.control import SearchControl, SearchListener
from solvers.core.details import ResultDetails
from solvers.core.front import sweep_limit
from solvers.core.model import Model, Solver
from solvers.core.problem import Problem
from solvers.core.solution import Infeasible, Point, Solution

EXPLAIN_SECONDS = 2.0  # the least time for a model's slower scoring, after the solver


@dataclass(frozen=True)
class Answer:
    """A solver's solution after its check: the best layout, the trade-off and the warnings."""

    best: CheckedLayout
    front: tuple[Point, ...]  # each with its score
    warnings: tuple[str, ...]
    details: ResultDetails
    seconds_to_spare: float = math.inf  # of the solver's time, when it ended


def solve(
    model: Model,
    problem: Problem[Any],
    solver: str = "auto",
    control: SearchControl | None = None,
    listener: SearchListener | None = None,
    *,
    front: bool = False,
) -> Answer:
    """Raises Infeasible or NoLayout where there is no layout to give."""
    control = control or SearchControl.within(30)
    listener = listener or SearchListener()
    method = solver_named(model, solver)
    _check_given(problem)
    if front and not (model.budgeted or model.own_front):
        raise InputError(
            "This model finds one cheapest layout, so it has no trade-off curve. "
            "Choose a model with a budget, or do without the curve.",
            Remedy("front", False),
        )
    if front and not model.own_front:
        solution = sweep_limit(model, method, problem, control, listener)
    else:
        solution = method(problem, control, listener)
    listener.stage("Checking the layout")
    return _answer(model, problem, solution, control)


def solver_named(model: Model, name: str) -> Solver:
    if name not in model.solvers:
        known = listed(model.solvers, 20)
        raise InputError(f"{model.name} has no solver '{name}'. Choose from {known}.")
    return model.solvers[name]


def scored(model: Model, problem: Problem[Any], point: Point) -> Point:
    """A front may run past the budget, to show what more money would buy."""
    unlimited = replace(problem, budget=math.inf, max_sensors=math.inf)
    checked = check(model, unlimited, point.layout, point.bound, point.score)
    return replace(point, layout=checked.layout, bound=checked.bound, score=checked.score)


def _answer(
    model: Model, problem: Problem[Any], solution: Solution, control: SearchControl
) -> Answer:
    spare = control.seconds_left
    points = tuple(scored(model, problem, point) for point in solution.front)
    score = None
    if model.explain:
        seconds = max(control.seconds_left, EXPLAIN_SECONDS)
        score = model.explain(problem, solution.layout, control.lasting(seconds))
    best = check(model, problem, solution.layout, solution.bound, score)
    metrics = {**best.score.metrics, **solution.metrics}
    best = replace(best, score=replace(best.score, metrics=metrics))
    warnings = tuple(dict.fromkeys((*solution.warnings, *best.score.warnings)))
    return Answer(best, points, warnings, solution.details | best.score.details, spare)


def _check_given(problem: Problem[Any]) -> None:
    cost, count = problem.least_cost, problem.least_sensors
    if cost > problem.budget * (1 + 1e-9) + 1e-9:
        raise Infeasible(
            f"The fixed sensors alone cost {cost:,.10g}, which is over the budget of "
            f"{problem.budget:,.10g}. Raise the budget, or free some of them."
        )
    if count > problem.max_sensors:
        raise Infeasible(
            f"The rules fix {counted(count, 'sensor')}, and the limit is {problem.max_sensors:g}. "
            "Raise the limit, or free some of them."
        )
