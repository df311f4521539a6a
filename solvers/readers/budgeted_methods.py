"""The solvers of the reader models that get the most from a budget."""

from collections.abc import Callable
from typing import Any

import numpy as np

from networks.arrays import BoolArray
from networks.messages import Message, Remedy
from solvers.core.check import meets
from solvers.core.control import SearchControl, SearchListener
from solvers.core.model import Solver
from solvers.core.problem import Problem
from solvers.core.solution import Solution
from solvers.readers.bounds import upper_bound
from solvers.readers.exact import METHODS, Method, prove, with_patience
from solvers.readers.goal import ReaderGoal
from solvers.readers.search import ReaderSearch

LARGEST_PROGRAM = 60_000  # beyond it `auto` does better to give the search all the time
LARGEST_ON_CURVE = 400  # a curve has many points, so only instant proofs are tried there
UNWRITTEN = Message(
    "The exact program is too large for this time limit, so this is only its starting layout. "
    "Choose the automatic solver, or allow more time.",
    Remedy("solver", "auto"),
)
NO_LIMIT = Message(
    "There is no budget or sensor limit, so this layout buys every reader that helps. "
    "Give one to see the most that it buys.",
    Remedy("budget"),
    Remedy("max_sensors"),
)


def budgeted_solvers(goal_of: Callable[[Problem[Any]], ReaderGoal]) -> dict[str, Solver]:
    def solver(method: Method) -> Solver:
        def solve(
            problem: Problem[Any], control: SearchControl, listener: SearchListener
        ) -> Solution:
            listener.stage("Following the routes")
            goal = goal_of(problem)
            patience = with_patience(control, goal.slots) if method == "auto" else control
            return _BudgetedRun(goal, patience, listener).solve(method)

        return solve

    return {method: solver(method) for method in METHODS}


class _BudgetedRun:
    """Solves one goal: a greedy layout and a bound, then the search, then the exact program."""

    def __init__(self, goal: ReaderGoal, control: SearchControl, listener: SearchListener) -> None:
        self._goal, self._slots, self._control, self._listener = goal, goal.slots, control, listener
        self._search = ReaderSearch(goal, control)
        self._best, self._value, self._bound = goal.slots.held, -np.inf, np.inf

    def solve(self, method: Method) -> Solution:
        goal, control = self._goal, self._control
        warnings: tuple[str, ...] = () if self._slots.problem.limited else (NO_LIMIT,)
        self._begin()
        largest = LARGEST_ON_CURVE if control.on_curve else LARGEST_PROGRAM
        exact = method == "exact" or (method == "auto" and goal.size <= largest)
        if not self._proven:
            self._listener.stage("Bounding what any layout can reach")
            share = control.share(0.1 if exact else 0.25)
            self._lower_bound(upper_bound(goal.relaxation(), self._slots, self._value, share))
        if method != "exact":
            thoroughness = 0.6 if control.on_curve else 2 if exact else 5
            self._walk(control.share(0.4) if exact else control, thoroughness)
        if exact and not self._proven and not control.expired:
            self._listener.stage("Looking for a proof, or a better layout")
            listeners = self._offer, self._lower_bound
            if not prove(self._slots, goal.write, self._best, control, *listeners):
                warnings += (UNWRITTEN,) if method == "exact" else ()
        bound = self._value if self._proven else self._bound
        return Solution(self._slots.layout(self._best), self._value, bound, warnings=warnings)

    @property
    def _proven(self) -> bool:
        return meets(self._bound, self._value)

    def _begin(self) -> None:
        slots, search = self._slots, self._search
        self._listener.stage("Placing the first readers")
        self._lower_bound(self._goal.ceiling())
        if slots.most <= 1:  # every layout is one step from the given readers
            seen = search.assess(slots.held)
            steps = seen.change[slots.open & (slots.cost <= slots.budget_left)] * slots.most
            self._lower_bound(seen.value + float(steps.max(initial=0.0)))
        if slots.fits(slots.usable):
            self._offer(slots.usable)
        if self._control.start is not None:
            self._offer(search.greedy(slots.choice_of(self._control.start)))
        if not self._proven:
            self._offer(search.greedy(slots.held))

    def _walk(self, control: SearchControl, thoroughness: float) -> None:
        self._listener.stage("Searching for a better layout")
        self._search.resume_from(self._best)
        patience, stalled = thoroughness * (10 + int(self._slots.open.sum())), 0
        while stalled < patience and not self._proven and not control.expired:
            before = self._value
            self._offer(self._search.step())
            stalled = 0 if self._value > before else stalled + 1

    def _offer(self, choice: BoolArray) -> None:
        search = self._search
        if np.isfinite(self._value) and not self._slots.fits(choice):
            return  # HiGHS may pass the budget by its tolerance
        if search.assess(choice).value > self._value + search.tiny:
            self._best = search.tidied(choice)
            self._value = search.assess(self._best).value
            self._listener.layout(self._slots.layout(self._best), self._value)

    def _lower_bound(self, bound: float) -> None:
        # HiGHS works to about a millionth, so its last bound may miss the optimum by that much.
        if np.isfinite(self._value) and abs(bound - self._value) <= 1e-6 * abs(self._value) + 1e-12:
            bound = self._value
        if bound < self._bound:
            self._bound = bound
            self._listener.bound(bound)
