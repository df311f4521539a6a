"""Gives each job a process of its own, on a server or a worker, and sees it to its end."""

import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Literal

from networks import limits
from networks.errors import InputError
from sensorplan.jobs import lifecycle
from sensorplan.jobs.record import Job

Child = subprocess.Popen[bytes]
Role = Literal["lead", "assist"]

WIND_UP_SECONDS = 10
STARTING_AT_ONCE = max(2, (os.cpu_count() or 1) // 2)  # more would only slow each other down
HEAD_START_SECONDS = 3  # a short job keeps both cores: the next process starts when it has ended
FROZEN_SECONDS = 30  # after Stop, before a process that has not ended is killed
NOT_STARTED = "The run's process could not be started. Run it again, or see the server's log."

log = logging.getLogger("sensorplan.jobs")


def start_child(module: str) -> Child:
    """A new interpreter, as a fork after HiGHS has run hangs. It ends when its input does."""
    command, pipe = [sys.executable, "-P", "-m", module], subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0)


def end_children(children: Sequence[Child], seconds: float = WIND_UP_SECONDS) -> None:
    deadline = time.monotonic() + seconds
    for child in children:
        with suppress(OSError):
            assert child.stdin is not None
            child.stdin.close()
    try:
        for child in children:
            _ends_within(child, deadline - time.monotonic())
    finally:
        for child in children:
            child.kill()
            child.wait()


def _ends_within(child: Child, seconds: float) -> bool:
    with suppress(subprocess.TimeoutExpired):
        child.wait(max(0.0, seconds))
    return child.returncode is not None


class Runners:
    """A job is handed only to a process that is ready, so one that is stopped first uses none.

    One process is always started ahead of time, so that Run waits for no imports.
    """

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._starting: list[Child] = []
        self._ready: list[Child] = []
        self._busy: list[Child] = []
        self._served: set[str] = set()  # the jobs whose leader is awaited or at work
        self._waiting = 0
        self._failed_starts = 0
        self._closed = False

    def prepare(self) -> None:
        with self._changed, suppress(OSError):
            self._keep_spare(1)

    def work(self, role: Role, job: Job) -> None:
        """Returns when the process has ended. If it was killed, the study then says so."""
        if role == "lead":
            with self._changed:
                if job.id in self._served:  # the page asks again while a process starts
                    return
                self._served.add(job.id)
        with suppress(InputError):  # the study is gone, or the disk is full
            try:
                died = self._run(role, job)
            except OSError as error:
                log.error("job %s: no process could be started: %s", job.id, error)
                died = True
            finally:
                if role == "lead":
                    self._served.discard(job.id)
            if died and role == "lead" and not self._closed:
                lifecycle.refuse(job, NOT_STARTED)
                lifecycle.settled(job.workspace, job.order.study)

    def close(self) -> None:
        """Jobs are stopped, and keep their best layouts."""
        with self._changed:
            self._closed = True
            idle, busy = [*self._starting, *self._ready], list(self._busy)
        end_children(idle, 0)
        end_children(busy)

    def _keep_spare(self, wanted: int) -> None:
        """Starts a process if fewer than so many are spare, and the limits allow one."""
        self._ready = [child for child in self._ready if child.poll() is None]
        spare = len(self._starting) + len(self._ready)
        has_room = spare + len(self._busy) < limits.RUNS_AT_ONCE
        may_start = has_room and len(self._starting) < STARTING_AT_ONCE and not self._closed
        if spare < wanted and may_start:
            self._starting.append(child := start_child("dashboard.server.runner"))
            threading.Thread(target=self._await_ready, args=(child,), daemon=True).start()

    def _await_ready(self, child: Child) -> None:
        assert child.stdout is not None
        with child.stdout:
            ready = bool(child.stdout.readline())
        with self._changed:
            self._starting.remove(child)
            self._failed_starts += not ready
            if needed := ready and len(self._ready) < max(1, self._waiting):
                self._ready.append(child)
            self._changed.notify_all()
        if not needed:
            end_children([child], 0)

    def _take(self, is_wanted: Callable[[], bool]) -> Child | None:
        """A ready process, or None once it is no longer wanted."""
        with self._changed:
            self._waiting += 1
            failed_before = self._failed_starts
            try:
                while is_wanted() and not self._closed:
                    if self._failed_starts > failed_before + 1:  # one may have been killed
                        raise OSError("it ended while it was starting")
                    self._keep_spare(self._waiting)
                    if self._ready:
                        self._busy.append(self._ready.pop())
                        return self._busy[-1]
                    self._changed.wait(0.1)
                return None
            finally:
                self._waiting -= 1

    def _run(self, role: Role, job: Job) -> bool:
        """Whether the process died."""
        runner = self._take(lambda: job.waiting if role == "lead" else not job.ended)
        if runner is None:
            return False
        assert runner.stdin is not None
        with suppress(OSError, ValueError):  # it has died, or the server is closing
            runner.stdin.write(f"{role} {job.id}\n".encode())
        _ends_within(runner, HEAD_START_SECONDS)
        self.prepare()
        patience = FROZEN_SECONDS
        while patience > 0 and not _ends_within(runner, 1):
            patience -= job.stop_asked
        end_children([runner], 0)
        with self._changed:
            self._busy.remove(runner)
            self._changed.notify_all()
        if runner.returncode:
            log.warning("job %s: its process died with status %d", job.id, runner.returncode)
        return runner.returncode != 0


RUNNERS = Runners()


@contextmanager
def running_jobs(*, warm: bool) -> Iterator[None]:
    """No process that was started inside outlives it."""
    warming = [start_child("dashboard.server.warm_up")] if warm else []
    RUNNERS.prepare()
    try:
        yield
    finally:
        end_children(warming, 0)
        RUNNERS.close()
