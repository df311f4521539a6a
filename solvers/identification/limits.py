"""Holds a cheapest-layout method to the budget and the sensor limit, or says why it cannot."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from networks.arrays import BoolArray, FloatArray
from networks.messages import Message, Remedy
from solvers.core.control import SearchControl, SearchListener
from solvers.core.problem import Problem
from solvers.core.refusals import budget_refusal, limit_refusal
from solvers.core.sensors import Layout, cost_of
from solvers.core.solution import Solution
from solvers.identification.incumbents import CheapestIncumbent

REMEDY = Message("tell apart the most routes that it allows", Remedy("model", "route-flows-budget"))

Method = Callable[[CheapestIncumbent, SearchControl], None]
"""Offers feasible layouts to the incumbent, as cheap as it can at the incumbent's prices."""


def cheapest_within_limits(
    problem: Problem[Any],
    cost: FloatArray,
    layout_of: Callable[[BoolArray], Layout],
    method: Method,
    control: SearchControl,
    listener: SearchListener,
) -> Solution:
    """The budget is left out of the solving, so that the least one that would do is known."""
    given = cost_of(problem.given)

    def announce(chosen: BoolArray) -> None:
        layout = layout_of(chosen)
        if problem.affords(layout):
            listener.layout(layout, cost_of(layout))

    best = CheapestIncumbent(
        cost, problem.sensors_left, announce, lambda bound: listener.bound(given + bound)
    )
    method(best, control.share(0.6) if math.isfinite(best.limit) else control)
    if best.chosen is None:
        fewest = CheapestIncumbent(np.ones(len(cost)))
        method(fewest, control.share(0.7))
        assert fewest.chosen is not None
        if not best.offer(fewest.chosen):
            over = problem.sensors_left + 1 if math.isinf(best.bound) else 0  # none fits the limit
            raise limit_refusal(problem, int(fewest.value), max(fewest.bound, over), REMEDY)
    assert best.chosen is not None
    if math.isfinite(best.limit) and not best.proven and not control.expired:
        method(best, replace(control, start=layout_of(best.chosen)))
    layout = layout_of(best.chosen)
    if not problem.affords(layout):
        raise budget_refusal(problem, best.value, best.bound, REMEDY)
    bound = given + min(best.bound, best.value) if best.bound > 0 or best.proven else None
    return Solution(layout, cost_of(layout), bound, warnings=tuple(dict.fromkeys(best.warnings)))
