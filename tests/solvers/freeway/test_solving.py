import threading
from dataclasses import replace

import numpy as np
import pytest

from networks.corridor.corridor import DAY_S, Corridor, SpeedField
from networks.corridor.demo_freeway import demo_freeway
from networks.errors import InputError
from networks.formats.freeway import read_freeway
from solvers.core.control import SearchControl
from solvers.core.engine import solve
from solvers.core.rules import Rules
from solvers.core.solution import Infeasible
from solvers.freeway import clusters
from solvers.freeway.models import FREEWAY
from tests.solvers.freeway.corridors import at, driven, posed, random_stations, solved, three_speeds

pytestmark = pytest.mark.slow
DEMO = demo_freeway().corridor


def positions(problem, answer):
    return [problem.positions_m[sensor.site] for sensor in answer.best.layout]


@pytest.mark.parametrize("solver", ["auto", "hierarchical", "global-k-means"])
def test_three_well_placed_detectors_have_no_error(solver):
    best = solved(posed(three_speeds(), Rules(max_sensors=3), sections="midpoint"), solver).best
    assert best.score.metrics["mse"] <= 0.001
    assert best.score.details["sections_m"] == [0, 1000, 1400, 3000]


def test_three_evenly_spaced_detectors_have_some():
    problem = posed(three_speeds(), Rules(max_sensors=3), sections="midpoint")
    answer = solved(problem, "uniform")
    assert positions(problem, answer) == [450, 1450, 2450]
    assert answer.best.score.metrics["mse"] >= 100


def test_the_published_case(shared):
    corridor = read_freeway([shared("cases/three-speeds.csv")]).corridor
    problem = posed(corridor, Rules(max_sensors=3), sections="midpoint")
    assert solved(problem).best.score.metrics["mse"] <= 0.001
    assert solved(problem, "uniform").best.score.metrics["mse"] >= 100


def test_even_spacing_leaves_room_for_an_existing_detector():
    problem = posed(three_speeds(), Rules(max_sensors=2, existing=at(1250), forbidden=at(2450)))
    assert positions(problem, solved(problem, "uniform")) == [450, 1250, 2550]


def test_with_no_limit_the_knee_is_returned_and_not_called_optimal():
    answer = solved(posed(DEMO))
    curve = [point for point in answer.front if not point.series]
    (knee,) = [point for point in curve if point.tags.get("knee")]
    assert knee.layout == answer.best.layout
    assert 2 < len(knee.layout) < 15
    assert (answer.best.status, knee.bound) == ("feasible", knee.score.objective)
    errors = [point.score.objective for point in curve]
    assert errors == sorted(errors, reverse=True)


def test_the_worth_is_the_first_even_spacing_that_does_as_well():
    answer = solved(posed(DEMO, Rules(max_sensors=6)))
    even = [p for p in answer.front if p.series == "uniform"]
    first = next(p for p in even if p.score.objective <= answer.best.score.objective)
    assert answer.best.score.metrics["worth_even"] == len(first.layout) > 6
    assert answer.best.score.metrics["mse_even"] == even[5].score.objective


def test_a_layout_fitted_to_one_day_is_judged_on_the_other():
    days = [[10, 20, 15, 15], [15, 15, 10, 20]]  # a typical speed at another station each day
    speed = np.repeat(np.array(days, dtype=float).T, 20, axis=1)
    times = np.concatenate([np.arange(20) * 60.0, DAY_S + np.arange(20) * 60.0])
    field = SpeedField(np.arange(4) * 100.0 + 50, times, 60.0, speed)
    answer = solved(posed(Corridor(400, speeds=field), Rules(max_sensors=1), sections="best-cell"))
    true = 10 + 5 + 2 * 100 / 15
    assert answer.details["held_out_by"] == "days"
    assert answer.best.score.metrics["mse_held_out"] == pytest.approx((40 - true) ** 2)
    assert answer.best.score.metrics["mse"] < (40 - true) ** 2 / 2


def test_one_period_cannot_be_held_out():
    answer = solved(posed(driven([[20, 10, 10]], [0]), Rules(max_sensors=1)))
    assert "mse_held_out" not in answer.best.score.metrics
    assert any("held-out" in warning for warning in answer.warnings)


def test_the_other_solvers_stand_beside_the_curve_and_never_below_it():
    answer = solved(posed(random_stations(1, 6), Rules(max_sensors=3), compare_solvers=True))
    assert {p.series for p in answer.front} == {"", *FREEWAY.solvers} - {"auto", "exact", "search"}
    within = [p.score.objective for p in answer.front if len(p.layout) <= 3]
    assert min(within) == pytest.approx(answer.best.score.objective)


def test_the_compiled_search_is_repeatable_and_beats_its_start():
    problem = posed(random_stations(3, 18, periods=40), Rules(max_sensors=4), error="aae")
    one, other = (solved(problem, "exact", seed=7) for _ in range(2))
    assert one.best.layout == other.best.layout
    assert one.best.status == "feasible"
    assert "not proven" in one.warnings[0]
    start = solved(replace(problem, params=problem.params.model_copy(update={"error": "mse"})))
    assert one.best.score.metrics["aae"] < start.best.score.metrics["aae"]


@pytest.mark.parametrize("solver", list(FREEWAY.solvers))
@pytest.mark.parametrize("params", [{}, {"error": "eui"}, {"error": "cre", "sections": "midpoint"}])
@pytest.mark.parametrize("limit", [None, 3])
def test_a_stopped_run_still_gives_a_layout(solver, params, limit):
    stop = threading.Event()
    stop.set()
    problem = posed(random_stations(2, 8), Rules(max_sensors=limit), **params)
    assert (
        1
        <= len(solve(FREEWAY, problem, solver, SearchControl(stop=stop)).best.layout)
        <= (limit or 8)
    )


def test_more_detectors_than_cells():
    with pytest.raises(InputError, match=r"more detectors \(31\).*30 cells"):
        solved(posed(three_speeds(), Rules(max_sensors=31)))


def test_too_many_cells():
    with pytest.raises(InputError, match="Choose longer cells"):
        posed(three_speeds(), cell_length=1)


def test_a_budget_below_one_detector_names_the_least():
    with pytest.raises(Infeasible) as refusal:
        solved(posed(three_speeds(), Rules(budget=700)))
    assert refusal.value.least_budget == 750


def test_the_clusterings_on_two_kinds_of_cell():
    patterns = np.array([[0.0], [0.1], [5], [5.2], [0.3]])
    products = patterns @ patterns.T
    for method in (clusters.hierarchical, clusters.k_means):
        assert list(method(products, 0))[1] == [2, 4]  # two clusters make three sections
    assert list(clusters.global_k_means(products, 0))[:3] == [[], [2], [2, 4]]
