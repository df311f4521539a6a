"""Maximum coverage: the columns within a budget and a cap that hold the most weight of rows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, IntArray, take_lists
from solvers.algorithms.milp import Constraints, Program
from solvers.algorithms.set_cover.instance import CoverInstance, pattern_of
from solvers.core.control import SearchControl


@dataclass(frozen=True, eq=False)
class MaxCoverage:
    """Choose at most `most` columns within the budget, to cover the most weight of rows."""

    instance: CoverInstance
    weight: FloatArray  # by row, above zero
    budget: float
    most: float

    @classmethod
    def of(
        cls, rows: Any, weight: FloatArray, cost: FloatArray, budget: float, most: float
    ) -> "MaxCoverage":
        """Drops the rows that nothing affordable holds, and merges those that are the same."""
        matrix = pattern_of(rows)
        if (cost > budget).any():
            matrix = pattern_of(matrix @ sparse.diags_array(cost <= budget, dtype=bool))
        live = np.flatnonzero((weight > 0) & (np.diff(matrix.indptr) > 0))
        keys = np.random.default_rng(0).integers(0, 2**64, len(cost), dtype=np.uint64)
        _, first, same = np.unique((matrix @ keys)[live], return_index=True, return_inverse=True)
        merged = np.bincount(same, weight[live], len(first)).astype(np.float64)
        return cls(CoverInstance.of(matrix[live[first]], cost), merged, budget, most)

    @cached_property
    def real_rows(self) -> sparse.csr_array:
        return self.instance.rows.astype(np.float64)

    def value(self, chosen: BoolArray) -> float:
        return float(self.weight[self.instance.counts(chosen) > 0].sum())

    def fits(self, chosen: BoolArray) -> bool:
        return bool(self.instance.cost[chosen].sum() <= self.budget and chosen.sum() <= self.most)

    def program(self) -> Program:
        """The variables are z[j], 1 where column j is chosen, then y[r], 1 where row r is covered.

            maximise           sum of weight[r] y[r]
            budget             sum of cost[j] z[j] <= budget
            sensor_limit       sum of z[j] <= most
            covered_if_chosen  y[r] <= sum of z[j] over the columns of row r, for each row

        Only z need be whole: y then goes to 0 or 1 by itself.
        """
        cost, width, height = self.instance.cost, self.instance.width, self.instance.height
        unit = cost.max() or 1.0
        budget = Constraints([cost / unit, None], at_most=self.budget / unit)
        sensor_limit = Constraints([np.ones(width), None], at_most=self.most)
        covered_if_chosen = Constraints([-self.real_rows, sparse.eye_array(height)], at_most=0)
        return Program.of(
            np.append(np.zeros(width), self.weight),
            [budget, sensor_limit, covered_if_chosen],
            upper=np.append(np.diff(self.instance.columns.indptr) > 0, np.ones(height)),
            integer=np.arange(width + height) < width,
            maximise=True,
        )

    def upper_bound(self, lower: float, control: SearchControl, rounds: int) -> float:
        """A Lagrangian bound: part of each row's weight goes to its columns, in a knapsack."""
        rows, weight = self.real_rows, self.weight

        def relax(price: FloatArray) -> tuple[float, FloatArray]:
            value, taken = self._knapsack(rows.T @ price)
            return value + float((weight - price).sum()), taken

        price = weight.copy()
        best, average = relax(price)
        pace, failures = 0.5, 0
        for _ in range(rounds):
            if control.expired or pace < 1e-4 or best <= lower * (1 + 1e-9):
                break
            slope = 1 - rows @ average
            slope[((price <= 0) & (slope < 0)) | ((price >= weight) & (slope > 0))] = 0
            move = weight * slope
            length = pace * (best - lower) / max(float((move * slope).sum()), 1e-300)
            tried = np.clip(price + length * move, 0, weight)
            value, taken = relax(tried)
            average += 0.1 * (taken - average)
            if value < best:
                best, price, failures, pace = value, tried, 0, min(pace * 1.1, 2.0)
            elif (failures := failures + 1) % 5 == 0:
                pace *= 0.66
        return min(best, float(weight.sum()))

    def _knapsack(self, value: FloatArray) -> tuple[float, FloatArray]:
        """The lesser of the two fractional knapsacks: by cost, and by count."""
        answers = []
        for size, room in ((self.instance.cost, self.budget), (np.ones(len(value)), self.most)):
            size = np.maximum(size, 1e-100)
            order = np.argsort(-value / size)
            taken = np.zeros(len(value))
            before = np.append(0.0, np.cumsum(size[order])[:-1])
            taken[order] = np.clip((room + 1e-90 - before) / size[order], 0, 1)
            answers.append((float((value * taken).sum()), taken))
        return min(answers, key=lambda answer: answer[0])


class Selection:
    """Chosen columns, with what each other column would add to them."""

    def __init__(self, problem: MaxCoverage) -> None:
        self.problem, self.instance = problem, problem.instance
        self.chosen = np.zeros(self.instance.width, dtype=bool)
        self.count = np.zeros(self.instance.height, dtype=np.int32)
        self.gain: FloatArray = problem.real_rows.T @ problem.weight
        self.value = 0.0
        self.noise = 1e-12 * float(problem.weight.sum())  # what rounding leaves of a spent gain

    def copy_from(self, other: "Selection") -> None:
        self.chosen[:], self.count[:], self.gain[:] = other.chosen, other.count, other.gain
        self.value = other.value

    def flip(self, column: int) -> None:
        by = -1 if self.chosen[column] else 1
        self.chosen[column] = by > 0
        own = self.instance.rows_of(column)
        self.count[own] += by
        changed = own[self.count[own] == (by > 0)].astype(np.int64)
        weight, rows = by * self.problem.weight[changed], self.instance.rows
        self.value += float(weight.sum())
        if len(changed) > 300:  # scipy is quicker by the entry, but slower to start
            self.gain -= self.problem.real_rows[changed].T @ weight
        else:
            starts, entries = take_lists(rows.indptr, changed)
            spread = np.repeat(weight, np.diff(starts))
            self.gain -= np.bincount(rows.indices[entries], spread, len(self.gain))

    def fill(self, cost_power: float, barred: IntArray | None = None) -> None:
        """Adds the best gain / cost ** cost_power while any fits. `barred` cannot come first."""
        cost = self.instance.cost
        worth = np.maximum(cost, 1e-9 * (cost.max(initial=0) or 1.0)) ** -cost_power
        while self.chosen.sum() + 1 <= self.problem.most:
            left = self.problem.budget - cost[self.chosen].sum()
            useful = (cost <= left) & ~self.chosen & (self.gain > self.noise)
            if barred is not None:
                useful[barred], barred = False, None
            if not useful.any():
                return
            self.flip(int((self.gain * worth * useful).argmax()))

    def loss(self, column: int) -> float:
        own = self.instance.rows_of(column)
        return float(self.problem.weight[own[self.count[own] == 1]].sum())

    def drop_idle(self) -> None:
        members = np.flatnonzero(self.chosen)
        for column in members[np.argsort(-self.instance.cost[members], kind="stable")].tolist():
            if self.loss(column) == 0:
                self.flip(column)
