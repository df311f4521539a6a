"""Wires the controls, the tabs and the charts to the page's script."""

from dash import ALL, ClientsideFunction, Dash, Input


def register_callbacks(app: Dash) -> None:
    heard = {
        "edited": [
            Input({prop: ALL, "was": ALL, "edits": ALL}, prop) for prop in ("value", "checked")
        ],
        "tabChosen": [Input("tabs", "value")],
        "pointClicked": [Input({"chart": ALL}, "clickData")],
    }
    for function, inputs in heard.items():
        script = ClientsideFunction("sensorplan", function)
        app.clientside_callback(script, *inputs, prevent_initial_call=True)
