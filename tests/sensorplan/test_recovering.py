import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks.errors import InputError
from sensorplan.analysis.route_flows import equations, recover_route_flows
from solvers.core.formulation import pose
from tests.solvers.identification.cases import (
    MIXED,
    SHAN,
    answer,
    equations_of,
    every_layout,
    priced,
    sequences,
    small_cases,
    traffic_of,
)

PROBLEM = pose(MIXED, traffic_of(SHAN), priced(3, 1))
LAYOUT = PROBLEM.offers[0].sensors([2, 5]) + PROBLEM.offers[1].sensors([0, 1, 3])
CLEAN = "link_sequence,count\n3;6,20\n6,30\n3,50\n1,120\n2,90\n4,10\n"
FLOWS = [10, 20, 30, 40, 50, 60]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("observations") / "seen.csv"


def recovered(file, text):
    file.write_text(text)
    flows, notes = recover_route_flows(PROBLEM, LAYOUT, file)
    return flows["flow"].tolist(), " ".join(note.text for note in notes)


def observe(problem, layout, flows, file):
    """Drives the vehicles past the sensors, and fills in the equations table."""
    table, seen, routes = equations(problem, layout), sequences(problem, layout), problem.routes
    for row in table.itertuples():
        links = [int(link) - 1 for link in row.link_sequence.split(";")]
        if row.kind == "scan":
            times = [each == type(each)(links) for each in seen]
        else:
            times = [(routes.links_of(at) == links[0]).sum() for at in range(len(routes))]
        table.loc[row.Index, "count"] = float(flows @ times)
    table.to_csv(file, index=False)
    return len(table)


def test_the_equations_of_shans_mix():
    assert equations(PROBLEM, LAYOUT).iloc[:, :4].to_numpy().tolist() == [
        ["scan", "3;6", "2", 1],
        ["scan", "6", "3", 1],
        ["scan", "3", "5", 1],
        ["count", "1", "1;2;4;5", 4],
        ["count", "2", "3;6", 2],
        ["count", "4", "1", 1],
    ]


def test_a_solved_mix_gives_back_every_flow(file):
    layout = answer(MIXED, PROBLEM.traffic, rules=priced(3, 1)).best.layout
    observe(PROBLEM, layout, np.array(FLOWS), file)
    flows, notes = recover_route_flows(PROBLEM, layout, file)
    assert flows["flow"].tolist() == FLOWS
    assert [note.text for note in notes] == ["Recovered 6 of 6 route flows."]


@given(case=small_cases(most_links=5), random=st.randoms(use_true_random=False))
def test_any_layout_gives_back_just_the_flows_that_it_fixes(file, case, random):
    traffic, rules, unordered = case
    problem = pose(MIXED, traffic, rules, {"ignore_order": unordered})
    layout = random.choice(every_layout(problem))
    true = np.array([random.randrange(1000) for _ in range(len(traffic.routes))])
    if observe(problem, layout, true, file):
        matrix = equations_of(problem, layout)
        fixed = np.isclose(np.diag(np.linalg.pinv(matrix, 1e-10) @ matrix), 1)
        flows, notes = recover_route_flows(problem, layout, file)
        np.testing.assert_allclose(flows["flow"], np.where(fixed, true, np.nan), atol=1e-5)
        assert not any("disagree" in note.text for note in notes)


def test_what_is_missing_stray_or_impossible_is_said(file):
    assert recovered(file, CLEAN)[0] == FLOWS
    flows, notes = recovered(file, CLEAN.replace("6,30\n", "6,\n6;3,7\n"))
    np.testing.assert_array_equal(flows, [10, 20, np.nan, 40, 50, np.nan])
    assert "7 vehicles whose scans match no route (row 4)" in notes
    assert "No count is given for 1 scan sequence" in notes
    assert "below zero" in recovered(file, CLEAN.replace("2,90", "2,20"))[1]
    with_kinds = CLEAN.replace("count\n", "count,kind\n") + "3,75,count\n"
    assert "on link 3, by 5 vehicles" in recovered(file, with_kinds)[1]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("9,5", "row 8.*not a link"),
        ("1;3,5", "row 8.*link 1 has no scanner"),
        ("7,5", "row 8.*link 7 has no sensor that counts"),
        ("6,5", "row 8.*in row 3 too"),
        ("6;3,-5", "row 8.*cannot be less than 0"),
        (",5", "row 8.*links are missing"),
    ],
)
def test_a_bad_row_is_refused_by_number(file, row, message):
    with pytest.raises(InputError, match=message):
        recovered(file, f"{CLEAN}{row}\n")


@given(at=st.integers(0, len(CLEAN)), cut=st.integers(0, 20), junk=st.binary(max_size=6))
def test_a_damaged_file_raises_only_input_errors(file, at, cut, junk):
    file.write_bytes(CLEAN.encode()[:at] + junk + CLEAN.encode()[at + cut :])
    with contextlib.suppress(InputError):
        assert len(recover_route_flows(PROBLEM, LAYOUT, file)[0]) == 6
