"""The one door to the MILP solver.

HiGHS can overrun its time limit many times over and ignores interrupts, so it runs in a process of
its own, which is killed at the deadline. Each better solution is sent back as it is found. That
also leaves this process free to search meanwhile: see `BackgroundSolve`.
"""

from solvers.algorithms.milp.process import BackgroundSolve, release_workers, solve_program
from solvers.algorithms.milp.program import Constraints, Outcome, Program, from_pulp

__all__ = [
    "BackgroundSolve",
    "Constraints",
    "Outcome",
    "Program",
    "from_pulp",
    "release_workers",
    "solve_program",
]
