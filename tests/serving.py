"""Starts `sensorplan serve` on loopback, as a user would."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

# SENSORPLAN_TEST_PYTHON names another Python for the product, such as Windows's under Wine.
COMMAND = [os.environ.get("SENSORPLAN_TEST_PYTHON", sys.executable), "-m", "dashboard"]
PATIENCE_SECONDS = 120
# Each job is a new process, and without bytecode it would spend seconds compiling SciPy.
QUICK_IMPORTS = {"PYTHONDONTWRITEBYTECODE": ""}


def eventually(condition, seconds=PATIENCE_SECONDS):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


@dataclass
class Server:
    process: subprocess.Popen
    url: str
    workspace: Path
    log: Path

    @property
    def port(self):
        return int(re.search(r":(\d+)/", self.url)[1])


@contextmanager
def started(arguments, log, **environment):
    """A sensorplan process. It and all that it started are gone afterwards."""
    with log.open("w") as output:
        process = subprocess.Popen(
            [*COMMAND, *map(str, arguments)],
            stdout=output,
            stderr=subprocess.STDOUT,
            stdin=subprocess.DEVNULL,
            env=os.environ | QUICK_IMPORTS | environment,
            cwd=Path(__file__).parents[1],
        )
    try:
        yield process
    finally:
        children = []
        with suppress(psutil.Error):
            children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGTERM)
        with suppress(subprocess.TimeoutExpired):
            process.wait(15)
        for each in (*children, process):
            with suppress(psutil.Error):
                each.kill()
        process.wait()


@contextmanager
def serving(workspace, *arguments, port=0, **environment):
    workspace.mkdir(parents=True, exist_ok=True)
    log = workspace.parent / f"{workspace.name}-{time.monotonic_ns()}.log"
    usual = ["serve", "--no-browser", "--no-warm-up", "--port", port, "--workspace", workspace]
    with started([*usual, *arguments], log, **environment) as process:

        def address():
            assert process.poll() is None, log.read_text()
            return re.search(r"sensorplan is at (\S+)", log.read_text())

        yield Server(process, eventually(address)[1], workspace, log)
