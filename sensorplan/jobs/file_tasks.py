"""The tasks that read a planner's files: into a new study, or into the open one."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from networks.bundled import BUNDLED
from networks.dataset import Dataset, RouteOptions
from networks.errors import InputError, listed
from networks.formats.sources import attach, open_files, open_source, with_counts, with_freeway
from networks.notes import Note
from networks.progress import Stopped
from networks.traffic.pipeline import build_traffic
from networks.validation import changed
from sensorplan.files.rule_files import table_text
from sensorplan.files.sources import download
from sensorplan.files.study_file import is_study_file, read_study_file
from sensorplan.jobs.lifecycle import Edit
from sensorplan.jobs.record import Job
from sensorplan.jobs.rule_tasks import read_rules, with_places, with_prices
from sensorplan.jobs.tasks import AddTask, OpenTask
from sensorplan.runs.case import check_plan
from sensorplan.runs.tracker import Tracker
from sensorplan.study import edits
from sensorplan.study.history import recorded
from sensorplan.study.plan import Origin, Plan
from sensorplan.study.site_rules import carried_over, rules_lost
from sensorplan.study.study import StudyRecord, first_question
from sensorplan.study.uploads import only_upload, uploaded
from solvers.catalogue import model_named
from solvers.core.rules import Rules


def open_study(job: Job, task: OpenTask, tracker: Tracker) -> tuple[Edit, str]:
    workspace = job.workspace
    before = workspace.study(job.order.study)
    owner = job.order.user or before.local.owner
    files = uploaded(workspace, task.upload) if task.upload else []
    if len(files) == 1 and is_study_file(files[0]):
        tracker.progress(f"Reading {files[0].name}")
        study = workspace.add(read_study_file(files[0]), owner)
    elif task.again:
        return _read_again(job, *_read(task, files, tracker), tracker)
    else:
        dataset, origin = _read(task, files, tracker)
        tracker.progress("Saving the study")
        # A planner's own sensor types and prices hold on any network.
        rules = Rules(types=before.plan.rules.types, currency=before.plan.rules.currency)
        plan = Plan(model=first_question(dataset), rules=rules)
        study = StudyRecord.of(dataset, workspace.store_dataset(dataset), origin, plan)
        study = workspace.create(study.locally(owner=owner, upload=task.upload))
    job.name_opened(study.id)
    return lambda study: study, ""


def _read_again(job: Job, dataset: Dataset, origin: Origin, tracker: Tracker) -> tuple[Edit, str]:
    """The study keeps its runs, and the rules whose sites are the same as before."""
    old, key = job.workspace.dataset(job.order.data), job.workspace.store_dataset(dataset)
    added = {
        "demand": old.demand and not dataset.demand,
        "routes": old.routes and not dataset.routes,
        "zone polygons": job.order.origin.zone_polygons,
        "counts": {count.file for count in old.counts} - {count.file for count in dataset.counts},
        "freeway data": old.corridor and not dataset.corridor,
    }
    told = ["The files were read again. Earlier runs keep the data that they were made on."]
    if lost := carried_over(job.order.plan.rules, old, dataset)[1]:
        told.append(rules_lost(lost))
    if gone := [name for name, was_added in added.items() if was_added]:
        told.append(f"Add these to it again: {listed(gone)}.")
    routing = job.order.plan.routing
    try:
        build_traffic(dataset, routing, with_routes=False)
    except InputError:
        routing = changed(routing, zones=None, gateway=(), ignore_count=())
        told.append("The chosen zones and gateways no longer fit, and are dropped.")
    find_routes(job.workspace.dataset(key), routing, key, tracker)

    def edit(study: StudyRecord) -> StudyRecord:
        rules, _ = carried_over(study.plan.rules, old, dataset)
        after = edits.with_plan(study, rules=rules, routing=routing)
        needed = (
            dataset.corridor
            if model_named(study.plan.model).needs == "corridor"
            else dataset.network
        )
        if needed is None:
            after = edits.with_question(after, first_question(dataset))
        return recorded(study, after.with_fields(data=key, origin=origin))

    return edit, " ".join(told)


def _read(task: OpenTask, files: list[Path], tracker: Tracker) -> tuple[Dataset, Origin]:
    options = task.options
    if files:
        tracker.progress(f"Reading {files[0].name}")
        origin = Origin(source=files[0].name, options=options, assembled=len(files) > 1)
        return open_files(files, options, tracker.progress), origin
    if task.bundled is not None:
        if task.bundled not in BUNDLED:
            raise InputError("There is no such bundled network. Choose one from the list.")
        return open_source(task.bundled, progress=tracker.progress), Origin(source=task.bundled)
    origin = Origin(place=task.place, bbox=task.bbox, options=options)
    return download(origin, tracker.progress), origin


def find_routes(dataset: Dataset, routing: RouteOptions, key: str, tracker: Tracker) -> None:
    """For the flows on the map. If it cannot be done now, the first run says why."""
    with suppress(Stopped, InputError):
        build_traffic(dataset, routing, cache_key=key, progress=tracker.progress)


def add_to_study(job: Job, task: AddTask, tracker: Tracker) -> tuple[Edit, str]:
    dataset = job.workspace.dataset(job.order.data)
    is_data = task.what in ("demand", "counts", "routes", "zones", "freeway", "crs")
    edit, text = (_with_data if is_data else _with_rules)(job, task, dataset, tracker)
    return lambda study: recorded(study, edit(study)), text


def _with_rules(job: Job, task: AddTask, dataset: Dataset, tracker: Tracker) -> tuple[Edit, str]:
    file, what = only_upload(job.workspace, task.upload), task.what
    tracker.progress(f"Reading {file.name}")
    if what == "table":
        table = table_text(file)
        return lambda study: edits.with_param(study, task.name or "", table), f"Read {file.name}."
    places, on_reading = read_rules(task, file, dataset, job.order.plan)

    def merged(study: StudyRecord) -> tuple[Rules, list[Note]]:
        if what in ("existing", "fixed", "forbidden"):
            before = any(note.file == file.name for note in study.notes.get(what, ()))
            rules, notes = with_places(
                study.plan.rules, what, places, file.name, read_before=before
            )
        else:
            rules, notes = with_prices(study.plan.rules, places, file.name)
        return rules, [replace(note, file=file.name) for note in (*notes, *on_reading)]

    def edit(study: StudyRecord) -> StudyRecord:
        rules, notes = merged(study)
        study = edits.with_plan(study, rules=rules)
        check_plan(dataset, study.plan)
        others = (note for note in study.notes.get(what, ()) if note.file != file.name)
        return study.with_fields(notes=study.notes | {what: (*others, *notes)})

    first, *rest = merged(job.workspace.study(job.order.study))[1]
    troubles = (note for note in rest if note.kind in ("left-out", "warning"))
    return edit, " ".join(note.text for note in (first, *troubles))


def _with_data(job: Job, task: AddTask, dataset: Dataset, tracker: Tracker) -> tuple[Edit, str]:
    workspace, origin, routing = job.workspace, job.order.origin, job.order.plan.routing
    old = dataset
    if task.what == "crs":
        dataset, text = attach(dataset, options=task.options), "The network is now on the map."
        options = origin.options.model_copy(update={"crs": task.options.crs})
        origin = origin.model_copy(update={"options": options})
    elif task.what == "counts":
        files = uploaded(workspace, task.upload)
        dataset = with_counts(dataset, files, task.options, tracker.progress)
        names = {file.name for file in files}
        origin = origin.model_copy(update={"assembled": True})
        routing = edits.without_ignored(routing, names)
        notes = (n for n in dataset.notes if n.topic == "counts" and n.file in names)
        text = " ".join(note.text for note in notes if note.kind != "assumed")
    elif task.what == "freeway":
        files = uploaded(workspace, task.upload)
        dataset = with_freeway(dataset, files, task.options, tracker.progress)
        origin = origin.model_copy(update={"assembled": True})
        text = f"Read {listed(file.name for file in files)}."
        if lost := carried_over(job.order.plan.rules, old, dataset)[1]:
            text += f" {rules_lost(lost)}"
    else:
        file = only_upload(workspace, task.upload)
        tracker.progress(f"Reading {file.name}")
        part: dict[str, Any] = {task.what: file}
        dataset = attach(dataset, **part, options=task.options, progress=tracker.progress)
        field = "zone_polygons" if task.what == "zones" else task.what
        origin, text = origin.model_copy(update={field: file.name}), f"Read {file.name}."
        routing = routing.model_copy(update={"zones": None, "zone_count": None})
    key = workspace.store_dataset(dataset)
    find_routes(workspace.dataset(key), routing, key, tracker)

    def edit(study: StudyRecord) -> StudyRecord:
        study = edits.with_routing(
            study, **routing.model_dump(include={"zones", "zone_count", "ignore_count"})
        )
        study = study.with_fields(data=key, origin=origin)
        if task.what != "freeway":
            return study
        rules, lost = carried_over(study.plan.rules, old, dataset)
        notes = {} if lost else study.notes  # they tell of files whose rules are gone
        return edits.with_question(
            edits.with_plan(study, rules=rules).with_fields(notes=notes), "freeway"
        )

    return edit, text
