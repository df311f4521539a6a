"""The process in which HiGHS runs. It serves programs until its parent goes away."""

import math
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

Send = Callable[..., None]

START_NODES = 500  # of the search that completes a start
TOLERANCE = 1e-7  # within HiGHS's own, so that it takes a start as it stands


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    # On Windows a DLL that is being loaded waits behind any thread that reads standard input.
    orders = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    pipe = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # stray prints must not reach the pipe
    requests: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(orders))
        finally:
            os._exit(0)

    def send(*message: Any) -> None:
        try:
            pickle.dump(message, pipe)
            pipe.flush()
        except OSError:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        _solve(requests.get(), send)


def _solve(request: dict[str, Any], send: Send) -> None:
    began, is_mip = time.monotonic(), bool(request["integer"].any())
    start = _feasible_start(request) if is_mip else None
    seconds = max(0.0, request["options"]["time_limit"] - (time.monotonic() - began))
    highs = _loaded(request, time_limit=seconds)
    if start is not None:
        send("solution", start)
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    if is_mip:
        _subscribe(highs, send)
    highs.run()

    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    solved = status == highspy.HighsModelStatus.kOptimal
    infeasible = status in (
        highspy.HighsModelStatus.kInfeasible,
        highspy.HighsModelStatus.kUnboundedOrInfeasible,
    )
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        send("solution", np.array(solution.col_value))
    if is_mip and info.valid and not infeasible and status.name != "kSolveError":
        send("bound", info.mip_dual_bound)
    elif solved:
        send("bound", info.objective_function_value)
    send("done", "optimal" if solved else "infeasible" if infeasible else "stopped")


def _feasible_start(request: dict[str, Any]) -> Any:
    """The start made whole and feasible, or None.

    HiGHS would complete it too, but would then report the bounds of that restricted program as
    the whole program's. So it is completed here, by a solver whose bounds nobody hears.
    """
    start, lower, upper = request["start"], request["lower"], request["upper"]
    if start is None or _is_feasible(request, start):
        return start
    start = np.round(start)
    known = request["integer"] & (start >= lower) & (start <= upper)
    if not known.any():
        return None
    fixed = {"lower": np.where(known, start, lower), "upper": np.where(known, start, upper)}
    seconds = request["options"]["time_limit"] / 2
    highs = _loaded(request | fixed, mip_max_nodes=START_NODES, time_limit=seconds)
    highs.run()
    if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return None
    found = np.array(highs.getSolution().col_value)
    found = np.where(request["integer"], np.round(found), found)
    return found if _is_feasible(request, found) else None


def _is_feasible(request: dict[str, Any], x: Any) -> bool:
    """A NaN makes it false."""
    starts, indices, values = request["rows"]
    row = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(values)))
    activity = np.bincount(row, values * x[indices], len(starts))
    return bool(
        np.all((x >= request["lower"] - TOLERANCE) & (x <= request["upper"] + TOLERANCE))
        and np.all((x == np.round(x)) | ~request["integer"])
        and np.all(activity >= request["row_lower"] - TOLERANCE)
        and np.all(activity <= request["row_upper"] + TOLERANCE)
    )


def _loaded(request: dict[str, Any], **options: Any) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **request["options"], **options}.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS refuses the option {name}={value!r}")
    count = len(request["cost"])
    columns = np.arange(count, dtype=np.int32)
    highs.addVars(count, request["lower"], request["upper"])
    highs.changeColsCost(count, columns, request["cost"])
    highs.changeColsIntegrality(count, columns, request["integer"].astype(np.uint8))
    starts, indices, values = request["rows"]
    lower, upper = request["row_lower"], request["row_upper"]
    loaded = highs.addRows(len(lower), lower, upper, len(values), starts, indices, values)
    if loaded == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refuses the program's rows")
    return highs


def _subscribe(highs: Any, send: Send) -> None:
    last_bound, last_sent = -math.inf, 0.0

    def on_solution(event: Any) -> None:
        send("solution", np.array(event.data_out.mip_solution))

    def on_poll(event: Any) -> None:
        nonlocal last_bound, last_sent
        bound = event.data_out.mip_dual_bound
        if last_bound < bound < math.inf and time.monotonic() > last_sent + 0.1:
            last_bound, last_sent = bound, time.monotonic()
            send("bound", bound)

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_poll)


if __name__ == "__main__":
    main()
