import csv
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from networks import limits
from networks.dataset import Dataset, RouteOptions
from networks.demand import Demand
from networks.errors import InputError
from networks.formats.sources import open_source
from networks.routes import RouteSet
from networks.traffic import route_cache
from networks.traffic.pipeline import build_traffic, cached_traffic
from sensorplan.presentation.remedies import with_flags
from tests.networks.traffic.towns import all_pairs, grid, network_of
from tests.refusals import refused


def town(network=None, trips=100.0, **fields):
    network = network or grid(3, zones=[[0], [4], [8]])
    return Dataset("town", network, all_pairs(network, trips), **fields)


def said(traffic, kind):
    return " ".join(with_flags(note.message) for note in traffic.notes if note.kind == kind)


def labels(demand):
    return ["".join(demand.ends(pair)) for pair in range(len(demand))]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SENSORPLAN_HOME", str(tmp_path))
    return tmp_path / "cache" / "routes"


def test_sioux_falls_has_the_papers_zones_pairs_and_routes():
    dataset = open_source("sioux-falls")
    traffic = build_traffic(dataset)
    assert (len(traffic.network.zones), len(traffic.demand), len(traffic.routes)) == (14, 176, 620)
    assert np.bincount(traffic.routes.pair, traffic.routes.volume) == pytest.approx(
        traffic.demand.trips
    )
    assert (
        len(build_traffic(dataset, RouteOptions(zones=("all",)), with_routes=False).demand) == 528
    )


def test_sioux_falls_matches_the_reference_routes_up_to_ties(shared):
    traffic = build_traffic(open_source("sioux-falls"))
    network, routes = traffic.network, traffic.routes
    with shared("cases/sioux-falls.csv").open() as file:
        reference = [
            (
                (row["o_zone_id"], row["d_zone_id"]),
                sum(
                    network.time_min[network.link_index[i]] for i in row["link_sequence"].split(";")
                ),
                float(row["volume"]),
            )
            for row in csv.DictReader(file)
        ]
    ours = [
        (routes.demand.ends(pair), network.time_min[routes.links_of(at)].sum(), routes.volume[at])
        for at, pair in enumerate(routes.pair)
    ]
    for one, other in zip(sorted(ours), sorted(reference), strict=True):
        assert one[0] == other[0] and one[1] == pytest.approx(other[1])
        assert one[2] == pytest.approx(other[2], rel=0.05)


