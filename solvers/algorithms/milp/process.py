"""Hands a program to a HiGHS process, and holds it to the deadline."""

import atexit
import contextlib
import math
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np

from networks.arrays import FloatArray
from solvers.algorithms.milp.program import Outcome, Program
from solvers.algorithms.milp.scaling import scaled
from solvers.core.control import SearchControl

GRACE_SECONDS = 0.3  # for HiGHS to stop by itself and send its last bound


class _Worker:
    """One HiGHS process, and the queue of the messages that it sends back."""

    def __init__(self) -> None:
        script = Path(__file__).with_name("worker.py")
        self.process = subprocess.Popen(
            [sys.executable, "-P", str(script)], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self.messages: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), self.process.stdout:
            while True:
                self.messages.put(pickle.load(self.process.stdout))
        self.messages.put(("died",))

    def send(self, request: dict[str, Any]) -> None:
        assert self.process.stdin is not None
        with contextlib.suppress(OSError):  # a dead worker is noticed through its messages
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        assert self.process.stdin is not None
        with contextlib.suppress(OSError):
            self.process.stdin.close()


_idle: list[_Worker] = []


@atexit.register
def release_workers() -> None:
    while _idle:
        _idle.pop().kill()


def _take_worker() -> _Worker:
    with contextlib.suppress(IndexError):
        while (worker := _idle.pop()).process.poll() is not None:
            worker.kill()
        return worker
    return _Worker()


class BackgroundSolve:
    """A program being solved on another core. Use it in a `with` block, and `poll` or `wait`.

    `start` may hold NaN for the variables that are to be completed. The callbacks run in the
    caller's thread, during `poll` and `wait`.
    """

    def __init__(
        self,
        program: Program,
        control: SearchControl,
        *,
        start: FloatArray | None = None,
        on_solution: Callable[[FloatArray], None] | None = None,
        on_bound: Callable[[float], None] | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self._program, self._control = program, control
        self._on_solution, self._on_bound = on_solution, on_bound
        self._integer = np.broadcast_to(program.integer, len(program.cost)).astype(bool)
        self._scale, self._blur, self._faithful = 1.0, 0.0, True
        self._status: Literal["optimal", "infeasible", "stopped"] = "stopped"
        self._x: FloatArray | None = None
        self._bound: float | None = None
        self._worker: _Worker | None = None
        if len(program.cost) == 0:
            self._settle_empty()
        elif not control.expired:
            self._worker = _take_worker()
            self._worker.send(self._request(start, options or {}))

    def __enter__(self) -> "BackgroundSolve":
        return self

    def __exit__(self, *_: object) -> None:
        self._abandon()

    @property
    def outcome(self) -> Outcome:
        """The best solution and bound so far."""
        program = self._program
        objective = None if self._x is None else float(program.cost @ self._x + program.offset)
        return Outcome(self._status, self._x, objective, self._bound)

    def poll(self, seconds: float = 0) -> bool:
        """Reads the solver's messages, waiting up to `seconds` for one. True once it has ended."""
        while self._worker is not None:
            try:
                self._hear(*self._worker.messages.get(timeout=seconds))
                seconds = 0
            except queue.Empty:
                late = self._control.seconds_late > GRACE_SECONDS
                if late or self._control.stop.is_set():
                    self._abandon()
                break
        return self._worker is None

    def wait(self) -> Outcome:
        while not self.poll(0.05):
            pass
        return self.outcome

    def _hear(self, kind: str, value: Any = None) -> None:
        assert self._worker is not None
        if kind == "solution":
            self._x = np.where(self._integer, np.round(value), value)
            if self._on_solution:
                self._on_solution(self._x)
        elif kind == "bound" and math.isfinite(value):
            self._bound = (value - self._blur) / self._scale + self._program.offset
            if self._on_bound:
                self._on_bound(self._bound)
        elif kind == "done":
            self._status = value
            if value == "optimal" and not (self._faithful or self._gap_closed()):
                self._status = "stopped"
            _idle.append(self._worker)
            self._worker = None
        elif kind == "died":  # out of memory, most likely: what it sent before still holds
            self._abandon()

    def _gap_closed(self) -> bool:
        found, bound = self.outcome.objective, self._bound
        return found is not None and bound is not None and math.isclose(found, bound, rel_tol=1e-7)

    def _abandon(self) -> None:
        if self._worker is not None:
            self._worker.kill()
            self._worker = None

    def _settle_empty(self) -> None:
        program = self._program
        has_rows = program.rows.shape[0] > 0
        if has_rows and (np.any(program.row_lower > 1e-9) or np.any(program.row_upper < -1e-9)):
            self._status = "infeasible"
        else:
            self._status, self._x, self._bound = "optimal", np.zeros(0), program.offset

    def _request(self, start: FloatArray | None, options: Mapping[str, Any]) -> dict[str, Any]:
        ready = scaled(self._program, start)
        self._scale, self._blur, self._faithful = ready.scale, ready.blur, ready.faithful
        program, rows = ready.program, ready.program.rows
        return {
            "cost": program.cost,
            "rows": (rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), rows.data),
            "row_lower": program.row_lower,
            "row_upper": program.row_upper,
            "lower": program.lower,
            "upper": program.upper,
            "integer": self._integer,
            "start": None if start is None else np.asarray(start, dtype=np.float64),
            "options": {
                "time_limit": self._control.seconds_left,
                "random_seed": self._control.seed % 2**31,
                "threads": 1,
                "mip_rel_gap": 0.0,
                "mip_abs_gap": 0.0,
                **options,
            },
        }


def solve_program(program: Program, control: SearchControl, **keywords: Any) -> Outcome:
    """Takes the keywords of `BackgroundSolve`, and waits for the outcome."""
    with BackgroundSolve(program, control, **keywords) as running:
        return running.wait()
