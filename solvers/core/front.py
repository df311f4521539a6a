"""The trade-off curve of any budgeted model: its best layout under each of a range of limits."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.core.check import meets
from solvers.core.control import SearchControl, SearchListener
from solvers.core.model import Model, Solver
from solvers.core.problem import Problem
from solvers.core.sensors import bought_in, cost_of
from solvers.core.solution import Infeasible, NoLayout, Point, Solution

MOST_POINTS = 24


def sweep_limit(
    model: Model,
    solver: Solver,
    problem: Problem[Any],
    control: SearchControl,
    listener: SearchListener,
) -> Solution:
    """Solves the problem itself first, then under smaller limits, each from the last layout."""
    whole = solver(problem, control.share(0.3), listener)
    found: list[Solution] = []
    steps = _smaller_problems(problem, whole)
    for step, smaller in enumerate(steps):
        if control.expired:
            break
        listener.stage("Drawing the trade-off", step / len(steps))
        start = found[-1].layout if found else None
        share = replace(control.share(1 / (len(steps) - step)), start=start, on_curve=True)
        try:
            found.append(solver(smaller, share, SearchListener()))
        except (Infeasible, NoLayout):
            continue
        listener.front(_undominated(model, [*found, whole]))
    best = whole
    for solution in found:
        if model.better(solution.objective, best.objective):
            best = replace(solution, bound=whole.bound)
    return replace(best, front=_undominated(model, [*found, whole]))


def _smaller_problems(problem: Problem[Any], whole: Solution) -> list[Problem[Any]]:
    prices = np.concatenate([offer.cost[offer.allowed] for offer in problem.offers])
    if len(np.unique(prices)) <= 1:  # or the best of its number need not be the best for its cost
        least = max(bought_in(problem.given) + 1, problem.least_sensors)
        most = bought_in(whole.layout)
        counts = np.unique(_spread(least, most).round()) if least < most else np.array([])
        return [replace(problem, max_sensors=int(count)) for count in counts if count < most]
    lowest = max(cost_of(problem.given) + prices.min(), problem.least_cost)
    highest = cost_of(whole.layout)
    budgets = _spread(lowest, highest)[:-1] if lowest < highest else np.array([])
    return [replace(problem, budget=float(budget)) for budget in budgets]


def _spread(low: float, high: float) -> Any:
    """Closer together at the low end, where each sensor buys the most."""
    if high - low < MOST_POINTS and float(low).is_integer() and float(high).is_integer():
        return np.arange(low, high + 1)
    return low + (high - low) * np.linspace(0, 1, MOST_POINTS) ** 1.5


def _tightened(model: Model, by_rising_limit: Sequence[Solution]) -> list[Solution]:
    """What no layout beats under one limit, none beats under a smaller one."""
    tightened, bound = [], None
    for solution in reversed(by_rising_limit):
        if bound is None or (solution.bound is not None and model.better(bound, solution.bound)):
            bound = solution.bound
        tightened.append(replace(solution, bound=bound))
    return tightened[::-1]


def _undominated(model: Model, by_rising_limit: Sequence[Solution]) -> tuple[Point, ...]:
    sign = 1 if model.sense == "min" else -1
    solutions = _tightened(model, by_rising_limit)
    kept: list[Solution] = []
    for solution in sorted(solutions, key=lambda s: (cost_of(s.layout), sign * s.objective)):
        last = kept[-1].objective if kept else sign * math.inf
        if model.better(solution.objective, last) and not meets(solution.objective, last):
            kept.append(solution)
    return tuple(Point(solution.layout, solution.bound) for solution in kept)
