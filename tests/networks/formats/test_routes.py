from dataclasses import replace

import numpy as np
import pytest

from networks.errors import InputError
from networks.formats.routes import write_routes
from networks.formats.sources import attach, open_source
from networks.traffic.pipeline import build_traffic
from tests.networks.formats.samples import GMNS, ROUTES, assert_same, said, trips_of, write

HEADER = "route_id,o_zone_id,d_zone_id,volume,link_sequence\n"
BY_NODES = "o_zone_id,d_zone_id,volume,node_sequence\n"
LINKS_DRIVEN = [["1", "2", "5"], ["1", "3", "4", "5"], ["5r", "2r", "1r"]]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return open_source(write(tmp_path_factory.mktemp("town"), GMNS))


def saved(folder, text):
    return write(folder, {"routes.csv": text}) / "routes.csv"


def driven(dataset):
    ids, routes = dataset.network.link_ids, dataset.routes
    return [[ids[link] for link in routes.links_of(route)] for route in range(len(routes))]


FORMS = {
    "ours": ROUTES,
    "DTALite": "route_seq_id,o_zone_id,d_zone_id,volume,node_sequence,link_id_sequence,\n"
    "1,1,2,100.5,1;3;4;2;,1;2;5;,\n2,1,2,20,1;3;5;4;2;,1;3;4;5;,\n1,1,1,7,,,\n1,2,1,80,2;4;3;1;,5;2;1;,\n",
    "by nodes": f"{BY_NODES}1,2,100.5,1;3;4;2\n1,2,20,1;3;5;4;2\n2,1,80,2;4;3;1\n",
    "a row a mode": ROUTES.replace("100.5", "100") + "d,1,2,0.5,1;2;5\n",
    "no zones, spaces": "volume,links\n100.5,1 2 5\n20,1 3 4 5\n80,5r 2r 1r\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_routes(form, town, tmp_path):
    dataset = attach(town, routes=saved(tmp_path, FORMS[form]))
    assert driven(dataset) == LINKS_DRIVEN
    assert dataset.routes.volume.tolist() == [100.5, 20, 80]
    assert trips_of(dataset.routes.demand) == {("1", "2"): 120.5, ("2", "1"): 80}


def test_routes_without_volumes_take_the_demand(town, tmp_path):
    dataset = attach(town, routes=saved(tmp_path, f"{HEADER}a,1,2,,1;2;5\n"))
    assert np.isnan(dataset.routes.volume).all()
    assert build_traffic(dataset).routes.volume == pytest.approx([120.5])


def test_new_demand_takes_the_place_of_the_routes_volumes(town, tmp_path):
    dataset = attach(town, routes=saved(tmp_path, ROUTES))
    demand = write(tmp_path, {"od.csv": "o,d,volume\n1,2,10\n2,1,4\n"}) / "od.csv"
    traffic = build_traffic(attach(dataset, demand=demand))
    assert trips_of(traffic.demand) == pytest.approx({("1", "2"): 10, ("2", "1"): 4})


def test_zones_that_disagree_with_the_network_are_reported(town, tmp_path):
    dataset = attach(town, routes=saved(tmp_path, f"{HEADER}a,2,east,1,1;2\n"))
    assert dataset.network.zones.ids == ("1", "2", "east")
    assert "away from their zone (2)" in said(dataset, "warning")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{ROUTES}d,1,2,1,1;99\n", "row 5, column link_sequence: '99' is not a link"),
        (
            f"{ROUTES}d,1,2,1,1;4;5\n",
            "row 5.*gap. Link 1 ends at node 3, and link 4 starts at node 5",
        ),
        (f"{ROUTES}d,1,2,1,\n", "row 5.*the route is empty"),
        (f"{ROUTES}d,1,2,,1;2;5\n", "row 5, column volume: the value is missing"),
        (f"{BY_NODES}1,2,1,1;3\n1,2,1,1;4\n", "row 3.*no link leads from node 1 to node 4"),
        ("o_zone_id,links\n1,1;2\n", "no column d_zone_id"),
        (GMNS["demand.csv"], "holds no routes"),
    ],
    ids=range(7),
)
def test_refusals(text, message, town, tmp_path):
    with pytest.raises(InputError, match=message):
        attach(town, routes=saved(tmp_path, text))


def test_a_lone_file_implies_its_junctions(tmp_path):
    dataset = open_source(saved(tmp_path, ROUTES))
    network, at = dataset.network, dataset.network.link_index
    assert network.nodes_inferred
    assert driven(dataset) == LINKS_DRIVEN
    assert network.head[at["1"]] == network.tail[at["2"]] == network.tail[at["3"]]
    assert (
        network.node_ids[network.tail[at["1"]]] == network.node_ids[network.head[at["1r"]]] == "1"
    )


def test_a_lone_zone_keeps_several_nodes_rather_than_fold_a_link(tmp_path):
    network = open_source(saved(tmp_path, f"{HEADER}a,A,B,1,1;2\nb,A,B,1,2\n")).network
    assert (network.tail != network.head).all()
    assert len(network.zones.nodes_of(0)) == 2


def test_a_lone_file_by_nodes(tmp_path):
    assert driven(open_source(saved(tmp_path, FORMS["by nodes"])))[0] == ["1>3", "3>4", "4>2"]


def test_written_routes_read_back_the_same_and_hold_no_formula(town, tmp_path):
    dataset = attach(town, routes=saved(tmp_path, ROUTES))
    network = replace(dataset.network, link_ids=tuple(f"-{n}" for n in town.network.link_ids))
    routes = replace(dataset.routes, ids=("=1+1", "b, c", "3"))
    write_routes(routes, network, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[1] == "'=1+1,1,2,100.5,'-1;-2;-5"
    assert_same(attach(replace(town, network=network), routes=tmp_path / "out.csv").routes, routes)
