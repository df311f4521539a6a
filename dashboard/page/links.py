"""The Links tab. Its rows come from the map's own data, in the browser."""

from typing import Any

import dash_ag_grid as dag
from dash import html

from dashboard.page import controls
from dashboard.page.controls import Choices, Component, does, hint
from dashboard.server.view import View

MARKS = {"Fix selected": "fixed", "Forbid selected": "forbidden", "Mark as existing": "existing"}
GRID: Any = {
    "rowSelection": {"mode": "multiRow", "selectAll": "filtered", "enableClickSelection": False},
    "rowHeight": 26,
    "headerHeight": 30,
    "animateRows": False,
    "suppressColumnVirtualisation": True,
}


def panel(view: View, _: Choices) -> Component:
    marks = {**MARKS, "Free selected": None}
    buttons = [
        controls.button(label, does("mark_rows", mark=mark)) for label, mark in marks.items()
    ]
    grid = dag.AgGrid(
        id="link-table",
        getRowId="params.data.key",
        defaultColDef={"filter": True, "flex": 1, "minWidth": 90},
        dashGridOptions=GRID,
        style={"height": "100%", "flex": 1},
    )
    side = html.Div(
        [*buttons, hint("Click a row, or press Enter, to find it on the map.")],
        className="card menu",
    )
    return html.Div([side, grid], className="cards")
