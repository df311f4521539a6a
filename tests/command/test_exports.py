import json
from pathlib import Path

import geopandas
import openpyxl
import pytest

from tests.command_line import NASTY, answer, links_of, refusal, rows_of, run, write_town

FORMATS = ("geojson", "csv", "gpkg", "xlsx")
EVERY = " ".join(f"-o layout.{ending}" for ending in FORMATS)


@pytest.mark.parametrize(
    ("question", "limits"),
    [
        ("town --model screen-line", "--existing today.csv"),
        ("town --model flow-capture --both-directions", "--max-sensors 2 --fix ab"),
        ("town --model route-flows-mixed", "--solver replacement"),
        ("town --model reader-nodes", "--max-sensors 2"),
        ("town --model reader-distance", "--max-sensors 3"),
        ("town --model reader-subroutes --target ab;bc", ""),
        ("demo-freeway --model freeway --cell-length 1000", "--max-sensors 3 --solver uniform"),
    ],
)
def test_every_format_reads_back_to_the_same_score(question, limits):
    Path("today.csv").write_text("link_id,type\nab,scanner\n")
    found = answer(f"solve {question} {limits} {EVERY}")
    assert found["sensors"]
    for ending in FORMATS:
        again = answer(f"evaluate {question} --layout layout.{ending}")
        assert again["sensors"] == found["sensors"], ending
        assert again["cost"] == found["cost"]
        assert again["objective"] == pytest.approx(found["objective"])
        shared = {
            name: found["metrics"][name] for name in found["metrics"] if name in again["metrics"]
        }
        assert shared and {name: again["metrics"][name] for name in shared} == pytest.approx(shared)
        assert set(again["warnings"]) <= set(found["warnings"])


def test_other_prices_or_cells_than_the_layouts_are_pointed_out():
    run("solve town --model screen-line --cost counter=900 -o layout.csv")
    found = answer("evaluate town --layout layout.csv")
    assert found["cost"] == 1500
    assert any("another price for 2 sensors" in text for text in found["warnings"])
    Path("layout.csv").write_text("position_m\n1200\n")
    found = answer("evaluate demo-freeway --cell-length 1000 --layout layout.csv")
    assert any("by up to 300 m" in text for text in found["warnings"])


@pytest.mark.parametrize(("side", "north"), [("right", -1), ("left", 1)])
def test_geojson_follows_rfc_7946_with_sensors_at_the_roadside(side, north):
    run(f"solve town --model screen-line --drive-on {side} -o layout.geojson")
    collection = json.loads(Path("layout.geojson").read_bytes())
    assert collection["type"] == "FeatureCollection" and "crs" not in collection
    eastbound, westbound = collection["features"]
    step = 4 / 111_195
    for feature, longitude, towards in ((eastbound, 24.915, north), (westbound, 24.925, -north)):
        assert feature["geometry"]["type"] == "Point"
        expected = [longitude, 60.2 + towards * step]
        assert feature["geometry"]["coordinates"] == pytest.approx(expected, abs=2e-7)
    assert eastbound["properties"] == {
        **{"link_id": "bc", "from_node_id": "b", "to_node_id": "c", "street": "High Street"},
        **{"type": "counter", "cost": 750, "status": "new", "flow": 160, "bearing": 90},
        "place": "High Street eastbound",
        "cost_assumed": True,
    }
    assert geopandas.read_file("layout.geojson").crs.to_epsg() == 4326


def test_plain_x_and_y_are_never_passed_off_as_degrees():
    write_town("plain", origin=(385_000, 6_672_000), step=553, crs="")
    assert "--crs" in refusal("solve plain --model screen-line -o layout.geojson")
    run("solve plain --model screen-line -o layout.csv -o layout.gpkg")
    row = rows_of("layout.csv")[0]
    assert (float(row["x"]), float(row["y"])) == (385_829.5, 6_672_000) and "longitude" not in row
    assert geopandas.read_file("layout.gpkg", layer="sensors").crs is None
    assert links_of(answer("evaluate plain --layout layout.gpkg")) == ["bc", "dc"]
    run("solve plain --model screen-line --crs EPSG:3067 -o layout.geojson")
    point = geopandas.read_file("layout.geojson").geometry[0]
    assert (point.x, point.y) == pytest.approx((24.942, 60.169), abs=0.002)


def test_a_network_without_coordinates_gives_null_geometry():
    run("routes town -o routes.csv")
    run(f"solve routes.csv --model screen-line {EVERY}")
    features = json.loads(Path("layout.geojson").read_bytes())["features"]
    assert [feature["geometry"] for feature in features] == [None, None]
    for ending in FORMATS:
        assert links_of(answer(f"evaluate routes.csv --layout layout.{ending}")) == ["bc", "dc"]


def test_an_empty_layout_is_written():
    assert answer(f"solve town --model flow-capture --budget 1 {EVERY} -o r.html")["sensors"] == []
    assert Path("layout.csv").read_text().strip() == "link_id,type,cost,status"
    assert "no sensors" in refusal("evaluate town --layout layout.geojson")


def test_only_prices_that_the_planner_did_not_give_are_marked_assumed():
    Path("costs.csv").write_text("link_id,cost\ndc,10\n")
    run("solve town --model screen-line --link-costs costs.csv -o layout.csv")
    assert [row["cost_assumed"] for row in rows_of("layout.csv")] == ["true", "false"]
    run("solve town --model screen-line --cost counter=750 -o layout.csv")
    assert "cost_assumed" not in rows_of("layout.csv")[0]


@pytest.mark.parametrize("name", NASTY)
def test_names_stay_text_in_spreadsheets(name):
    write_town("=1+1", names=(name,))
    options = ["=1+1", "--model", "screen-line", "--add-type", f"{name}=5:count"]
    run("solve -o layout.csv -o layout.xlsx -o s.sensorplan", *options, "--type", name)
    run("solve s.sensorplan -o s.sensorplan --name", name)
    run("compare s.sensorplan -o runs.csv")
    guarded = f"'{name}" if name.startswith("=") else name
    assert {(row["street"], row["type"]) for row in rows_of("layout.csv")} == {(guarded, guarded)}
    assert guarded in rows_of("runs.csv")[0]
    cells = [c for page in openpyxl.load_workbook("layout.xlsx") for row in page for c in row]
    assert {name, "=1+1"} <= {cell.value for cell in cells}
    assert all(cell.data_type != "f" for cell in cells)
    for ending in ("csv", "xlsx"):
        again = answer(f"evaluate --layout layout.{ending}", *options)
        assert {sensor["type"] for sensor in again["sensors"]} == {name}
