"""The O/D matrices that match a set of counts, as one LP that keeps its basis between solves."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from networks.arrays import FloatArray
from solvers.core.control import SearchControl

MATCH_TOLERANCE = 1e-6  # a matrix matches a count to this share of it
COST_SIZE = 1e3  # HiGHS's tolerances are absolute, so every objective is scaled to this


@dataclass(frozen=True, eq=False)
class Maximum:
    """The outcome of one LP: a bound on its maximum, and the matrix that it ended on."""

    bound: float  # proven by weak duality, however the solve ended; -inf for an empty box
    x: FloatArray | None  # None unless it matches the counts
    reduced: FloatArray  # the bound falls by this much for each unit that x leaves its best end


def largest_ratios(rows: sparse.csr_array, max_ratio: float = math.inf) -> FloatArray:
    """No pair can carry more than the whole of a count that it is part of."""
    largest_share = np.zeros(rows.shape[1])
    np.maximum.at(largest_share, rows.indices, rows.data)
    with np.errstate(divide="ignore"):
        return np.clip(1 / largest_share, 1, max_ratio)


def simplex_for(rows: sparse.csr_array, row_lower: float, row_upper: float) -> Any:
    """A silent HiGHS simplex for this LP, whose objective the caller sets.

    maximise  cost @ x
    rows      row_lower <= rows @ x <= row_upper
    range     0 <= x <= 1
    """
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("solver", "simplex")
    highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex: quick to restart
    height, width = rows.shape
    highs.addVars(width, np.zeros(width), np.ones(width))
    highs.addRows(
        height,
        np.full(height, row_lower),
        np.full(height, row_upper),
        rows.nnz,
        rows.indptr[:-1].astype(np.int32),
        rows.indices.astype(np.int32),
        rows.data,
    )
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


class Polytope:
    """The LP over the O/D matrices that match the counts.

    x[i] is pair i's true trips over its estimated trips.

        maximise        cost @ x, for the cost given to `maximise`
        counts matched  rows[a] @ x = 1, for each counted link a
        ratio range     low <= x <= high, which is from 0 to `ceiling` unless a box is given

    HiGHS sees x / ceiling, which is well scaled.
    """

    def __init__(self, rows: sparse.csr_array, ceiling: FloatArray, most_steps: int) -> None:
        self.rows, self.ceiling = rows, ceiling
        # There is no deadline until one is set, so that scores repeat exactly.
        self.control = SearchControl()
        self._columns = sparse.csr_array(rows.T)
        self._all = np.arange(len(ceiling), dtype=np.int32)
        self._highs = simplex_for(sparse.csr_array(rows * ceiling), 1.0, 1.0)
        self._highs.setOptionValue("simplex_iteration_limit", most_steps)

    def maximise(
        self,
        cost: FloatArray,
        low: FloatArray | None = None,
        high: FloatArray | None = None,
    ) -> Maximum:
        highs, count = self._highs, len(cost)
        low = np.zeros(count) if low is None else low
        high = self.ceiling if high is None else high
        scaled = cost * self.ceiling
        scale = COST_SIZE / (float(np.abs(scaled).max()) or 1.0)
        highs.changeColsCost(count, self._all, scaled * scale)
        highs.changeColsBounds(count, self._all, low / self.ceiling, high / self.ceiling)
        highs.setOptionValue("time_limit", highs.getRunTime() + self.control.seconds_left)
        highs.run()
        if highs.getModelStatus().name == "kInfeasible" and self._proven_empty(low, high):
            return Maximum(-math.inf, None, np.zeros(count))
        solution = highs.getSolution()
        prices = np.zeros(self.rows.shape[0])
        if solution.dual_valid:
            prices = np.nan_to_num(np.array(solution.row_dual) / scale, posinf=0, neginf=0)
        bound, reduced = self._dual_bound(cost, prices, low, high)
        x = None
        if solution.value_valid:
            x = np.clip(np.array(solution.col_value) * self.ceiling, 0, self.ceiling)
            if not np.abs(self.rows @ x - 1).max(initial=0) <= MATCH_TOLERANCE:
                x = None
        return Maximum(bound, x, reduced)

    def _dual_bound(
        self, cost: FloatArray, prices: FloatArray, low: FloatArray, high: FloatArray
    ) -> tuple[float, FloatArray]:
        reduced = cost - self._columns @ prices
        return float(prices.sum() + reduced @ np.where(reduced > 0, high, low)), reduced

    def _proven_empty(self, low: FloatArray, high: FloatArray) -> bool:
        """Checks HiGHS's certificate: prices under which even a zero objective is below zero."""
        _, found, ray = self._highs.getDualRay()
        nothing = np.zeros(len(low))
        return bool(found) and any(
            self._dual_bound(nothing, sign * ray, low, high)[0] < -1e-10 * np.abs(ray).sum()
            for sign in (1, -1)
        )
