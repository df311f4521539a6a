"""A field shows what the study holds, and nothing is lost without a word."""

import json
import random

import pytest
from playwright.sync_api import expect

from tests.serving import serving


def test_edits_in_an_outage_are_said_not_to_be_kept(visitor, tmp_path):
    with serving(tmp_path / "workspace") as server:
        visitor.visit(server.url)
    visitor.fill("Price of a counter", 999)
    visitor.press("Forbid")
    visitor.click_on("2")
    expect(visitor.message).to_contain_text("Your last 2 edits were not kept")
    expect(visitor.field("Price of a counter")).to_have_value("750")
    expect(visitor.page.locator("#legend")).not_to_contain_text("Forbidden")
    with serving(tmp_path / "workspace", port=server.port):
        expect(visitor.message).to_contain_text("The server is back. Your last 2 edits")
        assert visitor.map["rules"] == {}
        visitor.run()
        expect(visitor.headline).to_contain_text("$33,750")
        visitor.page.goto("about:blank")


def test_a_field_stays_mounted_and_keeps_its_text_while_its_form_is_drawn(planner, server):
    budget, most = planner.field("Budget"), planner.field("Most new sensors")
    budget.fill("40k")
    most.press_sequentially("4")
    typed_in = most.element_handle()
    expect(budget).to_have_value("40,000")
    planner.page.keyboard.type("7\n")
    assert planner.study(server).plan.rules.max_sensors == 47
    assert typed_in.evaluate("input => input === document.activeElement && input.value") == "47"


def test_a_slow_form_does_not_bring_back_an_old_value(planner):
    held = []

    def hold_the_first(route):
        route.continue_() if held else held.append((route, route.fetch()))

    planner.page.route("**/panels/budget", hold_the_first)
    planner.fill("Budget", 5)
    while not held:
        planner.page.wait_for_timeout(50)
    with planner.page.expect_response(lambda reply: '"1000"' in (reply.request.post_data or "")):
        planner.fill("Budget", 1000)
    held[0][0].fulfill(response=held[0][1])
    expect(planner.field("Budget")).to_have_value("1,000")


def test_a_new_question_keeps_the_types_and_puts_the_tool_away(planner, server, tmp_path):
    planner.unfold("Link rules")
    (tmp_path / "loops.csv").write_text("link_id\n1\n2\n")
    planner.give(planner.button("Existing sensors from a file"), tmp_path / "loops.csv")
    planner.pick("Buy", "scanner")
    planner.ask("emissions")
    assert [each.type for each in planner.study(server).plan.rules.existing] == ["counter"] * 2
    planner.ask("the most vehicles within")
    expect(planner.page.get_by_role("textbox", name="Buy")).to_have_value("scanner")

    planner.pick("Existing sensors without a type are", "scanner")
    planner.give(planner.button("Existing sensors from a file"), tmp_path / "loops.csv")
    expect(planner.message).to_contain_text("They replace 2 earlier ones")
    assert [each.type for each in planner.study(server).plan.rules.existing] == ["scanner"] * 2

    planner.ask("Time chosen stretches")
    planner.press("Pick a stretch on the map")
    planner.ask("See every vehicle")
    expect(planner.button("Inspect")).to_have_attribute("aria-pressed", "true")


def test_ticks_do_not_outlive_their_button(planner):
    planner.tab("Links")
    for row, button in ((1, "Fix selected"), (2, "Forbid selected")):
        planner.page.locator(f".ag-row[row-index='{row}'] input[type=checkbox]").first.click()
        planner.press(button)
        planner.map  # noqa: B018
    assert planner.map["rules"] == {"2": "fixed", "3": "forbidden"}


def test_undo_takes_back_the_last_edit_whatever_it_was(planner, server, tmp_path):
    def prices(name, rows):
        (tmp_path / name).write_text(f"link_id,cost\n{rows}\n")
        planner.give(planner.button("Prices by link from a file"), tmp_path / name)

    def price_on_the_card():
        planner.find("7")
        planner.fill("Price of a counter here", "1.2k")
        expect(planner.field("Price of a counter here")).to_have_value("1,200")
        planner.press("Close")

    def stretch():
        planner.press("Pick a stretch on the map")
        planner.click_on("2")
        planner.click_on("37")

    planner.unfold("Link rules")
    states = [planner.study(server)]
    for edit in (
        lambda: planner.box("1", "1"),
        lambda: prices("a.csv", "5,100\n6,200"),
        lambda: prices("b.csv", "6,300\n8,400"),
        price_on_the_card,
        lambda: planner.fill("Study name", "Ring"),
        lambda: planner.ask("Time chosen stretches"),
        stretch,
    ):
        edit()
        states.append(planner.study(server))
    costs = {price.link: price.cost for price in states[-1].plan.rules.site_costs}
    assert costs == {"5": 100, "6": 300, "7": 1200, "8": 400}
    assert {place.link for place in states[1].plan.rules.forbidden} == {"1", "3"}
    for earlier in states[-2::-1]:
        planner.press("Undo")
        now = planner.study(server)
        assert (now.plan, now.name, now.notes) == (earlier.plan, earlier.name, earlier.notes)
    expect(planner.button("Undo")).to_be_disabled()


