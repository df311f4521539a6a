import pytest
from playwright.sync_api import Error, sync_playwright

from tests.browser.planner import Planner, launch
from tests.serving import serving
from tests.tools import NO_CHROMIUM, skip_for_want_of


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright)
        except Error:
            skip_for_want_of(NO_CHROMIUM)
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("workspace")) as running:
        yield running
    assert "ERROR" not in running.log.read_text()


@pytest.fixture
def visitor(browser, tmp_path):
    """A new user, with a browser of their own, who has not opened any page yet."""
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    planner = Planner(context.new_page(), tmp_path)
    yield planner
    planner.page.screenshot(path=tmp_path / "last.png")
    context.close()


@pytest.fixture
def planner(visitor, server):
    """On the first page. No console error and no outside request may occur."""
    visitor.visit(server.url)
    yield visitor
    assert visitor.faults == []
