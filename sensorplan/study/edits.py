"""A planner's edits, each a function from a study to a study."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, Literal

from networks.counts import row_of
from networks.dataset import RouteOptions
from networks.errors import InputError, counted
from networks.validation import changed, validated
from sensorplan.study.study import Marks, RunRecord, StudyRecord
from solvers.catalogue import model_named
from solvers.core.formulation import Sites, type_named
from solvers.core.rules import Place, Rules
from solvers.core.sensors import SensorType

Mark = Literal["fixed", "forbidden", "existing"]
MARKS: tuple[Mark, ...] = ("fixed", "forbidden", "existing")

UNDO_STEPS = 30
UNDO_PLACES = 50_000  # in all steps together, so that a study stays quick to save
SUGGESTED_SENSORS = 10


def with_plan(study: StudyRecord, **values: Any) -> StudyRecord:
    return study.with_fields(plan=changed(study.plan, **values))


def with_rules(study: StudyRecord, **values: Any) -> StudyRecord:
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
    """Prices, budget and link rules carry over. Each question remembers its own settings."""
    model, plan, local = model_named(name), study.plan, study.local
    remembered = local.params_by_model | {plan.model: plan.params}
    limit = None if local.limit_suggested else plan.rules.max_sensors
    needs_limit = model.budgeted and not model.own_front
    suggested = needs_limit and limit is None and plan.rules.budget is None
    rules = changed(
        plan.rules, buy=tuple(buy), max_sensors=SUGGESTED_SENSORS if suggested else limit
    )
    study = study.locally(params_by_model=remembered, limit_suggested=suggested)
    params = remembered.get(name, {})
    return with_plan(
        study, model=name, rules=rules, params=params, solver="auto", front=needs_limit
    )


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


def with_marks(
    study: StudyRecord, sites: Sites, places: Sequence[Place], mark: Mark | None
) -> StudyRecord:
    """Each of these sites takes this mark in place of any other. None frees them."""
    chosen = {site for site, _ in sites.located(places)}
    marks: dict[str, Any] = {
        name: _without(getattr(study.plan.rules, name), sites, chosen) for name in MARKS
    }
    if mark is not None:
        marks[mark] = tuple(dict.fromkeys((*marks[mark], *places)))
    return replacing_marks(study, **marks)


def marked(study: StudyRecord, sites: Sites, mark: Mark) -> set[int]:
    return {site for site, _ in sites.located(getattr(study.plan.rules, mark))}


def replacing_marks(study: StudyRecord, **marks: Any) -> StudyRecord:
    """As one step that can be undone."""
    rules = study.plan.rules
    if all(getattr(rules, name) == places for name, places in marks.items()):
        return study
    steps = [*study.local.undo, Marks(**{name: getattr(rules, name) for name in MARKS})]
    sizes = [sum(len(places) for _, places in step) for step in steps]
    while len(steps) > UNDO_STEPS or (len(steps) > 1 and sum(sizes) > UNDO_PLACES):
        del steps[0], sizes[0]
    return with_rules(study, **marks).locally(undo=tuple(steps))


def undone(study: StudyRecord) -> StudyRecord:
    if not study.local.undo:
        return study
    return with_rules(study, **dict(study.local.undo[-1])).locally(undo=study.local.undo[:-1])


def _without(places: Iterable[Place], sites: Sites, chosen: set[int]) -> tuple[Place, ...]:
    return tuple(p for p in places if p.kind != sites.kind or sites.site_of(p) not in chosen)


def as_rule(place: Place, mark: Mark, usual_type: str | None = None) -> Place:
    """A place from a file, with only what the rule needs."""
    where = {"link": place.link, "node": place.node, "position_m": place.position_m}
    if mark == "forbidden":
        return Place.model_validate(where)
    how = {"end": place.end, "both_directions": place.both_directions}
    return Place.model_validate(where | how | {"type": place.type or usual_type})


def renamed(study: StudyRecord, run: RunRecord, name: str) -> StudyRecord:
    if any(other.name == name.strip() and other.id != run.id for other in study.runs):
        raise InputError(f"Another run is called '{name.strip()}'. Choose another name.")
    return study.with_run(changed(run, name=name.strip()))


def restored(study: StudyRecord, run: RunRecord) -> StudyRecord:
    """With the run's data and settings, and the run on the map. The link rules can be undone."""
    marks = {name: getattr(run.plan.rules, name) for name in MARKS}
    study = replacing_marks(study, **marks).locally(limit_suggested=False)
    return study.with_fields(plan=run.plan, data=run.data, origin=run.origin, shown=run.id)


def without_run(study: StudyRecord, run: RunRecord) -> StudyRecord:
    runs = tuple(other for other in study.runs if other.id != run.id)
    last = runs[-1].id if runs else None
    return study.with_fields(runs=runs, shown=last if study.shown == run.id else study.shown)
