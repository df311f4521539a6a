import contextlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks.dataset import Traffic
from networks.errors import InputError
from networks.network import Network
from networks.routes import RouteSet
from sensorplan.analysis.estimates import determines_all_flows, estimate_demand, estimate_link_flows

CLEAN = b"link_id,count\na,150\nb,40.5\nc,190.5\n"


def merging():
    """Roads a and b merge into c. Road d stands apart, and nothing uses e."""
    network = Network.of("ABMCDE", "abcde", [0, 1, 2, 4, 3], [2, 2, 3, 5, 4])
    ends = [("A", "C"), ("B", "C"), ("D", "E")]
    routes = RouteSet.of(5, [[0, 2], [1, 2], [3]], ends, [100, 50, 7])
    return Traffic(network, routes.demand, routes)


@pytest.fixture
def counts(tmp_path):
    def write(rows, header="link_id,count"):
        (tmp_path / "counts.csv").write_text(f"{header}\n{rows}\n")
        return tmp_path / "counts.csv"

    return write


def test_the_matrix_fits_the_counts_and_keeps_what_they_do_not_see(counts):
    frame, notes = estimate_demand(merging(), counts("a,150\nc,190\ne,12"))
    assert frame["volume"].tolist() == pytest.approx([150, 40, 7], rel=0.03)
    assert frame["counted"].tolist() == [True, True, False]
    assert [note.links for note in notes if note.kind == "left-out"] == [("e",)]
    assert any("No count sees 1 O/D pair" in note.text for note in notes)


def test_counts_that_agree_with_the_prior_change_nothing(counts):
    frame, _ = estimate_demand(merging(), counts("c;150", "Link ID;Volume"))
    assert frame["volume"].tolist() == pytest.approx([100, 50, 7])


def test_counts_that_contradict_each_other_give_no_negative_trips(counts):
    frame, notes = estimate_demand(merging(), counts("a,200\nc,100"))
    assert frame["volume"][1] == 0
    assert any("misses these counts" in note.text and "a" in note.links for note in notes)


def test_a_pair_without_a_route_keeps_its_trips(counts):
    traffic = merging()
    traffic = replace(traffic, routes=traffic.routes.take(np.array([0, 1])))
    assert estimate_demand(traffic, counts("c,150"))[0]["volume"].tolist()[2] == 7


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,1\nz,5", r"row 3.*'z' is not a link"),
        ("a,1\nb,-5", r"row 3.*cannot be less than 0"),
        ("a,1\na,2", r"row 3.*in row 2 too"),
        ("a,\nb,1", r"row 2.*missing"),
        ("a,1e300", r"row 2.*cannot be more"),
        ("e,5", "No route with traffic"),
    ],
)
def test_bad_counts_are_refused(counts, rows, message):
    with pytest.raises(InputError, match=message):
        estimate_demand(merging(), counts(rows))


def test_link_flows_follow_from_conservation(counts):
    path = counts("a,120\nc,150")
    frame, notes = estimate_link_flows(merging(), path)
    assert frame["flow"].tolist()[:3] == [120, 30, 150]
    assert frame["source"].tolist() == ["counted", "inferred", "counted", "unknown", "unknown"]
    assert notes[1].links == ("d", "e")
    assert not determines_all_flows(merging(), path)
    assert determines_all_flows(merging(), counts("a,120\nc,150\nd,3\ne,0"))


def test_a_negative_inferred_flow_is_flagged(counts):
    _, notes = estimate_link_flows(merging(), counts("a,200\nc,150\nd,3\ne,0"))
    assert "negative" in notes[-1].text and notes[-1].links == ("b",)


@given(st.integers(0, len(CLEAN)), st.integers(0, 6), st.binary(max_size=6))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, at, cut, junk):
    path = tmp_path_factory.mktemp("damaged") / "counts.csv"
    path.write_bytes(CLEAN[:at] + junk + CLEAN[at + cut :])
    with contextlib.suppress(InputError):
        volume = estimate_demand(merging(), path)[0]["volume"]
        assert np.isfinite(volume).all() and (volume >= 0).all()
