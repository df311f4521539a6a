"""Puts a program's numbers in the range that HiGHS's absolute tolerances suit.

Planners price a link at 999,999,999 to keep sensors off it. Beside that, HiGHS would take every
other price for zero, and prove a false optimum.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, owners_of
from solvers.algorithms.milp.program import Program

LARGEST_COST = 1e6
BLUR = 1e-5  # what HiGHS may overlook in the scaled objective


@dataclass(frozen=True, eq=False)
class Scaled:
    """`program` is minimised. A bound b on it is a bound of (b - blur) / scale on the original."""

    program: Program
    scale: float
    blur: float
    faithful: bool  # its optimum is the original's for certain


def scaled(program: Program, start: FloatArray | None) -> Scaled:
    rows = sparse.csr_array(program.rows, dtype=np.float64, copy=True)
    rows.sum_duplicates()
    height, width = rows.shape
    cost = _filled(program.cost, width) * (-1 if program.maximise else 1)
    lower, upper = _filled(program.lower, width), _filled(program.upper, width)
    row_lower, row_upper = _filled(program.row_lower, height), _filled(program.row_upper, height)
    integer = np.broadcast_to(program.integer, width).astype(bool)
    capped = False
    if integer.any():
        shut = _beyond_a_row(rows, row_upper, lower) & integer & (lower == 0)
        upper[shut], cost[shut] = np.minimum(upper[shut], 0), 0
        rows.data[shut[rows.indices]] = 0
        rows.eliminate_zeros()
        factor = _row_factors(rows)
        rows.data *= np.repeat(factor, np.diff(rows.indptr))
        row_lower, row_upper = row_lower * factor, row_upper * factor
        lowered = _capped(cost, start, integer & (lower >= 0))
        cost, capped = lowered, bool((lowered < cost).any())
    sizes = np.abs(cost[cost != 0])
    largest = float(sizes.max(initial=0))
    scale = 1.0
    if largest > LARGEST_COST:
        scale = 2.0 ** (19 - math.frexp(largest)[1])
    elif 0 < largest < 1:
        scale = 2.0 ** min(10 - math.frexp(largest)[1], 1000)
    blurred = integer.any() and scale < 1 and sizes.min() * scale < 1
    plain = Program(cost * scale, rows, row_lower, row_upper, lower, upper, integer)
    signed = -scale if program.maximise else scale
    return Scaled(plain, signed, BLUR if blurred else 0.0, not (blurred or capped))


def _filled(value: FloatArray | float, size: int) -> FloatArray:
    return np.broadcast_to(value, size).astype(np.float64)


def _beyond_a_row(rows: sparse.csr_array, row_upper: FloatArray, lower: FloatArray) -> BoolArray:
    """The variables of which one unit would break a row, such as a price above the budget."""
    row = owners_of(rows.indptr.astype(np.int64))
    can_fall = (rows.data < 0) | (lower[rows.indices] < 0)
    room = np.maximum(row_upper, 0) * (1 + 1e-9)
    room[row[can_fall]] = np.inf
    beyond = np.zeros(rows.shape[1], dtype=bool)
    beyond[rows.indices[rows.data > room[row]]] = True
    return beyond


def _row_factors(rows: sparse.csr_array) -> FloatArray:
    """Powers of two that bring each row's largest entry between 1 and 1,024."""
    largest, used = np.ones(rows.shape[0]), np.diff(rows.indptr) > 0
    largest[used] = np.maximum.reduceat(np.abs(rows.data), rows.indptr[:-1][used])
    exponent = np.frexp(largest)[1]
    return np.ldexp(1.0, np.minimum(np.clip(exponent, 1, 10) - exponent, 1000))


def _capped(cost: FloatArray, start: FloatArray | None, whole: BoolArray) -> FloatArray:
    """No optimum buys what costs more than a whole feasible start, whatever its exact price.

    If the start is not feasible, lower prices still give a true bound.
    """
    if start is None or not whole[cost != 0].all() or (cost < 0).any():
        return cost
    known = float(cost @ np.where(np.isnan(start), 1.0, start))
    return np.minimum(cost, 1024 * known) if known > 0 else cost
