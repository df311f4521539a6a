"""A sweep's trials, shared among processes: each takes the next that nobody has."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from networks.errors import InputError
from networks.progress import Stopped
from sensorplan.analysis.sensitivity import Trial, TrialOutcome
from sensorplan.jobs.lifecycle import active_jobs
from sensorplan.jobs.record import Claim, Job
from sensorplan.jobs.trials import outcome_file, swept_run
from sensorplan.runs.search import run_plan
from sensorplan.runs.tracker import Tracker
from sensorplan.study.disk import write_whole
from sensorplan.study.study import RunRecord

WAIT_SECONDS = 0.2

log = logging.getLogger("sensorplan.jobs")


def lead(job: Job, run: RunRecord, trials: Sequence[Trial], tracker: Tracker) -> None:
    """Works until every trial is done, doing again those whose process has died."""
    with suppress(Stopped):
        while waiting := [at for at in range(len(trials)) if not outcome_file(job, at).exists()]:
            done = len(trials) - len(waiting)
            tracker.progress(f"Run {done + 1} of {len(trials)}", done / len(trials))
            free = (at for at in waiting if _claim(job, at).take() or _claim(job, at).abandoned)
            if (at := next(free, None)) is None:
                time.sleep(WAIT_SECONDS)
            elif not outcome_file(job, at).exists():  # its process may have ended by finishing it
                _try(job, run, trials[at], at, tracker.stop.is_set)


def assist(job: Job, orphaned: Callable[[], bool]) -> None:
    """For any further process, until another job waits. A fault is left for the leader to meet."""
    with suppress(InputError, Stopped):
        run, trials = swept_run(job)
        for at, trial in enumerate(trials):
            if _claim(job, at).take():
                _try(job, run, trial, at, lambda: orphaned() or job.stop_asked or job.ended)
                if others_wait(job):
                    return


def others_wait(job: Job) -> bool:
    return any(other.waiting for other in active_jobs(job.workspace) if other != job)


def has_trials_left(job: Job) -> bool:
    """That nobody has taken. A job that is not a sweep has none."""
    with suppress(InputError):
        if job.order.task.kind == "sweep" and not job.stop_asked and not job.ended:
            return not all(_claim(job, at).taken for at in range(len(swept_run(job)[1])))
    return False


def _try(job: Job, run: RunRecord, trial: Trial, at: int, stopped: Callable[[], bool]) -> None:
    tracker, over = Tracker(), threading.Event()

    def watch() -> None:
        while not over.wait(WAIT_SECONDS):
            _claim(job, at).beat()
            if stopped():
                tracker.stop.set()

    threading.Thread(target=watch, daemon=True).start()
    try:
        dataset = job.workspace.dataset(run.data)
        result = run_plan(dataset, trial.plan, data_key=run.data, tracker=tracker)
        if stopped():  # a run that was cut short is no fair sample
            raise Stopped
        write_whole(outcome_file(job, at), TrialOutcome.of(result).model_dump_json(), "The run")
        log.info("job %s: trial %d done", job.id, at + 1)
    except BaseException:
        _claim(job, at).file.unlink(missing_ok=True)
        raise
    finally:
        over.set()


def _claim(job: Job, at: int) -> Claim:
    return Claim(job.folder / f"trial-{at}.claim")
