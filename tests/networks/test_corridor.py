from dataclasses import replace

import numpy as np
import pytest

from networks.corridor.corridor import Corridor
from networks.corridor.demo_freeway import demo_freeway
from networks.corridor.gaps import filled
from networks.corridor.line import line_between
from networks.corridor.survey import survey_of
from networks.errors import InputError
from networks.network import LONLAT, Network, Shapes
from tests.refusals import refused


def test_a_line_from_elsewhere_is_stretched_to_the_corridor():
    corridor = Corridor(500.0)
    assert corridor.points_at([0]) is None
    drawn = replace(corridor, lonlat=np.array([[0.0, 0], [0, 1], [0, 4]]))
    assert drawn.points_at([0, 250, 500]).tolist() == [[0, 0], [0, 2], [0, 4]]


def test_a_long_gap_is_filled_from_the_places_beside_it():
    speed = np.array([[10.0] * 4, [30, np.nan, np.nan, np.nan], [20] * 4])
    assert filled(speed, np.arange(3.0), np.arange(4) * 900.0)[1].tolist() == [30, 30, 15, 15]


def test_the_demo_is_labelled_repeatable_and_has_a_queue_that_clears():
    demo = demo_freeway()
    assert "simulated" in demo.notes[0].text
    assert np.array_equal(demo.corridor.speeds.speed, demo_freeway().corridor.speeds.speed)
    trips = survey_of(demo.corridor).to_edge_s[-1]
    assert trips.max() > 1.8 * max(trips[0], trips[-1])


def divided_road():
    """Eastbound 0-1-2 with a bend, beside a slow link from 1 to 2; westbound 3-4, 20 m north."""
    xy = np.array([[0, 0], [0.01, 0], [0.02, 0], [0.02, 0.0002], [0, 0.0002]])
    lines = [xy[[0, 1]], [xy[1], [0.015, -0.002], xy[2]], xy[[1, 2]], xy[[3, 4]]]
    shapes = Shapes(np.array([0, 2, 5, 7, 9]), np.concatenate(lines))
    known = {"xy": xy, "crs": LONLAT, "shapes": shapes, "time_min": np.array([1.0, 1, 5, 2])}
    return Network.of("01234", "abcd", [0, 1, 1, 3], [1, 2, 2, 4], **known)


def test_two_clicks_follow_the_quickest_road_on_the_right_carriageway():
    line = line_between(divided_road(), (0.005, 0.00015), (0.02, 0))
    assert line == pytest.approx(np.array([[0.005, 0], [0.01, 0], [0.015, -0.002], [0.02, 0]]))
    back = line_between(divided_road(), (0.008, 0), (0.002, 0))
    assert back == pytest.approx(np.array([[0.008, 0.0002], [0.002, 0.0002]]))


def test_clicks_that_no_road_joins():
    with pytest.raises(InputError, match="No road leads"):
        line_between(divided_road(), (0.015, -0.002), (0.002, 0))
    with pytest.raises(InputError, match="same spot"):
        line_between(divided_road(), (0.002, 0), (0.002, 0))
    with refused("--crs"):
        line_between(replace(divided_road(), crs=None), (0, 0), (1, 1))
