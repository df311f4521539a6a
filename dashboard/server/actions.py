"""What the page can do to a study. The browser sends them one at a time, in order."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from dashboard.server.mapdata import place_at, sites_of
from dashboard.server.quantities import TypedNumbers, quantity_at
from dashboard.server.view import View, zones_and_demand
from networks.dataset import ReadOptions, RouteOptions
from networks.errors import InputError
from networks.validation import changed, validated
from sensorplan.analysis.sensitivity import Sweep
from sensorplan.jobs import lifecycle
from sensorplan.jobs.tasks import Task
from sensorplan.presentation.questions import question_named
from sensorplan.presentation.typed_numbers import Quantity
from sensorplan.runs.case import check_plan
from sensorplan.study import edits
from sensorplan.study.plan import Plan
from sensorplan.study.stretches import stretch_between
from sensorplan.study.study import Study
from sensorplan.study.workspace import Workspace
from solvers.core.formulation import bought_types, type_named


class Action(BaseModel):
    """Each kind of action reads the fields that it needs."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    do: str
    field: str = ""
    value: Any = None
    name: str = ""
    run: str = ""
    mark: Literal["fixed", "forbidden", "existing"] | None = None
    toggle: bool = False
    sites: tuple[int, ...] = ()
    points: tuple[tuple[float, float], ...] = ()
    task: Mapping[str, Any] = {}


def act(
    workspace: Workspace, study_id: str, sent: Mapping[str, Any], user: str, typed: TypedNumbers
) -> Study:
    """An action that is refused changes nothing."""
    action = _with_numbers(validated(Action, sent), typed)
    if action.do == "start":
        return lifecycle.start(workspace, study_id, _task_of(action.task, typed), user)
    if action.do == "stop":
        lifecycle.stop(workspace, workspace.study(study_id))
        return workspace.study(study_id)
    if action.do not in EDITS:
        raise InputError("The page is out of step with the server. Reload it.")

    def edit(study: Study) -> Study:
        after = EDITS[action.do](View(workspace, study), action)
        if after.plan != study.plan:
            check_plan(workspace.dataset(after.data), after.plan)
        if after.plan.routing != study.plan.routing:
            zones_and_demand(workspace, after.data, after.plan.routing)
        return after

    return workspace.update(study_id, edit)


def _with_numbers(action: Action, typed: TypedNumbers) -> Action:
    value = action.value
    if action.do == "set":
        value = typed.read(action.field, value)
    elif action.do == "add_type" and isinstance(value, dict):
        value = value | {"price": typed.read("local.type_price", value.get("price"))}
    return action.model_copy(update={"value": value})


def _task_of(sent: Mapping[str, Any], typed: TypedNumbers) -> Task:
    def given(fields: Mapping[str, Any], start: str) -> dict[str, Any]:
        read = {
            name: value if name == "budgets" else typed.read(start + name, value)
            for name, value in fields.items()
        }
        return {name: value for name, value in read.items() if value not in (None, "")}

    values = given(sent, "local.")
    if isinstance(options := values.get("options"), dict):
        values["options"] = validated(ReadOptions, given(options, "local.read_"))
    if values.get("kind") == "sweep":
        sweep = {name: values.pop(name) for name in ("vary", "values", "seeds") if name in values}
        tried = _swept_values(str(sweep.get("vary")), str(sweep.get("values", "")), typed)
        values["sweep"] = validated(Sweep, sweep | {"values": tried})
    if "budgets" in values and (yearly := quantity_at("local.budgets")):
        values["budgets"] = typed.read_several(yearly, str(values["budgets"]))
    if isinstance(values.get("percent"), int | float):
        values["rate"] = max(-1, min(values.pop("percent"), 101)) / 100  # no overflow
    try:
        return TypeAdapter(Task).validate_python(values)
    except ValidationError as error:
        first = error.errors()[0]
        name = [part for part in first["loc"] if isinstance(part, str)][-1:] or ["request"]
        raise InputError(f"Check the {name[0]}. {first['msg']}.") from None


def _swept_values(setting: str, text: str, typed: TypedNumbers) -> list[str]:
    name = setting.replace("-", "_")
    quantity = quantity_at(f"routing.{name}") or quantity_at(f"params.{name}")
    if quantity is None:
        return Quantity("Its values").parts(text)
    return [f"{value:.15g}" for value in typed.read_several(quantity, text)]


def _set(view: View, action: Action) -> Study:
    study, rules = view.study, view.plan.rules
    group, _, name = action.field.partition(".")
    value = None if action.value == "" else action.value
    match group:
        case "study" if name in ("name", "side"):
            return changed(study, **{name: value})
        case "plan" if name in ("solver", "time_limit", "seed", "front"):
            return edits.with_plan(study, **_or_default(Plan, name, value))
        case "question":
            return edits.with_question(study, *question_named(str(value)))
        case "params":
            return edits.with_param(study, name, value)
        case "routing":
            if name == "zones" and value is not None:
                value = [zone.strip() for zone in str(value).split(",") if zone.strip()] or None
            return edits.with_routing(study, **_or_default(RouteOptions, name, value))
        case "rules" if name in _SIMPLE_RULES:
            return edits.with_rules(study, **{name: value})
        case "price" if value is None:
            raise InputError(NO_PRICE)
        case "price" | "abilities":
            return edits.with_type(study, type_named(name, rules).name, **{group: value})
        case "class_cost":
            prices = {k: v for k, v in (rules.class_costs | {name: value}).items() if v is not None}
            return edits.with_rules(study, class_costs=prices)
        case "buy":
            names = {str(at): kind.name for at, kind in enumerate(bought_types(view.model, rules))}
            return edits.with_rules(study, buy=tuple((names | {name: value}).values()))
        case "run_name":
            return edits.renamed(study, study.run_called(name), str(value or ""))
    raise InputError("The page is out of step with the server. Reload it.")


