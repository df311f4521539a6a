"""Checks a layout against the rules and scores it, before anyone sees it."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from solvers.core.model import Model
from solvers.core.problem import Problem
from solvers.core.sensors import Layout, bought_in, cost_of
from solvers.core.solution import Score, SolverFault

# Solvers work to about this relative precision, so a bound this close has met the objective.
TOLERANCE = 1e-7


@dataclass(frozen=True)
class CheckedLayout:
    """A layout that keeps every rule, with its score and any proven bound."""

    layout: Layout
    score: Score
    bound: float | None = None

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.bound == self.score.objective else "feasible"


def check(
    model: Model,
    problem: Problem[Any],
    layout: Layout,
    bound: float | None = None,
    score: Score | None = None,
) -> CheckedLayout:
    """Raises SolverFault for a layout that breaks a rule, or a bound that the layout refutes."""
    layout = _marked_and_sorted(problem, layout)
    score = score or model.score(problem, layout)
    fault = _broken_rule(model, problem, layout) or score.fault
    if fault:
        raise SolverFault(f"The layout failed its check: {fault}")
    return CheckedLayout(layout, score, _settled(model, bound, score.objective))


def meets(bound: float, objective: float) -> bool:
    return math.isclose(bound, objective, rel_tol=TOLERANCE, abs_tol=1e-9)


def _settled(model: Model, bound: float | None, objective: float) -> float | None:
    if bound is None or not math.isfinite(bound):
        return None
    if meets(bound, objective):
        return objective
    if model.better(objective, bound):
        raise SolverFault(f"The bound {bound:g} is wrong: a layout reaches {objective:g}.")
    return float(bound)


def _marked_and_sorted(problem: Problem[Any], layout: Layout) -> Layout:
    unmarked = set(np.flatnonzero(problem.must_equip).tolist())
    unmarked -= {sensor.site for sensor in layout if sensor.status == "fixed"}
    marked = []
    for sensor in sorted(layout, key=lambda s: (s.site, s.end == "end", s.type.name)):
        fixed = sensor.status == "new" and sensor.site in unmarked
        marked.append(replace(sensor, status="fixed") if fixed else sensor)
        if fixed:
            unmarked.remove(sensor.site)
    return tuple(marked)


def _broken_rule(model: Model, problem: Problem[Any], layout: Layout) -> str | None:
    if Counter(problem.given) - Counter(layout):
        return "a fixed or existing sensor is missing"
    added = list((Counter(layout) - Counter(problem.given)).elements())
    if set(np.flatnonzero(problem.must_equip).tolist()) - {sensor.site for sensor in added}:
        return "a fixed site has no sensor"
    if max(Counter(sensor.site for sensor in added).values(), default=0) > model.sensors_a_site:
        return "a site has too many sensors"
    for sensor in added:
        offer = next((offer for offer in problem.offers if offer.type == sensor.type), None)
        if offer is None or sensor.status == "existing" or sensor.cost != offer.cost[sensor.site]:
            return "a sensor has the wrong type or price"
        if not offer.allowed[sensor.site]:
            return "a sensor stands where none is allowed"
    if not problem.affords(layout):
        return f"{bought_in(layout)} sensors at {cost_of(layout):g} exceed the budget or the limit"
    return None
