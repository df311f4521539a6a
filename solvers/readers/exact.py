"""Solves a reader model's PuLP program, starting from a known layout."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from networks.arrays import BoolArray, FloatArray
from solvers.algorithms.milp import from_pulp, solve_program
from solvers.core.control import Settings
from solvers.readers.programs import OutOfTime, Sheet
from solvers.readers.slots import Slots

Method = Literal["auto", "exact", "search"]
METHODS: tuple[Method, ...] = ("auto", "exact", "search")

SMALL_NETWORK = 10_000  # passages of a route over a link
PATIENCE_SECONDS, PATIENCE_SHARE = 6.5, 0.2
WRITING_SHARE = 0.5  # a program that takes longer to write would not be solved in the rest


def with_patience(settings: Settings, slots: Slots) -> Settings:
    """On a small network `auto` has its layout at once, so it does not wait long for a proof."""
    if len(slots.problem.routes.links) > SMALL_NETWORK or math.isinf(settings.deadline):
        return settings
    seconds = max(PATIENCE_SECONDS, PATIENCE_SHARE * settings.seconds_left)
    return replace(settings, deadline=min(settings.deadline, time.monotonic() + seconds))


def prove(
    slots: Slots,
    write: Callable[[Sheet], None],
    start: BoolArray,
    settings: Settings,
    on_choice: Callable[[BoolArray], None],
    on_bound: Callable[[float], None],
) -> bool:
    """Tells of each layout that HiGHS finds, and of each bound. False if it was not even begun."""
    sheet = Sheet(slots, settings.share(WRITING_SHARE))
    try:
        write(sheet)
    except OutOfTime:
        return False
    program, variables = from_pulp(sheet.lp)
    slot_named = {variable.name: slot for slot, variable in sheet.z.items()}
    slot = np.array([slot_named.get(variable.name, -1) for variable in variables], dtype=np.int64)
    is_z = slot >= 0
    del sheet, variables

    def on_solution(x: FloatArray) -> None:
        choice = slots.held.copy()
        choice[slot[is_z]] = x[is_z] > 0.5
        on_choice(choice)

    first = np.where(is_z, start[slot], np.nan)
    solve_program(program, settings, start=first, on_solution=on_solution, on_bound=on_bound)
    return True
