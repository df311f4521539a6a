"""Wires each panel to its slot, and the controls to the page's script."""

import logging
from collections.abc import Callable
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, no_update

from dashboard.page.controls import Component, hint
from dashboard.page.panels import PANELS, Panel
from dashboard.server.settings import current_settings
from dashboard.server.view import View
from sensorplan.presentation.faults import described, is_expected
from sensorplan.presentation.remedies import with_controls

log = logging.getLogger("sensorplan.server")


def register_callbacks(app: Dash) -> None:
    for panel in PANELS:
        wiring = Output(f"{panel.name}-panel", "children"), Input(f"{panel.name}-key", "data")
        app.callback(*wiring, prevent_initial_call=True)(_drawing(panel))
    heard = {
        "edited": [
            Input({prop: ALL, "was": ALL, "drawn": ALL}, prop) for prop in ("value", "checked")
        ],
        "tabChosen": [Input("tabs", "value")],
        "pointClicked": [Input({"chart": ALL}, "clickData")],
    }
    for function, inputs in heard.items():
        script = ClientsideFunction("sensorplan", function)
        app.clientside_callback(script, *inputs, prevent_initial_call=True)


def _drawing(panel: Panel) -> Callable[[Any], Component]:
    def draw(choices: Any) -> Component:
        if not isinstance(choices, dict):
            return no_update
        workspace = current_settings().workspace
        try:
            return panel.draw(View(workspace, workspace.study(choices.get("study", ""))), choices)
        except Exception as error:
            if not is_expected(error):
                log.error("the %s panel failed", panel.name, exc_info=error)
            return hint(with_controls(described(error)))

    return draw
