"""Drives the page as a planner does: by the names on its buttons, and by clicks on its map."""

import json
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import expect

from sensorplan.study.workspace import Workspace
from tests.tools import system_chromium

PATIENCE_MS = 40_000
JOB_MS = 300_000
FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)

expect.set_options(timeout=PATIENCE_MS)


def launch(playwright):
    """The system's Chromium or, without one, Playwright's own."""
    return playwright.chromium.launch(executable_path=system_chromium(), args=FLAGS)


class Planner:
    def __init__(self, page, folder):
        self.page, self.folder = page, folder
        self.faults = []  # console errors, dialogs, and requests that leave this machine
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("dialog", self._answer)
        page.route(lambda url: urlsplit(url).hostname not in ("127.0.0.1", None), self._refuse)

    def _answer(self, dialog):
        if dialog.type != "confirm":
            self.faults.append(f"a script ran: {dialog.message}")
        dialog.accept()

    def _refuse(self, route):
        self.faults.append(f"outside request: {route.request.url}")
        route.abort()

    def visit(self, url):
        self.page.goto(url)
        return self.map

    @property
    def map(self):
        """What is on the map, once no job runs and no edit is on its way."""
        self.page.wait_for_timeout(200)
        shown = self.page.wait_for_function("window.sensorplan?.shownOnMap?.()", timeout=JOB_MS)
        return shown.json_value()

    @property
    def sites(self):
        return {sensor["site"] for sensor in self.map["sensors"]}

    @property
    def headline(self):
        return self.page.locator("#headline-panel")

    @property
    def message(self):
        return self.page.locator("#message")

    def panel(self, name):
        return self.page.locator(f"#{name}-panel")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, name):
        self.button(name).click()

    @contextmanager
    def job(self):
        """Waits until the job that is started inside has ended."""
        with self.page.expect_response(_starts_a_job):
            yield
        self.map  # noqa: B018

    def work(self, button):
        with self.job():
            self.press(button)

    def run(self):
        self.work("Run")
        return self.sites

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def fill(self, label, value):
        field = self.field(label)
        field.fill(str(value))
        field.blur()

    def pick(self, label, option):
        self.page.get_by_role("textbox", name=label, exact=True).click()
        self.page.get_by_role("option", name=option).click()

    def ask(self, question):
        self.page.locator("#question").click()
        self.page.locator("#questions b", has_text=question).click()
        expect(self.page.locator("#questions")).to_be_hidden()
        self.map  # noqa: B018

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def layer(self, name, shown=True):
        self.page.locator(".leaflet-control-layers").hover()
        self.page.get_by_label(name, exact=True).set_checked(shown)
        self.page.mouse.move(700, 20)

    def unfold(self, title):
        self.page.locator("summary", has_text=title).first.click()

    def click_on(self, site):
        point = self.page.evaluate("site => sensorplan.pointOf(site)", site)
        self.page.mouse.click(point["x"], point["y"])

    def dot_of(self, site):
        point = self.page.evaluate("site => sensorplan.dotOf(site)", site)
        return point["x"], point["y"]

    def box(self, first, last, margin=15):
        """Drags from above and before one site to below and after another."""
        start, end = (self.page.evaluate("k => sensorplan.pointOf(k)", k) for k in (first, last))
        self.press("Box")
        self.page.mouse.move(start["x"] - margin, start["y"] - margin)
        self.page.mouse.down()
        self.page.mouse.move(end["x"] + margin, end["y"] + margin, steps=3)
        self.page.mouse.up()

    def study(self, server):
        """As it is on the server's disk."""
        self.map  # noqa: B018
        return Workspace(server.workspace).study(self.page.url.rpartition("=")[2])

    def find(self, text):
        self.page.get_by_role("searchbox").fill(text)
        self.page.keyboard.press("Enter")
        expect(self.page.locator("#inspector")).to_be_visible()

    def give(self, button, *files):
        with self.job():
            with self.page.expect_file_chooser() as chooser:
                button.click()
            chooser.value.set_files(files)

    def upload(self, *files):
        self.press("Open")
        self.give(self.button("Choose files…"), *files)

    def open_example(self, title):
        self.press("Open")
        self.work(title)

    def download(self, control):
        with self.page.expect_download() as download:
            control.click()
        path = self.folder / download.value.suggested_filename
        download.value.save_as(path)
        return path

    def export(self, kind):
        self.press("Export")
        return self.download(self.page.get_by_role("menuitem", name=kind))

    def click_chart_point(self, tab, position):
        """The marker that stands for this point of the trade-off, in the tab's first chart."""
        self.tab(tab.replace("travel-", "travel "))
        chart = self.panel(tab).locator(".js-plotly-plot").first
        expect(chart.locator(".point").first).to_be_attached()
        self.page.wait_for_timeout(1000)
        point = chart.evaluate(_MARKER_OF, position)
        self.page.mouse.move(point["x"] - 2, point["y"])
        self.page.wait_for_timeout(200)
        self.page.mouse.click(point["x"], point["y"])
        expect(self.button("Back to the answer")).to_be_visible()


def _starts_a_job(response):
    request = response.request
    is_action = request.method == "POST" and "/api/studies/" in request.url
    return is_action and json.loads(request.post_data).get("do") == "start"


_MARKER_OF = """(chart, position) => {
    const marker = [...chart.querySelectorAll(".point")].find(
        ({__data__: point}) => (point.data?.[0] ?? point.data) === position);
    const box = marker.getBoundingClientRect();
    return {x: box.x + box.width / 2, y: box.y + box.height / 2};
}"""
