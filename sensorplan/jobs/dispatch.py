"""Does each kind of task, and gives back the edit that it makes to the study."""

import time

from networks.errors import InputError
from networks.formats.sources import with_counts
from networks.progress import Stopped
from sensorplan.analysis import estimates, layout_analyses
from sensorplan.jobs import file_tasks, shared_sweeps, tasks
from sensorplan.jobs.lifecycle import Edit, adding_run, attaching
from sensorplan.jobs.record import Job
from sensorplan.jobs.rule_tasks import places_in
from sensorplan.jobs.trials import summary_so_far, swept_run
from sensorplan.runs.case import Case
from sensorplan.runs.evaluation import evaluate_layout, scoring_plan
from sensorplan.runs.search import run_plan
from sensorplan.runs.tracker import Tracker
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.results import PlacedSensor, Result
from sensorplan.study.study import RunRecord
from sensorplan.study.uploads import only_upload
from solvers.core.rules import Place


def perform(job: Job, tracker: Tracker) -> tuple[Edit, str]:
    """The edit, and anything to tell the planner."""
    task = job.order.task
    if job.order.after is not None:
        _wait_for(Job(job.workspace, job.order.after), tracker)
    match task:
        case tasks.PrepareTask():
            order = job.order
            dataset = job.workspace.dataset(order.data)
            file_tasks.find_routes(dataset, order.plan.routing, order.data, tracker)
            return lambda study: study, ""
        case tasks.OpenTask():
            return file_tasks.open_study(job, task, tracker)
        case tasks.AddTask():
            return file_tasks.add_to_study(job, task, tracker)
        case tasks.RunTask():
            return _run(job, tracker), ""
        case tasks.ScoreTask():
            return _score(job, task, tracker), ""
        case tasks.AnalysisTask():
            run, result = _layout_of(job, task.run)
            return attaching(job, run.id, _analyse(job, task, run, result, tracker), run.picked), ""
        case tasks.SweepTask():
            return attaching(job, task.run, _sweep(job, tracker)), ""


def _wait_for(other: Job, tracker: Tracker) -> None:
    try:
        while not other.ended:
            tracker.progress(other.status.stage, other.status.done)
            time.sleep(0.1)
    except Stopped:
        other.ask_to_stop()
        raise


def _run(job: Job, tracker: Tracker) -> Edit:
    order, workspace = job.order, job.workspace
    dataset = workspace.dataset(order.data)
    result = run_plan(dataset, order.plan, data_key=order.data, start=_start(job), tracker=tracker)
    return adding_run(job, result)


def _start(job: Job) -> tuple[PlacedSensor, ...]:
    """The last answer to this question, for `auto`. A named solver is run as it stands."""
    order = job.order
    runs = job.workspace.study(order.study).runs if order.plan.solver == "auto" else ()
    alike = (
        run for run in runs[::-1] if (run.data, run.plan.model) == (order.data, order.plan.model)
    )
    layouts = (job.workspace.result(order.study, run.id).sensors for run in alike)
    return next(filter(None, layouts), ())


def _score(job: Job, task: tasks.ScoreTask, tracker: Tracker) -> Edit:
    order = job.order
    dataset, rules = job.workspace.dataset(order.data), order.plan.rules
    places: tuple[Place, ...] = rules.fixed
    stem = "Marked sensors" if rules.fixed else "Existing sensors"
    warnings: tuple[str, ...] = ()
    if task.upload is not None:
        file = only_upload(job.workspace, task.upload)
        places, notes = places_in(file, dataset, order.plan)
        stem, warnings = file.name[:100], tuple(n.message for n in notes if n.kind != "read")
    elif task.run is not None:
        run, result = _layout_of(job, task.run)
        places, stem = result.sensors, f"{run.name[:100]} on every question"
    elif not places and not rules.existing:
        raise InputError("No sensor is marked. Fix some links, or add existing sensors, first.")
    result = evaluate_layout(dataset, order.plan, places, data_key=order.data, tracker=tracker)
    return adding_run(job, result.model_copy(update={"warnings": warnings + result.warnings}), stem)


def _layout_of(job: Job, run_id: str) -> tuple[RunRecord, Result]:
    """With the sensors of the point that was picked, if one was."""
    run = job.workspace.study(job.order.study).run_called(run_id)
    result = job.workspace.result(job.order.study, run.id)
    if run.picked is not None:
        result = result.model_copy(update={"sensors": result.points[run.picked].sensors})
    return run, result


def _analyse(
    job: Job, task: tasks.AnalysisTask, run: RunRecord, result: Result, tracker: Tracker
) -> AnalysisRecord:
    dataset = job.workspace.dataset(run.data)
    plan = scoring_plan(run.plan, result).model_copy(
        update={"time_limit": job.order.plan.time_limit}
    )
    case = Case.of(dataset, plan, run.data, tracker.progress)
    if task.what == "failures":
        return layout_analyses.failures(case, result, task.rate, tracker)
    if task.what == "phases":
        return layout_analyses.phases(case, result, task.budgets, tracker)
    if task.what == "equations":
        return layout_analyses.equations(case, result)
    file = only_upload(job.workspace, task.upload)
    tracker.progress(f"Working from {file.name}")
    if task.what == "recovery":
        return layout_analyses.recovery(case, result, file)
    dataset = with_counts(dataset, [file], task.options, tracker.progress)
    of_links = case.model.readings_give == "link flows"
    what: estimates.Estimated = "link-flows" if of_links else "od-estimation"
    return estimates.estimate(dataset, run.plan, what, data_key=run.data, progress=tracker.progress)


def _sweep(job: Job, tracker: Tracker) -> AnalysisRecord:
    import scipy.stats  # noqa: F401  # now, since after Stop there is little time to sum up

    shared_sweeps.lead(job, *swept_run(job), tracker)
    if (summary := summary_so_far(job)) is None:
        raise Stopped
    return summary
