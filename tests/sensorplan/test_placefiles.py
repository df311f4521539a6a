import json
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks.corridor.corridor import Corridor
from networks.dataset import Dataset
from networks.errors import InputError
from networks.formats.gis import read_lines
from networks.geometry import points_along
from networks.network import Network
from sensorplan.files.rule_files import read_places, read_site_costs
from sensorplan.study.results import PlacedSensor
from solvers.core.rules import Place, SiteCost
from tests.networks.street_samples import at, damaged, feature, line, point, said, write_layer
from tests.refusals import refused

EXPORTED = {"link_id": "2", "node_id": None, "type": "camera", "status": "fixed", "cost": 9.5}
EXPORTED |= {"end": "start", "both_directions": True, "street": "Oak Ave", "bearing": 0}


@pytest.fixture(scope="module")
def streets(tmp_path_factory):
    """Elm runs east, Oak one way north, and Broad is a dual carriageway."""
    lines = [
        line((0, 0), (2, 0), name="Elm Street", oneway=0),
        line((2, 0), (2, 2), name="Oak Avenue", oneway=1),
        line((2, 2), (0, 2), name="Broad", oneway=1),
        line((0, 1.9), (1.9, 1.9), (2, 2), name="Broad", oneway=1),
    ]
    return read_lines(write_layer(tmp_path_factory.mktemp("town") / "town.geojson", lines))


@pytest.fixture
def csv(tmp_path):
    def write(text):
        (tmp_path / "sites.csv").write_text(text)
        return tmp_path / "sites.csv"

    return write


def links_of(places):
    return [place.link for place in places]


def test_ids(streets, csv):
    path = csv("Link ID;node_id;Type;end\n1r;;scanner;\n2.0;;;End\n;3;;\n")
    places = Place(link="1r", type="scanner"), Place(link="2", end="end"), Place(node="3")
    assert read_places(path, streets) == (places, ())
    assert read_places(csv("link_id\n"), streets) == ((), ())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("link_id\n1\n77\n", "row 3, column link_id: town has no link '77'"),
        ("link_id,type\n1,counter\n,counter\n", "row 3.*missing"),
        ("link_id,end\n1,middle\n", "start, end or blank"),
        ("position_m\n10\n", "not a corridor"),
        ("a,b\n1,2\n", "needs a column link_id"),
        ("lon,lat\n-71,95\n", "row 2, column lat"),
        ("x,y\n700000,2900000\n", "no coordinate system"),
    ],
)
def test_bad_tables(streets, csv, text, message):
    with pytest.raises(InputError, match=message):
        read_places(csv(text), streets)


@pytest.mark.parametrize("name", ["a.geojson", "null.geojson", "a.gpkg", "a.csv", "a.xlsx"])
def test_an_export_comes_back_whole_and_its_ids_win(streets, tmp_path, name):
    path, features = tmp_path / name, [point(1, 0, **EXPORTED)]
    if name.endswith("json"):
        write_layer(path, [feature(None, None, EXPORTED)] if "null" in name else features)
    elif name.endswith("gpkg"):
        gpd.GeoDataFrame.from_features(features, crs=4326).to_file(path)
    else:
        table = pd.DataFrame([EXPORTED | dict(zip(("lon", "lat"), at(1, 0), strict=True))])
        (table.to_csv if name.endswith("csv") else table.to_excel)(path, index=False)
    sensor = PlacedSensor(
        link="2", type="camera", status="fixed", cost=9.5, end="start", both_directions=True
    )
    assert read_places(path, streets) == ((sensor,), ())


@pytest.mark.parametrize(
    ("site", "links"),
    [
        (point(1, 0.05, direction="EB"), ["1"]),
        (point(1, -0.05, DIR="Westbound"), ["1r"]),
        (point(1, 0, direction="both"), ["1", "1r"]),
        (point(1, 0), ["1", "1r"]),
        (point(1, 0, bearing=265), ["1r"]),
        (point(1, 0, direction=80), ["1"]),
        (point(1.9, 0, direction="NB"), ["2"]),
        (point(1.9, 0, direction="NB/SB"), ["2"]),
        (point(1.9, 0.01, street="Oak Ave."), ["2"]),
        (point(1, 2, direction="EB"), ["4"]),
        (point(1, 2, direction="both"), ["3", "4"]),
    ],
)
def test_points_snap_to_their_link_and_direction(streets, tmp_path, site, links):
    assert links_of(read_places(write_layer(tmp_path / "p.geojson", [site]), streets)[0]) == links


