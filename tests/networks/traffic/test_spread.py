"""Assumed trips that start and end all over the area."""

import hashlib
import subprocess
import sys
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks.dataset import Dataset, RouteOptions
from networks.errors import InputError
from networks.formats.osm import read_osm
from networks.formats.sources import open_source
from networks.formats.zone_polygons import attach_zones
from networks.network import Network, Zones
from networks.traffic.gateway_edits import gateway_volumes
from networks.traffic.path_trees import PathTrees
from networks.traffic.pipeline import build_traffic
from networks.traffic.road_hierarchy import RoadHierarchy
from solvers.coverage.conservation import trip_ends
from tests.networks.street_samples import box, line, said, town, write_json, write_layer

LINKS = st.lists(
    st.tuples(st.integers(0, 11), st.integers(0, 11), st.integers(0, 5)), min_size=1, max_size=40
)


@pytest.fixture(scope="module")
def streets(tmp_path_factory):
    return read_osm(write_json(tmp_path_factory.mktemp("town") / "town.json", town(12)))


def random_network(links, **known):
    tail, head, minutes = zip(*links, strict=True)
    ids = [str(node) for node in range(12)], [str(link) for link in range(len(links))]
    return Network.of(*ids, tail, head, time_min=np.array(minutes, float), **known)


def check_routes(traffic):
    """Each is a path without loops between its zones, and they add up to the pairs' trips."""
    network, routes = traffic.network, traffic.routes
    assert np.bincount(routes.pair, routes.volume) == pytest.approx(routes.demand.trips)
    assert (routes.volume > 0).all()
    home = {node: area.id for area in network.zones.areas for node in area.junctions.tolist()}
    seen = set()
    for route in range(len(routes)):
        links = routes.links_of(route)
        nodes = [int(network.tail[links[0]]), *network.head[links].tolist()]
        assert nodes[:-1] == network.tail[links].tolist()
        assert len(set(nodes)) == len(nodes) and not network.centroid[nodes[1:-1]].any()
        origin, destination = routes.demand.ends(routes.pair[route])
        assert (home.get(nodes[0], origin), home.get(nodes[-1], destination)) == (
            origin,
            destination,
        )
        seen.add((origin, destination, *links.tolist()))
    assert len(seen) == len(routes)


def test_every_street_has_traffic_and_the_main_road_most(streets):
    traffic = build_traffic(streets)
    check_routes(traffic)
    flow, main = traffic.routes.link_flow, np.array(streets.network.names) == "Main Street"
    assert flow.min() > 0
    assert flow[main].min() > np.percentile(flow[~main], 95)
    assert (flow < 1.2 * streets.network.capacity).all()
    assert build_traffic(streets).routes.volume.tolist() == traffic.routes.volume.tolist()


@given(LINKS, st.none() | st.integers(2, 5), st.booleans(), st.booleans())
def test_any_network_gets_sound_routes_or_a_reason(links, count, placed, classed):
    network = random_network(
        links,
        xy=np.array([(node % 4, node % 3) for node in range(12)], float) if placed else None,
        road_classes=tuple(
            ("primary", "motorway", "", "")[link % 4] * classed for link in range(len(links))
        ),
        from_streets=placed,
    )
    try:
        traffic = build_traffic(Dataset("random", network), RouteOptions(zone_count=count))
    except InputError as error:
        assert "too few" in str(error) or "No zone can be reached" in str(error)
        return
    check_routes(traffic)
    assert len(traffic.routes.demand) == len(traffic.demand)


@given(LINKS, st.integers(0, 11), st.booleans())
def test_trees_hold_the_quickest_paths(links, root, backwards):
    network = random_network(links, centroid=np.arange(12) < 3)
    graph = nx.MultiDiGraph()
    graph.add_node(root)
    for tail, head, minutes in links:
        near, far = (head, tail) if backwards else (tail, head)
        if near == root or not network.centroid[near]:
            graph.add_edge(near, far, weight=minutes)
    quickest = nx.single_source_dijkstra_path_length(graph, root)
    trees, ends = PathTrees(network, backwards=backwards), np.setdiff1d(np.arange(12), [root])
    arc_to = trees.grow(root, network.time_min)[1]
    sizes, found = trees.paths(arc_to[None], np.zeros_like(ends), ends)
    for end, path in zip(ends.tolist(), np.split(found, np.cumsum(sizes)[:-1]), strict=True):
        assert (network.time_min[path].sum() if len(path) else None) == quickest.get(end)
        assert trees.back_from(arc_to, end) == path[::-1].tolist()


def two_ways(slower):
    """Two centroids, joined by a road of 10 minutes and by a slower one."""
    zones = Zones.of({"a": [0], "b": [3]})
    network = Network.of(
        "axyb", "1234", [0, 1, 1, 2], [1, 2, 2, 3], time_min=np.array([0, 10, slower, 0.0]),
        centroid=np.array([True, False, False, True]), zones=zones,
    )  # fmt: skip
    return Dataset("two ways", network)


def test_the_detour_limits_which_rival_is_used():
    options = RouteOptions(max_routes=50)
    assert build_traffic(two_ways(11), options).routes.link_flow[2] > 0
    assert build_traffic(two_ways(25), options).routes.link_flow[2] == 0
    wide = RouteOptions(max_routes=50, detour=10)
    assert build_traffic(two_ways(25), wide).routes.link_flow[2] > 0


