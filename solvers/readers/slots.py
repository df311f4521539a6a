"""The places where a reader can stand, numbered for the solvers."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from solvers.core.problem import Problem
from solvers.core.sensors import Layout, LinkEnd, Sensor

START, MIDDLE, END = 0, 1, 2
_ENDS: tuple[LinkEnd | None, ...] = ("start", None, "end")


@dataclass(frozen=True, eq=False)
class Slots:
    """Link a has slots 3a + START, MIDDLE and END; node i has slot i.

    Only a given reader with no end stands in the middle. A choice is a mask of the slots that
    hold a reader, the given ones included.
    """

    problem: Problem[Any]
    per_site: int
    held: BoolArray
    open: BoolArray

    @classmethod
    def on_links(cls, problem: Problem[Any]) -> "Slots":
        held = np.zeros((problem.site_count, 3), dtype=bool)
        for sensor in problem.given:
            if sensor.type.can("sample"):
                place = _ENDS.index(sensor.end)
                held[sensor.site, place] = True
                if sensor.both_directions and (back := problem.network.opposite[sensor.site]) >= 0:
                    held[back, END - place] = True
        for_sale = np.outer(problem.offer.allowed, [True, False, True])
        return cls(problem, 3, held.ravel(), (for_sale & ~held).ravel())._with_room_for_fixed()

    @classmethod
    def on_nodes(cls, problem: Problem[Any]) -> "Slots":
        return cls(problem, 1, problem.offer.held, problem.offer.open)

    def only(self, useful: BoolArray) -> "Slots":
        """Without the slots that can earn nothing."""
        return replace(self, open=self.open & useful)._with_room_for_fixed()

    def _with_room_for_fixed(self) -> "Slots":
        by_site = self.open.reshape(-1, self.per_site).copy()
        by_site[self.problem.must_equip & ~by_site.any(axis=1), START] = True
        opened = by_site.ravel()
        # A fixed link that is read from across the street still gets its own reader.
        return replace(self, open=opened, held=self.held & ~opened)

    def __len__(self) -> int:
        return len(self.open)

    @cached_property
    def usable(self) -> BoolArray:
        return self.open | self.held

    @cached_property
    def cost(self) -> FloatArray:
        return np.repeat(self.problem.offer.cost, self.per_site)

    @cached_property
    def required(self) -> list[IntArray]:
        """For each fixed link, the slots of which one must be bought."""
        sites = np.flatnonzero(self.problem.must_equip)
        groups = sites[:, None] * self.per_site + np.arange(self.per_site)
        return [group[self.open[group]] for group in groups]

    @cached_property
    def budget_left(self) -> float:
        """What is left for new readers."""
        return self.problem.budget_left + 1e-10 * (1 + self.problem.budget)

    @cached_property
    def most(self) -> int:
        """How many new readers the limit and the budget allow."""
        affordable = int((np.cumsum(np.sort(self.cost[self.open])) <= self.budget_left).sum())
        left = self.problem.sensors_left
        return affordable if math.isinf(left) else min(affordable, int(left))

    def spent(self, choice: BoolArray) -> float:
        return float(self.cost[choice & self.open].sum())

    def count(self, choice: BoolArray) -> int:
        return int(np.count_nonzero(choice & self.open))

    def fits(self, choice: BoolArray) -> bool:
        return self.count(choice) <= self.most and self.spent(choice) <= self.budget_left

    def removable(self, choice: BoolArray) -> BoolArray:
        free = choice & self.open
        for group in self.required:
            if choice[group].sum() == 1:
                free[group] = False
        return free

    def layout(self, choice: BoolArray) -> Layout:
        kind = self.problem.offer.type
        return self.problem.given + tuple(
            Sensor(slot // self.per_site, kind, float(self.cost[slot]), end=self._end(slot))
            for slot in np.flatnonzero(choice & self.open).tolist()
        )

    def choice_of(self, layout: Layout) -> BoolArray:
        """As much of an earlier layout as may stand today, whatever the budget."""
        choice = np.zeros(len(self), dtype=bool)
        for sensor in layout:
            if sensor.site < self.problem.site_count and sensor not in self.problem.given:
                place = END if self.per_site == 3 and sensor.end == "end" else START
                choice[sensor.site * self.per_site + place] = True
        return self.held | (choice & self.open)

    def _end(self, slot: int) -> LinkEnd | None:
        return _ENDS[slot % 3] if self.per_site == 3 else None
