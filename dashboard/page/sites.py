"""The Sites tab: where the layout's sensors go, by street and cross streets."""

from dash import html

from dashboard.page import controls
from dashboard.page.controls import Choices, Component, does, hint
from dashboard.server.view import View
from networks.dataset import Dataset
from networks.numbers import money
from sensorplan.presentation.place_names import place_name
from sensorplan.presentation.remedies import with_controls
from sensorplan.study.results import PlacedSensor

AT_FIRST, MOST = 100, 2000
LONGEST_ID = 18  # a longer one is left to the site's card


def panel(view: View, choices: Choices) -> Component:
    result = view.result
    if result is None:
        return hint("Click Run. The sites are then listed here, and a click finds one on the map.")
    if not result.sensors:
        return hint(with_controls(result.message) or "This layout has no sensors.")
    dataset, routes = view.result_dataset, view.result_traffic.routes
    index = dataset.network.link_index if dataset.network else {}

    def flow(sensor: PlacedSensor) -> float | None:
        return float(routes.link_flow[index[sensor.link]]) if routes and sensor.link else None

    ranked = sorted(result.sensors, key=lambda s: (s.status == "existing", -(flow(s) or 0)))
    most = MOST if controls.local(choices, "every_site") else AT_FIRST
    items = [_item(dataset, sensor, flow(sensor), result.currency) for sensor in ranked[:most]]
    more = None
    if len(ranked) > most == AT_FIRST:
        more = controls.link_button(
            "Show more sites", does("choose", name="every_site", value=True)
        )
    elif len(ranked) > most:
        more = hint(f"An export holds all {len(ranked):,}.")
    return html.Div([html.Ol(items), more], id="site-list")


def _item(dataset: Dataset, sensor: PlacedSensor, flow: float | None, currency: str) -> Component:
    label, name = sensor.label.removeprefix("the "), place_name(dataset, sensor)
    network = dataset.network
    if not name and network and sensor.link and not network.nodes_inferred:
        link = network.link_index[sensor.link]
        tail, head = (network.node_ids[end[link]] for end in (network.tail, network.head))
        name, label = f"Link {sensor.link}, node {tail} to {head}", ""
    elif not name:
        name, label = label[0].upper() + label[1:], ""
    about = (
        f"{sensor.status} {sensor.type}" + (f" at its {sensor.end}" if sensor.end else ""),
        sensor.status != "existing" and money(sensor.cost, currency),
        flow is not None and f"{flow:,.0f} vehicles",
        len(label) <= LONGEST_ID and label,
    )
    where = {"kind": sensor.kind, "site": sensor.link or sensor.node or sensor.position_m}
    lines = [html.B(name), html.Span(" · ".join(each for each in about if each), className="hint")]
    return html.Li(html.Button(lines, className="site", **does("show_sensor", **where)))
