"""The frame of the page: header, sidebar, map and results. Panels are drawn into its slots."""

from typing import Any

import dash_leaflet as dl
import dash_mantine_components as dmc
from dash import dcc, html

from dashboard.page.controls import Component, aria, data, does, menu
from dashboard.page.map_controls import map_controls
from dashboard.page.panels import panels_in
from dashboard.server.job_callback import TICKET

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title>
<link rel="icon" href="assets/icon.svg" type="image/svg+xml">{%css%}</head>
<body>{%app_entry%}
<input id="files" type="file" multiple hidden aria-label="Files to open">
<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""

EXPORTS = {
    "geojson": "GeoJSON",
    "csv": "CSV",
    "gpkg": "GeoPackage",
    "xlsx": "Excel",
    "html": "Report",
}
TOOLS = {
    "inspect": ("Inspect", "Click a link to see its flow, price and routes"),
    "fixed": ("Fix", "Click a link to put a sensor on it. Click again to free it"),
    "forbidden": ("Forbid", "Click a link to keep sensors off it. Click again to free it"),
}
THEME: Any = {
    "fontFamily": "Inter, system-ui, sans-serif",
    "primaryColor": "brand",
    "primaryShade": 7,
    "defaultRadius": "sm",
    "colors": {
        "brand": [
            *("#e8f3fa", "#d0e6f4", "#a3cde9", "#72b2dd", "#4a9bd2"),
            *("#2b8bcb", "#1479b8", "#0068a3", "#005a8e", "#004a75"),
        ]
    },
}


def slot(name: str, class_name: str = "") -> Component:
    """The script fetches the panel, and puts it here."""
    panel = html.Div(id=f"{name}-panel", className=class_name)
    return html.Div(panel, className="slot", **data(panel=name))


def shell() -> Component:
    named = aria(label="Size of the results", valuenow=40)
    divider = html.Div(id="divider", role="separator", tabIndex=0, **named)
    work = html.Main([_map(), divider, _results()], id="work")
    page = html.Div([_header(), _sidebar(), work], id="page")
    message = html.Div(id="message", role="alert")
    dialogs = [_dialog(panel.name, panel.title) for panel in panels_in("dialog")]
    return dmc.MantineProvider(
        [page, message, *dialogs, dcc.Store(id=TICKET)], theme=THEME, forceColorScheme="light"
    )


def _dialog(name: str, title: str) -> Component:
    close = aria(label="Close")
    width = "68rem" if name == "questions" else "52rem"
    return dmc.Modal(
        id=f"{name}-panel",
        title=title,
        size=width,
        zIndex=200,
        closeButtonProps=close,
        yOffset="3vh",
    )


def _header() -> Component:
    plain: dict[str, Any] = {"size": "xs", "variant": "default"}
    exports = {label: does("download", kind=kind) for kind, label in EXPORTS.items()}
    return html.Header(
        [
            html.H1("sensorplan"),
            slot("title"),
            dmc.Button("Open", **plain, **does("dialog", name="open")),
            dmc.Button("Save", **plain, **does("download", kind="sensorplan")),
            menu("Export", exports),
        ]
    )


def _sidebar() -> Component:
    forms = [slot(panel.name, "stack section") for panel in panels_in("sidebar")]
    running = html.Div(
        [
            html.Div(id="progress"),
            dmc.Button("Run", id="run", disabled=True, **does("start", task={"kind": "run"})),
            dmc.Button("Stop", id="stop", disabled=True, variant="default", **does("stop")),
        ],
        id="running",
    )
    return html.Aside([html.Div(forms, id="forms"), running], **aria(label="Settings"))


def _map() -> Component:
    tools = [
        html.Button(label, title=title, **does("tool", name=name), **data(tool=name))
        for name, (label, title) in TOOLS.items()
    ]
    box_help = "Drag a box to fix or forbid many links. Shift-drag does the same"
    toolbar = html.Div(
        [
            html.Div(tools, className="tools", role="group", **aria(label="What a click does")),
            html.Div(
                [
                    html.Button("Box", id="box", title=box_help, **does("box")),
                    html.Button(
                        "Undo",
                        id="undo",
                        title="Takes back the last edit (Ctrl-Z)",
                        disabled=True,
                        **does("undo"),
                    ),
                ],
                className="tools",
            ),
            html.Div(id="prompt", role="status"),
            html.Div(id="find"),
        ],
        id="toolbar",
    )
    leaflet = dl.MapContainer(
        map_controls(),
        id="map",
        center=[0, 0],
        zoom=11,
        zoomControl=False,
        boxZoom=False,
        trackResize=False,
        zoomSnap=0.1,
        maxZoom=21,
    )
    overlays = [toolbar, slot("inspector"), html.Div(id="legend"), html.Div(id="tooltip")]
    return html.Section([leaflet, *overlays], id="map-area", **aria(label="Map"))


def _results() -> Component:
    names = [dmc.TabsTab(tab.title, value=tab.name) for tab in panels_in("tab")]
    panels = [
        dmc.TabsPanel(slot(tab.name, "panel"), value=tab.name, tabIndex=0)
        for tab in panels_in("tab")
    ]
    tabs = dmc.Tabs([dmc.TabsList(names), *panels], id="tabs", value="sites")
    headline = html.Div(slot("headline", "headline"), role="status")
    return html.Section([headline, tabs], id="results", **aria(label="Results"))
