"""Meta-RaPS as a solver of the screen line and the O/D cover."""

import math
from typing import Any, Literal

import numpy as np

from solvers.algorithms import cover_rows
from solvers.algorithms.meta_raps import covering_matrix, covers, missed_limits
from solvers.core.control import SearchControl, SearchListener
from solvers.core.model import Solver
from solvers.core.problem import Problem
from solvers.core.sensors import cost_of
from solvers.core.solution import Solution
from solvers.coverage import all_paths
from solvers.coverage.covers import cover_solver as exact_solver


def cover_solver(unit: Literal["routes", "pairs"]) -> Solver:
    """The cheapest of Meta-RaPS's covers. The model's parameters include MetaRapsParameters."""

    def solve(problem: Problem[Any], control: SearchControl, listener: SearchListener) -> Solution:

        wanted, routes = cover_rows.cover_rows(problem, unit), problem.routes
        item = np.arange(len(routes)) if unit == "routes" else routes.pair
        driven = (routes.volume > 0) | ~(routes.demand.trips[routes.pair] > 0) | (unit == "routes")
        used = np.flatnonzero(np.isin(item, wanted.items) & driven)
        row, need = np.searchsorted(wanted.items, item[used]), wanted.need.astype(np.int64)
        matrix = covering_matrix(problem, used, row, need, cover_rows.new_sight(problem))
        every_path = getattr(problem.params, "all_paths", False)
        best, least = np.zeros(0, dtype=np.int64), (True, math.inf)
        share = control.share(0.7 if every_path else 1)
        for iteration, links in enumerate(covers(matrix, problem.params, share)):
            listener.stage("Building layouts by Meta-RaPS", iteration / problem.params.iterations)
            layout = cover_rows.layout_on(problem, links)
            if (rank := (not problem.affords(layout), cost_of(layout))) < least:
                best, least = links, rank
                if not rank[0] and not every_path:
                    listener.layout(layout, rank[1])
        if every_path:
            best = all_paths.AllPaths(problem).completed(wanted, best, control)
        layout = cover_rows.layout_on(problem, np.sort(best))
        if not problem.affords(layout):
            exact_solver(unit, "auto")(
                problem, control, SearchListener()
            )  # raises if none can exist
            raise missed_limits()
        return Solution(layout, cost_of(layout))

    return solve