def test_long_straight_streets_are_main_where_the_file_has_no_classes(tmp_path):
    long_road = [line((x, 0), (x + 1, 0)) for x in range(12)]
    sides = [line((x, 0), (x, y)) for x in range(1, 12) for y in (-2, 2)]
    bent = [(3, 2), (3, 3), (4, 3), (4, 4), (5, 4), (5, 5), (6, 5), (6, 6), (7, 6)]

    def ranks(name):
        steps = [line(*bent[at : at + 2], name=name) for at in range(len(bent) - 1)]
        path = write_layer(tmp_path / "lines.geojson", long_road + sides + steps)
        network = open_source(path).network
        rank = RoadHierarchy.of(network).rank
        return [rank[network.link_index[str(row)]] for row in (6, 13, 38)]

    road, side, stairs = ranks("")
    assert road < side == stairs
    road, side, stairs = ranks("Winding Way")
    assert max(road, stairs) < side


def model_with_station():
    """Centroids 0 and 1 lie off the road 2-3-4, and 5 is an external station beyond its end."""
    ends = [(0, 2), (1, 3), (2, 3), (3, 4), (4, 5)]
    classes = ("centroid_connector",) * 2 + ("arterial",) * 2 + ("external_station_connector",)
    return Network.of(
        ["0", "1", "2", "3", "4", "far=away"],
        [str(link) for link in range(10)],
        *zip(*ends, *(pair[::-1] for pair in ends), strict=True),
        road_classes=classes * 2,
        centroid=np.arange(6) < 2,
        zones=Zones.of({"G1": [0], "B": [1]}, np.array([3000.0, 1000.0])),
    )


def test_a_model_keeps_its_centroids_and_gains_its_stations():
    dataset = Dataset("model", model_with_station())
    traffic = build_traffic(dataset, RouteOptions(gateway=("far=away=900",)))
    check_routes(traffic)
    (station,) = gateway_volumes(traffic.network, traffic.demand)
    assert (station.zone_id, station.node_ids) == ("G2", ("far=away",))
    assert station.vehicles == pytest.approx(900)
    routes, network = traffic.routes, traffic.network
    assert set(network.tail[routes.links[routes.starts[:-1]]]) == {0, 1, 5}
    trips = {traffic.demand.ends(at): each for at, each in enumerate(traffic.demand.trips)}
    assert trips["G2", "G1"] / trips["G2", "B"] == pytest.approx(3 * np.exp(-1 / 10))


def test_a_station_that_is_a_zone_already_becomes_the_gateway():
    zones = Zones.of({"A": [0], "B": [1], "X": [5]}, np.array([3000.0, 1000.0, 0.0]))
    traffic = build_traffic(Dataset("model", replace(model_with_station(), zones=zones)))
    (station,) = gateway_volumes(traffic.network, traffic.demand)
    assert station.zone_id == "X" and station.vehicles > 0


def test_trips_spread_over_zone_polygons(streets, tmp_path):
    halves = [box(-0.5, -0.5, 5.5, 11.5, TAZ=7), box(5.5, -0.5, 11.5, 11.5, TAZ=8)]
    dataset = attach_zones(streets, write_layer(tmp_path / "zones.geojson", halves))
    traffic = build_traffic(dataset)
    check_routes(traffic)
    assert traffic.network.zones.ids == ("7", "8", "G1", "G2")
    assert (traffic.routes.link_flow > 0).mean() > 0.95


def test_chosen_zones_and_the_largest_pairs_keep_their_trips(streets):
    whole = build_traffic(streets).demand
    trips = {whole.ends(pair): each for pair, each in enumerate(whole.trips)}
    for options in RouteOptions(zones=("2", "G1")), RouteOptions(demand_share=0.5):
        traffic = build_traffic(streets, options)
        check_routes(traffic)
        part = traffic.routes.demand
        assert len(part) < len(whole)
        assert [trips[part.ends(pair)] for pair in range(len(part))] == part.trips.tolist()


def test_options_are_honoured_or_explained(streets):
    few, many = (build_traffic(streets, RouteOptions(max_routes=n)) for n in (1, 20))
    assert len(few.routes) < len(many.routes) / 2 and few.routes.link_flow.min() > 0
    options = RouteOptions(theta=1, route_method="penalty", centroids="yes", zone_count=7)
    traffic = build_traffic(streets, options)
    assert len(traffic.network.zones) == 7 + 2
    for words in ("theta was not used", "method was not used", "not made centroids"):
        assert words in said(traffic.notes)


def test_main_roads_with_no_flow_are_listed(streets):
    traffic = build_traffic(streets, RouteOptions(gateway=("9001=0",)))
    (note,) = (note for note in traffic.notes if note.kind == "warning")
    assert set(note.links) == {"9001-73", "73-9001"} and "Main Street" in note.text


def test_conservation_assumes_the_same_with_routes_and_without(streets):
    with_routes, without = (build_traffic(streets, with_routes=each) for each in (True, False))
    assert trip_ends(with_routes).tolist() == trip_ends(without).tolist()


def test_spread_traffic_needs_no_numba():
    code = (
        "import sys; from networks.formats.sources import open_source;"
        "from networks.traffic.pipeline import build_traffic;"
        "build_traffic(open_source('helsinki')); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_old_studies_keep_their_traffic():
    """The figures are those of the release before trips were spread."""
    traffic = build_traffic(open_source("helsinki"), RouteOptions(assumed_traffic="zones"))
    zones, routes = traffic.network.zones, traffic.routes
    shape = [zones.ids, *(each.tolist() for each in (zones.nodes, routes.starts, routes.links))]
    assert hashlib.sha256(repr(shape).encode()).hexdigest()[:16] == "96023658e39928e6"
    assert routes.demand.trips @ np.arange(len(routes.demand)) == pytest.approx(48437.163)
    assert routes.volume @ np.arange(len(routes)) == pytest.approx(165023.037)
