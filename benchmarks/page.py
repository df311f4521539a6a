"""How soon the page answers, and its map beside a plain dash-leaflet layer, on Coquimbo."""

import json
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

import dash_leaflet as dl
import waitress
from dash import Dash, html
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.harness import print_table
from networks.formats.sources import open_source
from sensorplan.presentation.map_geometry import drawing_of
from tests.browser.planner import Planner, launch
from tests.serving import COMMAND, serving

REPEATS = 5
VIEWPORT: Any = {"width": 1280, "height": 720}

# The time from now until the frame after the map's next repaint, in the page's own clock.
AFTER_PAINT = """() => new Promise((resolve) => new PerformanceObserver((list, observer) => {
    if (!list.getEntriesByName("map painted").length) return;
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve(performance.now())));
}).observe({type: "mark"}))"""
WATCH = f"""() => {{
    document.addEventListener("pointerdown", (event) => window.pressed = event.timeStamp, true);
    window.painted = ({AFTER_PAINT})();
}}"""
PEER_SCRIPT = """
L.Map.addInitHook(function () { window.peerMap = this; });
window.peer = {style: (feature, {hideout}) =>
    ({weight: 1, color: hideout.chosen.includes(feature.properties.link) ? "red" : "grey"})};
window.frameAfter = (holds) => new Promise(function look(resolve) {
    const layers = Object.values(window.peerMap?._layers ?? {}).filter((layer) => layer.feature);
    if (holds(layers)) requestAnimationFrame(() => setTimeout(() => resolve(performance.now())));
    else setTimeout(() => look(resolve), 20);
});"""


def main() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = launch(playwright)
        print_table(
            "From the command to an answer",
            ("step", "seconds", "target"),
            first_steps(browser, Path(folder)),
        )
        ours, theirs = our_map(browser, Path(folder)), plain_map(browser, Path(folder))
    steps = (("first paint", "2,000"), ("a click on a link", "100"), ("a new layout", "300"))
    rows = [
        (step, f"{own:,.0f}", f"{peer:,.0f}", f"{peer / own:.1f}", target)
        for (step, target), own, peer in zip(steps, ours, theirs, strict=True)
    ]
    header = ("step", "sensorplan, ms", "plain layer, ms", "times faster", "target")
    print_table("The map with Coquimbo", header, rows)


def first_steps(browser: Browser, folder: Path) -> list[tuple[str, str, str]]:
    def help_seconds() -> float:
        began = time.perf_counter()
        subprocess.run([*COMMAND, "--help"], capture_output=True, check=True)
        return time.perf_counter() - began

    helped = median(help_seconds() for _ in range(REPEATS))
    planner = Planner(browser.new_page(viewport=VIEWPORT), folder)
    began = time.perf_counter()
    with serving(folder / "first") as server:
        planner.visit(server.url)
        planner.page.get_by_label("Budget", exact=True).wait_for()
        usable = time.perf_counter()
        planner.press("Run")
        planner.page.wait_for_function("document.body.innerText.includes('45 sensors')")
        answered = time.perf_counter()
        planner.page.close()
    return [
        ("`sensorplan --help`", f"{helped:.2f}", "0.5"),
        ("the page is usable", f"{usable - began:.1f}", "5"),
        ("Sioux Falls answers, after Run", f"{answered - usable:.1f}", "3"),
    ]


def our_map(browser: Browser, folder: Path) -> tuple[float, float, float]:
    planner = Planner(browser.new_page(viewport=VIEWPORT), folder)
    page = planner.page
    with serving(folder / "city", "coquimbo") as server:
        planner.visit(server.url)
        planner.ask("See the most vehicles within a budget")
        planner.page.get_by_label("Also draw").click()
        planner.fill("Time limit", 3)
        for sensors in (300, 500):
            planner.fill("Most new sensors", sensors)
            sites = sorted(planner.run())
        page.add_init_script(f"window.painted = ({AFTER_PAINT})()")
        page.reload()
        first = page.evaluate("window.painted")
        planner.tab("Compare")
        layouts = [
            _after(page, lambda n=1 + at % 2: planner.press(f"Show: Run {n}"))
            for at in range(REPEATS)
        ]
        planner.press("Forbid")
        clicks = [
            _after(page, lambda site=site: planner.click_on(site)) for site in sites[::50][:REPEATS]
        ]
        page.close()
    return first, median(clicks), median(layouts)


def _after(page: Page, press: Any) -> float:
    page.wait_for_timeout(2500)
    page.evaluate(WATCH)
    press()
    return page.evaluate("window.painted.then((time) => time - window.pressed)")


def plain_map(browser: Browser, folder: Path) -> tuple[float, float, float]:
    """One GeoJSON layer, fetched by URL, drawn on canvas, and restyled through `hideout`."""
    page = browser.new_page(viewport=VIEWPORT)
    with _peer_server(folder / "peer") as (url, count):
        page.goto(url)
        first = page.evaluate(f"frameAfter((layers) => layers.length === {count})")

        def restyle(links: list[int]) -> float:
            page.wait_for_timeout(1000)
            return page.evaluate(
                """async (chosen) => {
                    const began = performance.now();
                    dash_clientside.set_props("roads", {hideout: {chosen}});
                    const done = (layers) => layers.some(({feature, options}) =>
                        feature.properties.link === chosen[0] && options.color === "red");
                    return await frameAfter(done) - began;
                }""",
                links,
            )

        clicks = [restyle([at]) for at in range(REPEATS)]
        layouts = [restyle(list(range(10 + at, 25_000, 50))) for at in range(REPEATS)]
    page.close()
    return first, median(clicks), median(layouts)


@contextmanager
def _peer_server(assets: Path) -> Iterator[tuple[str, int]]:
    lines = drawing_of(open_source("coquimbo")).lines
    features = [
        {
            "type": "Feature",
            "properties": {"link": link},
            "geometry": {
                "type": "LineString",
                "coordinates": lines.of_link(link).round(6).tolist(),
            },
        }
        for link in range(len(lines.starts) - 1)
    ]
    assets.mkdir()
    (assets / "roads.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    (assets / "peer.js").write_text(PEER_SCRIPT)
    style = {"variable": "peer.style"}
    roads = dl.GeoJSON(
        id="roads", url="/assets/roads.json", style=style, hideout={"chosen": []}, zoomToBounds=True
    )
    app = Dash(__name__, assets_folder=str(assets))
    app.layout = html.Div(
        dl.MapContainer(
            roads, center=[0, 0], zoom=2, preferCanvas=True, style={"height": 380, "width": 980}
        )
    )
    server = waitress.create_server(app.server, host="127.0.0.1", port=0)
    threading.Thread(target=server.run, daemon=True).start()
    yield f"http://127.0.0.1:{server.effective_port}/", len(features)


if __name__ == "__main__":
    main()
