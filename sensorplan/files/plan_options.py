"""Lays options, named as the command's, over a plan."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from networks.corridor.corridor import Corridor
from networks.dataset import Dataset, RouteOptions
from networks.errors import InputError, listed
from networks.formats.cells import clean_id
from networks.validation import changed
from sensorplan.files.rule_files import table_text
from sensorplan.presentation.typed_numbers import Quantity
from sensorplan.study.edits import rules_with_type
from sensorplan.study.plan import Plan
from solvers.catalogue import MODELS, model_named
from solvers.core.formulation import type_named
from solvers.core.rules import Place, Rules

Given = Mapping[str, Any]
"""Only the options that were given. Lists hold text, and each text may be a list with commas."""

MODEL_FIELDS = {
    name: field
    for model in reversed(MODELS.values())
    for name, field in model.parameters.model_fields.items()
}

# What `clear` can name, and the rule that it returns to its default.
_ROUTING_LISTS = {"gateway": "gateway", "ignore-count": "ignore_count"}
CLEARABLE = _ROUTING_LISTS | {
    "budget": "budget",
    "max-sensors": "max_sensors",
    "fix": "fixed",
    "forbid": "forbidden",
    "forbid-class": "forbidden_classes",
    "existing": "existing",
    "link-costs": "site_costs",
    "class-cost": "class_costs",
}


def plan_with_options(plan: Plan, given: Given) -> Plan:
    """Another question keeps the prices, rules and routes, and none of the old one's settings."""
    model = model_named(given.get("model", plan.model))
    if model.name != plan.model:
        fresh = {"params": {}, "solver": "auto", "front": False}
        plan = changed(plan, model=model.name, rules=changed(plan.rules, buy=()), **fresh)
    params = {
        name: table_text(value) if isinstance(value, Path) else value
        for name, value in options_named(given, MODEL_FIELDS).items()
    }
    routing = options_named(given, RouteOptions.model_fields)
    cleared = [name.replace("_", "-") for name in parts_of(given.get("clear", ()))]
    kept = changed(
        plan.routing, **{_ROUTING_LISTS[name]: () for name in cleared if name in _ROUTING_LISTS}
    )
    if "zones" in routing:
        routing["zones"] = tuple(parts_of(routing["zones"]))
    for name in routing.keys() & _ROUTING_LISTS.values():  # they add to a saved study's own
        routing[name] = tuple(dict.fromkeys((*getattr(kept, name), *routing[name])))
    return changed(
        plan,
        **options_named(given, ("solver", "time_limit", "seed", "front")),
        params=plan.params | params,
        routing=changed(kept, **routing),
        rules=_priced(_cleared(plan.rules, cleared), given),
    )


def _cleared(rules: Rules, names: Iterable[str]) -> Rules:
    for name in names:
        if (rule := CLEARABLE.get(name.replace("_", "-"))) is None:
            raise InputError(f"'{name}' cannot be cleared. Choose from {listed(CLEARABLE, 20)}.")
        if rule in Rules.model_fields:
            rules = changed(rules, **{rule: getattr(Rules(), rule)})
    return rules


def _priced(rules: Rules, given: Given) -> Rules:
    for name, (price, abilities) in given.get("add_type", {}).items():
        rules = rules_with_type(rules, name, price=price, abilities=parts_of(abilities))
    for name, price in given.get("cost", {}).items():
        rules = rules_with_type(rules, type_named(name, rules).name, price=price)
    values = options_named(
        given, ("budget", "max_sensors", "allow_connectors", "partial", "currency")
    )
    if "type" in given:
        values["buy"] = tuple(parts_of(given["type"]))
    barred = (*rules.forbidden_classes, *parts_of(given.get("forbid_class", ())))
    by_class = {**rules.class_costs, **given.get("class_cost", {})}
    return changed(
        rules, **values, class_costs=by_class, forbidden_classes=tuple(dict.fromkeys(barred))
    )


def places_named(texts: Iterable[str], plan: Plan, dataset: Dataset, option: str) -> list[Place]:
    """Links, nodes or metres along the corridor, whichever the plan's question equips."""
    kind, network = model_named(plan.model).sites, dataset.network
    if kind == "cell":
        return [_on_corridor(text, dataset.corridor, option) for text in parts_of(texts)]
    known = {} if network is None else network.link_index if kind == "link" else network.node_index
    names = [name for text in texts for name in ([text] if text in known else parts_of(text))]
    return [
        Place.model_validate({kind: name if name in known else clean_id(name)}) for name in names
    ]


def _on_corridor(text: str, corridor: Corridor | None, option: str) -> Place:
    """Metres, or else a station. A station's number that is also on the road means metres."""
    stations = corridor.station_positions if corridor else {}
    try:
        metres = Quantity(option, unit="m").read(text)
    except InputError:
        if text not in stations:
            raise
        return Place(position_m=stations[text])
    off_road = corridor is not None and metres > corridor.length_m + 1
    return Place(position_m=stations.get(text, metres) if off_road else metres)


def parts_of(texts: str | Iterable[str]) -> list[str]:
    whole = texts if isinstance(texts, str) else ",".join(texts)
    return [part.strip() for part in whole.split(",") if part.strip()]


def options_named(given: Given, names: Iterable[str]) -> dict[str, Any]:
    return {name: given[name] for name in names if name in given}
