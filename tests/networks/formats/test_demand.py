import io

import h5py
import numpy as np
import pytest
from hypothesis import given, settings

from networks import limits
from networks.dataset import ReadOptions
from networks.errors import InputError
from networks.formats.sources import attach, open_source
from tests.networks.formats.samples import GMNS, LINKS, damaged, said, trips_of, workbook, write
from tests.refusals import refused

TRIPS = {("1", "2"): 120.5, ("2", "1"): 80}
MATRIX = [[7, 120.5], [80, 0]]


def omx(lookups=None, **matrices):
    with h5py.File(content := io.BytesIO(), "w") as file:
        for name, matrix in matrices.items():
            file[f"data/{name}"] = matrix
        for name, zones in (lookups or {}).items():
            file[f"lookup/{name}"] = zones
    return content.getvalue()


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return open_source(write(tmp_path_factory.mktemp("town"), GMNS))


def attached(dataset, folder, content, **options):
    path = write(folder, {"peak.dat": content}) / "peak.dat"
    return attach(dataset, demand=path, options=ReadOptions(**options))


FORMS = {
    "long": "Origin;Destination;Trips\n1,0;2;120,5\n2;1;80\n",
    "long, any third column": "from,to,cars\n1,2,120.5\n2,1,80\n",
    "square": ",1,2\n1,7,120.5\n2,80,\n",
    "square with totals": "Peak hour\nO/D;2;1;Total\n1;120,5;7;127,5\n2;0;80;80\n"
    "Total;120,5;87;207,5\n",
    "square in Excel": workbook(
        od=[["Peak"], [None, None, 1, 2], [None, 1, 7, 120.5], [None, 2, 80]]
    ),
    "TNTP": "<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2:120.5;\nOrigin 2\n1 : 80\n",
    "OMX": omx(cars=MATRIX),
    "OMX with zones": omx({"taz": [2, 1], "district": [1, 1]}, cars=[[0, 80], [120.5, 7]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_trips(form, town, tmp_path):
    dataset = attached(town, tmp_path, FORMS[form])
    assert trips_of(dataset.demand) == TRIPS
    assert "peak.dat" in said(dataset)
    assert "demand.csv" not in said(dataset)


def test_what_does_not_fit_is_reported(town, tmp_path):
    dataset = attached(town, tmp_path, "o,d,volume\n1,2,10\n1,2,5\n1,3,5\n2,1,\n")
    assert trips_of(dataset.demand) == {("1", "2"): 15}
    assert "5 trips (25.0%) to or from 1 unknown zone: 3" in said(dataset, "left-out")
    assert "1 row with blank trips: 5" in said(dataset, "left-out")
    assert "added up, such as 1 → 2" in said(dataset, "warning")


def test_ids_of_nodes_make_zones_where_there_are_none(tmp_path):
    dataset = open_source(write(tmp_path, {"link.csv": LINKS, "demand.csv": FORMS["long"]}))
    assert dataset.network.zones.ids == ("1", "2")
    assert trips_of(dataset.demand) == TRIPS


def test_one_of_several_matrices_is_chosen_by_name(town, tmp_path):
    content = omx(cars=MATRIX, trucks=np.ones((2, 2)))
    with refused(r"cars and trucks.*--layer"):
        attached(town, tmp_path, content)
    assert trips_of(attached(town, tmp_path, content, layer="Cars").demand) == TRIPS


def test_a_matrix_in_another_file_is_not_followed(town, tmp_path):
    write(tmp_path, {"other.omx": omx(cars=MATRIX)})
    content = omx(cars=h5py.ExternalLink(str(tmp_path / "other.omx"), "data/cars"))
    with pytest.raises(InputError, match="holds no matrix"):
        attached(town, tmp_path, content)


REFUSED = {
    "blank in 2 of its 3 rows": "o,d,volume\n1,2,\n2,1,\n1,1,1\n",
    "holds no trips": "o,d,volume\n1,2,0\n",
    "no trips between different zones": "o,d,volume\n1,1,5\n",
    "has zones 8 and 9; the network's zones are 1 and 2": "o,d,volume\n8,9,5\n",
    "row 2, column volume: '-5' cannot be less": "o,d,volume\n1,2,-5\n",
    "no column volume": "o,d,am,pm\n1,2,3,4\n",
    "is not a demand table": "0,120.5\n80,0\n",
    "seems cut off": ",1,2,3\n1,0,1,1\n2,1,0,1\n",
    "from zone 1 to zone 2 cannot be -1": omx(cars=[[0, -1], [1, 0]]),
    "not a square matrix": omx(cars=[[0, 1, 2]]),
    "damaged, cut off": omx(cars=MATRIX)[:700],
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message, town, tmp_path):
    with pytest.raises(InputError, match=message):
        attached(town, tmp_path, REFUSED[message])


@pytest.mark.parametrize("form", ["long", "OMX"])
def test_too_many_pairs_are_refused(form, town, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "PAIRS", 1)
    with pytest.raises(InputError, match="Too many O/D pairs"):
        attached(town, tmp_path, FORMS[form])


@pytest.mark.parametrize("form", ["square with totals", "OMX with zones"])
def test_damaged_matrices_give_trips_or_a_message(form, town, tmp_path):
    @settings(max_examples=60)
    @given(damaged(FORMS[form]))
    def check(content):
        try:
            assert (attached(town, tmp_path, content).demand.trips > 0).all()
        except InputError as error:
            assert "peak.dat" in str(error)

    check()
