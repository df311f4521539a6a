"""Messages name the command's options. The page names its own controls instead."""

import re
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from networks.dataset import ReadOptions, RouteOptions
from sensorplan.presentation.fields import extra_of, value_type
from solvers.catalogue import MODELS

_SETTINGS: list[type[BaseModel]] = [
    ReadOptions,
    RouteOptions,
    *(model.parameters for model in MODELS.values()),
]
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
_FIELDS = {name: field for settings in _SETTINGS for name, field in settings.model_fields.items()}
_CONTROLS = {
    "budget": "Budget",
    "max_sensors": "Most new sensors",
    "time_limit": "Time limit",
    "solver": "Method",
    "front": "Also draw what smaller budgets buy",
    "partial": "Serve the rest",
    "allow_connectors": "Allow sensors on zone connectors",
    "demand": "Add data",
    "routes": "Add data",
} | {name: str(field.title) for name, field in _FIELDS.items()}
_VALUES: dict[str, dict[str, str]] = {"solver": _SOLVER_TITLES, "zones": {"all": "all"}} | {
    name: {each: extra_of(field).get("labels", {}).get(each, each) for each in get_args(kind)}
    for name, field in _FIELDS.items()
    if get_origin(kind := value_type(field)) is Literal
}

# The sentence around these already says all that the page needs.
_ASIDE = re.compile(r" \(--(partial|type|crs|bbox|target [^)]*|budget|max-sensors)\)")
_OPTION = re.compile(
    r"(?<![\w-])(?P<verb>[Gg]ive )?--(?P<name>[a-z][a-z-]*[a-z])"
    r"(?: (?P<value>\d+(?:\.\d+)?|[a-z][a-z/-]*)(?P<other> or [a-z][a-z-]*)?)?"
)
_REFUSED = re.compile(r"^The ([a-z ]+?)(?: of [a-z-]+)?(?= cannot be )")
_MODEL = re.compile(r"(?<=with )(" + "|".join(name for name in MODELS if "-" in name) + r")(?=\.)")


def solver_title(name: str) -> str:
    return _SOLVER_TITLES.get(name, name.capitalize())


def for_page(message: str) -> str:
    if (refused := _REFUSED.match(message)) and (
        title := _CONTROLS.get(refused[1].replace(" ", "_"))
    ):
        message = f"“{title}”{message[refused.end() :]}"
    message = message.replace("(--zones all gives all)", "(see “Zones and routes”)")
    message = _MODEL.sub(lambda name: f"the question “{MODELS[name[0]].question}”", message)
    return _OPTION.sub(_control, _ASIDE.sub("", message))


def _control(option: re.Match[str]) -> str:
    name, value = option["name"].replace("-", "_"), option["value"] or ""
    if name not in _CONTROLS:
        return option[0]
    title, choices = f"“{_CONTROLS[name]}”", _VALUES.get(name, {})
    verb = {"give ": "set ", "Give ": "Set "}.get(option["verb"], "")
    if not (value in choices or value[:1].isdigit()):
        return verb + title + option.string[option.end("name") : option.end()]
    other = (option["other"] or "").removeprefix(" or ")
    # A message that offers two values has named them both in words.
    if other in choices:
        return verb + title
    return (
        f"{verb}{title}{' to' if verb else ':'} {choices.get(value, value)}{option['other'] or ''}"
    )
