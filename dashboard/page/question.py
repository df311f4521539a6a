"""The sidebar's Question section, made from the catalogue."""

from collections.abc import Callable, Mapping
from itertools import groupby
from typing import Any

from dash import html

from dashboard.page import controls
from dashboard.page.controls import Choices, Component, aria, does, hint, uploads
from dashboard.server.view import View
from networks.errors import counted
from sensorplan.presentation.fields import extra_of
from sensorplan.presentation.questions import Question, question_named, question_of, questions_for
from solvers.catalogue import model_named

MOST_UNFOLDED = 2  # so that the budget is in sight on the smallest screen
NEEDS = {
    "network": "Needs only the roads and their zones.",
    "routes": "Needs counts or a matrix, or assumes traffic.",
    "corridor": "Needs a freeway's speeds or trajectories.",
}


def cards(view: View, _: Choices) -> Component:
    """The dialog. A question whose data the study lacks is shown, and cannot be chosen."""
    asked, offered = question_of(view.dataset, view.plan), questions_for(view.dataset)

    def card(question: Question) -> Component:
        model = model_named(question_named(question.key)[0])
        lacks_roads = view.dataset.network is None and model.needs != "corridor"
        needs = "Needs a road network." if lacks_roads else NEEDS[model.needs]
        about = (question.preset or model).help
        if len(aims := question.variants.values()) > 1:
            about = f"Aims: {'; '.join(aim[0].lower() + aim[1:] for aim in aims)}."
        return html.Button(
            [html.B(question.text), html.Span(about), html.Span(needs, className="hint")],
            className="question",
            disabled=question not in offered,
            **aria(pressed=question == asked),
            **does("ask", value=None if question == asked else question.key),
        )

    groups = groupby(questions_for(None), lambda each: each.purpose)
    return html.Div(
        [html.Section([html.H3(purpose), *map(card, members)]) for purpose, members in groups],
        id="questions",
    )


def panel(view: View, choices: Choices) -> Component:
    question = question_of(view.dataset, view.plan)
    chosen = html.Button(
        [html.B(question.text), html.Span("Change", className="link")],
        id="question",
        className="question",
        **aria(label=f"Change the question: {question.text}"),
        **does("dialog", name="questions"),
    )
    parts: list[Component] = [html.H2("Question"), chosen]
    if len(question.variants) > 1:
        parts.append(controls.select("question.aim", view.plan.model, "Aim", question.variants))
    parts.append(hint((question.preset or view.model).help))
    own = parameters(view, lambda extra: not extra["tuning"])
    too_long = len(own) > MOST_UNFOLDED or len(question.variants) > 1 or len(view.model.roles) > 1
    if own and (too_long or view.model.options_folded):
        return [*parts, controls.fold("settings", "Options of this question", own, choices)]
    return [*parts, *own]


def parameters(view: View, wanted: Callable[[Mapping[str, Any]], bool]) -> list[Component]:
    parts = []
    for name, field in view.model.parameters.model_fields.items():
        extra, value = extra_of(field), view.plan.params.get(name, field.default)
        if not wanted(extra):
            continue
        if extra["widget"] == "table":
            parts += _table(name, str(field.title), str(field.description), value)
        else:
            parts.append(controls.of_field(f"params.{name}", field, value))
        if extra["widget"] == "stretches":
            parts.append(controls.button("Pick a stretch on the map", does("tool", name="stretch")))
    return parts


def _table(name: str, title: str, help: str, table: str) -> list[Component]:
    rows = counted(max(0, table.strip().count("\n")), "row")
    removal = does("set", field=f"params.{name}", value=None)
    return [
        controls.row(
            controls.button(f"{title}…", uploads("add", what="table", name=name)),
            controls.link_button(f"Remove its {rows}", removal) if table else None,
        ),
        hint(help),
    ]
