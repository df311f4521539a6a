import pytest

from sensorplan.presentation.figures.identification import charts
from sensorplan.runs.recorder import Recorder
from sensorplan.study.results import Result
from solvers.core.control import SearchControl
from solvers.core.engine import solve
from solvers.core.formulation import pose
from tests.solvers.identification.cases import (
    CERRONE,
    CERRONE_FLOWS,
    MIXED,
    MOST,
    SHAN,
    priced,
    traffic_of,
)


def result_of(model, traffic, rules, front=False, **params):
    problem = pose(model, traffic, rules, params)
    answer = solve(model, problem, "auto", SearchControl.within(600), front=front)
    return Recorder(model, problem, "auto").answer(answer)


def test_shares_against_budget():
    result = result_of(MOST, traffic_of(CERRONE, CERRONE_FLOWS), priced(max_sensors=3), front=True)
    _, against_budget = charts(result)
    routes, flow = against_budget.figure.data
    assert flow.y == pytest.approx([12 / 66, 44 / 66, 1])
    assert (routes.y[0], routes.y[-1]) == (0.2, 1)
    assert [result.points[at].cost for at, _ in flow.customdata] == list(flow.x) == [1, 2, 3]


def test_each_marker_of_the_mix_names_its_layout():
    result = result_of(MIXED, traffic_of(SHAN), priced(3, 1), price_ratios=True)
    known, costs, saving = charts(result)
    assert sum(bar.x[1] for bar in known.figure.data) == pytest.approx(1)
    at_three = costs.figure.data[0]
    assert [result.points[at].cost for at, _ in at_three.customdata] == list(at_three.y)
    assert at_three.y == (9, 10, 12)
    assert saving.figure.data[0].y[0] == pytest.approx(1 - 9 / 12)
    assert saving.figure.data[0].y[-1] == pytest.approx(1 - 23 / 40)


def test_a_result_without_a_layout_has_no_charts():
    assert charts(Result(model="route-flows-mixed", solver="auto", status="infeasible")) == []
