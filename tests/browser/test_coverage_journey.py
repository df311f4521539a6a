import geopandas
import pytest
from playwright.sync_api import expect

from tests.serving import serving


def test_from_the_first_run_to_an_export(planner):
    first = planner.run()
    expect(planner.headline).to_contain_text(
        "45 sensors · $33,750 · 100% of routes seen · proven best"
    )
    assert len(first) == 45
    expect(planner.panel("sites").locator("li")).to_have_count(45)
    planner.tab("Summary")
    expect(planner.panel("summary").locator(".js-plotly-plot").first).to_be_visible()

    barred = "2" if "2" in first else "6"
    planner.press("Forbid")
    planner.click_on(barred)
    expect(planner.headline).to_contain_text("out of date")
    assert planner.map["rules"] == {barred: "forbidden"}
    second = planner.run()
    assert barred in first - second
    planner.click_on(barred)
    assert planner.map["rules"] == {}

    planner.click_on("39")
    assert planner.run() == set()
    expect(planner.panel("summary")).to_contain_text("(13 → 24)")
    assert planner.map["blocked"] == ["39"]
    planner.work("Cover the rest")
    expect(planner.headline).to_contain_text("44 sensors")
    planner.tab("Summary")
    planner.panel("summary").get_by_role("button", name="(13 → 24)").click()
    assert planner.map["highlighted"] == ["39"]

    planner.press("Fix")
    planner.click_on("18")
    last = planner.run()
    sensors = geopandas.read_file(planner.export("GeoJSON")).set_index("link_id")
    assert set(sensors.index) == last
    assert sensors.status["18"] == "fixed"
    assert sensors.crs.to_epsg() == 4326
    assert sensors.geometry.x.between(-96.8, -96.6).all()


def test_the_same_on_an_uploaded_city(planner, shared):
    planner.upload(shared("data/osm/baltimore.osm.pbf"))
    expect(planner.panel("network")).to_contain_text("Demand is assumed")
    planner.fill("Time limit", 3)
    first = planner.run()
    expect(planner.headline).to_contain_text("100% of routes seen")
    before = geopandas.read_file(planner.export("GeoJSON")).set_index("link_id")
    assert (before.flow > 0).all()

    busiest = before.flow.idxmax()
    planner.find(busiest)
    planner.press("Close")
    planner.press("Forbid")
    planner.click_on(busiest)
    assert planner.map["rules"] == {busiest: "forbidden"}
    second = planner.run()
    assert second and busiest in first - second
    planner.click_on(busiest)
    planner.press("Fix")
    planner.click_on(busiest)
    planner.run()
    after = geopandas.read_file(planner.export("GeoJSON")).set_index("link_id")
    assert after.status[busiest] == "fixed"
    assert after.geometry.y.between(39.2, 39.4).all()


def test_a_box_the_table_the_inspector_and_undo_all_set_rules(planner):
    page = planner.page
    corner = page.evaluate("sensorplan.pointOf('1')")
    planner.press("Box")
    page.mouse.move(corner["x"] - 15, corner["y"] - 10)
    page.mouse.down()
    page.mouse.move(corner["x"] + 15, corner["y"] + 15, steps=3)
    page.mouse.up()
    assert planner.map["rules"] == {"1": "forbidden", "3": "forbidden"}
    planner.press("Undo")
    assert planner.map["rules"] == {}

    planner.tab("Links")
    page.locator(".ag-row[row-index='1'] input[type=checkbox]").first.click()
    planner.press("Fix selected")
    assert planner.map["rules"] == {"2": "fixed"}
    page.locator(".ag-row[row-index='3'] [col-id=id]").click()
    expect(page.locator("#inspector")).to_contain_text("Link 4")
    planner.press("Existing sensor")
    assert planner.map["rules"] == {"2": "fixed", "4": "existing"}
    expect(page.locator(".ag-row-selected")).to_have_count(0)
    expect(page.locator(".ag-row[row-index='3'] [col-id=rule]")).to_have_text("existing")


def test_a_small_budget_says_what_would_do(planner):
    planner.fill("Price of a counter", 100)
    planner.fill("Budget", 1000)
    planner.run()
    planner.work("Raise the budget to $4,500")
    expect(planner.headline).to_contain_text("45 sensors · $4,500")
    expect(planner.page.get_by_label("Budget", exact=True)).to_have_value("4,500")


def test_emission_monitors_are_a_screen_line(planner):
    planner.ask("Measure every vehicle's emissions")
    planner.run()
    assert [sensor["type"] for sensor in planner.map["sensors"]] == ["monitor"] * 45
    expect(planner.page.locator("aside")).to_contain_text("placeholder")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("empty.csv", b"", "empty.csv is empty"),
        ("cut.osm.gz", b"\x1f\x8b\x08\x00\x00\x00\x00\x00", "cut off"),
        ("photo.jpg", b"\xff\xd8\xff\xe0" + bytes(99), "photo.jpg"),
    ],
    ids=["empty", "cut off", "wrong kind"],
)
def test_a_bad_file_is_explained_and_harms_nothing(planner, tmp_path, name, content, cause):
    planner.press("Fix")
    planner.click_on("1")
    (tmp_path / name).write_bytes(content)
    planner.upload(tmp_path / name)
    expect(planner.message).to_contain_text(cause)
    assert (planner.map["links"], planner.map["rules"]) == (76, {"1": "fixed"})


def test_bad_rules_and_prices_are_explained_and_harm_nothing(planner, tmp_path):
    planner.fill("Price of a counter", -5)
    expect(planner.message).to_contain_text("cannot be -5")
    expect(planner.page.get_by_label("Price of a counter", exact=True)).to_have_value("750")
    planner.press("Fix")
    planner.click_on("1")
    planner.unfold("Link rules")
    for link, cause in (("999", "has no link '999'"), ("1", "1 site that you have fixed")):
        (tmp_path / "links.csv").write_text(f"link_id\n{link}\n")
        planner.give(planner.button("Forbidden from a file"), tmp_path / "links.csv")
        expect(planner.message).to_contain_text(cause)
        assert planner.map["rules"] == {"1": "fixed"}


def test_the_study_survives_a_reload_and_a_restart(visitor, tmp_path):
    with serving(tmp_path / "workspace") as server:
        visitor.visit(server.url)
        visitor.fill("Study name", "Ring road")
        visitor.press("Fix")
        visitor.click_on("18")
        sites = visitor.run()
        visitor.page.reload()
        assert visitor.sites == sites
        visitor.page.goto("about:blank")
    with serving(tmp_path / "workspace") as server:
        assert visitor.visit(server.url)["rules"] == {"18": "fixed"}
        assert visitor.sites == sites
        expect(visitor.page.get_by_label("Study name")).to_have_value("Ring road")


def test_a_reload_finds_the_run_and_stop_keeps_its_best(planner, shared):
    planner.upload(shared("cases/anaheim.csv"))
    planner.ask("See some traffic of every O/D pair")
    planner.fill("Time limit", 3000)
    planner.press("Run")
    expect(planner.headline).to_contain_text("best so far")
    planner.page.reload()
    expect(planner.page.locator("#progress")).to_contain_text("best")
    planner.press("Stop")
    assert planner.sites
    expect(planner.headline).to_contain_text("100% of O/D pairs seen")
    planner.tab("Summary")
    expect(planner.panel("summary")).to_contain_text("The run was stopped")
