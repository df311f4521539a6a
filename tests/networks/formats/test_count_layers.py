"""Counts on points and lines, and in a network's own columns."""

from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks.dataset import ReadOptions
from networks.errors import InputError
from networks.formats.graphml import network_from_graph
from networks.formats.sources import open_source, with_counts, without_counts
from networks.messages import Remedy
from networks.road_classes import PRIMARY, RESIDENTIAL, SECONDARY, rank_of
from tests.networks.formats.count_samples import (
    LINKS,
    NODES,
    counted,
    notes_of,
    seen,
    streets,
    told,
    village,
)
from tests.networks.formats.samples import write
from tests.networks.street_samples import line, point


def tee(**on_main):
    """A main street, cut in two by a one-way side street that is drawn against its traffic."""
    return [
        line((0, 0), (2, 0), (4, 0), id="main", oneway="no", **on_main),
        line((2, 0), (2, 2), id="side", oneway="-1", **dict.fromkeys(on_main)),
    ]


def carriageways(gap, names=("Ring Road", "Ring Road"), highway="primary"):
    """`gap` is in blocks of 111 m."""
    return [
        line((0, 0), (4, 0), id="east", oneway="yes", name=names[0], highway=highway),
        line((4, gap), (0, gap), id="west", oneway="yes", name=names[1], highway=highway),
    ]


def test_a_two_way_line_gives_a_count_of_both_directions_on_each_part(tmp_path):
    features = tee(AADT=9000)
    features[1]["properties"]["AADT"] = 700
    dataset = streets(tmp_path, features)
    assert seen(dataset) == [("mainp1+mainp1r", 9000), ("mainp2+mainp2r", 9000), ("side", 700)]
    assert [count.id.partition(":")[2] for count in dataset.counts] == ["1p1", "1p2", "2"]
    assert [count.row_id[-2:] for count in dataset.counts] == [":1", ":1", ":2"]
    assert {(count.file, count.period) for count in dataset.counts} == {("roads.geojson", "day")}
    assert not notes_of(without_counts(dataset, "roads.geojson"))


def test_a_line_that_repeats_another_counts_the_link_that_stays(tmp_path):
    dataset = streets(tmp_path, [line((0, 0), (1, 0), aadt=None), line((0, 0), (1, 0), aadt=800)])
    assert seen(dataset) == [("1+1r", 800)]


@pytest.mark.parametrize(
    ("columns", "options", "vehicles", "asks"),
    [
        ({"AADT_2019": 800, "AADT_2023": 900, "AMPK": 90}, {}, 900, True),
        ({"AADT": 800, "TR_pct_AADT": 120, "AADT_YEAR": 2020}, {}, 800, True),
        ({"AADT": 800, "AWDT": 900}, {}, None, True),
        ({"AADT": 800, "AWDT": 900}, {"count_column": "awdt"}, 900, True),
        ({"AADT": 800}, {"count_column": "none"}, None, False),
        ({"AADT": 800}, {"count_column": "ADT"}, None, True),
        ({"volume": 800}, {}, None, True),
        ({"volume": 800}, {"count_column": "volume"}, 800, True),
        ({"Count": 3, "lane_count": 200}, {}, None, False),
        ({"AADT": 0}, {}, None, False),
        ({"AADT": "high"}, {"count_column": "AADT"}, None, False),
    ],
)
def test_the_networks_own_column_is_the_clear_best_or_none(
    tmp_path, columns, options, vehicles, asks
):
    dataset = streets(tmp_path, tee(**columns), **options)
    assert {count.vehicles for count in dataset.counts} == {vehicles} - {None}
    assert any(Remedy("count_column") in note.remedies for note in dataset.notes) == asks


def with_column(title, *cells):
    header, *rows = LINKS.splitlines()
    cells += ("",) * (len(rows) - len(cells))
    return "".join(f"{a},{b}\n" for a, b in zip([header, *rows], [title, *cells], strict=True))


def test_a_gmns_column_is_read_and_stays_a_column(tmp_path):
    dataset = village(tmp_path, with_column("obs_volume", "", 900, "", "", -1, 200))
    assert seen(dataset) == [("2+2r", 900), ("6", 200)]
    assert [note.links for note in notes_of(dataset, "left-out")] == [("5", "5r")]
    assert dataset.network.columns["obs_volume"][dataset.network.link_index["6"]] == 200


def test_a_column_in_doubt_does_not_stop_the_network(tmp_path):
    dataset = village(tmp_path, with_column("aadt", 100.5, '"200,5"'))
    assert not dataset.counts and "decimal mark" in told(dataset, "warning")


def test_a_graphs_edges_have_counts():
    for kind, links in ((nx.Graph, "a-b+b-a"), (nx.DiGraph, "a-b")):
        graph = kind([("a", "b", {"aadt": 900.0}), ("b", "c", {})])
        assert seen(network_from_graph(graph)) == [(links, 900)]


def test_the_id_of_a_cut_line_counts_its_parts(tmp_path):
    dataset = counted(tmp_path, "link_id,dir,count\nmain,WB,50\n", streets(tmp_path, tee()))
    assert seen(dataset) == [("mainp1r", 50), ("mainp2r", 50)]


@pytest.mark.parametrize(
    ("roads", "links"),
    [
        (carriageways(0.15), "east+west"),
        (carriageways(0.6), "east+west"),
        (carriageways(0.6, ("", ""), "motorway"), "east+west"),
        (carriageways(0.6, ("", "")), "east"),
        (carriageways(0.2, ("First Street", "Second Street")), "east"),
        (carriageways(1.5), "east"),
    ],
)
def test_a_two_way_count_binds_both_carriageways(tmp_path, roads, links):
    network = streets(tmp_path, roads)
    for content in (
        [point(2, -0.05, aadt=900)],
        [line((0, -0.05), (4, -0.05), aadt=900)],
        "link_id,direction,aadt\neast,both,900\n",
    ):
        dataset = counted(tmp_path, content, network)
        assert seen(dataset) == [(links, 900)]
        assert ("No way back" in told(dataset)) == (links == "east")


