from pathlib import Path

import pytest

from tests.command_line import answer, refusal, rows_of, run, write_rows

LAYOUT = "town --model flow-capture --layout layout.csv"


@pytest.fixture(autouse=True)
def layout(town):
    Path("layout.csv").write_text("link_id\nbc\ndc\n")


def test_failures():
    found = answer(f"failures {LAYOUT} --rate 0.25")
    assert [row["link_id"] for row in found["rows"]] == ["bc", "dc"]
    assert [row["share_lost"] for row in found["rows"]] == pytest.approx([0.8, 0.2])
    assert found["expected"] == pytest.approx(0.75)
    assert "rate" in refusal(f"failures {LAYOUT} --rate 10")


def test_phases():
    run(f"phases {LAYOUT} --budgets 800,700 -o phases.csv")
    assert [(row["year"], row["link_id"]) for row in rows_of("phases.csv")] == [
        ("1", "bc"),
        ("2", "dc"),
    ]
    assert "unfunded" in run(f"phases {LAYOUT} --budgets 800").out
    assert "not a number" in refusal(f"phases {LAYOUT} --budgets much")
    assert "is read as $10,000; $15,000" in run(f"phases {LAYOUT} --budgets 10,000,15,000").err
    assert "is read as $12,500" in run(f"phases {LAYOUT} --budgets 12,500").err
    assert ".csv or .xlsx" in refusal(f"phases {LAYOUT} --budgets 800 -o phases.html")


def test_compare():
    Path("other.csv").write_text("link_id\nab\ndc\n")
    found = answer(f"compare {LAYOUT} --layout other.csv")
    change = found["differences"]["other.csv"]
    assert (change["shared"], change["added"][0]["link"], change["dropped"][0]["link"]) == (
        1,
        "ab",
        "bc",
    )
    assert {"Figure": "Net observed flow", "layout.csv": "200", "other.csv": "140"} in found["rows"]
    assert "two layouts" in refusal(f"compare {LAYOUT}")


def test_sensitivity():
    found = answer("sensitivity town --model screen-line --vary detour --values 1,2 --seeds 2")
    assert {group: set(costs) for group, costs in found["groups"].items()} == {
        "1": {1500},
        "2": {1500},
    }
    found = answer("sensitivity town --model screen-line --solver perturbation --seeds 4")
    assert [row["seed"] for row in found["rows"]] == [0, 1, 2, 3]
    assert "cannot be swept" in refusal("sensitivity town --model screen-line --vary colour")


def test_equations_filled_in_give_back_the_route_flows():
    Path("layout.csv").write_text("link_id,type\nab,scanner\nbc,counter\ndc,counter\n")
    run("equations town --layout layout.csv -o equations.csv")
    recover = "recover town --layout layout.csv --counts equations.csv"
    assert "no counts" in refusal(recover)
    rows = rows_of("equations.csv")
    write_rows("equations.csv", [row | {"count": 2 * float(row["modelled"])} for row in rows])
    found = {row["o_zone_id"]: row["flow"] for row in answer(recover)["rows"]}
    assert found == pytest.approx({"a": 200, "b": 120, "d": 80})
