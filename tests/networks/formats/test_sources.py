import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings

from networks.dataset import ReadOptions
from networks.errors import InputError
from networks.formats.sources import attach, open_files, open_source
from tests.networks.formats.samples import (
    DEMAND,
    GMNS,
    LINKS,
    NODES,
    ROUTES,
    TNTP,
    damaged,
    said,
    write,
    zipped,
)
from tests.refusals import refused


def upload(folder, files):
    return open_files([write(folder, files) / name for name in files])


def test_an_upload_is_sorted_by_content(tmp_path):
    files = {"a.csv": ROUTES, "b.csv": ",1,2\n1,0,5\n2,6,0\n", "c.csv": NODES, "d.csv": LINKS}
    dataset = upload(tmp_path, files | {"notes.txt": "Hello"})
    assert (dataset.network.link_count, len(dataset.routes)) == (8, 3)
    assert dataset.network.xy is not None
    assert dataset.demand.trips.tolist() == [5, 6]
    assert "Not used: notes.txt" in said(dataset)


def test_an_upload_never_looks_beside_its_files(tmp_path):
    dataset = open_files([write(tmp_path, TNTP) / "town_net.tntp"])
    assert dataset.demand is None
    assert dataset.network.xy is None


def test_a_zip_is_a_source_and_an_upload(tmp_path):
    files = GMNS | {"link_performance.csv": LINKS, "demand_night.csv": DEMAND}
    path = (
        write(tmp_path, {"Town.zip": zipped({f"v1/{n}": t for n, t in files.items()})}) / "Town.zip"
    )
    for dataset in (open_source(path), open_files([path])):
        assert (dataset.name, dataset.network.link_count, len(dataset.demand)) == ("Town", 8, 2)


@pytest.mark.parametrize("name", ["", "link.csv", "node.csv"])
def test_a_gmns_folder_or_either_table_opens_the_whole(name, tmp_path):
    dataset = open_source(write(tmp_path / "town", GMNS | {"routes.csv": ROUTES}) / name)
    assert (dataset.name, len(dataset.demand), dataset.routes) == ("town", 2, None)


def test_given_demand_replaces_what_lies_beside_even_if_that_is_damaged(tmp_path):
    write(tmp_path, GMNS | {"demand.csv": "rubbish", "am.csv": "o,d,volume\n1,2,9\n"})
    assert open_source(tmp_path, demand=tmp_path / "am.csv").demand.trips.tolist() == [9]
    with pytest.raises(InputError, match=r"demand\.csv"):
        open_source(tmp_path)


def test_a_crs_can_be_given_later(tmp_path):
    dataset = attach(upload(tmp_path, TNTP), options=ReadOptions(crs="EPSG:3435"))
    assert dataset.network.crs == "EPSG:3435"
    assert "--crs" not in said(dataset)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "no files"),
        ({"a.csv": ""}, "a.csv is empty"),
        ({"a.csv": DEMAND}, "holds demand, not a network.*--demand"),
        ({"node.csv": NODES}, "only the node table"),
        ({"a.csv": "colour,size\nred,3\n"}, "not a kind of file.*colour and size"),
        ({"a.docx": b"\x00\x01"}, "not a kind of file"),
        ({"a.dbf": "x", "a.shx": "x"}, r"\.shp file is missing"),
        ({"a.zip": "x"}, "not a zip file"),
        ({"a.csv": LINKS, "b.csv": LINKS}, "could be the network: a.csv and b.csv"),
        ({"a.csv": LINKS, "am.csv": DEMAND, "pm.csv": DEMAND}, "could be the demand.*--demand"),
    ],
    ids=range(10),
)
def test_refusals(files, message, tmp_path):
    with refused(message):
        upload(tmp_path, files)


def test_an_unknown_source_lists_the_bundled_ones():
    with pytest.raises(InputError, match=r"no file, folder or bundled network.*sioux-falls"):
        open_source("sioux falls?")


def test_a_corridor_takes_no_demand(tmp_path):
    with pytest.raises(InputError, match="is a freeway corridor"):
        open_source("demo-freeway", demand=tmp_path / "demand.csv")


SHAPED = 'link_id,from_node_id,to_node_id,geometry\n1,1,3,"LINESTRING(10 50,10.1 50,10 50.01)"\n'


@pytest.mark.parametrize(
    ("files", "name"),
    [
        *((GMNS, name) for name in GMNS),
        *((TNTP, name) for name in TNTP),
        (GMNS | {"link.csv": SHAPED}, "link.csv"),
        (GMNS | {"routes.csv": ROUTES}, "routes.csv"),
        ({"routes.csv": ROUTES}, "routes.csv"),
    ],
)
def test_damaged_files_give_a_sound_network_or_a_message(files, name, tmp_path):
    @settings(max_examples=40)
    @given(damaged(files[name]))
    def check(content):
        try:
            network = upload(tmp_path, files | {name: content}).network
        except InputError as error:
            assert any(each in str(error) for each in files)
        else:
            assert np.isfinite(network.time_min).all()
            assert network.xy is None or np.isfinite(network.xy).all()

    check()


@pytest.mark.parametrize(
    ("name", "links", "zones", "connectors"),
    [("sioux-falls", 76, 24, 0), ("nguyen-dupuis", 38, 6, 0), ("coquimbo", 34_538, 133, 266)],
)
def test_bundled_networks(name, links, zones, connectors):
    network = open_source(name).network
    assert (network.link_count, len(network.zones)) == (links, zones)
    assert network.connector.sum() == connectors


def test_bundled_defaults_and_assumptions():
    sioux_falls = open_source("sioux-falls")
    assert (len(sioux_falls.default_zones), sioux_falls.default_theta) == (14, 0.01)
    assert sioux_falls.demand.trips.sum() == 360_600
    assert open_source("nguyen-dupuis").routes.demand.assumed
    helsinki = open_source("helsinki")
    assert helsinki.network.from_streets
    assert "OpenStreetMap contributors" in said(helsinki)


def test_sioux_falls_opens_without_heavy_libraries():
    script = (
        "import sys, networks.bundled; assert 'numpy' not in sys.modules;"
        "from networks.formats.sources import open_source; open_source('sioux-falls');"
        "assert not {'pandas', 'shapely', 'pyproj', 'h5py', 'openpyxl'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
