"""The maximum possible relative error of a set of counts, as a proven interval.

MPRE maximises a convex function, so a local method gives only a lower bound. The upper bound
replaces each (x - 1)^2 by its secant over the range that x can take.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from networks.arrays import FloatArray
from solvers.estimation.polytope import Polytope, largest_ratios

RANKED_MOST = 400  # pairs, for the dense test of whether the counts fix the whole matrix
STEP_WORK = 1e9  # simplex steps times matrix entries, for one LP: a cap that ignores the clock


@dataclass(frozen=True, eq=False)
class Interval:
    """A lower and an upper bound on MPRE."""

    lower: float
    upper: float
    ratios: FloatArray | None  # true over estimated trips in a matrix whose error is `lower`


def error_of(ratios: FloatArray, weights: FloatArray) -> float:
    return math.sqrt(weights @ (ratios - 1) ** 2)


def fixes_every_pair(rows: sparse.csr_array) -> bool:
    height, width = rows.shape
    if height < width or width > RANKED_MOST:
        return False
    dense = rows.toarray()
    sizes = np.linalg.norm(dense, axis=0)
    return bool(sizes.all() and np.linalg.matrix_rank(dense / sizes, tol=1e-7) == width)


class WorstCase:
    """Bounds MPRE, given the counted links' rows of Loads.share. Its methods share one LP."""

    def __init__(self, rows: sparse.csr_array, max_ratio: float = math.inf) -> None:
        self.ceiling = largest_ratios(rows, max_ratio)
        self.polytope: Polytope | None = None
        self.solvable = False
        self._settled: Interval | None = None
        if not np.isfinite(self.ceiling).all():
            self._settled = Interval(math.inf, math.inf, None)
        elif rows.shape[1] == 0 or fixes_every_pair(rows):
            self._settled = Interval(0.0, 0.0, np.ones(rows.shape[1]))
        else:
            steps = int(STEP_WORK / max(rows.nnz, 1000))
            self.solvable = steps >= rows.shape[0]  # it takes at least about a step a count
            self.polytope = Polytope(rows, self.ceiling, steps if self.solvable else 0)

    def interval(self, weights: FloatArray, *, starts: int = 0, steps: int = 8) -> Interval:
        """Climbs from the secant LP's answer, and from `starts` seeded directions."""
        if self.polytope is None:
            assert self._settled is not None
            return self._settled
        slope = weights * (self.ceiling - 2)
        secant = self.polytope.maximise(slope)
        squared = weights.sum() + min(secant.bound, self._bound_without_lp(slope))
        best = self.climb(weights, secant.x, steps)
        random = np.random.default_rng(0)
        for _ in range(starts):
            found = self.climb(weights, self.random_vertex(weights, random), steps)
            best = max(best, found, key=lambda ratios: error_of(ratios, weights))
        upper = math.sqrt(max(squared, 0))
        return Interval(min(error_of(best, weights), upper), upper, best)

    def least_upper(self, weights: FloatArray) -> float:
        """No part of these counts has a smaller upper bound: the secant at a matrix that fits."""
        if self.polytope is None:
            return self.interval(weights).upper
        slope = weights * (self.ceiling - 2)
        x = self.polytope.maximise(slope).x
        return 0.0 if x is None else math.sqrt(max(float(weights.sum() + slope @ x), 0))

    def random_vertex(self, weights: FloatArray, random: np.random.Generator) -> FloatArray | None:
        assert self.polytope is not None
        direction = self.ceiling * random.uniform(0.3, 1, len(weights))
        return self.polytope.maximise(weights * direction).x

    def climb(self, weights: FloatArray, start: FloatArray | None, steps: int) -> FloatArray:
        """Repeated LPs along the gradient. Each step ends on a matrix with a larger error."""
        assert self.polytope is not None
        if start is None:
            return np.ones(len(weights))
        for _ in range(steps):
            step = self.polytope.maximise(weights * (start - 1)).x
            if step is None or error_of(step, weights) <= error_of(start, weights) * (1 + 1e-9):
                break
            start = step
        return start

    def _bound_without_lp(self, slope: FloatArray) -> float:
        """For an LP too large to finish: the pairs that one count limits must share that count."""
        assert self.polytope is not None
        entries = self.polytope.rows.tocoo()
        limits = np.flatnonzero(entries.data * self.ceiling[entries.col] >= 1 - 1e-12)
        pairs, first = np.unique(entries.col[limits], return_index=True)
        worth = np.maximum(slope, 0) * self.ceiling / (1 - 1e-12)
        best_of_count = np.zeros(entries.shape[0])
        np.maximum.at(best_of_count, entries.row[limits[first]], worth[pairs])
        return float(best_of_count.sum() + np.delete(worth, pairs).sum())
