import pytest

from sensorplan.presentation.figures.estimation import CRITERIA, charts
from sensorplan.presentation.figures.general import charts_of
from sensorplan.presentation.figures.style import RING
from sensorplan.runs.recorder import Recorder
from sensorplan.runs.trade_off_points import point_result
from sensorplan.study.results import Result
from solvers.core.control import SearchControl
from solvers.core.engine import solve
from solvers.core.rules import Rules
from solvers.estimation.models import OD_ESTIMATION
from tests.solvers.estimation.samples import posed, random_traffic

KEYS = {
    "mpre": "mpre_upper",
    "weighted-mpre": "weighted_mpre_upper",
    "variance": "variance_removed",
}


def result_of(rules=None, **params):
    problem = posed(random_traffic(2, 9, 16, 4), rules, **params)
    answer = solve(OD_ESTIMATION, problem, "auto", SearchControl.within(600))
    return Recorder(OD_ESTIMATION, problem, "auto").answer(answer)


@pytest.fixture(scope="module")
def result():
    return result_of(Rules(budget=6000), compare=True, simulate=True)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_each_marker_names_the_layout_that_it_shows(result, criterion):
    drawn = charts(result, criterion)
    assert len(drawn) == 5
    traces = {trace.name: trace for trace in drawn[0].figure.data}
    assert traces["Budget"].x == (6000, 6000)
    for name in ("Best found", "Knee", "Meta-RaPS", "Beaten"):
        trace = traces[name]
        points = [result.points[position] for position, _ in trace.customdata]
        assert list(trace.x) == [point.cost for point in points]
        assert list(trace.y) == [point.metrics[KEYS[criterion]] for point in points]


def test_the_notes_say_what_the_figures_are(result):
    drawn = charts(result)
    assert "a ratio, not a percentage" in drawn[0].note
    assert "Simulated" in drawn[-1].note
    assert "chosen by another criterion" in charts(result, "variance")[0].note


def test_unbounded_layouts_are_left_off_the_mpre_chart():
    result = result_of(Rules(max_sensors=1), criterion="variance", allow_uncounted=True)
    assert "Not drawn: " in charts(result, "mpre")[0].note


def test_an_unfinished_result(result):
    assert charts(Result(model="od-estimation", solver="auto", status="unknown")) == []
    begun = result.model_copy(update={"front": result.front[:1], "comparisons": ()})
    assert charts(begun)[0].title == "MPRE against cost"


def test_the_ring_follows_the_layout_that_is_picked(result):
    for position in (0, len(result.points) - 1):
        point = result.points[position]
        chart = charts_of(point_result(result, position))[0]
        (ring,) = (trace for trace in chart.figure.data if trace.name == RING)
        assert set(zip(ring.x, ring.y, strict=True)) == {(point.cost, point.metrics["mpre_upper"])}


def test_a_far_off_beaten_layout_does_not_flatten_the_curve(result):
    beaten = next(point for point in result.comparisons if point.series == "dominated")
    far_off = beaten.model_copy(update={"metrics": beaten.metrics | {"mpre_upper": 1e6}})
    widened = result.model_copy(update={"comparisons": (*result.comparisons, far_off)})
    assert charts(widened)[0].figure == charts(result)[0].figure
