import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks.dataset import Dataset, ReadOptions
from networks.errors import InputError
from networks.formats.sources import with_counts
from networks.network import Network
from networks.routes import RouteSet
from sensorplan.analysis.estimates import estimate
from sensorplan.study.plan import Plan

CLEAN = b"link_id,count\na,1500\nb,405\nc,1905\n"


def merging():
    """Roads a and b merge into c. Road d stands apart, and nothing uses e."""
    network = Network.of("ABMCDE", "abcde", [0, 1, 2, 4, 3], [2, 2, 3, 5, 4])
    ends = [("A", "C"), ("B", "C"), ("D", "E")]
    return Dataset(
        "merge", network, routes=RouteSet.of(5, [[0, 2], [1, 2], [3]], ends, [1000, 500, 70])
    )


@pytest.fixture
def counted(tmp_path):
    def with_rows(rows, header="link_id,count"):
        (tmp_path / "counts.csv").write_text(f"{header}\n{rows}\n")
        return with_counts(merging(), [tmp_path / "counts.csv"], ReadOptions())

    return with_rows


def column(analysis, name):
    return [record[name] for record in analysis.sheet.records()]


def test_the_matrix_moves_to_the_counts_and_says_how(counted):
    found = estimate(counted("a,1500\nb,400\nc,1900"), Plan(), "od-estimation")
    trips = column(found, "volume")
    assert trips[:2] == pytest.approx([1500, 400], rel=0.12)
    assert trips[1] / 500 < trips[2] / 70 < trips[0] / 1000
    assert column(found, "prior") == [1000, 500, 70]
    assert column(found, "counted") == [True, True, False]
    assert found.details["trips_after"] == pytest.approx(sum(trips))
    assert found.summary[0].startswith("The matrix went from 1,570 trips")
    assert any("No count sees 1 O/D pair" in line for line in found.summary)


def test_counts_that_agree_with_the_prior_change_nothing(counted):
    found = estimate(counted("c;1500", "Link ID;Volume"), Plan(), "od-estimation")
    assert column(found, "volume") == pytest.approx([1000, 500, 70])
    assert found.details["cells_changed_share"] == pytest.approx(0, abs=1e-9)


def test_counts_that_contradict_each_other_empty_no_pair(counted):
    found = estimate(counted("a,2000\nc,1000"), Plan(), "od-estimation")
    assert min(column(found, "volume")) > 10


def test_the_planners_error_settings_are_honoured(counted):
    def missed(**params):
        plan = Plan(model="od-estimation", params=params)
        trips = column(estimate(counted("a,1500\nb,400"), plan, "od-estimation"), "volume")
        return abs(trips[0] - 1500) + abs(trips[1] - 400)

    assert missed(prior_error=0.01) > missed() > missed(count_error=0.001)
    assert missed(count_error=0.5) > missed()


def test_counts_that_no_route_passes_are_refused(counted):
    with pytest.raises(InputError, match="No route with traffic"):
        estimate(counted("e,5"), Plan(), "od-estimation")
    with pytest.raises(InputError, match="There are no counts"):
        estimate(merging(), Plan())


def test_link_flows_follow_from_conservation(counted):
    found = estimate(counted("a,120\nc,150"), Plan(), "link-flows")
    assert column(found, "flow") == pytest.approx([120, 30, 150, None, None])
    assert column(found, "source") == ["counted", "inferred", "counted", "unknown", "unknown"]
    assert found.summary[1].endswith(": d and e.")


def test_link_flows_are_the_default_only_if_all_follow(counted):
    assert estimate(counted("a,120\nc,150"), Plan()).sheet.title == "Estimated trips"
    assert estimate(counted("a,120\nc,150\nd,3\ne,0"), Plan()).sheet.title == "Link flows"


def test_a_count_that_is_switched_off_fixes_no_flow(counted):
    plan = Plan.model_validate({"routing": {"ignore_count": ["counts.csv:2"]}})
    found = estimate(counted("a,120\nc,150"), plan, "link-flows")
    assert column(found, "source")[:3] == ["unknown", "unknown", "counted"]


def test_a_negative_inferred_flow_is_flagged(counted):
    found = estimate(counted("a,200\nc,150\nd,3\ne,0"), Plan(), "link-flows")
    assert found.summary[1].endswith("a negative flow: b.")


@given(st.integers(0, len(CLEAN)), st.integers(0, 6), st.binary(max_size=6))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, at, cut, junk):
    path = tmp_path_factory.mktemp("damaged") / "counts.csv"
    path.write_bytes(CLEAN[:at] + junk + CLEAN[at + cut :])
    with contextlib.suppress(InputError):
        dataset = with_counts(merging(), [path], ReadOptions())
        volume = np.array(column(estimate(dataset, Plan(), "od-estimation"), "volume"))
        assert np.isfinite(volume).all() and (volume >= 0).all()
