"""Words a message's remedies: as flags, as keywords, or as the page's controls."""

import shlex
from collections.abc import Callable

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from networks.dataset import ReadOptions, RouteOptions
from networks.messages import Message, Remedy
from sensorplan.presentation.fields import extra_of
from solvers.catalogue import MODELS

_SOLVER_TITLES = {
    "auto": "Automatic",
    "search": "Local search",
    "meta-raps": "Meta-RaPS",
    "greedy1": "Greedy 1",
    "greedy2": "Greedy 2",
    "tabu": "Tabu search",
    "differentiating-first": "Differentiating first",
    "k-means": "k-means",
    "uniform": "Even spacing",
}
# The controls that are not made from a setting's field. Other options have none.
_CONTROLS = {
    "model": "Question",
    "budget": "Budget",
    "max_sensors": "Most new sensors",
    "time_limit": "Time limit",
    "solver": "Method",
    "front": "Also draw what smaller budgets buy",
    "partial": "Serve the rest if some routes are blocked",
    "allow_connectors": "Allow sensors on zone connectors",
    "demand": "Add data",
    "routes": "Add data",
    "counts": "Add data",
}


def solver_title(name: str) -> str:
    return _SOLVER_TITLES.get(name, name.capitalize())


def remedies_of(text: str) -> tuple[Remedy, ...]:
    return Message(text).remedies


def with_flags(text: str) -> str:
    """Keep the largest pairs (--demand-share 0.8)."""
    return _worded(text, _flag)


def with_keywords(text: str) -> str:
    """Keep the largest pairs (demand_share=0.8)."""
    return _worded(text, _keyword)


def with_controls(text: str) -> str:
    """Keep the largest pairs (“Share of trips to keep”: 0.8)."""
    return _worded(text, _control)


def _worded(text: str, word: Callable[[Remedy], str]) -> str:
    hints = "; ".join(dict.fromkeys(filter(None, map(word, remedies_of(text)))))
    return f"{text.removesuffix('.')} ({hints})." if hints else str(text)


def _flag(remedy: Remedy) -> str:
    flag = f"--{remedy.option.replace('_', '-')}"
    if remedy.value is False:
        return f"leave out {flag}"
    bare = remedy.value is None or remedy.value is True
    return flag if bare else f"{flag} {shlex.quote(str(remedy.value))}"


def _keyword(remedy: Remedy) -> str:
    if remedy.value is False:
        return f"leave out {remedy.option}="
    return f"{remedy.option}={'' if remedy.value is None else repr(remedy.value)}"


def _control(remedy: Remedy) -> str:
    field, value = _field_named(remedy.option), remedy.value
    if not (title := field.title if field else _CONTROLS.get(remedy.option)):
        return ""
    if value is None or isinstance(value, bool):
        return f"{ {True: 'tick ', False: 'untick ', None: ''}[value] }“{title}”"
    if remedy.option == "model":
        value = MODELS[str(value)].question if value in MODELS else value
    elif remedy.option == "solver":
        value = solver_title(str(value))
    elif field:
        value = extra_of(field).get("labels", {}).get(value, value)
    return f"“{title}”: {value}"


def _field_named(option: str) -> FieldInfo | None:
    settings: list[type[BaseModel]] = [ReadOptions, RouteOptions]
    settings += (model.parameters for model in MODELS.values())
    return next(
        (each.model_fields[option] for each in settings if option in each.model_fields), None
    )
