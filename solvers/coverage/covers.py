"""The solvers of the screen line and the O/D cover."""

from collections.abc import Callable
from typing import Any

import numpy as np

from networks.arrays import IntArray
from networks.messages import Message, Remedy
from solvers.algorithms.cover_rows import CoverRows, Unit, cover_rows, layout_on, start_sites
from solvers.algorithms.set_cover import Cover, Method, TooFew, solve_capped
from solvers.core.control import SearchControl, SearchListener
from solvers.core.model import Solver
from solvers.core.problem import Problem
from solvers.core.refusals import budget_refusal, limit_refusal, over_budget
from solvers.core.sensors import cost_of
from solvers.core.solution import NoLayout, Solution
from solvers.coverage.all_paths import AllPaths, cut_all_paths
from solvers.coverage.perturbation import perturbed_cover
from solvers.coverage.ties import with_more_flow

REMEDY = Message("see the most vehicles that it buys", Remedy("model", "flow-capture"))
TIES_SHARE = 0.05  # of the time, held back for choosing among equally cheap covers


def cover_solver(unit: Unit, method: Method) -> Solver:
    def solve(problem: Problem[Any], control: SearchControl, listener: SearchListener) -> Solution:
        listener.stage(f"Listing the {unit} to cover")
        rows = cover_rows(problem, unit)
        listener.stage("Looking for the cheapest layout")
        # Every screen line sees all the flow, so only O/D covers have ties to break.
        has_ties = unit == "pairs" and method != "greedy"
        share = control.share(1 - TIES_SHARE) if has_ties else control
        try:
            cover = _cheapest(problem, rows, share, listener, method)
        except NoLayout:
            if method in ("greedy", "search") and not control.expired:
                raise _missed_limit(problem, rows, control) from None
            raise
        if has_ties:
            listener.stage("Choosing the layout that sees the most traffic")
            cover = with_more_flow(problem, rows, cover, control, exact=method != "search")
        bound = None if method == "greedy" and cover.cost > 0 else cover.bound
        return _solution(problem, cover.columns, bound)

    return solve


def perturbation(
    problem: Problem[Any], control: SearchControl, listener: SearchListener
) -> Solution:
    rows = cover_rows(problem, "routes")
    paths = AllPaths(problem) if problem.params.all_paths else None
    announce = _announcer(problem, listener)
    columns = perturbed_cover(
        rows.instance,
        problem.params,
        problem.sensors_left,
        control,
        listener,
        (lambda *_: None) if paths else announce,
    )
    if paths:
        columns = paths.completed(rows, columns, control)
    solution = _solution(problem, columns, None)
    if not problem.affords(solution.layout):
        raise _missed_limit(problem, rows, control)
    return solution


def _cheapest(
    problem: Problem[Any],
    rows: CoverRows,
    control: SearchControl,
    listener: SearchListener,
    method: Method,
) -> Cover:
    paid = cost_of(problem.given)
    keywords: dict[str, Any] = {
        "start": start_sites(problem, control.start),
        "on_cover": _announcer(problem, listener),
        "on_bound": lambda bound: listener.bound(paid + bound),
        "method": method,
    }
    most = problem.sensors_left
    try:
        if getattr(problem.params, "all_paths", False):
            cover = cut_all_paths(AllPaths(problem), rows, most, control, **keywords)
        else:
            cover = solve_capped(rows.matrix, rows.cost, most, control, need=rows.need, **keywords)
    except TooFew as error:
        raise limit_refusal(
            problem, len(error.fewest.columns), error.fewest.bound, REMEDY
        ) from None
    if over_budget(problem, cover.cost):
        raise budget_refusal(problem, cover.cost, cover.bound, REMEDY)
    return cover


def _missed_limit(problem: Problem[Any], rows: CoverRows, control: SearchControl) -> NoLayout:
    """A heuristic that misses a limit proves nothing, so auto is asked. It may raise Infeasible."""
    _cheapest(problem, rows, control, SearchListener(), "auto")
    return NoLayout(
        "This solver found no layout within the budget and the sensor limit, but there is one. "
        "Choose the automatic solver.",
        Remedy("solver", "auto"),
    )


def _announcer(
    problem: Problem[Any], listener: SearchListener
) -> Callable[[IntArray, float], None]:
    def announce(columns: IntArray, _: float) -> None:
        layout = layout_on(problem, columns)
        if problem.affords(layout):
            listener.layout(layout, cost_of(layout))

    return announce


def _solution(problem: Problem[Any], columns: IntArray, bound: float | None) -> Solution:
    layout = layout_on(problem, np.sort(columns))
    whole_bound = None if bound is None else cost_of(problem.given) + bound
    return Solution(layout, cost_of(layout), whole_bound)
