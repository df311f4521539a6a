"""The Trade-off and Travel time tabs, and the card that holds any chart."""

import secrets
from typing import Any

from dash import dcc, html

from dashboard.page.controls import Choices, Component, aria, does, hint, keeps_focus, local
from dashboard.server.view import View
from sensorplan.presentation.figures.general import charts_of
from sensorplan.presentation.figures.style import Chart
from sensorplan.study.results import Result
from solvers.catalogue import model_named

GRAPH_CONFIG: Any = {"displayModeBar": False, "responsive": True}


def card(title: str, body: Component, *, look: str = "", action: Component = None) -> Component:
    head = html.Div([html.H3(title), action], className="card-head")
    content = html.Div(body, className="card-body", tabIndex=0, role="group", **aria(label=title))
    return html.Div([head, content], className=f"card {look}")


def chart_card(chart: Chart, *, shows_sites: bool = False) -> Component:
    # A new id each time, or Dash would keep the last click and pass over a second on that point.
    named: Any = {"id": {"chart": secrets.token_hex(4)}} if chart.clickable or shows_sites else {}
    graph = dcc.Graph(
        figure=chart.figure, config=GRAPH_CONFIG, responsive=True, className="graph", **named
    )
    head = html.Div(html.H3(chart.title), className="card-head")
    target = "it on the map" if shows_sites else "that layout"
    words = f"{chart.note} Click a point to see {target}.".strip() if named else chart.note
    note = html.P(words, className="hint", title=words) if words else None
    return html.Div([head, graph, note], className="card chart")


def chart_cards(result: Result, tab: str, choices: Choices) -> list[Component]:
    charts = charts_of(result, _criterion(result, choices))
    return [chart_card(chart) for chart in charts if chart.tab == tab]


def _criterion(result: Result, choices: Choices) -> str | None:
    chosen = local(choices, "criterion")
    return (
        chosen if chosen in model_named(result.model).criteria else result.params.get("criterion")
    )


def trade_off(view: View, choices: Choices) -> Component:
    result = view.result
    cards = chart_cards(result, "trade-off", choices) if result else []
    if result and not cards:
        cards = chart_cards(result, model_named(result.model).main_tab, choices)[:1]
    if result is None or not cards:
        return hint(_no_trade_off(view))
    return html.Div([*_criteria(result, choices), *cards], className="cards")


def _no_trade_off(view: View) -> str:
    if "price_ratios" in view.model.parameters.model_fields:
        return "Tick “Compare price ratios” under “Options of this question”, and click Run."
    if view.model.budgeted and not view.model.own_front and not view.plan.front:
        return "Tick “Also draw what smaller budgets buy” under Solver, and click Run."
    if view.model.budgeted or view.model.own_front:
        return "Click Run to see what each budget buys. A click on a point puts it on the map."
    return (
        "This question has one cheapest answer. To weigh cost against benefit, choose a question "
        "with a budget, such as “See the most vehicles within a budget”."
    )


def _criteria(result: Result, choices: Choices) -> list[Component]:
    if not (criteria := model_named(result.model).criteria):
        return []
    shown = _criterion(result, choices)
    options = [
        option(text, "criterion", name, chosen=name == shown) for name, text in criteria.items()
    ]
    return [html.Div([html.H3("Show accuracy as"), *options], className="card menu")]


def option(label: str, name: str, value: str, *, chosen: bool) -> Component:
    """One of a list of buttons that set a local field."""
    state = aria(pressed=chosen) | keeps_focus(f"{name}.{value}")
    return html.Button(label, className="option", **does("choose", name=name, value=value), **state)


def travel_time(view: View, choices: Choices) -> Component:
    result = view.result
    cards = chart_cards(result, "travel-time", choices) if result else []
    if result is None or not cards:
        return hint(
            "Travel-time errors show here after a run on freeway data. "
            "To try it, open the demo freeway, or your own speeds or trajectories."
        )
    return html.Div(cards, className="cards")
