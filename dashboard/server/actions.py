"""What the page can do to a study. The browser sends them one at a time, in order."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from dashboard.server import site_edits, traffic_edits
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
from dashboard.server.quantities import TypedNumbers, quantity_at
from dashboard.server.view import View, zones_and_demand
from networks.dataset import ReadOptions
from networks.errors import InputError
from networks.validation import changed, validated
from sensorplan.analysis.sensitivity import Sweep
from sensorplan.jobs import lifecycle
from sensorplan.jobs.tasks import Task
from sensorplan.presentation.typed_numbers import Quantity
from sensorplan.runs.case import check_plan
from sensorplan.study import edits, history
from sensorplan.study.study import StudyRecord
from sensorplan.study.workspace import Workspace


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
        if (after.plan, after.data) != (study.plan, study.data):
            check_plan(workspace.dataset(after.data), after.plan)
        if after.plan.routing != study.plan.routing:
            zones_and_demand(workspace, after.data, after.plan.routing)
        return after if action.do == "undo" else history.recorded(study, after)

    return workspace.update(study_id, edit)


def _edited(view: View, action: Action, typed: TypedNumbers) -> StudyRecord:
    study = view.study
    match action:
        case SetField():
            return with_field(view, action.field, typed.read(action.field, action.value))
        case MarkSites():
            return site_edits.mark(view, action)
        case ClearRule():
            return site_edits.clear(view, action)
        case AddType():
            return _add_type(view, action.value, typed)
        case RemoveType():
            return edits.without_type(study, action.name)
        case PickPoint():
            return _pick(view, action)
        case AddStretch():
            return site_edits.add_stretch(view, action)
        case PlaceCorridor():
            return site_edits.place_corridor(view, action)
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
            return history.undone(study)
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
    return validated(_Asked, {"task": values}).task


class _Asked(BaseModel):
    task: Task


def _swept_values(setting: str, text: str, typed: TypedNumbers) -> list[str]:
    name = setting.replace("-", "_")
    quantity = quantity_at(f"routing.{name}") or quantity_at(f"params.{name}")
    if quantity is None:
        return Quantity("Its values").parts(text)
    return [f"{value:.15g}" for value in typed.read_several(quantity, text)]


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
    result = view.workspace.result(view.study.id, run.id)
    if action.value is not None and action.value not in range(len(result.points)):
        raise InputError("That point is not on this run's chart. Reload the page.")
    is_answer = action.value is None or result.points[action.value].sensors == result.sensors
    return view.study.with_run(changed(run, picked=None if is_answer else action.value))
