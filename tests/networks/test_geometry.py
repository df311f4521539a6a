import numpy as np
import pyproj
import pytest

from networks import geometry
from networks.errors import InputError
from networks.network import LONLAT, Network, Shapes
from tests.refusals import refused

CHICAGO = np.array([[-87.63, 41.88], [-87.60, 41.90]])
GROUND_M = pyproj.Geod(ellps="WGS84").line_length(*CHICAGO.T)


@pytest.mark.parametrize("text", ["4326", "epsg:4326", "+init=epsg:4326", "WGS84", "OGC:CRS84"])
def test_longitude_and_latitude_have_one_name(text):
    assert geometry.checked_crs(text) == LONLAT


def test_a_system_written_out_gets_its_code():
    assert geometry.checked_crs(pyproj.CRS("EPSG:3435").to_wkt()) == "EPSG:3435"


@pytest.mark.parametrize(
    "text", ["", "foo", "EPSG:999999", "EPSG:5703", "+proj=longlat +nadgrids=own.gsb"]
)
def test_an_unknown_system_is_refused(text):
    with pytest.raises(InputError, match="EPSG code"):
        geometry.checked_crs(text)


@pytest.mark.parametrize("crs", [LONLAT, "EPSG:3435", "EPSG:3857"])
def test_distances_are_metres_on_the_ground_in_any_system(crs):
    xy = geometry.from_lonlat(CHICAGO, crs)
    assert geometry.to_lonlat(xy, crs) == pytest.approx(CHICAGO)
    assert geometry.line_lengths(Shapes(np.array([0, 2]), xy), crs) == pytest.approx([GROUND_M])
    step = np.diff(geometry.to_metres(xy, crs), axis=0)[0]
    assert np.hypot(*step) == pytest.approx(GROUND_M)
    assert (step > 0).all()


def test_plain_coordinates_are_not_passed_off_as_degrees():
    with refused("--crs"):
        geometry.to_lonlat(CHICAGO, None)


def test_points_follow_bends_and_skip_repeated_vertices():
    xy = np.array([[0, 0], [0, 0], [4, 0], [4, 4], [4, 4], [9, 9], [9, 5]], dtype=float)
    points, bearings = geometry.points_along(
        Shapes(np.array([0, 5, 7]), xy), np.array([0, 1, 0, 0]), np.array([0, 0.5, 0.75, 1]), False
    )
    assert points.tolist() == [[0, 0], [9, 7], [4, 2], [4, 4]]
    assert bearings.tolist() == [90, 180, 0, 0]


def test_links_without_shapes_are_straight():
    assert geometry.link_lines(Network.of("ab", "1", [1], [0])) is None
    lines = geometry.link_lines(Network.of("ab", "1", [1], [0], xy=CHICAGO))
    assert lines.of_link(0).tolist() == CHICAGO[::-1].tolist()
    assert geometry.points_along(lines, np.zeros(0, dtype=int), 0.5, True)[0].shape == (0, 2)
