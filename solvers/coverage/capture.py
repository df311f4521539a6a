"""Flow capture: the most traffic that a budget or a number of sensors can see."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from networks.arrays import FloatArray, IntArray
from networks.messages import Message, Remedy
from solvers.algorithms.cover_rows import given_sight, layout_on, seen_from_new, start_sites
from solvers.algorithms.set_cover import Method
from solvers.algorithms.set_cover.max_coverage import MaxCoverage
from solvers.algorithms.set_cover.max_coverage_solver import CoverageIncumbent, solve_budgeted
from solvers.core.control import SearchControl, SearchListener
from solvers.core.model import Solver
from solvers.core.problem import Problem
from solvers.core.solution import Solution

NO_LIMIT = Message(
    "There is no budget and no sensor limit, so this layout sees all that can be seen. "
    "Give a budget or a number of sensors to get the most from less.",
    Remedy("budget"),
    Remedy("max_sensors"),
)


def capture_solver(method: Method) -> Solver:
    def solve(problem: Problem[Any], control: SearchControl, listener: SearchListener) -> Solution:
        listener.stage("Looking for the links that see the most")
        passes, weight = _what_counts(problem)
        seen = (passes @ given_sight(problem)).sum(axis=1) > 0
        given = float(weight[seen].sum())
        rows, cost = seen_from_new(problem, passes), problem.offer.cost
        budget, most = _limits(problem)

        def announce(columns: IntArray, value: float) -> None:
            listener.layout(layout_on(problem, columns), given + value)

        coverage = MaxCoverage.of(rows, np.where(seen, 0.0, weight), cost, budget, most)
        best = CoverageIncumbent(coverage, announce, lambda bound: listener.bound(given + bound))
        solve_budgeted(best, control, start_sites(problem, control.start), method)
        return Solution(
            layout_on(problem, best.columns),
            given + best.value,
            given + max(best.bound, best.value),
            warnings=() if problem.limited else (NO_LIMIT,),
        )

    return solve


def _what_counts(problem: Problem[Any]) -> tuple[sparse.csr_array, FloatArray]:
    """The routes or links to be seen, as rows of links, and what it is worth to see each once."""
    routes = problem.routes
    if problem.params.objective == "total":
        return sparse.eye_array(routes.link_count, dtype=bool, format="csr"), routes.link_flow
    if problem.params.objective == "net":
        return routes.incidence, routes.volume
    trips = routes.demand.trips[routes.pair]
    return routes.incidence, routes.volume / np.where(trips > 0, trips, 1.0)


def _limits(problem: Problem[Any]) -> tuple[float, float]:
    """The budget and the count left. A budget holds only so many sensors, which tightens bounds."""
    if math.isinf(problem.budget):
        return math.inf, problem.sensors_left
    budget = max(problem.budget_left, 0.0) + problem.budget * 1e-12
    cheapest_first = np.cumsum(np.sort(problem.offer.cost[problem.offer.open]))
    return budget, min(problem.sensors_left, int((cheapest_first <= budget).sum()))
