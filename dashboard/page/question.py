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
from sensorplan.presentation.questions import question_of, questions_for

FITTING_LETTERS = 35, 45  # in the closed list, of the narrowest and the widest sidebar
MOST_UNFOLDED = 2  # so that the budget is in sight on the smallest screen

LONG_LIST = {
    "width": 440,
    "position": "bottom-start",
    "floatingStrategy": "fixed",  # or it would lengthen the page
    "middlewares": {"flip": False, "shift": {"crossAxis": True}},
}


def panel(view: View, choices: Choices) -> Component:
    question = question_of(view.dataset, view.plan)
    groups = [
        {"group": group, "items": [{"value": each.key, "label": each.text} for each in members]}
        for group, members in groupby(questions_for(view.dataset), lambda each: each.purpose)
    ]
    wide = {"comboboxProps": LONG_LIST, "maxDropdownHeight": 460}
    named = aria(label="Question")
    parts = [
        html.H2("Question"),
        controls.select("question", question.key, None, groups, **named, **wide),
    ]
    if len(question.variants) > 1:
        parts.append(controls.select("question.aim", view.plan.model, "Aim", question.variants))
    cut_off = _in_full(question.text)
    parts.append(hint([*cut_off, (question.preset or view.model).help]))
    own = parameters(view, lambda extra: not extra["tuning"])
    too_long = len(own) > MOST_UNFOLDED or len(question.variants) > 1 or len(view.model.roles) > 1
    if own and (too_long or view.model.options_folded):
        return [*parts, controls.fold("settings", "Options of this question", own, choices)]
    return [*parts, *own]


def _in_full(text: str) -> list[Component]:
    """A question that the closed list cuts off."""
    narrow, wide = FITTING_LETTERS
    look = "on-narrow" if len(text) <= wide else ""
    return [html.B(f"{text}. ", className=look)] if len(text) > narrow else []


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
    removal = does("set", field=f"params.{name}", value=None, redraw=True)
    return [
        controls.row(
            controls.button(f"{title}…", uploads("add", what="table", name=name)),
            controls.link_button(f"Remove its {rows}", removal) if table else None,
        ),
        hint(help),
    ]
