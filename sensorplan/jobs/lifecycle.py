"""Starts, stops and ends a study's job. A study has one job at a time."""

import logging
import shutil
import threading
from collections.abc import Callable
from contextlib import suppress

from networks import limits
from networks.errors import InputError
from networks.messages import Message
from sensorplan.jobs.record import Job
from sensorplan.jobs.tasks import Order, SweepTask, Task
from sensorplan.jobs.trials import summary_so_far
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.disk import StorageError, check_writable
from sensorplan.study.results import Result
from sensorplan.study.study import Notice, RunRecord, StudyRecord
from sensorplan.study.workspace import Workspace

Edit = Callable[[StudyRecord], StudyRecord]

NEARLY_FULL_BYTES = 1 << 20
CUT_OFF = "This is the best layout found before the run was cut off."
FORGOTTEN_SECONDS = 120  # a waiting job that no page has asked for since then holds no place
KILLED = "The run was cut off: its process was killed, ran out of memory, or lost its machine."
UNSAVED = "The run could not be saved when it ended: the disk was full, or could not be written."
DISK_FULL = "The disk is full, so the run could not be saved. Free some space, and it will be."

log = logging.getLogger("sensorplan.jobs")
_admitting = threading.Lock()


def start(workspace: Workspace, study_id: str, task: Task, user: str = "") -> StudyRecord:
    """Records the job for this user. It waits until some process calls `execute` on it."""

    def begin(study: StudyRecord) -> StudyRecord:
        with _admitting:
            others = [job for job in active_jobs(workspace) if job.id != study.local.job]
            if len(others) >= limits.RUNS_AT_ONCE:
                raise InputError(
                    f"The server is at its limit of {limits.RUNS_AT_ONCE} runs at once. "
                    "Try again when one has ended."
                )
            settings = {"data": study.data, "origin": study.origin, "plan": study.plan}
            after = _make_way(workspace, study, task)
            order = Order(study=study.id, task=task, after=after, user=user, **settings)
            return study.locally(job=Job.create(workspace, order).id, notice=None)

    _end_if_dead(workspace, workspace.mended(study_id))
    return workspace.update(study_id, begin)


def _make_way(workspace: Workspace, study: StudyRecord, task: Task) -> str | None:
    """Only a search for routes gives way. It goes on, and is named, if the task needs them too."""
    if study.local.job is None:
        return None
    job = Job(workspace, study.local.job)
    if not job.preparing:
        raise InputError("This study is busy with another run. Wait for it, or stop it.")
    same_routes = (job.order.data, job.order.plan.routing) == (study.data, study.plan.routing)
    if job.claim.taken and same_routes and task.kind in ("run", "score"):
        return job.id
    job.ask_to_stop()
    if job.claim.take():
        job.close()
    return None


def stop(workspace: Workspace, study: StudyRecord) -> None:
    if study.local.job is not None:
        job = Job(workspace, study.local.job)
        job.ask_to_stop()
        with job.claim.held() as never_began:
            if never_began:
                end(job, study.id)


def refuse(job: Job, cause: str) -> None:
    """Fails a job, unless some process has taken it up."""
    with job.claim.held() as never_began:
        if never_began:
            fail(job, job.order.study, cause)


def end(
    job: Job, study_id: str, edit: Edit | None = None, notice: Notice | None = None
) -> StudyRecord:
    return _conclude(job, study_id, lambda s: (edit(s) if edit else s).locally(notice=notice))


def _conclude(job: Job, study_id: str, edit: Edit) -> StudyRecord:
    """Several processes may try at once. The first to hold the study's lock makes its edit."""

    def conclude(study: StudyRecord) -> StudyRecord:
        return edit(study).locally(job=None) if study.local.job == job.id else study

    study = job.workspace.update(study_id, conclude)
    job.close()
    return study


