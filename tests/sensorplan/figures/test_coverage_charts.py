from sensorplan.presentation.figures.coverage import charts
from sensorplan.study.results import FrontPoint, Result


def test_a_run_with_nothing_yet_has_no_charts():
    assert charts(Result(model="screen-line", solver="auto", status="unknown")) == []


def test_the_curve_names_its_points_and_the_bars_are_shares():
    front = [FrontPoint(cost=750 * n, sensor_count=n, served=n / 4) for n in (1, 2)]
    curve, bars = charts(
        Result(
            model="flow-capture",
            solver="auto",
            status="optimal",
            front=front,
            details={"flow_by_sightings": [2, 1, 1, 0, 0, 0]},
        )
    )
    assert curve.clickable
    assert [list(row) for row in curve.figure.data[0].customdata] == [[0, 1], [1, 2]]
    assert list(bars.figure.data[0].y) == [0.5, 0.25, 0.25, 0, 0, 0]
