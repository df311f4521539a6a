"""The best layout and bound of a run so far."""

import math
from collections.abc import Callable

import numpy as np

from networks.arrays import BoolArray, FloatArray
from solvers.core.check import meets
from solvers.identification.instance import ScannerInstance


def common_step(amounts: FloatArray) -> float:
    """The step between sums of these amounts, or 0 if they have no common one."""
    cents = np.round(amounts * 100)
    if np.all(np.abs(amounts * 100 - cents) <= 1e-13 * cents) and cents.max(initial=0) < 2**52:
        return float(np.gcd.reduce(cents.astype(np.int64))) / 100
    return 0.0


class CheapestIncumbent:
    """The cheapest layout so far within the sensor limit, and a lower bound on its cost.

    It does not check that a layout answers the question, so offer it only feasible ones.
    """

    def __init__(
        self,
        cost: FloatArray,
        limit: float = math.inf,
        on_layout: Callable[[BoolArray], None] = lambda _: None,
        on_bound: Callable[[float], None] = lambda _: None,
    ) -> None:
        self.cost, self.limit = cost, limit
        self.chosen: BoolArray | None = None
        self.value, self.bound = math.inf, 0.0  # an infinite bound: the limit allows no layout
        self.warnings: list[str] = []
        self._step = common_step(cost)
        self._on_layout, self._on_bound = on_layout, on_bound

    @property
    def proven(self) -> bool:
        return self.bound >= self.value or meets(self.bound, self.value)

    @property
    def ceiling(self) -> float:
        """The most that a better layout can cost."""
        if self.chosen is None:
            return math.inf
        return self.value - max(self._step / 2, 1e-9 * self.value)

    def offer(self, chosen: BoolArray) -> bool:
        value = float(self.cost[chosen].sum())
        if chosen.sum() > self.limit or value > self.ceiling or value >= self.value:
            return False
        self.chosen, self.value = chosen.copy(), value
        self._on_layout(self.chosen)
        return True

    def prove(self, bound: float) -> None:
        if self._step and math.isfinite(bound):
            bound = math.ceil(bound / self._step * (1 - 1e-9) - 1e-5) * self._step
        if bound > self.bound:
            self.bound = bound
            if math.isfinite(bound):
                self._on_bound(bound)


class BudgetedIncumbent:
    """The affordable layout that identifies the most so far, and an upper bound on that."""

    def __init__(
        self,
        instance: ScannerInstance,
        on_layout: Callable[[BoolArray, float], None] = lambda *_: None,
        on_bound: Callable[[float], None] = lambda _: None,
    ) -> None:
        self.instance = instance
        self.chosen = instance.nothing
        self.value = instance.value(self.chosen)
        self.bound = float(instance.weight.sum())
        self._step = common_step(instance.weight)
        self._on_layout, self._on_bound = on_layout, on_bound

    @property
    def proven(self) -> bool:
        return self.bound <= self.value or meets(self.bound, self.value)

    def offer(self, chosen: BoolArray) -> bool:
        """True if it identifies more. One that identifies as much for less is kept too."""
        if not self.instance.affords(chosen):
            return False
        value, cost = self.instance.value(chosen), self.instance.cost
        better = value > self.value
        leaner = (cost[chosen].sum(), chosen.sum()) < (cost[self.chosen].sum(), self.chosen.sum())
        if better or (value == self.value and leaner):
            self.chosen, self.value = chosen.copy(), value
            self._on_layout(self.chosen, value)
        return better

    def prove(self, bound: float) -> None:
        if self._step:
            bound = math.floor(bound / self._step * (1 + 1e-9) + 1e-5) * self._step
        if bound < self.bound:
            self.bound = bound
            self._on_bound(bound)