def test_sioux_falls_does_not_wait_for_numba():
    script = (
        "import sys; from networks.formats.sources import open_source;"
        "from networks.traffic import pipeline as traffic;"
        "traffic.build_traffic(open_source('sioux-falls')); print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


@pytest.mark.parametrize("theta", [None, 0.0, 0.5, 20.0])
def test_flows_are_the_logit_split_of_the_times_that_they_cause(theta):
    network = network_of([(0, 1, 10), (0, 1, 12)], [[0], [1]], capacity=np.array([40.0, 80.0]))
    volume = build_traffic(town(network), RouteOptions(theta=theta)).routes.volume
    times = network.time_min * (1 + 0.15 * (volume / network.capacity) ** 4)
    assert volume.sum() == pytest.approx(100)
    spread = 5 / 10 if theta is None else theta
    assert np.log(volume[0] / volume[1]) == pytest.approx(spread * (times[1] - times[0]), abs=1e-5)


def test_no_time_and_no_capacity_still_give_finite_flows():
    network = network_of([(0, 1, 0)] * 3, [[0], [1]], capacity=np.array([0.0, np.nan, 1e-300]))
    assert build_traffic(town(network, 90.0)).routes.volume == pytest.approx([30, 30, 30])


def test_flows_far_from_equilibrium_come_with_a_warning():
    network = network_of([(0, 1, 10), (0, 1, 12)], [[0], [1]], capacity=np.array([0.1, 0.17]))
    assert "far from equilibrium" in said(build_traffic(town(network)), "warning")


def test_zones_are_chosen_by_the_options_and_then_by_the_dataset():
    dataset = town(default_zones=("a", "c"))
    assert labels(build_traffic(dataset).demand) == ["ac", "ca"]
    assert build_traffic(dataset, RouteOptions(zones=("b", " a"))).network.zones.ids == ("a", "b")
    assert len(build_traffic(dataset, RouteOptions(zones=("ALL",))).demand) == 6
    with pytest.raises(InputError, match="no zone x"):
        build_traffic(dataset, RouteOptions(zones=("a", "x")))
    with pytest.raises(InputError, match="No trips"):
        build_traffic(dataset, RouteOptions(zones=("a",)))


def test_a_zone_that_is_left_out_keeps_its_connectors():
    network = network_of([(0, 1, 1), (1, 2, 1), (3, 1, 0)], [[0], [2], [3]])
    traffic = build_traffic(town(network), RouteOptions(zones=("a", "b")))
    assert traffic.network.connector.tolist() == [False, False, True]


def test_the_centroid_option_bars_or_opens_the_way_through_a_zone():
    links, zones = [(0, 1, 1), (1, 2, 1)], [[0], [1], [2]]
    barred = build_traffic(town(network_of(links, zones)), RouteOptions(centroids="yes"))
    opened = build_traffic(town(network_of(links, zones, {1})), RouteOptions(centroids="no"))
    assert labels(barred.routes.demand) == ["ab", "bc"]
    assert labels(opened.routes.demand) == ["ab", "ac", "bc"]


@pytest.mark.parametrize("with_routes", [True, False])
def test_pairs_with_no_path_are_counted_and_placed(with_routes):
    xy = np.array([[0.0, 0], [1, 0], [5, 5], [2, 0]])
    links = [(0, 1, 1), (1, 3, 1), (3, 0, 1)]
    dataset = town(network_of(links, [[0], [1], [2], [3]], xy=xy))
    traffic = build_traffic(dataset, with_routes=with_routes)
    (note,) = (note for note in traffic.notes if note.kind == "left-out")
    assert "6 O/D pairs, with 50% of the trips" in note.text and note.points == ((5, 5),)
    assert len(traffic.demand) == 12


def test_a_network_with_no_path_at_all_is_refused():
    with pytest.raises(InputError, match="No O/D pair has a path"):
        build_traffic(town(network_of([(0, 2, 1), (1, 2, 1)], [[0], [1]])))


def test_too_many_routes_are_refused_with_the_remedy(monkeypatch):
    monkeypatch.setattr(limits, "ROUTES", 10)
    with refused("--demand-share"):
        build_traffic(town())


@pytest.mark.parametrize("given_routes", [False, True])
def test_a_demand_share_keeps_the_largest_pairs_and_says_what_it_left(given_routes):
    dataset = town(trips=np.array([5, 50, 5, 30, 6, 4.0]))
    if given_routes:
        dataset = replace(dataset, routes=build_traffic(dataset).routes)
    traffic = build_traffic(dataset, RouteOptions(demand_share=0.79))
    assert labels(traffic.routes.demand) == ["ac", "bc"]
    assert "20% of the trips" in said(traffic, "left-out")


def test_demand_for_unknown_zones_is_left_out_aloud():
    demand = Demand(("z", "c", "a"), np.array([0, 2]), np.array([1, 1]), np.array([7.0, 9.0]))
    traffic = build_traffic(replace(town(), demand=demand))
    assert labels(traffic.demand) == ["ac"] and "no zone z" in said(traffic, "left-out")


def test_demand_between_node_ids_serves_a_network_without_zones():
    demand = Demand(("0", "8"), np.array([0]), np.array([1]), np.array([7.0]))
    assert len(build_traffic(Dataset("town", grid(3, zones=[]), demand)).routes) == 7
    with pytest.raises(InputError, match="no zones or nodes"):
        build_traffic(Dataset("town", grid(3, zones=[]), replace(demand, zone_ids=("x", "y"))))


def test_missing_zones_and_demand_are_generated_and_marked():
    streets = Dataset("town", grid(8, zones=[], from_streets=True))
    traffic = build_traffic(streets, RouteOptions(zone_count=4))
    assert len(traffic.network.zones) == 4 and traffic.network.zones.assumed
    assert traffic.routes.demand.assumed and not traffic.network.connector.any()
    assert "No zones" in said(traffic, "assumed") and "gravity" in said(traffic, "assumed")


def with_routes(volumes, demand=None, **fields):
    network = network_of([(0, 1, 1), (0, 1, 1), (0, 1, 1), (1, 2, 1)], [[0], [1]])
    ends = [("a", "b"), ("b", "far"), ("a", "b"), ("a", "b")]
    routes = RouteSet.of(4, [[0], [3], [1], [2]], ends, volumes, ["w", "x", "y", "z"])
    return Dataset("town", network, demand, routes, **fields)


def test_given_routes_stand_as_they_are_and_bring_their_zones():
    traffic = build_traffic(with_routes([1, 2, 0, 4], default_zones=("a", "b")))
    assert traffic.routes.volume.tolist() == [1, 2, 0, 4] and not traffic.notes
    assert traffic.network.zones.nodes_of(traffic.network.zones.index["far"]).tolist() == [2]
    chosen = build_traffic(with_routes([1, 2, 0, 4]), RouteOptions(zones=("b", "far")))
    assert chosen.routes.ids == ("x",)


def test_blank_volumes_share_what_is_left_of_the_demand():
    demand = Demand(("a", "b"), np.array([0]), np.array([1]), np.array([50.0]))
    traffic = build_traffic(with_routes([np.nan, np.nan, 10, np.nan], demand))
    assert traffic.routes.volume == pytest.approx([20, 0, 10, 20])
    assert "no trips for 1 O/D pair" in said(traffic, "assumed")


def test_blank_volumes_with_no_demand_are_assumed():
    traffic = build_traffic(with_routes([np.nan] * 4))
    assert traffic.demand.trips == pytest.approx([100, 100]) and traffic.demand.assumed


def test_a_corridor_passes_through():
    corridor = open_source("demo-freeway").corridor
    assert build_traffic(Dataset("freeway", corridor=corridor)).corridor is corridor


def test_the_cache_answers_only_for_the_same_inputs(folder):
    assert cached_traffic(town(), None, "key") is None
    built = build_traffic(town(), cache_key="key")
    again = cached_traffic(town(), None, "key")
    assert again.notes == built.notes
    for field in ("pair", "volume", "starts", "links"):
        assert np.array_equal(getattr(again.routes, field), getattr(built.routes, field))
    assert cached_traffic(town(), RouteOptions(max_routes=2), "key") is None
    assert cached_traffic(town(trips=5.0), None, "key") is None


def test_a_damaged_cache_never_gives_other_routes(folder):
    built = build_traffic(town(), cache_key="key").routes
    (file,) = folder.iterdir()
    whole = file.read_bytes()
    for at in range(0, len(whole), 61):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            file.write_bytes(damaged)
            routes = build_traffic(town(), cache_key="key").routes
            assert np.array_equal(routes.links, built.links)
            assert np.array_equal(routes.volume, built.volume)


def test_a_cache_that_cannot_be_written_is_harmless(folder):
    folder.parent.write_text("a file is in the way")
    assert len(build_traffic(town(), cache_key="key").routes) == len(build_traffic(town()).routes)


def test_the_cache_drops_old_entries_when_it_is_full(folder, monkeypatch):
    monkeypatch.setattr(route_cache, "MOST_BYTES", 1)
    build_traffic(town(), cache_key="old")
    build_traffic(town(), cache_key="new")
    assert cached_traffic(town(), None, "old") is None and cached_traffic(town(), None, "new")