def test_doubtful_points_are_listed_and_not_guessed(streets, tmp_path):
    sites = [point(1, 1, dir="NB"), point(2, 1, dir="SB"), point(1, 0, dir="inbound")]
    path = write_layer(tmp_path / "p.geojson", [*sites, feature(None, None, {})])
    places, notes = read_places(path, streets)
    assert not places
    lost = [np.ravel(note.points).tolist() for note in notes if note.kind == "left-out"]
    assert sorted(lost) == [[], at(1, 0), at(1, 1), at(2, 1)]


def test_an_agency_file_in_its_own_system_with_its_own_types(streets, tmp_path):
    sites = [point(2, 1, TYPE="Permanent", STATUS="Active", END="2024"), point(1, 0, TYPE="Camera")]
    gpd.GeoDataFrame.from_features(sites, crs=4326).to_crs(2249).to_file(tmp_path / "p.shp")
    places, notes = read_places(tmp_path / "p.shp", streets, types=["camera"])
    assert places[:2] == (Place(link="2"), Place(link="1", type="Camera"))
    assert "'Permanent'" in said(notes)


def test_points_need_a_network_on_the_map(csv):
    for xy, message in ((None, "no coordinates"), (np.eye(2), "--crs")):
        with refused(message):
            plain = Dataset("plain", Network.of("ab", "1", [0], [1], xy=xy))
            read_places(csv("lon,lat\n-71.1,42.3\n"), plain)


def test_a_corridor_takes_positions_and_points(csv):
    freeway = Dataset("freeway", corridor=Corridor(1000, np.array([at(0, 0), at(0, 9)])))
    lon, lat = at(0.1, 4.5)
    places, _ = read_places(csv(f"position_m,lon,lat\n20,,\n,{lon},{lat}\n"), freeway)
    assert [place.position_m for place in places] == [20, 500]
    with pytest.raises(InputError, match="off the corridor"):
        read_places(csv("position_m\n2000\n"), freeway)


def test_site_costs(streets, csv):
    costs = SiteCost(link="1", cost=1200.5), SiteCost(link="1", type="scanner", cost=0)
    table = csv("link_id;cost;type\n1;1.200,50;\n1;0;scanner\n")
    assert read_site_costs(table, streets) == (costs, ())
    for text, message in (
        ("link_id,cost\n1,-5\n", "row 2, column cost"),
        ("link_id,cost\n1,5\n1,6\n", "row 3.*one price"),
        ("link_id,cost\n9,5\n", "no link '9'"),
        ("link_id\n1\n", "needs the columns"),
    ):
        with pytest.raises(InputError, match=message):
            read_site_costs(csv(text), streets)


def test_prices_of_links_that_no_route_uses_are_left_out_and_named(streets, csv):
    routes_only = replace(streets, network=replace(streets.network, nodes_inferred=True))
    costs, (note,) = read_site_costs(csv("link_id,cost\n9,5\n1,7\n"), routes_only)
    assert costs == (SiteCost(link="1", cost=7),)
    assert "1 link that no route uses: 9" in note.text
    with pytest.raises(InputError, match="no link '9'"):
        read_site_costs(csv("link_id,cost\n9,5\n"), routes_only)


SAMPLES = {
    "s.csv": "link_id,type,status,cost,x,y,dir\n1,counter,new,5,,,\n,,new,6,-71.098,42.301,NB\n",
    "s.geojson": json.dumps(
        {"type": "FeatureCollection", "features": [point(1, 0, **EXPORTED), point(1, 0, dir="EB")]}
    ),
}


@pytest.mark.parametrize("name", SAMPLES)
@given(data=st.data())
def test_damaged_files(streets, tmp_path, name, data):
    (tmp_path / name).write_bytes(data.draw(damaged(SAMPLES[name].encode())))
    for read in (read_places, read_site_costs):
        try:
            assert set(links_of(read(tmp_path / name, streets)[0])) <= set(streets.network.link_ids)
        except InputError as error:
            assert name in str(error)


def test_cambridge_speed_studies_land_on_their_own_streets(shared, tmp_path):
    dataset = read_lines(shared("data/gis/cambridge-centerlines.geojson"))
    studies = json.loads(shared("data/gis/cambridge-speed-studies.geojson").read_bytes())
    north = [site for site in studies["features"] if site["properties"]["DIRECTION"] == "NB"]
    streets = {site["properties"].pop("STREET").split()[0] for site in north}
    places, _ = read_places(write_layer(tmp_path / "north.geojson", north), dataset)
    network = dataset.network
    links = np.array([network.link_index[place.link] for place in places])
    assert len(links) > 60
    assert np.mean([network.names[link].split()[0] in streets for link in links]) > 0.9
    northward = np.cos(np.radians(points_along(network.shapes, links, 0.5, True)[1])) > 0
    assert northward.mean() > 0.97  # a link may bend between the point and its middle
