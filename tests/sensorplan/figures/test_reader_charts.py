import pytest

from sensorplan.presentation.figures.readers import charts
from sensorplan.runs.recorder import Recorder
from sensorplan.study.results import Result
from solvers.core.control import SearchControl
from solvers.core.engine import solve
from solvers.core.formulation import pose
from solvers.core.rules import Rules
from tests.solvers.readers.cases import MODELS, traffic_of

ROAD = traffic_of([(0, 1), (1, 2), (2, 3)], [[1, 2, 3], [2], [2, 3]], [5.0, 30, 2])


def result_of(name, solver):
    model = MODELS[name]
    problem = pose(model, ROAD, Rules(max_sensors=4))
    answer = solve(model, problem, solver, SearchControl.within(600), front=model.budgeted)
    return Recorder(model, problem, solver).answer(answer)


@pytest.mark.parametrize("name", ["distance", "pairs", "nodes"])
def test_a_click_on_the_benefit_curve_names_the_layout_under_it(name):
    result = result_of(name, "search")

    chart = next(chart for chart in charts(result) if chart.title == "Benefit against budget")

    curve = chart.figure.data[0]
    named = [result.points[at] for at, _ in curve.customdata]
    assert chart.clickable
    assert len(named) > 1
    assert list(zip(curve.x, curve.y, strict=True)) == [(p.cost, p.objective) for p in named]


def test_a_cover_has_a_summary_and_no_curve():
    (chart,) = charts(result_of("cover", "auto"))

    shares = dict(zip(chart.figure.data[0].y, chart.figure.data[0].x, strict=True))
    assert (chart.tab, shares["O/D pairs"]) == ("summary", 1)


def test_a_result_with_no_layout_has_no_charts():
    assert charts(Result(model="reader-cover", solver="auto", status="infeasible")) == []
