import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from networks.errors import InputError
from tests.solvers.readers.cases import answer, scored, traffic_of

ROAD = traffic_of([(0, 1), (1, 2), (2, 3)], [[1, 2, 3], [1, 2]], [30.0, 10.0])
HEADER = "from_link,to_link,benefit,route_id\n"


def worth(table):
    return scored("segments", ROAD, (1, "start"), (2, "end"), benefit_table=table)


def test_a_row_counts_once_however_many_routes_drive_it():
    assert worth(HEADER + "1,2,8").objective == pytest.approx(8)
    assert worth(HEADER + "1,2,8,1\n1,2,3,2").objective == pytest.approx(11)


def test_a_segment_that_no_route_drives_is_reported():
    assert "row 3 of the table" in worth(HEADER + "1,2,8\n3,1,5").warnings[-1]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("from_link,benefit\n1,2", "needs one column 'to_link'"),
        (HEADER, "has no rows"),
        (HEADER + "1,2,8\n1,9,8", "Row 3 .* link '9'"),
        (HEADER + "1,2,lots", "Row 2 .* benefit 'lots'"),
        (HEADER + "1,2,nan", "Row 2 .* benefit 'nan'"),
        (HEADER + "1,2,-1", "Row 2 .* 0 or more"),
        (HEADER + "1,2", "Row 2 .* benefit ''"),
        (HEADER + "1,2,8,7", "Row 2 .* route '7'"),
        (HEADER + "1,2,8\n\n1,2,9", "Row 4 .* repeats row 2"),
        ("from_link,to_link,benefit\n1,2,1,200", "Row 2 .* more cells"),
    ],
)
def test_a_bad_table_is_refused_by_row(table, message):
    with pytest.raises(InputError, match=message):
        worth(table)


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ([], "No stretch is chosen"),
        (["1;9"], "link '9'"),
        (["1;3"], "link 3 does not start"),
        ([";"], "no links"),
    ],
)
def test_a_bad_stretch_is_refused(target, message):
    with pytest.raises(InputError, match=message):
        answer("subroutes", ROAD, target=target)


@pytest.mark.parametrize("text", [" 1 ; 2; ", "1,2", "1 2"])
def test_a_stretch_may_be_typed_loosely(text):
    assert answer("subroutes", ROAD, target=[text]).details["timed_links"] == ["1", "2"]


@settings(max_examples=150)
@given(
    at=st.integers(0, 50), cut=st.integers(0, 5), damage=st.text('",;\n\r\x00 12e-.é', max_size=5)
)
def test_a_damaged_table_is_read_or_refused(at, cut, damage):
    table = HEADER + "1,2,8,1\n2,3,4.5,\n"

    with contextlib.suppress(InputError):
        assert worth(table[:at] + damage + table[at + cut :]).objective >= 0
