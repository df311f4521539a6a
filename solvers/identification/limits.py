"""Holds a cheapest-layout method to the budget and the sensor limit, or says why it cannot."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from networks.arrays import BoolArray, FloatArray
from solvers.core.control import Report, Settings
from solvers.core.problem import Problem
from solvers.core.refusals import budget_refusal, limit_refusal
from solvers.core.sensors import Layout, cost_of
from solvers.core.solution import Solution
from solvers.identification.incumbents import Cheapest

REMEDY = "see the most that it buys with route-flows-budget"

Method = Callable[[Cheapest, Settings], None]
"""Offers sound layouts, the cheaper the better at the prices of the Cheapest that it is given."""


def cheapest_within_limits(
    problem: Problem[Any],
    cost: FloatArray,
    layout_of: Callable[[BoolArray], Layout],
    method: Method,
    settings: Settings,
    report: Report,
) -> Solution:
    """The budget is left out of the solving, so that the least one that would do is known."""
    given = cost_of(problem.given)

    def announce(chosen: BoolArray) -> None:
        layout = layout_of(chosen)
        if problem.affords(layout):
            report.layout(layout, cost_of(layout))

    best = Cheapest(cost, problem.sensors_left, announce, lambda bound: report.bound(given + bound))
    method(best, settings.share(0.6) if math.isfinite(best.limit) else settings)
    if best.chosen is None:
        fewest = Cheapest(np.ones(len(cost)))
        method(fewest, settings.share(0.7))
        assert fewest.chosen is not None
        if not best.offer(fewest.chosen):
            over = problem.sensors_left + 1 if math.isinf(best.bound) else 0  # none fits the limit
            raise limit_refusal(problem, int(fewest.value), max(fewest.bound, over), REMEDY)
    assert best.chosen is not None
    if math.isfinite(best.limit) and not best.proven and not settings.expired:
        method(best, replace(settings, start=layout_of(best.chosen)))
    layout = layout_of(best.chosen)
    if not problem.affords(layout):
        raise budget_refusal(problem, best.value, best.bound, REMEDY)
    bound = given + min(best.bound, best.value) if best.bound > 0 or best.proven else None
    return Solution(layout, cost_of(layout), bound, warnings=tuple(dict.fromkeys(best.warnings)))
