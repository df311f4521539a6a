"""The card on the map for the link, node, cell or route that is selected."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from dash import html

from dashboard.page import controls
from dashboard.page.controls import Choices, Component, aria, does, hint, keeps_focus, local
from dashboard.page.summary import facts
from dashboard.page.traffic import switch
from dashboard.server.mapdata import place_at, sites_of
from dashboard.server.view import View
from networks.errors import InputError, counted, listed
from networks.numbers import money
from networks.routes import RouteSet
from sensorplan.presentation.count_comparison import PERIODS, CountComparison
from sensorplan.presentation.inventory import gateway_records
from sensorplan.presentation.place_names import by_streets, titled
from sensorplan.study.site_rules import MARKS, marked, with_site_price
from solvers.core.formulation import Sites, bought_types, prices

MOST_ROUTES = 25
BUTTONS = {
    "Fix here": "fixed",
    "Forbid here": "forbidden",
    "Existing sensor": "existing",
    "Free": None,
}


def panel(view: View, choices: Choices) -> Component:
    selection = choices.get("selection")
    if not selection:
        return None
    try:
        if "route" in selection:
            title, body = _route(view, str(selection["route"]))
        elif "gateway" in selection:
            title, body = _gateway(view, str(selection["gateway"]))
        else:
            title, body = _site(view, int(selection["site"]), choices)
    except InputError as error:
        title, body = "Not found", [hint(str(error))]
    close = html.Button("×", className="close", **does("select"), **aria(label="Close"))
    named: dict[str, Any] = {"role": "region", "aria-label": "Selection"}
    head = html.Div([html.H3(title), close], className="card-head")
    return html.Div([head, *body], id="inspector", className="stack", **named)


def _site(view: View, site: int, choices: Choices) -> tuple[str, list[Component]]:
    sites = sites_of(view)
    place = place_at(sites, site)
    mark = next((m for m in MARKS[::-1] if site in marked(view.plan.rules, sites, m)), None)
    buttons = [
        html.Button(
            label,
            **does("mark", mark=wanted, sites=[site], name=local(choices, "name") or ""),
            **aria(pressed=wanted == mark),
            **keeps_focus(label),
        )
        for label, wanted in BUTTONS.items()
    ]
    rows = [
        *(_link_facts(view, site) if sites.kind == "link" else ()),
        *_sensor_facts(view, sites, site),
    ]
    body = [facts(rows), html.Div(buttons, className="tools"), *_prices(view, sites, site)]
    if sites.kind == "link" and view.comparison:
        body = [*_counts_on(view.comparison, site), *body]
    if sites.kind == "link" and view.traffic.routes is not None:
        body += _routes_through(view, view.traffic.routes, site, choices)
    return titled(view.dataset, place), body


def _link_facts(view: View, link: int) -> Iterator[tuple[str, str]]:
    network, routes = view.traffic.network, view.traffic.routes
    assert network is not None
    if not network.nodes_inferred:
        yield (
            "Nodes",
            f"{network.node_ids[network.tail[link]]} → {network.node_ids[network.head[link]]}",
        )
    if network.connector[link] or network.road_classes[link]:
        yield "Class", "zone connector" if network.connector[link] else network.road_classes[link]
    if math.isfinite(network.length_m[link]):
        yield "Length", f"{network.length_m[link]:,.0f} m"
    if routes is not None:
        fit, title = view.traffic.fit, "Flow (assumed)" if routes.demand.assumed else "Flow"
        title = f"Fitted flow, {PERIODS[fit.period]}" if fit and fit.used.any() else title
        yield title, _vehicles(routes.link_flow[link])


def _counts_on(comparison: CountComparison, link: int) -> Iterator[Component]:
    fit = comparison.fit
    for at in (at for at, site in enumerate(fit.sites) if link in site.links):
        both = ", both ways" * (len(fit.sites[at].links) > 1)
        rows = [
            (f"Counted{both}", _vehicles(fit.counted[at])),
            (f"Modelled{both}", _vehicles(fit.fitted[at])),
        ]
        rows += [("Held out of the fit", _vehicles(fit.held_out[at]))] * comparison.is_judged
        rows.append(("GEH", f"{comparison.geh[at]:.1f}"))
        yield facts(rows)
        source = html.Span(listed(fit.sites[at].count_ids, 2), className="hint grow")
        yield controls.row(source, switch(comparison, at))
        if fit.at_odds[at]:
            yield hint("It is at odds with its neighbours, and so weighs less.")


def _gateway(view: View, node: str) -> tuple[str, list[Component]]:
    found = next((each for each in gateway_records(view.traffic) if each["node_id"] == node), None)
    if found is None:
        return "Gateway", [hint("This gateway has been removed.")]
    field = f"gateway.{node}"
    buttons = [
        html.Button("Move", **does("place_gateway", node=node)),
        html.Button("Remove", **does("set", field=field, value=0)),
    ]
    return f"Gateway {found['gateway']} {found['street']}", [
        controls.number(
            field, found["vehicles"], "Vehicles an hour", description="In and out together."
        ),
        html.Div(buttons, className="tools"),
    ]


def _vehicles(count: float) -> str:
    return f"{count:,.0f}" if count >= 10 else f"{count:.2g}"


def _prices(view: View, sites: Sites, site: int) -> Iterator[Component]:
    """An empty field shows the price that holds without one of the site's own."""
    rules = view.plan.rules
    for kind in bought_types(view.model, rules):
        usual = with_site_price(rules, sites, site, kind.name, None)
        here, elsewhere = (float(prices(kind, sites, each)[site]) for each in (rules, usual))
        yield controls.price(
            f"site_price.{site}.{kind.name}",
            None if set(usual.site_costs) == set(rules.site_costs) else here,
            f"Price of a {kind.name} here",
            rules.currency,
            placeholder=money(elsewhere).removeprefix("$"),
        )


