"""Where main roads leave the area, and a planner's changes to that."""

import pytest

from networks.dataset import RouteOptions
from networks.errors import InputError
from networks.formats.osm import read_osm
from networks.messages import Remedy
from networks.traffic.gateway_edits import gateway_volumes
from networks.traffic.pipeline import build_traffic
from tests.networks.street_samples import overpass, said, write_json

MAIN, ONE_WAY = {"highway": "primary"}, {"highway": "primary", "oneway": "yes"}


def town_with(folder, nodes, ways):
    """A grid of 10 by 10, whose main street runs from node 900 in the west to 59 in the east."""
    grid = {10 * y + x: (x, y) for x in range(10) for y in range(10)} | {900: (-3, 5)}
    streets = [([10 * y + x for y in range(10)], {}) for x in range(10)]
    streets += [([10 * y + x for x in range(10)], {}) for y in range(10) if y != 5]
    streets.append(([900, *range(50, 60)], MAIN))
    return read_osm(write_json(folder / "town.json", overpass(grid | nodes, streets + ways)))


def gateways(dataset, *edits):
    traffic = build_traffic(dataset, RouteOptions(gateway=edits), with_routes=False)
    return {
        frozenset(each.node_ids): each for each in gateway_volumes(traffic.network, traffic.demand)
    }


@pytest.mark.parametrize(
    ("nodes", "ways", "expected"),
    [
        ({901: (15, 5)}, [([59, 901], MAIN)], {"901"}),
        (
            {901: (15, 4.9), 902: (15.5, 5.1)},
            [([59, 901], ONE_WAY), ([902, 59], ONE_WAY)],
            {"901", "902"},
        ),
        (
            {901: (12, 4.9), 902: (15, 5), 903: (12, 5.1)},
            [([59, 901, 902], {**ONE_WAY, "name": "Out"}), ([902, 903, 59], ONE_WAY)],
            {"902"},
        ),
        (
            {901: (15, 5), 902: (15.4, 4.8), 903: (15.4, 5.2)},
            [([59, 901], MAIN), ([901, 902, 903, 901], ONE_WAY)],
            {"901"},
        ),
        ({}, [], {"59"}),
    ],
    ids=["bridge", "two carriageways", "carriageways that meet", "loop", "boundary street"],
)
def test_a_main_road_is_one_gateway_however_it_ends(tmp_path, nodes, ways, expected):
    assert set(gateways(town_with(tmp_path, nodes, ways))) == {
        frozenset({"900"}),
        frozenset(expected),
    }


def test_a_collector_that_stops_inside_the_town_is_no_gateway(tmp_path):
    dataset = town_with(tmp_path, {901: (4.5, 3.5)}, [([54, 901], {"highway": "tertiary"})])
    assert frozenset({"901"}) not in gateways(dataset)


@pytest.fixture(scope="module")
def dual(tmp_path_factory):
    nodes = {901: (15, 4.9), 902: (15, 5.1)}
    ways = [([59, 901], ONE_WAY), ([902, 59], ONE_WAY)]
    return town_with(tmp_path_factory.mktemp("dual"), nodes, ways)


WEST, EAST, ADDED = frozenset({"900"}), frozenset({"901", "902"}), frozenset({"4"})


def test_an_edit_changes_its_own_gateway_alone(dual):
    before, after = gateways(dual), gateways(dual, "902=5000", " 4 = 250.5")
    assert after[EAST].vehicles == pytest.approx(5000)
    assert after[ADDED].vehicles == pytest.approx(250.5)
    assert after[WEST].vehicles == pytest.approx(before[WEST].vehicles)
    assert all(after[nodes].zone_id == each.zone_id for nodes, each in before.items())


def test_the_volume_is_what_the_gateways_roads_carry(dual):
    traffic = build_traffic(dual, RouteOptions(gateway=("901=1200",)))
    flow, index = traffic.routes.link_flow, traffic.network.link_index
    assert [flow[index["59-901"]], flow[index["902-59"]]] == pytest.approx([600, 600])


def test_zero_removes_a_gateway_and_the_last_edit_holds(dual):
    assert set(gateways(dual, "901=0")) == {WEST}
    assert not gateways(dual, "902=0", "900=0", "4=10", "4=0")
    assert gateways(dual, "901=0", "902=70")[EAST].vehicles == pytest.approx(70)
    traffic = build_traffic(dual, RouteOptions(gateway=("4=0",)), with_routes=False)
    assert "Node 4 has no gateway" in said(traffic.notes)


@pytest.mark.parametrize(
    "entry", ["900", "900=", "=5", "900=-1", "900=nan", "900=inf", "900=1e9", "900=many", "x=5"]
)
def test_a_bad_entry_is_named(dual, entry):
    with pytest.raises(InputError, match=entry) as raised:
        gateways(dual, entry)
    assert raised.value.message.remedies == (Remedy("gateway"),)


def test_a_gateway_on_an_island_is_refused(tmp_path):
    island = {800 + x: (x, -3) for x in range(40)}
    ways = [([800 + x, 801 + x], {"name": str(x)}) for x in range(39)]
    with pytest.raises(InputError, match="No path joins the gateway '805=100'"):
        gateways(town_with(tmp_path, island, ways), "805=100")


def test_edits_that_cannot_be_used_are_told_of(dual):
    options = RouteOptions(gateway=("900=5",), assumed_traffic="zones")
    assert "gateways were not used" in said(build_traffic(dual, options, with_routes=False).notes)