def adding_run(job: Job, result: Result, stem: str = "Run") -> Edit:
    """Stores the result. The edit lists it, under the settings that the job began with."""
    job.workspace.store(job.order.study, job.id, result)
    return _listing_run(job, stem)


def _listing_run(job: Job, stem: str = "Run") -> Edit:
    order = job.order

    def add(study: StudyRecord) -> StudyRecord:
        made = {"data": order.data, "origin": order.origin, "plan": order.plan}
        return study.with_run(RunRecord(id=job.id, name=study.next_name(stem), **made))

    return add


def attaching(job: Job, run_id: str, analysis: AnalysisRecord, picked: int | None = None) -> Edit:
    """Stores the analysis. The edit gives it to the run's answer, or to that point of it."""
    job.workspace.store(job.order.study, job.id, analysis)

    def attach(study: StudyRecord) -> StudyRecord:
        return study.with_run(study.run_called(run_id).with_analysis(analysis.kind, job.id, picked))

    return attach


def fail(job: Job, study_id: str, cause: str) -> StudyRecord:
    """Ends the job with the best layout that it had, or with a sweep's finished runs."""
    edited = []

    def edit(study: StudyRecord) -> StudyRecord:
        edited.append(study)
        for rescuing, kept in (
            (_rescuing_layout, "The best layout so far was kept."),
            (_rescuing_sweep, "The runs that had ended were kept."),
        ):
            if rescue := rescuing(job):
                return rescue(study).locally(notice=Notice(text=Message(cause).before(f" {kept}")))
        return study.locally(notice=Notice(text=cause))

    study = _conclude(job, study_id, edit)
    if edited:
        log.warning("job %s: the user is told %r", job.id, cause)
    return study


def _rescuing_sweep(job: Job) -> Edit | None:
    try:
        task = job.order.task
        if not isinstance(task, SweepTask) or (summary := summary_so_far(job)) is None:
            return None
    except InputError:  # such as when the swept run has been deleted
        return None
    return attaching(job, task.run, summary)


def _rescuing_layout(job: Job) -> Edit | None:
    with suppress(InputError):  # it may have stored its answer, and got no further
        if job.order.task.kind == "run" and job.workspace.result(job.order.study, job.id).sensors:
            return _listing_run(job)
    if (best := job.best) is None:
        return None
    return adding_run(job, best.model_copy(update={"warnings": (CUT_OFF, *best.warnings)}))


def settled(workspace: Workspace, study_id: str) -> StudyRecord:
    """The study, once any job whose process has died is ended, and any damaged run is dropped."""
    study = workspace.mended(study_id)
    try:
        return _end_if_dead(workspace, study)
    except StorageError as error:
        text = DISK_FULL if disk_is_full(workspace) else str(error)
        return study.locally(job=None, notice=Notice(id=study.local.job or study.id, text=text))


def _end_if_dead(workspace: Workspace, study: StudyRecord) -> StudyRecord:
    if study.local.job is None or not (job := Job(workspace, study.local.job)).ended:
        return study
    return fail(job, study.id, UNSAVED if job.claim.given_up else KILLED)


def disk_is_full(workspace: Workspace) -> bool:
    return shutil.disk_usage(workspace.folder).free < NEARLY_FULL_BYTES


def can_be_written(workspace: Workspace) -> bool:
    try:
        for folder in (workspace.folder, *workspace.folder.glob("studies")):
            check_writable(folder / "probe")
    except InputError:
        return False
    return not disk_is_full(workspace)


def active_jobs(workspace: Workspace) -> list[Job]:
    """Those that work, and those that a page waits for."""
    jobs = (job for job in open_jobs(workspace) if not job.ended)
    return [j for j in jobs if j.claim.taken or j.seconds_since_asked_for < FORGOTTEN_SECONDS]


def open_jobs(workspace: Workspace) -> list[Job]:
    folders = (folder for folder in workspace.folders("jobs") if (folder / "order.json").exists())
    return [Job(workspace, folder.name) for folder in folders]
