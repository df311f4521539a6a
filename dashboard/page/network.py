"""The sidebar's Network section, and the study's name."""

from collections import Counter

from dash import html

from dashboard.page import controls
from dashboard.page.controls import Choices, Component, aria, does, hint, starts, uploads
from dashboard.page.traffic import COUNT_UPLOADS, SPREAD
from dashboard.server.view import View
from networks.dataset import RouteOptions
from networks.errors import counted
from networks.numbers import percent
from sensorplan.presentation import wording
from sensorplan.presentation.inventory import inventory
from sensorplan.presentation.map_geometry import drawing_of
from sensorplan.runs.case import basis_of

ADDITIONS = {
    "demand": "Demand (CSV, Excel, OMX, TNTP)",
    "routes": "Routes (CSV)",
    "zones": "Zones as polygons",
    "freeway": "Freeway speeds or trajectories",
}
_COUNTED = {"links": "link", "zones": "zone", "pairs": "O/D pair", "stations": "station"}
_COUNTED |= {"vehicles": "vehicle", "periods": "period"}


def title(view: View, _: Choices) -> Component:
    name = aria(label="Study name")
    return controls.text("study.name", view.study.name, None, variant="unstyled", **name)


def panel(view: View, choices: Choices) -> Component:
    network = view.dataset.network
    parts = [
        html.H2("Roads"),
        html.P([html.B(view.dataset.name), html.Br(), _size(view)], className="about"),
    ]
    if network and network.xy is not None and network.crs is None:
        parts.append(controls.fold("crs", "Give its coordinate system", _crs(choices), choices))
    if network and view.dataset.corridor and drawing_of(view.dataset).on_earth:
        parts.append(
            controls.button("Place the corridor on the map", does("tool", name="corridor"))
        )
    if drawing_of(view.dataset).on_earth:
        parts.append(controls.fold("tiles", "Your own base map", _tiles(choices), choices))
    basis = wording.traffic_in_words(basis_of(view.dataset, view.traffic))
    basis = "the freeway's speeds" if view.model.needs == "corridor" else basis
    parts += [
        html.H2("Traffic", className="next"),
        html.P(basis[0].upper() + basis[1:], className="about"),
        controls.row(_assumed(view), _adding() if network else None),
    ]
    if view.assumes_trips and not view.has_gateways:
        parts.append(hint("Its trips run between a few junctions, which leaves streets empty."))
        parts.append(controls.button("Use better assumed traffic", SPREAD))
    if network and view.model.needs != "corridor":
        parts.append(controls.fold("routing", "Zones and routes", _routing(view), choices))
    return parts


def _size(view: View) -> str:
    counts = inventory(view.traffic)
    sizes = [
        counted(int(counts[name]), noun) for name, noun in _COUNTED.items() if counts.get(name)
    ]
    length = [f"{counts['length_m'] / 1000:,.3g} km"] if "length_m" in counts else []
    share = view.plan.routing.demand_share
    kept = f", with {percent(share)} of the trips" if share < 1 and counts.get("pairs") else ""
    return " · ".join([*sizes, *length]) + kept


def _assumed(view: View) -> Component:
    kinds, demand = Counter(note.kind for note in view.notes), view.traffic.demand
    troubles = kinds["warning"] + kinds["left-out"]
    warnings = counted(troubles, "warning")
    if view.dataset.counts:
        rows = counted(len({count.row_id for count in view.dataset.counts}), "count")
        return controls.link_button(f"{rows}: see the fit", does("show_tab", name="traffic"))
    if demand and demand.assumed:
        label = f"Demand is assumed, {warnings}" if troubles else "Demand is assumed"
    else:
        label = f"{warnings} about the data" if troubles else "What was read and assumed"
    return controls.link_button(label, does("show_notes"))


def _adding() -> Component:
    items = {label: uploads("add", what=what) for what, label in ADDITIONS.items()}
    return controls.menu("Add data", COUNT_UPLOADS | items, "small")


def _crs(choices: Choices) -> list[Component]:
    return [
        hint("Without one the network lies on a plain plane, and cannot be written as GeoJSON."),
        controls.text(
            "local.crs", controls.local(choices, "crs"), "EPSG code", placeholder="EPSG:3435"
        ),
        controls.button("Put it on the earth", starts("add", ["crs"], what="crs")),
    ]


def _tiles(choices: Choices) -> list[Component]:
    address = controls.local(choices, "tiles")
    example = "https://maps.example.gov/{z}/{x}/{y}.png"
    about = "This browser remembers it, and asks it for tiles. Layers switches it off."
    return [
        controls.text(
            "local.tiles", address, "Tile address", placeholder=example, description=about
        ),
        controls.button("Use this base map", does("use_tiles")),
    ]


def _routing(view: View) -> list[Component]:
    routing, dataset = view.plan.routing, view.dataset
    assert dataset.network is not None
    generated = not len(dataset.network.zones) and dataset.routes is None
    names = ["zone_count"] if generated else []
    names.append("demand_share")
    if dataset.routes is None:
        names += [
            "route_method",
            "max_routes",
            "detour",
            "theta",
            *([] if generated else ["centroids"]),
        ]
    names += ["assumed_traffic"] * view.assumes_trips + ["assignment"]
    names += ["toll_factor"] * ("toll" in dataset.network.columns) + ["distance_factor"]
    names += ["fit_prior_error", "fit_count_error"] * bool(dataset.counts)
    fields = RouteOptions.model_fields
    zones = controls.text(
        "routing.zones",
        ",".join(routing.zones or ()),
        "Zones",
        description=fields["zones"].description,
        placeholder=",".join(dataset.default_zones or ("all",)),
    )
    sides = {"right": "The right", "left": "The left"}
    return [
        *([] if generated else [zones]),
        *(controls.of_field(f"routing.{n}", fields[n], getattr(routing, n)) for n in names),
        controls.select("study.side", view.study.side, "Traffic drives on", sides),
    ]
