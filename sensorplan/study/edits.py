"""A planner's edits, each a function from a study to a study."""

from collections.abc import Collection, Sequence
from typing import Any

from networks.counts import row_of
from networks.dataset import RouteOptions
from networks.errors import InputError, counted
from networks.validation import changed, validated
from sensorplan.study.plan import Plan
from sensorplan.study.study import RunRecord, StudyRecord
from solvers.catalogue import model_named
from solvers.core.formulation import bought_types, type_named
from solvers.core.model import Model
from solvers.core.rules import Rules
from solvers.core.sensors import SensorType

SUGGESTED_SENSORS = 10


def with_plan(study: StudyRecord, **values: Any) -> StudyRecord:
    return study.with_fields(plan=changed(study.plan, **values))


def with_rules(study: StudyRecord, **values: Any) -> StudyRecord:
    if "buy" in values:
        study = with_plan(study, rules=_with_existing_typed(study.plan))
    if "max_sensors" in values:
        study = study.locally(limit_suggested=False)
    elif values.get("budget") is not None and study.local.limit_suggested:
        return with_rules(study, **values, max_sensors=None)
    return with_plan(study, rules=changed(study.plan.rules, **values))


def with_routing(study: StudyRecord, /, **values: Any) -> StudyRecord:
    return with_plan(study, routing=changed(study.plan.routing, **values))


def with_counts_switched(study: StudyRecord, rows: Collection[str], *, on: bool) -> StudyRecord:
    """By file and row, so all parts of a line go together."""
    others = [each for each in study.plan.routing.ignore_count if row_of(each) not in rows]
    return with_routing(study, ignore_count=(*others, *(() if on else sorted(rows))))


def without_ignored(routing: RouteOptions, files: Collection[str]) -> RouteOptions:
    """The rows of a file that is replaced or removed are no longer those that were switched off."""
    kept = (each for each in routing.ignore_count if each.rpartition(":")[0] not in files)
    return changed(routing, ignore_count=tuple(kept))


def with_gateway(
    study: StudyRecord, node: str, vehicles: float, *, added: bool = False
) -> StudyRecord:
    """0 removes it. One that the planner has `added` then leaves no entry behind."""
    others = [each for each in study.plan.routing.gateway if each.rpartition("=")[0] != node]
    entry = () if added and not vehicles else (f"{node}={vehicles:g}",)
    return with_routing(study, gateway=(*others, *entry))


def with_param(study: StudyRecord, name: str, value: Any) -> StudyRecord:
    """Only values that differ from the defaults are kept. None restores the default."""
    model = model_named(study.plan.model)
    params = {k: v for k, v in (study.plan.params | {name: value}).items() if v is not None}
    checked = validated(model.parameters, params, model.name)
    return with_plan(study, params=checked.model_dump(mode="json", exclude_defaults=True))


def with_question(study: StudyRecord, name: str, buy: Sequence[str] = ()) -> StudyRecord:
    """Prices, rules and the types to buy carry over. Each question remembers its settings."""
    model, plan, local = model_named(name), study.plan, study.local
    remembered = local.params_by_model | {plan.model: plan.params}
    limit = None if local.limit_suggested else plan.rules.max_sensors
    needs_limit = model.budgeted and not model.own_front
    suggested = needs_limit and limit is None and plan.rules.budget is None
    chosen = local.type_by_ability | _chosen_types(plan)
    rules = changed(
        _with_existing_typed(plan),
        buy=tuple(buy) or _to_buy(model, plan.rules, chosen),
        max_sensors=SUGGESTED_SENSORS if suggested else limit,
    )
    study = study.locally(
        params_by_model=remembered, limit_suggested=suggested, type_by_ability=chosen
    )
    params = remembered.get(name, {})
    return with_plan(
        study, model=name, rules=rules, params=params, solver="auto", front=needs_limit
    )


def _chosen_types(plan: Plan) -> dict[str, str]:
    """By ability. A type that makes it another question, as a monitor does, is no choice."""
    model = model_named(plan.model)
    bought = zip(model.roles, bought_types(model, plan.rules), strict=True)
    return {role.ability: kind.name for role, kind in bought if not _is_preset(model, kind)}


def _to_buy(model: Model, rules: Rules, chosen: dict[str, str]) -> tuple[str, ...]:
    types = {kind.name: kind for kind in rules.types if not _is_preset(model, kind)}
    wanted = [types.get(chosen.get(role.ability, "")) for role in model.roles]
    names = [
        kind.name if kind and kind.can(role.ability) else role.default_type
        for role, kind in zip(model.roles, wanted, strict=True)
    ]
    usual = names == [role.default_type for role in model.roles]
    return () if usual or len(set(names) & set(types)) < len(names) else tuple(names)


def _is_preset(model: Model, kind: SensorType) -> bool:
    return any(kind.can(preset.ability) for preset in model.presets)


def _with_existing_typed(plan: Plan) -> Rules:
    """One without a type is of the type being bought, and must not change when that does."""
    model, rules = model_named(plan.model), plan.rules
    usual = {"type": bought_types(model, rules)[-1].name}
    typed = (
        place.model_copy(update=usual)
        if place.type is None and place.kind == model.sites
        else place
        for place in rules.existing
    )
    return changed(rules, existing=tuple(typed))


def with_type(study: StudyRecord, name: str, **values: Any) -> StudyRecord:
    return with_plan(study, rules=rules_with_type(study.plan.rules, name, **values))


def rules_with_type(rules: Rules, name: str, **values: Any) -> Rules:
    """Changes a sensor type, or adds it. A price that is given is the user's own."""
    old = next((k for k in rules.types if k.name.casefold() == name.strip().casefold()), None)
    own = {"price_origin": "user"} if "price" in values else {}
    fields = {**(dict(old) if old else {"name": name.strip()}), **values, **own}
    new = validated(SensorType, fields, f"a {name.strip() or 'sensor type'}")
    if not new.abilities:
        raise InputError(f"A {new.name} must be able to do something. Give it an ability.")
    types = tuple(new if kind is old else kind for kind in rules.types)
    return changed(rules, types=types if old else (*types, new))


def without_type(study: StudyRecord, name: str) -> StudyRecord:
    rules = study.plan.rules
    kind = type_named(name, rules)
    places = (*rules.fixed, *rules.existing, *rules.site_costs)
    if users := sum((place.type or "").casefold() == kind.name.casefold() for place in places):
        raise InputError(f"{counted(users, 'rule')} still name the {kind.name}. Remove them first.")
    types = tuple(other for other in rules.types if other != kind)
    return with_rules(study, types=types, buy=tuple(n for n in rules.buy if n != kind.name))


def renamed(study: StudyRecord, run: RunRecord, name: str) -> StudyRecord:
    if any(other.name == name.strip() and other.id != run.id for other in study.runs):
        raise InputError(f"Another run is called '{name.strip()}'. Choose another name.")
    return study.with_run(changed(run, name=name.strip()))


def restored(study: StudyRecord, run: RunRecord) -> StudyRecord:
    """With the run's data and settings, and the run on the map."""
    study = study.locally(limit_suggested=False)
    return study.with_fields(plan=run.plan, data=run.data, origin=run.origin, shown=run.id)


def without_run(study: StudyRecord, run: RunRecord) -> StudyRecord:
    runs = tuple(other for other in study.runs if other.id != run.id)
    last = runs[-1].id if runs else None
    return study.with_fields(runs=runs, shown=last if study.shown == run.id else study.shown)
