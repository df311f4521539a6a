"""Turns a point of a trade-off into a result of its own, to be shown and exported."""

from sensorplan.runs.case import Case
from sensorplan.runs.recorder import Recorder
from sensorplan.study.results import Result
from solvers.core.check import CheckedLayout
from solvers.core.control import SearchControl

EXPLAIN_SECONDS = 0.5


def picked_result(case: Case, result: Result, position: int) -> Result:
    """The figures are the point's own, so that they agree with the chart."""
    point = result.points[position]
    if point.sensors == result.sensors:
        return result
    model, problem, layout = case.model, case.problem, case.layout_of(point.sensors)
    if model.explain:
        score = model.explain(problem, layout, SearchControl.within(EXPLAIN_SECONDS))
    else:
        score = model.score(problem, layout)
    rescored = Recorder(model, problem, result.solver).checked(CheckedLayout(layout, score))
    over = (
        [] if problem.affords(layout) else ["This layout is over the budget or the sensor limit."]
    )
    picked = point_result(result, position)
    update = {
        "listings": rescored.listings,
        "details": result.details | rescored.details,
        "warnings": (*over, *rescored.warnings, *case.warnings),
    }
    return picked.model_copy(update=update | case.assumed(picked))


def point_result(result: Result, position: int | None) -> Result:
    """A point's sensors and figures alone. It needs no routes, so it is quick."""
    if position is None or (point := result.points[position]).sensors == result.sensors:
        return result
    proven = point.bound is not None and point.bound == point.objective
    update = {name: value for name, value in point if name not in ("series", "tags")} | {
        "status": "optimal" if proven and not point.series else "feasible",
        "listings": (),
        "picked": position,
    }
    return result.model_copy(update=update)
