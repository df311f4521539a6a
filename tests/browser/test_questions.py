"""One study for each family of models, from opening to export."""

import csv
import json
import re
from collections import Counter

import geopandas
import pandas
from playwright.sync_api import expect


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_a_point_of_the_accuracy_front_goes_on_the_map_and_out(planner, tmp_path):
    planner.ask("Trade O/D accuracy against cost")
    planner.fill("Time limit", 8)
    knee = planner.run()
    planner.tab("Trade-off")
    expect(planner.panel("trade-off")).to_contain_text("ratio")
    planner.click_chart_point("trade-off", 0)
    cheapest = planner.sites
    assert len(cheapest) < len(knee)
    assert set(geopandas.read_file(planner.export("GeoJSON")).link_id) == cheapest
    planner.press("Dearer")
    assert len(planner.sites) > len(cheapest)
    planner.press("Uncertainty removed")
    expect(planner.panel("trade-off").locator("h3").nth(1)).not_to_contain_text("MPRE")

    counts = pandas.read_csv(planner.export("CSV"))[["link_id", "flow"]]
    counts.assign(count=counts.pop("flow") * 1.2).to_csv(tmp_path / "counts.csv", index=False)
    planner.tab("Decide")
    planner.press("Use real counts")
    planner.give(planner.button("Estimate from hourly counts…"), tmp_path / "counts.csv")
    assert len(rows_of(planner.download(planner.button("Download CSV")))) == 176


def test_the_cost_curve_of_flow_capture_is_clickable(planner):
    planner.ask("See the most vehicles within a budget")
    assert len(planner.run()) == 10
    planner.click_chart_point("trade-off", 2)
    assert len(planner.sites) < 10
    planner.press("Back to the answer")
    assert len(planner.sites) == 10


def test_the_scanners_price_changes_the_mix(planner):
    def mix():
        planner.run()
        return Counter(sensor["type"] for sensor in planner.map["sensors"])

    planner.open_example("Nguyen-Dupuis")
    planner.ask("cheapest mix")
    planner.fill("Time limit", 5)
    planner.fill("Price of a scanner", 750)
    cheap = mix()
    planner.fill("Price of a scanner", 7500)
    dear = mix()
    assert dear["scanner"] < cheap["scanner"]
    assert dear["counter"] > cheap["counter"]
    expect(planner.page.locator("#legend")).to_contain_text("New counterNew scanner")
    planner.find("route 1")
    expect(planner.page.locator("#inspector")).to_contain_text("Route 1 (")
    assert planner.map["highlighted"]
    planner.press("Export")
    planner.page.get_by_role("menuitem", name="GeoJSON").click()
    expect(planner.message).to_contain_text("no known coordinate system")


def test_a_freeway_study(planner):
    planner.open_example("Demo freeway (simulated)")
    planner.press("Fix")
    planner.click_on(30)
    (fixed,) = planner.map["rules"]
    planner.fill("Most new sensors", 6)
    sites = planner.run()
    assert len(sites) == 6
    assert float(fixed) in sites
    assert len(planner.map["sections"]) == 7
    expect(planner.headline).to_contain_text("evenly spaced")
    expect(planner.panel("travel-time").locator(".js-plotly-plot")).to_have_count(4)
    planner.click_chart_point("travel-time", 1)
    assert len(planner.sites) < 6
    assert {float(row["position_m"]) for row in rows_of(planner.export("CSV"))} == planner.sites


def test_a_bare_matrix_asks_for_its_units_and_lies_on_the_network(planner, tmp_path):
    speeds = "\n".join(" ".join([str(90 - 50 * (place == 6))] * 30) for place in range(12))
    (tmp_path / "speeds.txt").write_text(speeds)
    planner.press("Add data")
    planner.give(planner.page.get_by_role("menuitem", name="Freeway"), tmp_path / "speeds.txt")
    planner.press("Say how to read it…")
    planner.fill("Matrix step along the road", 400)
    planner.fill("Matrix step in time", 60)
    planner.pick("Length unit", re.compile("^m$"))
    planner.pick("Speed unit", "km/h")
    planner.work("Read the file again")
    planner.ask("See every vehicle")
    ends = [planner.map and planner.page.evaluate(f"sensorplan.pointOf('{k}')") for k in (2, 37)]
    planner.press("Place the corridor on the map")
    for end in ends:
        planner.page.mouse.click(end["x"], end["y"])
    planner.ask("corridor's travel time")
    planner.fill("Most new sensors", 3)
    planner.run()
    detectors = geopandas.read_file(planner.export("GeoJSON"))
    assert detectors.geometry.x.between(-96.8, -96.7).all()
    assert detectors.geometry.y.is_monotonic_decreasing


def test_a_reader_study_with_stretches_picked_on_the_map(planner):
    planner.ask("Time chosen stretches")
    planner.press("Pick a stretch on the map")
    planner.click_on("2")
    planner.click_on("37")
    expect(planner.panel("question")).to_contain_text("2;7;37")
    sites = planner.run()
    assert len(sites) == 2
    assert {"2", "7", "37"} <= set(planner.map["timed"])
    features = json.loads(planner.export("GeoJSON").read_text())["features"]
    assert {feature["properties"]["type"] for feature in features} == {"reader"}


def test_readers_on_junctions_are_fixed_by_a_click(planner):
    planner.ask("Time links from their junctions")
    planner.fill("Time limit", 4)
    planner.press("Fix")
    planner.click_on("13")
    assert "13" in planner.run()
    planner.tab("Trade-off")
    expect(planner.panel("trade-off").locator(".js-plotly-plot").first).to_be_visible()
    assert "13" in {row["node_id"] for row in rows_of(planner.export("CSV"))}
