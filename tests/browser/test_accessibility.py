import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect


def serious_violations(page):
    page.wait_for_timeout(700)  # a fade would be measured as poor contrast
    violations = Axe().run(page).response["violations"]
    return [
        (violation["id"], [node["html"][:150] for node in violation["nodes"][:3]])
        for violation in violations
        if violation["impact"] in ("serious", "critical")
    ]


@pytest.mark.parametrize("size", [(1280, 720), (1920, 1080)], ids=["small", "large"])
def test_axe_finds_no_serious_violation_on_any_screen(planner, size):
    page = planner.page
    page.set_viewport_size({"width": size[0], "height": size[1]})
    planner.ask("See the most vehicles within a budget")
    planner.run()
    planner.find("2")
    for fold in page.locator("aside summary").all():
        fold.click()
    found = {}
    tabs = (
        ("Sites", "Summary", "Trade-off", "Links", "Compare", "Decide")
        if size[0] == 1280
        else ("Summary",)
    )
    for tab in tabs:
        planner.tab(tab)
        expect(planner.panel(tab.lower()).locator(".card, table, ol").first).to_be_visible()
        found[tab] = serious_violations(page)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
    page.locator("#question").click()
    expect(page.locator("#questions")).to_be_visible()
    found["Questions"] = serious_violations(page)
    page.keyboard.press("Escape")
    planner.press("Open")
    expect(planner.button("Choose files…")).to_be_visible()
    found["Open"] = serious_violations(page)
    assert not any(found.values()), str(found)


def test_a_layout_is_planned_and_exported_by_keyboard_alone(planner):
    keyboard = planner.page.keyboard

    def tab_to(control):
        expect(control).to_be_visible()
        for _ in range(90):
            if control.evaluate("control => control === document.activeElement"):
                return
            keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {control}")

    tab_to(planner.page.get_by_label("Price of a counter", exact=True))
    keyboard.type("1000")
    tab_to(planner.page.get_by_role("searchbox"))
    keyboard.type("18\n")
    tab_to(planner.button("Fix here"))
    keyboard.press("Enter")
    assert planner.map["rules"] == {"18": "fixed"}
    expect(planner.button("Fix here")).to_be_focused()
    tab_to(planner.button("Run"))
    with planner.job():
        keyboard.press("Enter")
    expect(planner.headline).to_contain_text("46 sensors · $46,000")
    tab_to(planner.button("Export"))
    keyboard.press("Enter")
    expect(planner.page.get_by_role("menuitem", name="GeoJSON")).to_be_visible()
    planner.page.wait_for_timeout(300)
    keyboard.press("ArrowDown")
    with planner.page.expect_download() as download:
        keyboard.press("Enter")
    assert download.value.suggested_filename == "sioux-falls.geojson"
