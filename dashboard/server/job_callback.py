"""The Dash background callback through which every job runs, on the server or on a worker.

The job keeps its own record on disk, and the page polls that. So a reload finds the run still
going, and a job that is killed is noticed.
"""

from collections.abc import Callable
from contextlib import suppress

from dash import Dash, Input

from dashboard.server.runners import RUNNERS
from networks.errors import InputError
from networks.folders import data_folder
from sensorplan.jobs.record import Job
from sensorplan.study.workspace import Workspace

TICKET = "job-ticket"
POLL_MS = 2000

before_each_job: list[Callable[[Job], None]] = []


def waiting_job(ticket: object) -> Job | None:
    """A ticket comes from the browser, and may come twice."""
    job = Job(Workspace(data_folder()), str(ticket.get("job") if isinstance(ticket, dict) else ""))
    with suppress(InputError):  # not an id
        return job if job.waiting else None
    return None


def run_job(ticket: object) -> None:
    if job := waiting_job(ticket):
        for prepare in before_each_job:
            prepare(job)
        RUNNERS.work("lead", job)


def register_job_callback(app: Dash) -> None:
    """Workers call this too: Dash names its Celery task after the callback."""
    trigger = Input(TICKET, "data")
    app.callback(trigger, background=True, interval=POLL_MS, prevent_initial_call=True)(run_job)
