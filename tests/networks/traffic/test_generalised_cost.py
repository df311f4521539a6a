from dataclasses import replace

import numpy as np
import pytest

from networks.dataset import Dataset, ReadOptions, RouteOptions
from networks.errors import InputError
from networks.formats.sources import open_source
from networks.formats.tntp import read_tntp
from networks.messages import Remedy
from networks.traffic.pipeline import build_traffic
from tests.networks.traffic.towns import all_pairs, network_of

TOLL_NET = """<NUMBER OF ZONES> 2
<NUMBER OF NODES> 4
<FIRST THRU NODE> 3
<NUMBER OF LINKS> 4
<TOLL FACTOR> 0.1
<DISTANCE FACTOR> 0.25
<END OF METADATA>
~ init_node term_node capacity length free_flow_time b power speed toll link_type ;
1 3 9000 1 5 0.15 4 0 500 1 ;
3 2 9000 1 5 0.15 4 0 0 1 ;
1 4 9000 1 8 0.15 4 0 0 1 ;
4 2 9000 1 8 0.15 4 0 0 1 ;
"""
EITHER = pytest.mark.parametrize("assignment", ["logit", "equilibrium"])


@pytest.fixture
def toll_net(tmp_path):
    (tmp_path / "toll_trips.tntp").write_text("<END OF METADATA>\nOrigin 1\n2 : 1000;\n")
    (tmp_path / "toll_net.tntp").write_text(TOLL_NET)
    return tmp_path / "toll_net.tntp"


def two_roads(**known):
    network = network_of([(0, 1, 10), (0, 1, 12)], [[0], [1]], **known)
    return Dataset("two roads", network, all_pairs(network).take(np.array([0])))


def flows(dataset, **options):
    return build_traffic(dataset, RouteOptions(**options)).routes.link_flow.tolist()


def remedies(dataset, **options):
    notes = build_traffic(dataset, RouteOptions(**options)).notes
    return [remedy for note in notes for remedy in note.remedies]


@EITHER
def test_the_headers_factors_turn_trips_from_the_toll_road(toll_net, assignment):
    dataset = open_source(toll_net)
    assert (dataset.default_toll_factor, dataset.default_distance_factor) == (0.1, 0.25)
    assert flows(dataset, assignment=assignment) == [0, 0, 1000, 1000]
    free = flows(dataset, assignment=assignment, toll_factor=0, distance_factor=0)
    assert free == [1000, 1000, 0, 0]


def test_the_models_get_true_times_and_the_planner_the_factors(toll_net):
    traffic = build_traffic(open_source(toll_net))
    assert traffic.network.time_min.tolist() == [5, 5, 8, 8]
    assert any("0.1 for each unit of toll" in note.text for note in traffic.notes)


def test_the_headers_factors_are_in_the_files_unit_of_time(toll_net):
    dataset = read_tntp(toll_net, None, ReadOptions(time_unit="h"), "toll")
    assert (dataset.default_toll_factor, dataset.default_distance_factor) == (6, 15)


@pytest.mark.parametrize("factor", ["-1", "cheap", "1e300"])
def test_a_bad_factor_is_refused_by_name(toll_net, factor):
    toll_net.write_text(TOLL_NET.replace("> 0.1", f"> {factor}"))
    with pytest.raises(InputError, match=r"toll_net\.tntp: <TOLL FACTOR>"):
        open_source(toll_net)


def test_logit_splits_by_cost_and_congestion_does_not_raise_the_toll():
    toll, capacity = np.array([30.0, np.nan]), np.array([40.0, 80.0])
    dataset = two_roads(capacity=capacity, columns={"toll": toll, "length": np.array([1.0, 2.0])})
    flow = np.array(flows(dataset, theta=0.5, toll_factor=0.1, distance_factor=0.5))
    cost = [10, 12] * (1 + 0.15 * (flow / capacity) ** 4) + [3.5, 1]
    assert np.log(flow[0] / flow[1]) == pytest.approx(0.5 * (cost[1] - cost[0]), abs=1e-5)


@EITHER
def test_gmns_tolls_and_lengths_count_in_the_files_units(tmp_path, assignment):
    (tmp_path / "node.csv").write_text("node_id,zone_id,x_coord,y_coord\n1,1,0,0\n2,2,0.1,0\n")
    (tmp_path / "link.csv").write_text(
        "link_id,from_node_id,to_node_id,directed,length,free_speed,Toll\n"
        "fast,1,2,1,10,60,2\nslow,1,2,1,7,21,\n"
    )
    (tmp_path / "config.csv").write_text("long_length,speed\nmile,mph\n")
    (tmp_path / "demand.csv").write_text("o_zone_id,d_zone_id,volume\n1,2,100\n")
    dataset, only_best = open_source(tmp_path), {"assignment": assignment, "max_routes": 1}
    assert flows(dataset, toll_factor=4.9, **only_best) == [100, 0]
    assert flows(dataset, toll_factor=5.1, **only_best) == [0, 100]
    assert flows(dataset, distance_factor=3.3, **only_best) == [100, 0]
    assert flows(dataset, distance_factor=3.4, **only_best) == [0, 100]


def test_lengths_from_a_map_are_kilometres_or_take_the_files_unit():
    dataset = two_roads(length_m=np.array([3000.0, 1000.0]))
    assert flows(dataset, max_routes=1, distance_factor=0.9) == [100, 0]
    assert flows(dataset, max_routes=1, distance_factor=1.1) == [0, 100]
    in_metres = replace(dataset.network, columns={"length": np.array([np.nan, 1000])})
    assert (
        flows(replace(dataset, network=in_metres), max_routes=1, distance_factor=0.0011)[1] == 100
    )


def test_factors_and_tolls_with_no_effect_are_named():
    idle = [Remedy("toll_factor", False), Remedy("distance_factor", False)]
    assert remedies(two_roads(), toll_factor=1, distance_factor=1) == idle
    assert flows(two_roads(), toll_factor=1, distance_factor=1) == flows(two_roads())
    tolled = two_roads(columns={"toll": np.array([5.0, 0])})
    assert remedies(tolled) == [Remedy("toll_factor")]
    assert flows(tolled) == flows(two_roads())


def test_a_negative_toll_is_none_and_is_shown():
    dataset = two_roads(columns={"toll": np.array([0, -500.0])})
    assert flows(dataset, toll_factor=1) == flows(two_roads())
    notes = build_traffic(dataset, RouteOptions(toll_factor=1)).notes
    assert [note.links for note in notes if note.links] == [("2",)]
