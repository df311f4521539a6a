from playwright.sync_api import expect

from tests.networks.osm_stand_in import OsmStandIn
from tests.serving import serving


def test_streets_are_downloaded_by_name_and_by_view(visitor, tmp_path):
    tiles = []
    with OsmStandIn() as osm, serving(tmp_path / "workspace", **osm.env) as server:
        visitor.visit(server.url)
        for place in ("Nowhere", "Testville"):
            visitor.press("Open")
            visitor.fill("Place name", place)
            visitor.work("Download the place")
            if place == "Nowhere":
                expect(visitor.message).to_contain_text("Nowhere")
                assert visitor.map["links"] == 76
        expect(visitor.panel("network")).to_contain_text("Testville")
        links = visitor.map["links"]

        visitor.page.route(
            "https://tile.openstreetmap.org/**",
            lambda route: (tiles.append(route.request.url), route.fulfill(status=204)),
        )
        visitor.layer("Street map")
        visitor.press("Open")
        visitor.work("Download the map's view")
        expect(visitor.panel("network")).not_to_contain_text("Testville")
        assert (visitor.map["links"], len(osm.queries)) == (links, 2)
        expect(visitor.page.locator("#map")).to_contain_text("OpenStreetMap contributors")
        assert tiles
        assert visitor.faults == []
