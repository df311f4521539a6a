"""What a job's process does: claim the job, work, and keep the record up to date meanwhile."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from networks.errors import InputError
from networks.progress import Stopped
from sensorplan.jobs import lifecycle
from sensorplan.jobs.dispatch import perform
from sensorplan.jobs.record import Job
from sensorplan.presentation.faults import described, is_expected
from sensorplan.runs.search import in_thread
from sensorplan.runs.tracker import Tracker
from sensorplan.study.study import Notice
from solvers.algorithms.milp import release_workers

BEAT_SECONDS = 0.2
DEAF_SECONDS = 6.0  # after Stop, before work that ignores it is left behind
SCORING_SHARE = 0.15  # of the time, at most, goes on checking layouts that are not the last
ORPHANED = "The server, or its worker, stopped during the run."

log = logging.getLogger("sensorplan.jobs")


def execute(job: Job, orphaned: Callable[[], bool] = lambda: False) -> None:
    """Does nothing if another process has the job. `orphaned` tells that its parent has gone."""
    with job.claim.held() as mine:
        if mine:
            order, tracker = job.order, Tracker()
            log.info("job %s: %s began, in study %s", job.id, order.task.kind, order.study)
            with _watching(job, tracker, orphaned):
                _work(job, order.study, tracker, orphaned)
            log.info("job %s: ended after %.1f s", job.id, tracker.seconds)


def _work(job: Job, study_id: str, tracker: Tracker, orphaned: Callable[[], bool]) -> None:
    try:
        with _keeping_best(job, tracker):
            edit, text = _unless_deaf(lambda: perform(job, tracker), tracker)
            if orphaned() and job.order.task.kind in ("run", "sweep"):
                text = f"{ORPHANED} The best so far was kept."
            lifecycle.end(job, study_id, edit, Notice(level="info", text=text) if text else None)
    except Exception as error:
        try:
            _end_badly(job, study_id, error, orphaned())
        except InputError as unsaved:  # the page finds the claim given up, and says why
            log.warning("job %s: %s", job.id, unsaved)
    finally:
        release_workers()


def _end_badly(job: Job, study_id: str, error: Exception, orphaned: bool) -> None:
    if isinstance(error, Stopped):
        if orphaned or job.best_version:
            lifecycle.fail(job, study_id, ORPHANED if orphaned else "Stopped.")
        else:
            notice = Notice(level="info", text="Stopped. Nothing was changed.")
            lifecycle.end(job, study_id, None, notice)
        return
    if not is_expected(error):
        log.error("job %s failed", job.id, exc_info=error)
    lifecycle.fail(job, study_id, described(error))


def _unless_deaf(
    work: Callable[[], tuple[lifecycle.Edit, str]], tracker: Tracker
) -> tuple[lifecycle.Edit, str]:
    future, patience = in_thread(work), DEAF_SECONDS
    while patience > 0:
        with suppress(TimeoutError):
            future.exception(BEAT_SECONDS)
        if future.done():
            return future.result()
        patience -= BEAT_SECONDS * tracker.stop.is_set()
    raise Stopped


@contextmanager
def _watching(job: Job, tracker: Tracker, orphaned: Callable[[], bool]) -> Iterator[None]:
    """Keeps the claim alive, and passes Stop on to the work."""
    told = None

    def beat() -> float:
        nonlocal told
        job.claim.beat()
        if job.stop_asked or orphaned() or job.closed:
            tracker.stop.set()
        if told != (status := tracker.status):
            job.tell(told := status)
        return BEAT_SECONDS

    with _repeating(beat) as beating:
        yield
    beating.join()  # a late beat would bring the claim back to life


@contextmanager
def _keeping_best(job: Job, tracker: Tracker) -> Iterator[None]:
    seen = 0

    def keep() -> float:
        nonlocal seen
        began = time.monotonic()
        if seen != tracker.news:
            seen = tracker.news
            if best := tracker.best_so_far():
                job.keep(best)
        return max(0.4, (time.monotonic() - began) / SCORING_SHARE)

    with _repeating(keep):
        yield


@contextmanager
def _repeating(step: Callable[[], float]) -> Iterator[threading.Thread]:
    """Calls `step` in a thread, and waits as long as it says before the next call."""
    over = threading.Event()

    def loop() -> None:
        while not over.wait(step()):
            pass

    thread = threading.Thread(target=loop, daemon=True)
    thread.start()
    try:
        yield thread
    finally:
        over.set()
