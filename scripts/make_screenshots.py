"""Follows the tutorial for the pictures in docs/images: python -m scripts.make_screenshots."""

import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.planner import Planner, launch
from tests.serving import serving

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"


def follow_the_tutorial(planner: Planner) -> None:
    def picture(name: str) -> None:
        planner.page.mouse.move(800, 20)
        planner.page.wait_for_timeout(3000)
        planner.page.screenshot(path=IMAGES / f"{name}.png")

    planner.run()
    picture("first-run")
    planner.press("Forbid")
    planner.click_on("39")
    planner.run()
    picture("blocked")
    planner.press("Undo")
    planner.press("Inspect")
    planner.ask("Trade O/D accuracy against cost")
    planner.run()
    planner.tab("Trade-off")
    picture("trade-off")
    planner.open_example("Demo freeway (simulated)")
    planner.run()
    picture("freeway")
    planner.open_example("Helsinki centre")
    planner.ask("See the most vehicles within a budget")
    planner.run()
    picture("helsinki")


if __name__ == "__main__":
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        page = launch(playwright).new_page(viewport={"width": 1440, "height": 860})
        with serving(Path(folder, "workspace")) as server:
            planner = Planner(page, Path(folder))
            planner.visit(server.url)
            follow_the_tutorial(planner)
