"""Leaflet's own parts: the layer switch with the base maps, and the scale bar."""

import dash_leaflet as dl

from dashboard.page.controls import Component

OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
OSM_CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'
# The script knows each layer by its name, and paints the overlays itself: see modules/layers.js.
OVERLAYS = {
    "Flow": True,
    "Counts against the model": False,
    "Seen and missed": False,
    "Zones": False,
    "Street names": True,
}


def map_controls() -> list[Component]:
    def tiles(name: str, url: str, credit: str = "") -> Component:
        return dl.TileLayer(
            id=name, url=url, attribution=credit, maxNativeZoom=19, maxZoom=21, className="tiles"
        )

    layers = [
        dl.BaseLayer(dl.LayerGroup(), name="No base map", checked=True),
        dl.BaseLayer(tiles("street-tiles", OSM_TILES, OSM_CREDIT), name="Street map"),
        dl.BaseLayer(tiles("own-tiles", "data:,"), name="Your own base map"),
        *(dl.Overlay(dl.LayerGroup(), name=name, checked=on) for name, on in OVERLAYS.items()),
    ]
    return [dl.LayersControl(layers, position="topright"), dl.ScaleControl(position="bottomright")]
