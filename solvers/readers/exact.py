"""Solves a reader model's PuLP program, starting from a known layout."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from networks.arrays import BoolArray, FloatArray
from solvers.algorithms.milp import from_pulp, solve_program
from solvers.core.control import SearchControl
from solvers.readers.programs import OutOfTime, ReaderProgram
from solvers.readers.slots import Slots

Method = Literal["auto", "exact", "search"]
METHODS: tuple[Method, ...] = ("auto", "exact", "search")

SMALL_NETWORK = 10_000  # passages of a route over a link
PATIENCE_SECONDS, PATIENCE_SHARE = 6.5, 0.2
WRITING_SHARE = 0.5  # a program that takes longer to write would not be solved in the rest


def with_patience(control: SearchControl, slots: Slots) -> SearchControl:
    """On a small network `auto` has its layout at once, so it does not wait long for a proof."""
    if len(slots.problem.routes.links) > SMALL_NETWORK or math.isinf(control.deadline):
        return control
    seconds = max(PATIENCE_SECONDS, PATIENCE_SHARE * control.seconds_left)
    return replace(control, deadline=min(control.deadline, time.monotonic() + seconds))


def prove(
    slots: Slots,
    write: Callable[[ReaderProgram], None],
    start: BoolArray,
    control: SearchControl,
    on_choice: Callable[[BoolArray], None],
    on_bound: Callable[[float], None],
) -> bool:
    """Tells of each layout that HiGHS finds, and of each bound. False if it was not even begun."""
    writer = ReaderProgram(slots, control.share(WRITING_SHARE))
    try:
        write(writer)
    except OutOfTime:
        return False
    program, variables = from_pulp(writer.lp)
    slot_named = {variable.name: slot for slot, variable in writer.z.items()}
    slot = np.array([slot_named.get(variable.name, -1) for variable in variables], dtype=np.int64)
    is_z = slot >= 0
    del writer, variables

    def on_solution(x: FloatArray) -> None:
        choice = slots.held.copy()
        choice[slot[is_z]] = x[is_z] > 0.5
        on_choice(choice)

    first = np.where(is_z, start[slot], np.nan)
    solve_program(program, control, start=first, on_solution=on_solution, on_bound=on_bound)
    return True
