"""What the map draws, in parts. The browser fetches a part again only when its key changes."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from dashboard.server.view import View
from networks.arrays import FloatArray
from networks.corridor.corridor import edges_around
from networks.errors import InputError
from networks.network import Network
from networks.traffic.fit.statistics import GOOD_GEH
from sensorplan.presentation.comparison import difference
from sensorplan.presentation.count_comparison import PERIODS, CountComparison
from sensorplan.presentation.inventory import gateway_records
from sensorplan.presentation.map_geometry import corridor_points, drawing_of
from sensorplan.presentation.symbols import looks_of
from sensorplan.study.results import PlacedSensor, plain
from sensorplan.study.site_rules import MARKS
from solvers.core.formulation import Sites
from solvers.core.rules import Place

CORRIDOR_POINTS = 400
PARTLY_SEEN = 1 / 3, 2 / 3
Choices = Mapping[str, str]


def _flat(lonlat: FloatArray) -> list[float]:
    return np.nan_to_num(lonlat).round(6).ravel().tolist()


def network_part(view: View, _: Choices) -> dict[str, Any]:
    dataset, drawing = view.dataset, drawing_of(view.dataset)
    network = dataset.network or Network.of((), (), [], [])
    corridor = None
    if dataset.corridor is not None:
        along = np.linspace(0, dataset.corridor.length_m, CORRIDOR_POINTS)
        corridor = {"length": along[-1], "points": _flat(corridor_points(dataset, along))}
    return {
        "onEarth": drawing.on_earth,
        "sketched": dataset.network is not None and network.xy is None,
        "fromOsm": dataset.credits_openstreetmap,
        "ids": network.link_ids,
        "names": network.names,
        "classes": network.road_classes,
        "tails": network.tail.tolist(),
        "heads": network.head.tolist(),
        "lanes": _lanes(network),
        "starts": drawing.lines.starts.tolist(),
        "points": _flat(drawing.lines.xy),
        "nodeIds": network.node_ids,
        "nodePoints": _flat(drawing.nodes),
        "corridor": corridor,
    }


def _lanes(network: Network) -> dict[int, int]:
    """Straight links between the same two nodes are drawn side by side."""
    seen: dict[tuple[int, int], int] = {}
    lanes = {}
    ends = zip(network.tail.tolist(), network.head.tolist(), strict=True)
    for link, pair in enumerate(ends if network.shapes is None else ()):
        seen[pair] = seen.get(pair, -1) + 1
        if seen[pair]:
            lanes[link] = seen[pair]
    return lanes


def traffic_part(view: View, _: Choices) -> dict[str, Any]:
    network, routes, fit = view.traffic.network, view.traffic.routes, view.traffic.fit
    if network is None:
        return {"flows": None, "connectors": [], "zones": []}
    nodes, zones = drawing_of(view.dataset).nodes, network.zones
    members = ((name, zones.nodes_of(at)) for at, name in enumerate(zones.ids))
    return {
        "flows": routes.link_flow.round(1).tolist() if routes else None,
        "flowsAssumed": bool(routes and routes.demand.assumed),
        "connectors": np.flatnonzero(network.connector).tolist(),
        "zones": [
            {"id": name, "point": _flat(nodes[each].mean(axis=0))}
            for name, each in members
            if len(each)
        ],
        "zonesAssumed": zones.assumed,
        "gateways": {each["gateway"]: each["node_id"] for each in gateway_records(view.traffic)},
        "fittedFor": PERIODS[fit.period] if fit and fit.used.any() else None,
        "counts": _count_verdicts(view.comparison) if view.comparison else {},
    }


def _count_verdicts(comparison: CountComparison) -> dict[str, list[int]]:
    """The counted links, by how the model compares there."""
    fit, links = comparison.fit, dict[str, list[int]]()
    verdicts = np.select(
        [~fit.used, comparison.geh < GOOD_GEH, fit.fitted > fit.counted],
        ["off", "good", "high"],
        "low",
    )
    for site, verdict in zip(fit.sites, verdicts.tolist(), strict=True):
        links.setdefault(verdict, []).extend(site.links)
    return links


def sites_of(view: View) -> Sites:
    model, corridor = view.model, view.dataset.corridor
    cells = None
    if model.cells and corridor:
        cells = model.cells(corridor, model.parameters.model_validate(view.plan.params))
    return Sites(model.sites, view.traffic, cells)


def marks_part(view: View, _: Choices) -> dict[str, Any]:
    """The sites of the chosen question, and the rules on them. Sites are array positions."""
    rules, sites, corridor = view.plan.rules, sites_of(view), view.dataset.corridor
    part: dict[str, Any] = {"kind": sites.kind, "side": view.study.side, "byClass": []}
    for mark in MARKS:
        part[mark] = [[site, p.type] for site, p in sites.located(getattr(rules, mark))]
    for road_class in rules.forbidden_classes:
        part["byClass"] += np.flatnonzero(sites.in_class(road_class)).tolist()
    if sites.positions_m is not None and corridor is not None:
        part["cells"] = sites.positions_m.round(3).tolist()
        part["stations"] = [corridor.station_at(at) for at in part["cells"]]
        part["postmiles"] = [corridor.postmile_at(at) for at in part["cells"]]
        part["cellEdges"] = edges_around(sites.positions_m, corridor.length_m).round(1).tolist()
    part["looks"] = looks = looks_of(rules.types)
    part["symbols"] = {name: look.shape for name, look in looks.items()}
    part["stretches"] = [text.split(";") for text in view.plan.params.get("target", ())]
    return part


def layout_part(view: View, choices: Choices) -> dict[str, Any]:
    """`against` names a run to draw the difference from, and `seen` asks for that layer."""
    result = view.result
    if result is None or not view.fits_the_map:
        return {"sensors": []}
    sensors = [_sensor(sensor) for sensor in result.sensors]
    against = next((run for run in view.study.runs if run.id == choices.get("against")), None)
    if against is not None and against != view.run:
        change = difference(view.result_of(against), result)
        # A plus and a minus on one site would hide each other.
        before, now = ({s.label for s in each} for each in (change.only_first, change.only_second))
        changes = {s: "swapped" if s.label in before else "added" for s in change.only_second}
        sensors = [
            *(_sensor(sensor, changes.get(sensor, "kept")) for sensor in result.sensors),
            *(_sensor(s, "dropped") for s in change.only_first if s.label not in now),
        ]
    blocked = result.listings[0].links if result.listings and not result.has_layout else ()
    return {
        "sensors": sensors,
        "against": against.name if against and against != view.run else None,
        "timed": result.details.get("timed_links", []),
        "sections": result.details.get("sections_m", []),
        "blocked": blocked,
        "sight": _sight(view, result.sensors) if choices.get("seen") else {},
    }


def _sight(view: View, sensors: Sequence[PlacedSensor]) -> dict[str, list[int]]:
    """The roads with traffic, by how much of it passes a sensor somewhere on its trip."""
    network, routes = view.result_traffic.network, view.result_traffic.routes
    same_links = (
        network and view.dataset.network and network.link_ids == view.dataset.network.link_ids
    )
    if network is None or routes is None or not sensors or not same_links:
        return {}
    nodes = [network.node_index[sensor.node] for sensor in sensors if sensor.node]
    watched = np.isin(network.tail, nodes) | np.isin(network.head, nodes)
    for sensor in (sensor for sensor in sensors if sensor.link):
        watched[link := network.link_index[str(sensor.link)]] = True
        if sensor.both_directions and network.opposite[link] >= 0:
            watched[network.opposite[link]] = True
    seen = routes.incidence.T @ (routes.volume * (routes.incidence @ watched))
    flow, low, high = routes.link_flow, *PARTLY_SEEN
    groups = {"missed": seen < low * flow, "seen": seen >= high * flow}
    groups["partly"] = ~groups["missed"] & ~groups["seen"]
    roads = (flow > 0) & ~network.connector
    return {name: np.flatnonzero(links & roads).tolist() for name, links in groups.items()}


def _sensor(sensor: PlacedSensor, change: str | None = None) -> dict[str, Any]:
    site = sensor.link or sensor.node or sensor.position_m
    fields = {"kind": sensor.kind, "site": site, "end": sensor.end, "change": change}
    return fields | {"type": sensor.type, "status": sensor.status, "both": sensor.both_directions}


def place_at(sites: Sites, site: int, sensor_type: str | None = None) -> Place:
    if not 0 <= site < len(sites):
        raise InputError("The map is out of step with the study. Reload the page.")
    return Place(**sites.place_of(site), type=sensor_type)


def note_points(view: View, points: tuple[tuple[float, float], ...]) -> list[float]:
    return plain(_flat(drawing_of(view.dataset).place(np.array(points)))) if points else []


PARTS: dict[str, Callable[[View, Choices], dict[str, Any]]] = {
    "network": network_part,
    "traffic": traffic_part,
    "marks": marks_part,
    "layout": layout_part,
}
