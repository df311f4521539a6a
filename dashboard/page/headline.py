"""Above the results: the answer in one line, or why there is none and what would help."""

from collections.abc import Iterator
from typing import Any

from dash import html

from dashboard.page import controls
from dashboard.page.controls import Choices, Component, does, keeps_focus
from dashboard.server.view import View
from networks.errors import counted
from networks.numbers import money
from sensorplan.presentation import wording
from sensorplan.presentation.remedies import remedies_of, solver_title
from sensorplan.study.results import Result
from solvers.catalogue import model_named


def panel(view: View, _: Choices) -> Component:
    result = view.result
    if result is None:
        return html.Span("Choose a question and click Run.", className="hint")
    *figures, last = wording.headline(result)
    if not result.has_layout:
        remedies = () if view.out_of_date else _remedies(result)
        return [html.B(last, className="bad"), *remedies, *_badges(view, result)]
    look = "proven" if last.startswith("proven") else "unproven"
    verdict = html.Span(last, className=look, title=wording.meaning(result))
    line = [part for figure in figures for part in (html.B(figure), " · ")]
    return [html.Span([*line, verdict], id="figures"), *_badges(view, result), _steps(view, result)]


def _steps(view: View, result: Result) -> Component:
    """A way along the trade-off that needs no mouse."""
    if view.live_version or len(result.front) < 2:
        return None
    cheaper = [at for at, point in enumerate(result.front) if point.cost < result.cost][-1:]
    dearer = [at for at, point in enumerate(result.front) if point.cost > result.cost][:1]
    buttons = [
        html.Button(
            label,
            disabled=not at,
            **does("pick", value=at[0] if at else None),
            **keeps_focus(label),
        )
        for label, at in (("Cheaper", cheaper), ("Dearer", dearer))
    ]
    return html.Div(buttons, className="tools steps")


def _remedies(result: Result) -> Iterator[Component]:
    def remedy(label: str, field: str, value: Any) -> Component:
        return controls.button(label, does("remedy", field=field, value=value), variant="filled")

    if result.partial_helps:
        yield remedy("Cover the rest", "rules.partial", True)
    if (
        result.least_budget is not None
        and result.budget is not None
        and result.budget < result.least_budget
    ):
        yield remedy(
            f"Raise the budget to {money(result.least_budget, result.currency)}",
            "rules.budget",
            result.least_budget,
        )
    least = result.least_sensors
    if least is not None and result.max_sensors is not None and result.max_sensors < least:
        yield remedy(f"Allow {counted(least, 'sensor')}", "rules.max_sensors", least)
    for other in (each.value for each in remedies_of(result.message) if each.option == "model"):
        yield remedy("See the most within the limit", "question", other)


def _badges(view: View, result: Result) -> Iterator[Component]:
    if view.live_version:
        yield html.Span("best so far", className="badge")
    elif view.out_of_date:
        title = "The settings have changed since this run."
        yield html.Span("out of date", className="badge stale", title=title)
    if not view.fits_the_map:
        yield html.Span(
            "It is for other data. Restore it under Compare to see it.", className="hint"
        )
    basis = result.traffic
    if result.has_layout and basis and basis.trips != "assumed" and not basis.counted_sites:
        yield html.Span(f"on {wording.traffic_in_words(basis)}", className="hint")
    if result.picked is not None:
        if (series := result.points[result.picked].series) in model_named(result.model).solvers:
            yield html.Span(solver_title(series), className="badge")
        yield controls.link_button("Back to the answer", does("pick", value=None))
    if result.has_layout and result.warnings:
        yield controls.link_button(counted(len(result.warnings), "warning"), does("show_notes"))
