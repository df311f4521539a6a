"""A covering problem, and an answer to it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, Int32Array, IntArray
from solvers.algorithms.milp import Program


@dataclass(frozen=True, eq=False)
class Cover:
    """The columns that cover every row, with their cost and a lower bound on it."""

    columns: IntArray  # rising
    cost: float
    bound: float = 0.0  # no cover costs less

    @property
    def proven(self) -> bool:
        return self.bound >= self.cost * (1 - 1e-9)


class Uncoverable(ValueError):
    """Some rows have fewer columns than they need."""

    def __init__(self, rows: IntArray) -> None:
        super().__init__(f"{len(rows)} rows cannot be covered")
        self.rows = rows


@dataclass(frozen=True, eq=False)
class CoverInstance:
    """Choose columns at the least cost, so that each row holds `need` of them."""

    rows: sparse.csr_array  # boolean, with sorted 32-bit indices
    cost: FloatArray
    need: Int32Array  # by row, 1 or more

    @classmethod
    def of(cls, rows: Any, cost: Any, need: Any = 1) -> "CoverInstance":
        """From any sparse matrix. Rows that need nothing are left out."""
        matrix = pattern_of(rows)
        needs = np.broadcast_to(need, matrix.shape[0]).astype(np.int32)
        short = np.flatnonzero(np.diff(matrix.indptr) < needs)
        if len(short):
            raise Uncoverable(short)
        if (needs <= 0).any():
            matrix, needs = matrix[needs > 0], needs[needs > 0]
        return cls(matrix, np.broadcast_to(cost, matrix.shape[1]).astype(np.float64), needs)

    @property
    def height(self) -> int:
        return len(self.need)

    @property
    def width(self) -> int:
        return len(self.cost)

    @property
    def size(self) -> int:
        return int(self.rows.nnz)

    @cached_property
    def columns(self) -> sparse.csr_array:
        """The transpose: each column's rows."""
        return sparse.csr_array(self.rows.T)

    @cached_property
    def step(self) -> float:
        """What every cover's cost is a multiple of, or 0 if no such amount is found."""
        prices = np.unique(self.cost[self.cost > 0])
        if len(prices) <= 1:
            return float(prices.sum())
        cents = prices * 100
        if np.abs(cents / np.round(cents).clip(1) - 1).max() > 1e-13:
            return 0.0
        return int(np.gcd.reduce(np.round(cents).astype(np.int64))) / 100

    def rounded_up(self, bound: float) -> float:
        if not self.step:
            return bound
        steps = bound / self.step
        return math.ceil(steps - 1e-4 - 1e-8 * abs(steps)) * self.step

    def rows_of(self, column: int) -> Int32Array:
        columns = self.columns
        return columns.indices[columns.indptr[column] : columns.indptr[column + 1]]

    def mask(self, columns: Any) -> BoolArray:
        chosen = np.zeros(self.width, dtype=bool)
        chosen[np.asarray(columns, dtype=np.int64)] = True
        return chosen

    def counts(self, chosen: BoolArray) -> Int32Array:
        """How many of the chosen columns each row holds."""
        return self.rows @ chosen.astype(np.int32)

    def program(self, unit: float = 1.0) -> Program:
        """The set cover, with costs in multiples of `unit`. z[j] is 1 where column j is chosen.

        minimise  sum of cost[j] z[j]
        cover     sum of z[j] over the columns of row r >= need[r], for each row
        """
        return Program(self.cost / unit, self.rows, row_lower=self.need.astype(np.float64))


def pattern_of(matrix: Any) -> sparse.csr_array:
    """Where a matrix is not zero, in the one form that the kernels are compiled for."""
    found = matrix if isinstance(matrix, sparse.csr_array) else sparse.csr_array(matrix)
    if found.dtype != bool or not found.has_canonical_format or not found.data.all():
        found = found.astype(bool, copy=True)
        found.sum_duplicates()
        found.eliminate_zeros()
    indices, starts = (part.astype(np.int32, copy=False) for part in (found.indices, found.indptr))
    pattern = sparse.csr_array((found.data, indices, starts), shape=found.shape)
    pattern.has_canonical_format = True  # or scipy would check every entry again
    return pattern
