"""What the page can do to a study. The browser sends them one at a time, in order."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import TypeAdapter, ValidationError

from dashboard.server import traffic_edits
from dashboard.server.action_types import (
    OUT_OF_STEP,
    Action,
    AddStretch,
    AddType,
    ClearRule,
    MarkSites,
    NewType,
    PickPoint,
    PlaceCorridor,
    PlaceGateway,
    PlainAction,
    RemoveCounts,
    RemoveType,
    RunAction,
    SetField,
    StartJob,
    SwitchCounts,
    action_of,
)
from dashboard.server.field_edits import NO_PRICE, with_field
from dashboard.server.mapdata import place_at, sites_of
from dashboard.server.quantities import TypedNumbers, quantity_at
from dashboard.server.view import View, zones_and_demand
from networks.dataset import ReadOptions
from networks.errors import InputError
from networks.stretches import stretch_between
from networks.validation import changed, validated
from sensorplan.analysis.sensitivity import Sweep
from sensorplan.jobs import lifecycle
from sensorplan.jobs.tasks import Task
from sensorplan.presentation.typed_numbers import Quantity
from sensorplan.runs.case import check_plan
from sensorplan.study import edits
from sensorplan.study.study import StudyRecord
from sensorplan.study.workspace import Workspace
from solvers.core.formulation import bought_types, type_named


def act(
    workspace: Workspace, study_id: str, sent: Mapping[str, Any], user: str, typed: TypedNumbers
) -> StudyRecord:
    """An action that is refused changes nothing."""
    action = action_of(sent)
    if isinstance(action, StartJob):
        return lifecycle.start(workspace, study_id, _task_of(action.task, typed), user)
    if action.do == "stop":
        lifecycle.stop(workspace, workspace.study(study_id))
        return workspace.study(study_id)

    def edit(study: StudyRecord) -> StudyRecord:
        after = _edited(View(workspace, study), action, typed)
        if after.plan != study.plan:
            check_plan(workspace.dataset(after.data), after.plan)
        if after.plan.routing != study.plan.routing:
            zones_and_demand(workspace, after.data, after.plan.routing)
        return after

    return workspace.update(study_id, edit)


def _edited(view: View, action: Action, typed: TypedNumbers) -> StudyRecord:
    study = view.study
    match action:
        case SetField():
            return with_field(view, action.field, typed.read(action.field, action.value))
        case MarkSites():
            return _mark(view, action)
        case ClearRule():
            return _clear(view, action)
        case AddType():
            return _add_type(view, action.value, typed)
        case RemoveType():
            return edits.without_type(study, action.name)
        case PickPoint():
            return _pick(view, action)
        case AddStretch():
            return _add_stretch(view, action)
        case PlaceCorridor():
            return _place_corridor(view, action)
        case SwitchCounts():
            return traffic_edits.switch_counts(view, action)
        case RemoveCounts():
            return traffic_edits.remove_counts(view, action)
        case PlaceGateway():
            return traffic_edits.place_gateway(view, action)
        case RunAction(do="show_run"):
            return study.with_fields(shown=study.run_called(action.run).id)
        case RunAction():
            change = edits.restored if action.do == "restore_run" else edits.without_run
            return change(study, study.run_called(action.run))
        case PlainAction(do="undo"):
            return edits.undone(study)
        case PlainAction(do="dismiss"):
            return study.locally(notice=None)
    raise InputError(OUT_OF_STEP)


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


def _mark(view: View, action: MarkSites) -> StudyRecord:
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


def _clear(view: View, action: ClearRule) -> StudyRecord:
    topic = action.mark or "costs"
    study = view.study.with_fields(notes={k: v for k, v in view.study.notes.items() if k != topic})
    if action.mark is None:
        return edits.with_rules(study, site_costs=())
    return edits.replacing_marks(study, **{action.mark: ()})


def _add_type(view: View, new: NewType, typed: TypedNumbers) -> StudyRecord:
    name, price = (new.name or "").strip(), typed.read("local.type_price", new.price)
    if not name or any(kind.name.casefold() == name.casefold() for kind in view.plan.rules.types):
        raise InputError("Give the new type a name that no other type has.")
    if price is None:
        raise InputError(NO_PRICE)
    return edits.with_type(view.study, name, price=price, abilities=new.abilities or ())


def _pick(view: View, action: PickPoint) -> StudyRecord:
    run = view.run
    if run is None or view.live_version:
        raise InputError("Wait for the run to end, or stop it, and then pick a point.")
    count = len(view.workspace.result(view.study.id, run.id).points)
    if action.value is not None and action.value not in range(count):
        raise InputError("That point is not on this run's chart. Reload the page.")
    return view.study.with_run(changed(run, picked=action.value))


def _add_stretch(view: View, action: AddStretch) -> StudyRecord:
    network = view.dataset.network
    if network is None or len(action.sites) != 2:
        raise InputError("Click the stretch's first link, and then its last.")
    first, last = (place_at(sites_of(view), site).link or "" for site in action.sites)
    stretches = [
        *view.plan.params.get("target", ()),
        ";".join(stretch_between(network, first, last)),
    ]
    return edits.with_param(view.study, "target", list(dict.fromkeys(stretches)))


def _place_corridor(view: View, action: PlaceCorridor) -> StudyRecord:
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