def test_a_line_on_each_carriageway_counts_its_own(tmp_path):
    lines = [line((0, 0), (4, 0), aadt=900), line((0, 0.2), (4, 0.2), aadt=800)]
    dataset = counted(tmp_path, lines, streets(tmp_path, carriageways(0.2)))
    assert seen(dataset) == [("east", 900), ("west", 800)]


def test_a_line_has_a_direction_and_may_miss_the_roads(tmp_path):
    lines = [
        line((0, 0.05), (4, 0.05), direction="WB", count=1),
        line((0.8, 0.05), (1.1, 0.05), direction="AB", count=2),
        line((2, 0), (2, 2), direction="NB", count=3),
        line((0, 0), (4, 0), direction="NB", count=4),
        line((1, -1), (1, 1), direction="", count=5),
        line((4.02, 0), (6, 0), direction="", count=6),
    ]
    dataset = counted(tmp_path, lines, streets(tmp_path, tee()))
    assert seen(dataset) == [("mainp1r", 1), ("mainp2r", 1), ("mainp1", 2)]
    assert "lacks (rows 3 and 4)" in told(dataset) and "no road (rows 5 and 6)" in told(dataset)
    assert [len(note.points) for note in notes_of(dataset, "left-out")] == [2, 2]


@given(st.data())
def test_a_line_drawn_roughly_along_a_grid_counts_just_the_blocks_that_it_follows(tmp_path, data):
    blocks = [((x, y), (x + 1, y)) for x in range(3) for y in range(4)]
    blocks += [(one[::-1], other[::-1]) for one, other in blocks]
    grid = streets(tmp_path, [line(*ends, id=f"b{n}") for n, ends in enumerate(blocks)])
    corners = [(0, 0)]
    for east in data.draw(st.permutations([0, 0, 0, 1, 1, 1]))[: data.draw(st.integers(1, 6))]:
        corners.append((corners[-1][0] + east, corners[-1][1] + 1 - east))
    off = st.floats(-0.1, 0.1)
    drawn = [(x + data.draw(off), y + data.draw(off)) for x, y in corners]
    followed = [blocks.index(ends) for ends in pairwise(corners)]
    dataset = counted(tmp_path, [line(*drawn, aadt=70)], grid)
    assert seen(dataset) == [(f"b{n}+b{n}r", 70) for n in followed]


@pytest.mark.parametrize("name", ["sites.gpkg", "sites.shp"])
def test_a_projected_layer_is_read_with_its_own_files(tmp_path, name):
    import geopandas

    sites = geopandas.GeoDataFrame.from_features([point(1, 0.05, DIR="WB", ADT=900)], crs=4326)
    sites.to_crs(26986).to_file(tmp_path / name)
    dataset = with_counts(streets(tmp_path, tee()), list(tmp_path.glob("sites.*")), ReadOptions())
    assert (seen(dataset), dataset.counts[0].id) == ([("mainp1r", 900)], f"{name}:1")


def test_ranked_major_roads_and_an_agencys_street_names(tmp_path):
    ranks = (1, 2, 0, None)
    features = [
        line((x, 0), (x + 1, 0), MajorRoad=rank, STNAME_ORD=f"S{x}") for x, rank in enumerate(ranks)
    ]
    network = streets(tmp_path, features).network
    classes = [rank_of(each) for each in network.road_classes[::2]]
    assert classes == [PRIMARY, SECONDARY, RESIDENTIAL, RESIDENTIAL]
    assert network.names[::2] == ("S0", "S1", "S2", "S3")


def test_people_and_jobs_weigh_a_zone(tmp_path):
    zones = "zone_id,population,jobs\n1,100,0\n3,0,100\n4,10,5\n6,1,\n"
    write(tmp_path, {"node.csv": NODES, "link.csv": LINKS, "zone.csv": zones})
    assert open_source(tmp_path).network.zones.weight.tolist() == [100, 200, 20, 1]


@pytest.mark.slow
def test_seattles_lines_find_the_links_that_they_became(shared):
    path = shared("data/counted/seattle/2018_Traffic_Flow_Counts.shp")
    own = open_source(path)
    assert len({count.row_id for count in own.counts}) == 1904 and "column AWDT" in told(own)
    with pytest.raises(InputError, match="AWDT and ADT"):
        with_counts(own, [path], ReadOptions())
    assert set(seen(with_counts(own, [path], ReadOptions(count_column="AWDT")))) == set(seen(own))


@pytest.mark.slow
def test_brnos_two_years_are_both_kept(shared):
    dataset = open_source(shared("data/counted/brno/Brno_AADT_2023.geojson"))
    older = shared("data/counted/brno/Brno_AADT_2016.geojson")
    rows = {c.row_id: c.year for c in with_counts(dataset, [older], ReadOptions()).counts}
    assert sorted(rows.values()) == [2016.5] * 589 + [2023.5] * 589


@pytest.mark.slow
def test_chicagos_site_numbers_are_not_the_sketch_networks_links(shared):
    dataset = open_source(shared("data/tntp/Chicago-Sketch"), ReadOptions(crs="EPSG:26771"))
    dataset = with_counts(dataset, [shared("data/gis/chicago-count-sites.csv")], ReadOptions())
    (far,) = notes_of(dataset, "left-out")
    assert len(dataset.counts) + len(far.points) == 1279 and len(dataset.counts) < 200
    assert {(count.period, len(count.links)) for count in dataset.counts} == {("day", 2)}
