"""A Celery worker for a shared server.

Its tasks are threads that wait on a job's process, as the server's are. So jobs end with the
worker however it ends, and keep their best layouts, which the children of a forking pool do not.
"""

import logging
import threading
import time
import warnings
from contextlib import suppress

from dash import Dash

from dashboard.server.broker import Broker
from dashboard.server.job_callback import before_each_job, register_job_callback
from dashboard.server.managers import SharedManager
from dashboard.server.runners import RUNNERS, running_jobs
from sensorplan.jobs import shared_sweeps
from sensorplan.jobs.record import Job
from sensorplan.study.workspace import Workspace

GIVE_WAY_SECONDS = 0.5

log = logging.getLogger("sensorplan.worker")


def run_worker(url: str, workspace: Workspace, processes: int, *, warm: bool) -> None:
    broker = Broker(url, workspace)
    manager = SharedManager(broker)
    celery = manager.handle
    from celery import signals

    register_job_callback(Dash(__name__, background_callback_manager=manager))

    @celery.task(name="sensorplan.assist")
    def assist(job_id: str) -> None:
        """Each call queues the next, so a sweep finds every idle worker and holds up no job."""
        job = Job(workspace, job_id)
        if shared_sweeps.others_wait(job):
            time.sleep(GIVE_WAY_SECONDS)
            enlist(job)
        elif shared_sweeps.has_trials_left(job):
            enlist(job)
            RUNNERS.work("assist", job)

    def enlist(job: Job) -> None:
        with suppress(Exception):  # without the broker, the leader does it all
            if shared_sweeps.has_trials_left(job):
                assist.delay(job.id)

    def stop_jobs(**_: object) -> None:
        log.info("stopping")
        threading.Thread(target=RUNNERS.close).start()  # Celery is about to wait for them

    def announce(**_: object) -> None:
        log.info("the worker is ready, on the workspace %s", workspace.folder)

    before_each_job.append(enlist)
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_ready.connect(announce, weak=False)
    signals.worker_shutting_down.connect(stop_jobs, weak=False)
    warnings.filterwarnings("ignore", r"\s*In Celery 5.1")  # about a setting that we have made
    broker.attend("worker")
    pool = ["--pool=threads", f"--concurrency={processes}"]
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    with running_jobs(warm=warm):
        celery.worker_main(["--quiet", "worker", *pool, *quiet])
