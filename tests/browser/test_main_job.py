"""Open real streets, type a budget, Run, click the sensors to forbid them, Run, and export."""

import json

import pytest
from playwright.sync_api import expect

from tests.browser.planner import Planner


def forbid_every_sensor_and_export(planner: Planner):
    planner.ask("the most vehicles")
    planner.fill("Budget", "9,000")
    planner.fill("Time limit", "10")
    first = planner.run()
    assert len(first) == 12

    planner.press("Forbid")
    for site in sorted(first):
        planner.page.mouse.click(*planner.dot_of(site))
    assert planner.map["rules"] == dict.fromkeys(first, "forbidden")

    second = planner.run()
    features = json.loads(planner.export("GeoJSON").read_text("utf-8"))["features"]
    assert {feature["properties"]["link_id"] for feature in features} == second
    assert second and not second & first


@pytest.mark.smoke
def test_on_baltimore(planner, shared):
    planner.upload(shared("data/osm/baltimore.osm.pbf"))
    forbid_every_sensor_and_export(planner)


@pytest.mark.smoke
def test_on_helsinki(planner):
    planner.open_example("Helsinki centre")
    forbid_every_sensor_and_export(planner)


def test_hovering_and_every_tool_take_the_symbol_at_any_zoom(planner):
    planner.open_example("Helsinki centre")
    planner.ask("the most vehicles")
    sites, tooltip = sorted(planner.run()), planner.page.locator("#tooltip")
    for _ in range(2):
        planner.press("Fix")
        for site in sites:
            planner.page.mouse.move(*planner.dot_of(site))
            expect(tooltip).to_contain_text("Fix: ")
            planner.page.mouse.click(*planner.dot_of(site))
        assert planner.map["rules"] == dict.fromkeys(sites, "fixed")
        for site in sites:
            planner.page.mouse.click(*planner.dot_of(site))
        assert planner.map["rules"] == {}
        planner.press("Zoom out")
        planner.page.wait_for_timeout(600)
    planner.press("Inspect")
    planner.page.mouse.move(*planner.dot_of(sites[0]))
    expect(tooltip).to_contain_text(f"ink {sites[0]}")
    planner.page.mouse.click(*planner.dot_of(sites[0]))
    expect(planner.page.locator("#inspector")).to_contain_text(f"ink {sites[0]}")


def test_numbers_are_taken_as_typed_and_shown_as_understood(planner):
    def field(label):
        return planner.page.get_by_label(label, exact=True)

    planner.ask("the most vehicles")
    field("Price of a counter").fill("")
    field("Price of a counter").press_sequentially("4,500")
    planner.fill("Budget", "10k")
    expect(planner.message).to_contain_text("Budget: 10k is $10,000.")
    expect(field("Budget")).to_have_value("10,000")
    assert len(planner.run()) == 2
    expect(planner.headline).to_contain_text("$9,000")

    planner.fill("Most new sensors", "2.5")
    expect(planner.message).to_contain_text("'2.5' is not a whole number")
    expect(field("Most new sensors")).to_have_value("")
    planner.fill("Budget", "50.000")
    expect(planner.message).to_contain_text("Write '50' or '50000'")
    expect(field("Budget")).to_have_value("10,000")

    planner.tab("Decide")
    planner.press("Phase the work")
    planner.fill("Each year's budget", "4 500 4 500")
    planner.work("Plan the phases")
    expect(planner.message).to_contain_text("$4,500; $4,500")