def _sensor_facts(view: View, sites: Sites, site: int) -> Iterator[tuple[str, str]]:
    for sensor in view.result.sensors if view.result and view.fits_the_map else ():
        if sensor.kind == sites.kind and sites.site_of(sensor) == site:
            yield (
                "In the layout",
                f"{sensor.status} {sensor.type}" + (f" at its {sensor.end}" if sensor.end else ""),
            )


def _routes_through(view: View, routes: RouteSet, link: int, choices: Choices) -> list[Component]:
    through = np.unique(
        np.searchsorted(routes.starts, np.flatnonzero(routes.links == link), "right") - 1
    )
    busiest = through[np.argsort(-routes.volume[through], kind="stable")[:MOST_ROUTES]]
    title = f"{counted(len(through), 'route')} through it"
    title += ", busiest first" * (len(through) > 1)
    return [controls.fold("routes", title, [_route_list(view, routes, busiest.tolist())], choices)]


def _route_list(view: View, routes: RouteSet, chosen: list[int]) -> Component:
    network = view.dataset.network
    assert network is not None
    return html.Ul(
        [
            html.Li(
                [
                    controls.link_button(
                        by_streets(network, routes.links_of(route).tolist(), routes.label(route)),
                        does("select", route=routes.id_of(route)),
                    ),
                    html.Span(f" {_vehicles(routes.volume[route])} trips", className="hint"),
                ]
            )
            for route in chosen
        ]
    )


def _route(view: View, route_id: str) -> tuple[str, list[Component]]:
    network, routes = view.traffic.network, view.traffic.routes
    if network is None or routes is None:
        raise InputError("The routes have not been found yet. Click Run first.")
    ids = routes.ids or tuple(map(str, range(1, len(routes) + 1)))
    if route_id not in ids:
        raise InputError(
            f"There is no route {route_id}. Click a link to list the routes through it."
        )
    route = ids.index(route_id)
    links = [network.link_ids[link] for link in routes.links_of(route)]
    rows = [("Trips", _vehicles(routes.volume[route])), ("Links", f"{len(links):,}")]
    body, others = _as_seen(view, routes, route)
    # The script draws whatever an element with data-draw names, as soon as it appears.
    drawn = html.Span(**controls.data(draw=json.dumps({"links": links, "others": others})))
    return routes.label(route).replace("route", "Route", 1), [facts(rows), *body, drawn]


def _as_seen(view: View, routes: RouteSet, route: int) -> tuple[list[Component], list[str]]:
    """What the layout on the map sees of a route, and the links of those it is confused with."""
    case, result = view.result_case, view.result
    if case is None or result is None or not result.sensors or case.traffic.routes is not routes:
        return [], []
    link_ids = case.problem.network.link_ids
    if case.model.describe_route is None:
        equipped = {sensor.link for sensor in result.sensors}
        passed = [link_ids[link] for link in routes.links_of(route) if link_ids[link] in equipped]
        return [
            html.P(
                f"It passes sensors on {' → '.join(passed)}."
                if passed
                else "It passes no sensor on its own links."
            )
        ], []
    seen = case.model.describe_route(case.problem, case.layout_of(result.sensors), route)
    body: list[Component] = [html.P(seen.text)]
    if seen.confused_with:
        body += [
            html.H4("Confused with"),
            _route_list(view, routes, list(seen.confused_with[:MOST_ROUTES])),
        ]
    return body, [link_ids[link] for link in seen.their_links]