def test_an_existing_sensor_outlasts_a_click_and_a_ban(planner, tmp_path):
    planner.press("Forbid")
    planner.click_on("2")
    planner.unfold("Link rules")
    (tmp_path / "loops.csv").write_text("link_id\n1\n2\n")
    planner.give(planner.button("Existing sensors from a file"), tmp_path / "loops.csv")
    planner.press("Fix")
    planner.click_on("1")
    expect(planner.message).to_contain_text("1 site with an existing sensor")
    assert planner.map["rules"] == {"1": "existing", "2": "existing"}
    assert {"1", "2"} <= planner.run()


def test_reading_another_way_keeps_the_study_its_rules_and_its_runs(planner, server, shared):
    folder = shared("data/tntp/SiouxFalls/SiouxFalls_net.tntp").parent
    planner.upload(folder / "SiouxFalls_net.tntp", folder / "SiouxFalls_trips.tntp")
    planner.ask("the most vehicles within")
    planner.field("Also draw what smaller budgets buy").uncheck()
    planner.press("Fix")
    planner.click_on("2")
    planner.run()
    before = planner.study(server)
    planner.tab("Summary")
    planner.press("Read it another way…")
    planner.pick("Length unit", "mi")
    planner.work("Read the file again")
    after = planner.study(server)
    assert (after.id, after.plan, after.runs) == (before.id, before.plan, before.runs)
    assert after.data != before.data


class Walk:
    """Uses the controls in an order that nobody planned."""

    QUESTIONS = ("See every vehicle", "the most vehicles within", "some traffic of every")
    LINKS = ("1", "2", "5", "14", "37", "38")

    def __init__(self, planner, server, seed):
        self.planner, self.server, self.random = planner, server, random.Random(seed)

    def type(self):
        label = self.random.choice(
            ["Budget", "Most new sensors", "Price of a counter", "Time limit"]
        )
        texts = ["2", "3", "-1", "x"] if label == "Time limit" else ["", "60", "2.5", "90k", "-4"]
        field = self.planner.page.locator("aside").get_by_label(label, exact=True)
        if field.is_visible():
            field.fill(self.random.choice(texts))
            field.press(self.random.choice(["Tab", "Enter"]))

    def click(self):
        self.planner.press(self.random.choice(["Fix", "Forbid"]))
        self.planner.click_on(self.random.choice(self.LINKS))

    def buy(self):
        self.planner.pick("Buy", self.random.choice(["counter", "scanner"]))

    def ask(self):
        self.planner.ask(self.random.choice(self.QUESTIONS))

    def undo(self):
        if self.planner.button("Undo").is_enabled():
            self.planner.press("Undo")

    def run(self):
        self.planner.run()

    def reload(self):
        self.planner.page.reload()

    def outage(self):
        page = self.planner.page
        page.route("**/api/**", lambda route: route.abort())
        self.click()
        self.random.choice([self.type, self.buy])()
        expect(self.planner.message).to_contain_text("not kept")
        page.unroute("**/api/**")
        expect(self.planner.message).to_contain_text("The server is back")
        self.planner.faults[:] = [f for f in self.planner.faults if "ERR_FAILED" not in f]

    def check(self):
        planner, study = self.planner, self.planner.study(self.server)
        rules, bought = study.plan.rules, (*study.plan.rules.buy, "counter")[0]
        price = next(kind.price for kind in rules.types if kind.name == bought)
        for label, value in {
            "Budget": rules.budget,
            "Most new sensors": rules.max_sensors,
            f"Price of a {bought}": price,
            "Time limit": study.plan.time_limit,
        }.items():
            shown = planner.field(label).input_value().replace(",", "")
            assert (float(shown) if shown else None) == value, label
        assert planner.page.get_by_role("textbox", name="Buy").input_value() == bought
        marks = {p.link: mark for mark in ("fixed", "forbidden") for p in getattr(rules, mark)}
        assert planner.map["rules"] == marks
        if sites := planner.sites:
            export = planner.page.request.get(
                f"{self.server.url}api/studies/{study.id}/files/geojson"
            )
            layout = json.loads(export.text())
            assert {each["properties"]["link_id"] for each in layout["features"]} == sites
            warned = any("have changed" in text for text in layout["sensorplan"]["warnings"])
            assert warned == ("out of date" in planner.headline.inner_text())
            assert warned or all((mark == "fixed") == (k in sites) for k, mark in marks.items())


@pytest.mark.parametrize(("seed", "size"), [(1, (1280, 720)), (2, (1920, 1080))], ids=str)
def test_the_fields_the_study_and_the_export_agree_after_every_step(planner, server, seed, size):
    planner.page.set_viewport_size({"width": size[0], "height": size[1]})
    walk, done = Walk(planner, server, seed), []
    planner.fill("Time limit", 2)
    steps = ["type"] * 8 + ["click"] * 4 + ["buy", "ask", "undo", "undo", "run", "outage"] * 2
    for step in ["run", *walk.random.sample([*steps, "reload", "reload"], len(steps) + 2)]:
        done.append(step)
        getattr(walk, step)()
        try:
            walk.check()
        except AssertionError as error:
            error.add_note(f"after {done}")
            raise
