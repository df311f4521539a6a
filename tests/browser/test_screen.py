"""The map comes first, and whatever stands beside it belongs to the layout on it."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.command_line import rows_of

CUT_OFF = """[...document.querySelectorAll("label, .question b, .mantine-Button-label, [role=tab]")]
    .filter((each) => each.clientWidth && each.scrollWidth > each.clientWidth + 1)
    .map((each) => each.textContent)"""


@pytest.mark.parametrize("size", [(1280, 720), (1920, 1080)], ids=["small", "large"])
def test_the_map_is_at_full_height_beside_a_list_of_named_sites(planner, size):
    page = planner.page
    page.set_viewport_size({"width": size[0], "height": size[1]})
    planner.open_example("Helsinki centre")
    page.locator("#question").click()
    expect(page.locator("#questions .question:disabled")).to_contain_text("Needs a freeway's")
    assert page.evaluate(CUT_OFF) == []
    page.keyboard.press("Escape")
    planner.ask("the most vehicles within")
    planner.field("Also draw what smaller budgets buy").uncheck()
    sites, area = planner.run(), page.locator("#map-area")
    assert area.bounding_box()["height"] > size[1] - 50
    assert "Mannerheimintie" in planner.map["names"]
    expect(page.locator(".leaflet-control-scale")).to_be_visible()

    listed = page.locator(".site b")
    expect(listed).to_have_count(len(sites))
    name = listed.filter(has_text=re.compile(r"bound, \S+ to \S+")).first
    name.click()
    expect(page.locator("#inspector h3")).to_contain_text(name.inner_text())
    assert name.inner_text() in {row["place"] for row in rows_of(planner.export("CSV"))}

    width = area.bounding_box()["width"]
    page.locator("#divider").press("ArrowLeft")
    assert area.bounding_box()["width"] < width
    for fold in page.locator("aside summary").all():
        if fold.is_visible():
            fold.click()
    assert page.evaluate(CUT_OFF) == []


def test_layers_and_an_agencys_own_base_map(planner, server):
    page, legend, asked = planner.page, planner.page.locator("#legend"), []
    page.route("**/tiles/**", lambda route: (asked.append(route.request.url), route.fulfill()))
    planner.ask("the most vehicles within")
    planner.fill("Most new sensors", 3)
    planner.run()
    planner.layer("Seen and missed")
    expect(legend).to_contain_text("Under a third of its vehicles seen")
    planner.layer("Flow", shown=False)
    expect(legend).not_to_contain_text("Flow, up to")

    planner.unfold("Your own base map")
    planner.fill("Tile address", "javascript:alert(1)")
    planner.press("Use this base map")
    expect(planner.message).to_contain_text("A tile address starts with")
    assert asked == []
    planner.fill("Tile address", server.url + "tiles/{z}/{x}/{y}.png")
    with page.expect_request(re.compile(r"/tiles/\d+/\d+/\d+\.png")):
        planner.press("Use this base map")
    with page.expect_request(re.compile("/tiles/")):
        page.reload()


def test_any_currency(planner):
    planner.unfold("Sensor types")
    planner.fill("Currency", "zł")
    planner.fill("Budget", "40k zł")
    expect(planner.message).to_contain_text("is zł 40,000")
    planner.run()
    expect(planner.headline).to_contain_text("zł 33,750")
    planner.tab("Summary")
    expect(planner.panel("summary").locator(".bartext")).to_have_text("zł 33,750")
    assert "$" not in planner.page.locator("#page").inner_text()
    planner.page.goto(planner.export("Report").as_uri())
    assert "$" not in planner.page.locator("main").inner_text()


def test_analyses_and_exports_follow_the_layout_on_the_map(planner):
    planner.ask("Trade O/D accuracy")
    planner.fill("Time limit", 6)
    answer, decide = planner.run(), planner.panel("decide")
    planner.tab("Decide")
    planner.press("If sensors fail")
    planner.work("Rank the sensors")
    expect(decide.locator("tbody tr")).to_have_count(len(answer))
    expect(decide.locator("th").first).to_have_text("Rank")
    lost = {row["share_lost"] for row in rows_of(planner.download(planner.button("Download CSV")))}
    assert len(lost) > len(answer) / 2

    planner.press("Cheaper")
    cheaper = planner.sites
    assert len(cheaper) < len(answer)
    expect(decide.locator("tbody tr")).to_have_count(0)
    planner.tab("Trade-off")
    planner.press("Uncertainty removed")
    report = planner.export("Report").read_text("utf-8")
    assert "Uncertainty removed against cost" in report and "if a sensor fails" not in report

    planner.press("Forbid")
    planner.click_on(barred := min(cheaper))
    warnings = json.loads(planner.export("GeoJSON").read_text("utf-8"))["sensorplan"]["warnings"]
    assert f"since forbidden: link {barred}." in warnings[0]
    expect(planner.message).to_contain_text("from before your last changes")
    planner.press("Back to the answer")
    planner.tab("Decide")
    expect(decide.locator("tbody tr")).to_have_count(len(answer))


def test_a_claim_names_its_measure_and_compare_names_the_settings(planner):
    planner.ask("Time trips between zones")
    planner.fill("Most new sensors", 1)
    planner.run()
    expect(planner.headline).to_contain_text("nothing can be had within these rules")
    planner.fill("Most new sensors", 2)
    planner.fill("Price of a reader", 900)
    planner.run()
    expect(planner.headline).to_contain_text("proven best by the timed pairs' trips")
    planner.tab("Compare")
    expect(planner.panel("compare")).to_contain_text("Price of a reader$900$2,000")


def test_a_ban_holds_to_the_road_when_the_cells_change(planner):
    planner.open_example("Demo freeway (simulated)")
    planner.box(70, 79, margin=2.5)
    planner.unfold("Options of this question")
    planner.fill("Cell length (m)", 50)
    assert sorted(map(float, planner.map["rules"])) == list(range(7025, 8000, 50))
    planner.fill("Most new sensors", 6)
    planner.fill("Time limit", 3)
    assert not any(7000 <= at <= 8000 for at in planner.run())
    expect(planner.headline).to_contain_text("evenly spaced detectors by section MSE")


def test_other_freeway_data_replaces_the_old_with_its_notes_and_rules(planner, tmp_path):
    def add(name, stations):
        rows = (f"S{k},{10 + k},{60 * t},{60 - k % 3}" for k in range(stations) for t in range(40))
        (tmp_path / name).write_text("station,milepost,time_s,speed_mph\n" + "\n".join(rows))
        planner.press("Add data")
        planner.give(planner.page.get_by_role("menuitem", name="Freeway"), tmp_path / name)

    add("long.csv", 9)
    planner.find("pm 18")
    expect(planner.page.locator("#inspector")).to_contain_text("Station S8, postmile 18")
    planner.press("Fix here")
    planner.press("Close")
    add("short.csv", 4)
    expect(planner.message).to_contain_text("Dropped: 1 rule")
    assert planner.map["rules"] == {}
    planner.tab("Summary")
    expect(planner.panel("summary")).to_contain_text("4 stations")
    expect(planner.panel("summary")).not_to_contain_text("9 stations")

    planner.press("Place the corridor on the map")
    planner.map  # noqa: B018
    box = planner.page.locator("#map").bounding_box()
    middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    planner.page.mouse.click(*middle)
    planner.page.mouse.click(middle[0], middle[1] + 12)
    expect(planner.message).to_contain_text("4,828 m long, and it is placed on")
