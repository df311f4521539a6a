from dataclasses import replace

import numpy as np
import pytest

from sensorplan.presentation.figures.freeway import charts
from sensorplan.runs.recorder import Recorder
from sensorplan.study.results import Result
from solvers.core.rules import Rules
from solvers.freeway.models import FREEWAY
from tests.solvers.freeway.corridors import driven, posed, random_stations, solved


def result_of(corridor, limit=2):
    problem = posed(corridor, Rules(max_sensors=limit))
    result = Recorder(FREEWAY, problem, "auto").answer(solved(problem))
    return Result.model_validate_json(result.model_dump_json())


@pytest.fixture(scope="module")
def result():
    corridor = random_stations(0, 6)
    times = corridor.speeds.times_s + np.repeat([0, 86_400], 6)
    speeds = replace(corridor.speeds, times_s=times, stations=("<b>x</b>",) * 6)
    return result_of(replace(corridor, speeds=speeds, first_day="2024-05-17"))


def test_a_marker_of_the_curve_names_its_layout(result):
    curve = charts(result)[0]
    assert curve.clickable
    assert [trace.name for trace in curve.figure.data[:3]] == ["Placed", "Placed, held out", "Even"]
    even = curve.figure.data[2]
    for count, error, (position, _) in zip(even.x, even.y, even.customdata, strict=True):
        point = result.points[position]
        assert (point.sensor_count, point.objective, point.series) == (count, error, "uniform")


def test_days_stand_side_by_side_and_names_stay_text(result):
    _, trips, sections, speeds = charts(result)
    assert trips.figure.data[0].y.count(None) == 1
    assert max(trips.figure.data[0].x) < 600
    assert "18 May" in trips.figure.layout.xaxis.ticktext[-1]
    assert sum(error**2 for error in sections.figure.data[0].y) == pytest.approx(
        result.objective, rel=0.01
    )
    assert "<b>" not in speeds.figure.data[-1].text[0]


def test_unfinished_and_tiny_results(result):
    assert charts(Result(model="freeway", solver="auto", status="unknown")) == []
    assert len(charts(result.model_copy(update={"details": {}}))) == 1
    assert len(charts(result_of(driven([[20]], [0]), 1))) == 4
