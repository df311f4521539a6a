"""A sweep's trials, and the outcomes that its job's folder holds of them."""

from pathlib import Path

from sensorplan.analysis.sensitivity import Trial, TrialOutcome, summarise, trials_of
from sensorplan.jobs.record import Job
from sensorplan.jobs.tasks import SweepTask
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.documents import read_document
from sensorplan.study.study import RunRecord


def swept_run(job: Job) -> tuple[RunRecord, list[Trial]]:
    order = job.order
    assert isinstance(order.task, SweepTask)
    run = job.workspace.study(order.study).run_called(order.task.run)
    plan = run.plan.model_copy(update={"time_limit": order.plan.time_limit, "front": False})
    return run, trials_of(job.workspace.dataset(run.data), plan, order.task.sweep)


def outcome_file(job: Job, at: int) -> Path:
    return job.folder / f"trial-{at}.json"


def summary_so_far(job: Job) -> AnalysisRecord | None:
    """None if no trial has ended."""
    task = job.order.task
    assert isinstance(task, SweepTask)
    run, trials = swept_run(job)
    files = (outcome_file(job, at) for at in range(len(trials)))
    tried = [
        read_document(TrialOutcome, file, "The run") if file.exists() else None for file in files
    ]
    return summarise(run.plan, task.sweep, trials, tried) if any(tried) else None