_SIMPLE_RULES = ("budget", "max_sensors", "partial", "allow_connectors", "forbidden_classes")

NO_PRICE = "A sensor needs a price. Type 0 if it costs nothing."


def _or_default(settings: type[BaseModel], name: str, value: Any) -> dict[str, Any]:
    """An emptied field goes back to its default."""
    field = settings.model_fields.get(name)
    return {name: field.default if value is None and field else value}


def _mark(view: View, action: Action) -> Study:
    study, sites, mark = view.study, sites_of(view), action.mark
    kind = None
    if mark == "existing":
        usual = bought_types(view.model, view.plan.rules)[-1].name
        kind = type_named(action.name or usual, view.plan.rules).name
    places = {site: place_at(sites, site, kind) for site in action.sites}
    if mark == "fixed" and not view.plan.rules.allow_connectors:
        virtual = sites.virtual()
        if places and all(virtual[site] for site in places):
            raise InputError(
                "That is a zone's connector, not a road, so it takes no sensor. "
                "To use it, allow sensors on connectors under Link rules."
            )
        places = {site: place for site, place in places.items() if not virtual[site]}
    if len(places) > 1 and mark in ("fixed", "forbidden"):  # a box does not uproot what stands
        standing = edits.marked(study, sites, "existing")
        places = {site: place for site, place in places.items() if site not in standing}
    if action.toggle and mark and places.keys() <= edits.marked(study, sites, mark):
        mark = None
    return edits.with_marks(study, sites, list(places.values()), mark)


def _clear(view: View, action: Action) -> Study:
    topic = action.mark or "costs"
    study = view.study.with_fields(notes={k: v for k, v in view.study.notes.items() if k != topic})
    if action.mark is None:
        return edits.with_rules(study, site_costs=())
    return edits.replacing_marks(study, **{action.mark: ()})


def _add_type(view: View, action: Action) -> Study:
    values = action.value if isinstance(action.value, dict) else {}
    name = str(values.get("name") or "").strip()
    if not name or any(kind.name.casefold() == name.casefold() for kind in view.plan.rules.types):
        raise InputError("Give the new type a name that no other type has.")
    if values.get("price") in (None, ""):
        raise InputError(NO_PRICE)
    fields = {"price": values.get("price"), "abilities": values.get("abilities") or ()}
    return edits.with_type(view.study, name, **fields)


def _pick(view: View, action: Action) -> Study:
    run = view.run
    if run is None or view.live_version:
        raise InputError("Wait for the run to end, or stop it, and then pick a point.")
    count = len(view.workspace.result(view.study.id, run.id).points)
    if action.value is not None and action.value not in range(count):
        raise InputError("That point is not on this run's chart. Reload the page.")
    return view.study.with_run(changed(run, picked=action.value))


def _add_stretch(view: View, action: Action) -> Study:
    network = view.dataset.network
    if network is None or len(action.sites) != 2:
        raise InputError("Click the stretch's first link, and then its last.")
    first, last = (place_at(sites_of(view), site).link or "" for site in action.sites)
    stretches = [
        *view.plan.params.get("target", ()),
        ";".join(stretch_between(network, first, last)),
    ]
    return edits.with_param(view.study, "target", list(dict.fromkeys(stretches)))


def _place_corridor(view: View, action: Action) -> Study:
    from networks.corridor.line import line_between

    dataset = view.dataset
    if dataset.network is None or dataset.corridor is None or len(action.points) != 2:
        raise InputError(
            "Open a network, add freeway data to it, and click the corridor's two ends."
        )
    corridor = replace(dataset.corridor, lonlat=line_between(dataset.network, *action.points))
    key = view.workspace.store_dataset(replace(dataset, corridor=corridor))
    # The line changes no answer, so the runs on this data keep up with it.
    runs = (
        changed(run, data=key) if run.data == view.study.data else run for run in view.study.runs
    )
    return view.study.with_fields(data=key, runs=tuple(runs))


def _on_run(edit: Callable[..., Study]) -> Callable[[View, Action], Study]:
    return lambda view, action: edit(view.study, view.study.run_called(action.run))


EDITS: dict[str, Callable[[View, Action], Study]] = {
    "set": _set,
    "mark": _mark,
    "clear": _clear,
    "undo": lambda view, _: edits.undone(view.study),
    "dismiss": lambda view, _: view.study.locally(notice=None),
    "add_type": _add_type,
    "remove_type": lambda view, action: edits.without_type(view.study, action.name),
    "pick": _pick,
    "add_stretch": _add_stretch,
    "place_corridor": _place_corridor,
    "show_run": _on_run(lambda study, run: study.with_fields(shown=run.id)),
    "restore_run": _on_run(edits.restored),
    "delete_run": _on_run(edits.without_run),
}
