import json
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks.errors import InputError
from networks.formats.osm import read_osm
from networks.formats.zone_polygons import attach_zones
from networks.network import Network, Zones
from networks.traffic.assumed_zones import generate_zones, gravity_demand
from tests.networks.street_samples import (
    at,
    box,
    damaged,
    point,
    said,
    town,
    write_json,
    write_layer,
)

HALVES = [box(-0.5, -0.5, 5.5, 11.5, TAZ=7.0, Pop=100), box(5.5, -0.5, 11.5, 11.5, TAZ=8, Pop=300)]


@pytest.fixture(scope="module")
def streets(tmp_path_factory):
    return read_osm(write_json(tmp_path_factory.mktemp("town") / "town.json", town(12)))


def test_zones_have_several_nodes_and_main_roads_get_gateways(streets):
    network = streets.network
    zones = generate_zones(network, 6)
    assert zones.assumed
    assert zones.ids == ("1", "2", "3", "4", "G1", "G2")
    assert {network.node_ids[node] for node in zones.nodes[-2:]} == {"9001", "9002"}
    assert np.diff(zones.starts)[:4].min() >= 4
    assert generate_zones(network, 6).nodes.tolist() == zones.nodes.tolist()


@given(
    ends=st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), min_size=1, max_size=30),
    count=st.none() | st.integers(2, 6),
    placed=st.booleans(),
)
def test_any_network_gets_distinct_zones_or_a_reason(ends, count, placed):
    network = Network.of(
        [str(node) for node in range(12)],
        [str(link) for link in range(len(ends))],
        *zip(*ends, strict=True),
        xy=np.array([(node % 3, node % 2) for node in range(12)], float) if placed else None,
        road_classes=tuple(("primary", "motorway", "")[link % 3] for link in range(len(ends))),
    )
    try:
        zones = generate_zones(network, count)
        demand = gravity_demand(replace(network, zones=zones))
    except InputError as error:
        assert "too few" in str(error) or "No zone can be reached" in str(error)
        return
    assert len(zones) == (count or len(zones))
    assert len(set(zones.nodes)) == len(zones.nodes)
    assert demand.assumed
    assert (demand.trips > 0).all()


def test_trips_grow_with_weight_and_fall_with_time():
    zones = Zones.of({"a": [0], "b": [1], "c": [2], "d": [3]}, np.array([1, 1, 3, 1.0]))
    tail, head, time = [0, 0, 0], [1, 2, 3], np.array([1, 1, 5.0])
    demand = gravity_demand(Network.of("abcd", "123", tail, head, time_min=time, zones=zones))
    trips = {demand.ends(pair): demand.trips[pair] for pair in range(len(demand))}
    assert trips["a", "c"] == pytest.approx(3 * trips["a", "b"])
    assert trips["a", "d"] < trips["a", "b"]
    assert ("b", "a") in trips  # kept, so that the planner hears that it has no path


def test_polygons_become_weighted_zones(streets, tmp_path):
    layer = gpd.GeoDataFrame.from_features([*HALVES, box(50, 50, 51, 51, TAZ=9, Pop=1)], crs=4326)
    layer.to_crs(2249).to_file(tmp_path / "taz.gpkg")
    dataset = attach_zones(streets, tmp_path / "taz.gpkg")
    zones = dataset.network.zones
    assert (zones.ids, zones.weight.tolist(), zones.assumed) == (("7", "8"), [100, 300], False)
    assert (dataset.network.xy[zones.nodes_of(0), 0] < at(5.5, 0)[0]).all()
    assert len(zones.nodes_of(0)) > 1
    assert "zone 9" in said(dataset.notes)


def test_zones_with_a_blank_weight_are_named(streets, tmp_path):
    boxes = [box(0, 0, 2, 2, pop=5), box(3, 3, 5, 5, pop=None), box(6, 6, 9, 9, pop=7)]
    dataset = attach_zones(streets, write_layer(tmp_path / "z.geojson", boxes))
    assert dataset.network.zones.weight.tolist() == [5, 0, 7]
    assert "gives zone 2 a weight of 0 or none" in said(dataset.notes)


def test_a_zone_between_junctions_takes_the_nearest(streets, tmp_path):
    path = write_layer(tmp_path / "z.geojson", [box(0.1, 0.1, 0.4, 0.4), box(5, 5, 9, 9)])
    network = attach_zones(streets, path).network
    assert network.xy[network.zones.nodes_of(0)].tolist() == [at(0, 0)]


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([point(0, 0)], "no polygons"),
        ([box(50, 50, 51, 51), box(60, 60, 61, 61)], "on the network"),
        ([box(0, 0, 2, 2, weight=-1), box(3, 3, 5, 5, weight=1)], "row 1, column weight"),
    ],
)
def test_bad_zone_layers(streets, tmp_path, features, message):
    with pytest.raises(InputError, match=message):
        attach_zones(streets, write_layer(tmp_path / "z.geojson", features))


@given(content=damaged(json.dumps({"type": "FeatureCollection", "features": HALVES}).encode()))
def test_damaged_zone_layers(streets, tmp_path, content):
    (tmp_path / "z.geojson").write_bytes(content)
    try:
        assert len(attach_zones(streets, tmp_path / "z.geojson").network.zones) == 2
    except InputError as error:
        assert "z.geojson" in str(error)
