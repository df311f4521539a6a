"""The tasks that read a planner's files: into a new study, or into the open one."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from networks.bundled import BUNDLED
from networks.dataset import Dataset, ReadOptions, RouteOptions
from networks.errors import InputError, counted, listed
from networks.formats.sources import attach, open_files, open_source, with_counts, with_freeway
from networks.notes import Note
from networks.progress import Stopped
from networks.traffic.pipeline import build_traffic
from sensorplan.files.rule_files import read_places, read_site_costs, table_text
from sensorplan.files.sources import download
from sensorplan.files.study_file import is_study_file, read_study_file
from sensorplan.jobs.lifecycle import Edit
from sensorplan.jobs.record import Job
from sensorplan.jobs.tasks import AddTask, OpenTask
from sensorplan.runs.case import check_plan
from sensorplan.runs.tracker import Tracker
from sensorplan.study import edits
from sensorplan.study.plan import Origin, Plan
from sensorplan.study.study import StudyRecord, first_question
from sensorplan.study.uploads import only_upload, uploaded
from solvers.core.rules import Place, Rules


def open_study(job: Job, task: OpenTask, tracker: Tracker) -> tuple[Edit, str]:
    workspace = job.workspace
    before = workspace.study(job.order.study)
    owner = job.order.user or before.local.owner
    files = uploaded(workspace, task.upload) if task.upload else []
    if len(files) == 1 and is_study_file(files[0]):
        tracker.progress(f"Reading {files[0].name}")
        study = workspace.add(read_study_file(files[0]), owner)
    else:
        dataset, origin = _read(task, files, tracker)
        tracker.progress("Saving the study")
        # A planner's own sensor types and prices hold on any network.
        plan = Plan(model=first_question(dataset), rules=Rules(types=before.plan.rules.types))
        study = StudyRecord.of(dataset, workspace.store_dataset(dataset), origin, plan)
        study = workspace.create(study.locally(owner=owner, upload=task.upload))
    job.name_opened(study.id)
    return lambda study: study, ""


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
    if task.what in ("demand", "counts", "routes", "zones", "freeway", "crs"):
        return _with_data(job, task, dataset, tracker)
    file = only_upload(job.workspace, task.upload)
    tracker.progress(f"Reading {file.name}")
    if task.what == "table":
        table = table_text(file)
        return lambda study: edits.with_param(study, task.name or "", table), f"Read {file.name}."
    if task.what == "costs":
        costs, notes = read_site_costs(file, dataset)
        rules: dict[str, Any] = {"site_costs": costs}
        text = f"{counted(len(rules['site_costs']), 'price')} read from {file.name}."
    else:
        places, notes = places_in(file, dataset, job.order.plan, task.options)
        usual = task.name if task.what == "existing" else None
        rules = {task.what: tuple(edits.as_rule(place, task.what, usual) for place in places)}
        noun = "site" if task.what == "forbidden" else "sensor"
        count = len(set(rules[task.what]))
        text = f"{counted(count, f'{task.what} {noun}')} read from {file.name}."

    def edit(study: StudyRecord) -> StudyRecord:
        if task.what == "costs":
            study = edits.with_rules(study, **rules)
        else:
            merged = (*getattr(study.plan.rules, task.what), *rules[task.what])
            study = edits.replacing_marks(study, **{task.what: tuple(dict.fromkeys(merged))})
        check_plan(dataset, study.plan)
        return study.with_fields(notes=study.notes | {task.what: (Note("read", text), *notes)})

    return edit, " ".join([text, *(note.text for note in notes if note.kind == "left-out")])


def places_in(
    file: Path, dataset: Dataset, plan: Plan, options: ReadOptions | None = None
) -> tuple[tuple[Place, ...], tuple[Note, ...]]:
    return read_places(file, dataset, options, [kind.name for kind in plan.rules.types])


def _with_data(job: Job, task: AddTask, dataset: Dataset, tracker: Tracker) -> tuple[Edit, str]:
    workspace, origin, routing = job.workspace, job.order.origin, job.order.plan.routing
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
        return edits.with_question(study, "freeway") if task.what == "freeway" else study

    return edit, text
