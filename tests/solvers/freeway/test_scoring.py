"""Worked by hand, on speeds that make the sums easy."""

import math

import numpy as np
import pytest

from networks.corridor.corridor import Corridor, SpeedField
from solvers.core.control import SearchControl
from solvers.freeway.models import FREEWAY
from tests.solvers.freeway.corridors import driven, posed


def scored(corridor, cells, **params):
    problem = posed(corridor, **params)
    return FREEWAY.score(problem, problem.layout(cells))


# 400 m in 5 + 5 + 10 + 10 s. Detectors at 50 m and 350 m read 20 and 10 m/s.
STEP = driven([[20, 20, 10, 10]], [0])


def test_zones_of_influence_are_exact_on_a_step_halfway_between_detectors():
    score = scored(STEP, [0, 3])
    assert score.metrics["mse"] == pytest.approx(0)
    assert score.details["sections_m"] == [0, 200, 400]


def test_neighbours_share_their_mean_speed():
    score = scored(STEP, [0, 3], sections="neighbour")  # 300 m at 15 m/s, against 22.5 s
    errors = [score.metrics[name] for name in ("mse", "aae", "cre", "eui")]
    assert errors == pytest.approx([2.5**2, 2.5, 2.5 / 30, 300 / 400 * 2.5 / 22.5])
    assert score.details["sections_m"] == [0, 50, 350, 400]


def test_the_linear_estimator_integrates_the_speed():
    score = scored(STEP, [0, 3], estimator="linear")
    assert score.metrics["trip_bias_s"] == pytest.approx(300 * math.log(2) / 10 - 22.5)


def test_errors_cancel_over_the_trip_but_not_over_sections():
    score = scored(driven([[10, 20, 100 / 7.5, 100 / 7.5]], [0]), [2], sections="best-cell")
    assert score.metrics["aae"] == pytest.approx(0)
    score = scored(driven([[10, 100 / 7.5, 20]], [0]), [1])
    assert (score.metrics["aae"], score.metrics["mse"]) == pytest.approx((0, 2 * 2.5**2))


def test_best_cell_draws_the_boundary_where_the_error_is_least():
    score = scored(driven([[20, 10, 10, 10]], [0]), [0, 3], sections="best-cell")
    assert (score.objective, score.details["sections_m"]) == (pytest.approx(0), [0, 100, 400])


def test_detectors_that_are_no_midpoints_are_scored_with_a_warning():
    score = scored(driven([[20] * 8], [0]), [0, 1], sections="midpoint")
    assert score.details["sections_m"] == [0, 100, 800]
    assert "cannot all be in the middle" in score.warnings[0]


@pytest.mark.parametrize(
    ("estimator", "first_trip"),
    [
        ("instantaneous", 50),  # 1,000 m at 20 m/s
        ("time-slice", 25 + 50),  # the second section is reached after the drop
        ("dynamic-time-slice", 12.5 + 25 + 50),  # and the first is left after it
        ("linear", 15 + 70),  # the truth: 300 m before the drop, 700 m after
    ],
)
def test_estimators_meet_a_drop_in_speed_at_different_times(estimator, first_trip):
    speed = np.array([[20.0] + [10.0] * 5] * 2)
    corridor = Corridor(
        1000, speeds=SpeedField(np.array([250.0, 750]), np.arange(6) * 30.0, 30, speed)
    )
    problem = posed(corridor, sections="midpoint", estimator=estimator)
    trips = FREEWAY.explain(problem, problem.layout([0, 1]), SearchControl()).details["trips"]
    assert (trips["true_s"][0], trips["estimated_s"][0]) == (85, first_trip)


def test_a_layout_without_detectors_has_no_estimate():
    problem = posed(STEP)
    score = FREEWAY.explain(problem, (), SearchControl())
    assert math.isinf(score.objective)
    assert score.fault
