"""What the two models that look for the cheapest full layout share."""

import math
from collections.abc import Callable

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from networks.messages import Message
from solvers.algorithms.set_cover import Cover
from solvers.core.control import SearchControl, SearchListener
from solvers.core.refusals import budget_refusal, limit_refusal
from solvers.core.sensors import cost_of
from solvers.core.solution import Infeasible, NoLayout, Solution
from solvers.readers.exact import prove
from solvers.readers.programs import ReaderProgram
from solvers.readers.slots import Slots


class CheapestReaders:
    """Holds a method for the cheapest readers to the limits, and reports its progress.

    A Cover here lists the slots to buy. `remedy` is the way out besides more money.
    """

    def __init__(self, slots: Slots, listener: SearchListener, remedy: Message) -> None:
        self._slots, self._listener, self._remedy = slots, listener, remedy
        self._problem, self._paid = slots.problem, cost_of(slots.problem.given)

    def announce(self, columns: IntArray, cost: float) -> None:
        layout = self._slots.layout(self._choice(columns))
        if self._problem.affords(layout):
            self._listener.layout(layout, self._paid + cost)

    def announce_bound(self, bound: float) -> None:
        self._listener.bound(self._paid + bound)

    def solve(
        self,
        heuristic: Callable[[FloatArray, IntArray | None], Cover],
        write: Callable[[ReaderProgram], None] | None,
        control: SearchControl,
    ) -> Solution:
        """The heuristic takes prices and a start. With `write`, the program follows it."""
        slots, most = self._slots, self._problem.sensors_left
        start = None
        if control.start is not None:
            start = np.flatnonzero(slots.choice_of(control.start) & slots.open)
        cover = heuristic(slots.cost, start)
        if len(cover.columns) > most:
            ones = np.ones(len(slots))
            fewest = heuristic(ones, cover.columns)
            if write and len(fewest.columns) > most:
                fewest = self._improved(fewest, ones, write, control.share(0.6), counting=True)
            if len(fewest.columns) > most:
                raise self.too_few(fewest)
            cover = Cover(fewest.columns, float(slots.cost[fewest.columns].sum()), cover.bound)
        self.announce(cover.columns, cover.cost)
        self.announce_bound(cover.bound)
        if write:
            cover = self._improved(cover, slots.cost, write, control, counting=False)
        return self.solution(cover)

    def solution(self, cover: Cover) -> Solution:
        """Raises Infeasible or NoLayout if the cover is over the budget."""
        cost, least = self._paid + cover.cost, self._paid + min(cover.bound, cover.cost)
        if cover.cost <= self._slots.budget_left:
            return Solution(self._slots.layout(self._choice(cover.columns)), cost, least)
        raise budget_refusal(self._problem, cover.cost, cover.bound, self._remedy)

    def too_few(self, fewest: Cover) -> Infeasible | NoLayout:
        return limit_refusal(self._problem, len(fewest.columns), fewest.bound, self._remedy)

    def _improved(
        self,
        cover: Cover,
        cost: FloatArray,
        write: Callable[[ReaderProgram], None],
        control: SearchControl,
        *,
        counting: bool,
    ) -> Cover:
        if cover.proven or control.expired:
            return cover
        self._listener.stage("Looking for a proof, or a cheaper layout")
        columns, total, bound = cover.columns, cover.cost, cover.bound

        def on_choice(choice: BoolArray) -> None:
            nonlocal columns, total
            found = np.flatnonzero(choice & self._slots.open)
            if cost[found].sum() < total * (1 - 1e-12):
                columns, total = found, float(cost[found].sum())
                if not counting:
                    self.announce(columns, total)

        def on_bound(value: float) -> None:
            nonlocal bound
            bound = max(bound, total if math.isclose(value, total, rel_tol=1e-7) else value)
            if not counting:
                self.announce_bound(bound)

        def whole(writer: ReaderProgram) -> None:
            write(writer)
            writer.minimise(cost, math.inf if counting else self._problem.sensors_left)

        prove(self._slots, whole, self._choice(columns), control, on_choice, on_bound)
        return Cover(columns, total, bound)

    def _choice(self, columns: IntArray) -> BoolArray:
        choice = self._slots.held.copy()
        choice[columns] = True
        return choice
