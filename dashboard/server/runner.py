"""A job's process. It imports what a run needs, waits for one job, does it, and ends."""

import logging
import os
import tempfile
import threading

from dashboard.server.parent import Parent


def main() -> None:
    parent = Parent()
    from dashboard.server.logs import start_logging
    from networks.folders import data_folder
    from sensorplan.jobs.execution import execute
    from sensorplan.jobs.record import Job
    from sensorplan.jobs.shared_sweeps import assist
    from sensorplan.study.workspace import Workspace

    start_logging()
    if not (request := parent.ask_for_order()):
        return
    role, job_id = request.split()
    job, orphaned = Job(Workspace(data_folder()), job_id), threading.Event()
    parent.when_gone(orphaned.set)
    tempfile.tempdir = str(job.folder)  # so that what a killed job unpacked is cleaned up with it
    # It leaves by _exit, as a solver that ignored its deadline may still be running in a thread.
    try:
        (execute if role == "lead" else assist)(job, orphaned.is_set)
    except Exception as error:
        logging.getLogger("sensorplan.jobs").error("job %s failed", job.id, exc_info=error)
        os._exit(1)
    os._exit(0)


if __name__ == "__main__":
    main()
