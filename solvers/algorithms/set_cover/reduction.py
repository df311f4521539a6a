"""Shrinks a covering problem without changing its least cost."""

from dataclasses import dataclass

import numpy as np

from networks.arrays import BoolArray, FloatArray, Int32Array, IntArray
from networks.compiled import Kernel
from solvers.algorithms.set_cover.instance import CoverInstance, pattern_of
from solvers.core.control import SearchControl

SMALL = 8_000  # entries that plain Python reduces before numba would have loaded
SLICE = 10_000  # rows or columns between looks at the clock


@dataclass(frozen=True, eq=False)
class Reduced:
    """A cover of `core`, with the `forced` columns, covers the whole."""

    core: CoverInstance
    kept: IntArray  # the core's columns in the whole
    forced: BoolArray
    stand_in: IntArray  # for each column of the whole, one that holds all its rows

    def expand(self, cover: BoolArray) -> BoolArray:
        whole = self.forced.copy()
        whole[self.kept[cover]] = True
        return whole

    def shrink(self, whole: BoolArray) -> BoolArray:
        inherited = np.zeros(len(whole), dtype=bool)
        inherited[self.stand_in[whole]] = True
        return inherited[self.kept]


def reduce(instance: CoverInstance, control: SearchControl) -> Reduced:
    """Takes forced and free columns, and drops dominated rows and columns, until little changes."""
    kept, stand_in = np.arange(instance.width), np.arange(instance.width)
    forced = np.zeros(instance.width, dtype=bool)
    core = instance
    while core.height:
        before = core.size
        taken = _forced_columns(core)
        forced[kept[taken]] = True
        lacking = core.need - core.counts(taken)
        core, kept = _part(core, lacking > 0, ~taken, lacking), kept[~taken]
        if control.expired:
            break
        core = _part(core, undominated_rows(core, control), None, core.need)
        better = _better_columns(core, control)
        renamed = np.arange(instance.width)
        renamed[kept] = kept[better]
        stand_in = renamed[stand_in]
        useful = (better == np.arange(core.width)) & (np.diff(core.columns.indptr) > 0)
        core, kept = _part(core, None, useful, core.need), kept[useful]
        if core.size > 0.995 * before and not _forced_columns(core).any():
            break
    return Reduced(core, kept, forced, stand_in)


def needs_compiled(instance: CoverInstance) -> bool:
    """Whether the forced columns leave more than plain Python should reduce."""
    if not SMALL <= instance.size <= 100 * SMALL:
        return instance.size >= SMALL
    left = instance.counts(_forced_columns(instance)) < instance.need
    return int(np.diff(instance.rows.indptr)[left].sum()) >= SMALL


def _forced_columns(core: CoverInstance) -> BoolArray:
    no_choice = np.diff(core.rows.indptr) == core.need
    taken = core.mask(core.rows[no_choice].indices)
    free = core.cost == 0
    if free.any():
        taken |= free & (np.bincount(core.rows.indices, minlength=core.width) > 0)
    return taken


def _part(
    core: CoverInstance, rows: BoolArray | None, columns: BoolArray | None, need: Int32Array
) -> CoverInstance:
    matrix, cost = core.rows, core.cost
    if rows is not None and not rows.all():
        matrix, need = matrix[rows], need[rows]
    if columns is not None and not columns.all():
        matrix, cost = matrix[:, np.flatnonzero(columns)], cost[columns]
    return CoverInstance(pattern_of(matrix), cost, need)


def undominated_rows(core: CoverInstance, control: SearchControl) -> BoolArray:
    """The rows that no shorter row, or earlier copy, implies."""
    rows = core.rows
    order = np.lexsort((-core.need, np.diff(rows.indptr)))
    popularity = np.bincount(rows.indices, minlength=core.width)
    keep = np.ones(core.height, dtype=bool)
    first, mark = np.full(core.width, -1), np.full(core.width, -1)
    filed = np.zeros((core.height, 2), dtype=np.int64)
    kernel = _drop_supersets.choose(small=core.size < SMALL)
    for at in range(0, core.height, SLICE):
        if control.expired:
            break
        part = order[at : at + SLICE]
        kernel(part, rows.indptr, rows.indices, core.need, popularity, first, filed, mark, keep)
    return keep


@Kernel
def _drop_supersets(
    order: IntArray,
    starts: Int32Array,
    columns: Int32Array,
    need: Int32Array,
    popularity: IntArray,
    first: IntArray,
    filed: IntArray,
    mark: IntArray,
    keep: BoolArray,
) -> None:
    """Clears `keep` for each row that holds all the columns of a kept row with no less need.

    Each kept row is filed under its rarest column, with a signature that rules most rows out.

        order            the rows to examine, the shortest first
        starts, columns  row r has the columns columns[starts[r]:starts[r + 1]]
        need             by row: how many chosen columns it must hold
        popularity       by column: how many rows hold it
        first            by column: the last row filed under it, or -1
        filed            by row: the row filed before it under that column, and its signature
        mark             by column: the last row examined that holds it
        keep             by row: no other row implies it
    """
    for row in order:
        signature, rarest = 0, columns[starts[row]]
        for at in range(starts[row], starts[row + 1]):
            column = columns[at]
            mark[column] = row
            signature |= 1 << int(column % 61)
            if popularity[column] < popularity[rarest]:
                rarest = column
        for at in range(starts[row], starts[row + 1]):
            other = first[columns[at]]
            while other >= 0 and keep[row]:
                if filed[other, 1] & ~signature == 0 and need[other] >= need[row]:
                    inner = starts[other]
                    while inner < starts[other + 1] and mark[columns[inner]] == row:
                        inner += 1
                    keep[row] = inner < starts[other + 1]
                other = filed[other, 0]
        if keep[row]:
            filed[row, 0], filed[row, 1] = first[rarest], signature
            first[rarest] = row


def _better_columns(core: CoverInstance, control: SearchControl) -> IntArray:
    """For each column, itself or an undominated one with all its rows at no higher cost."""
    rows, columns = core.rows, core.columns
    better = np.arange(core.width)
    # A row that needs two columns may need both the better and the worse.
    single = np.flatnonzero(~(columns @ (core.need > 1)) & (np.diff(columns.indptr) > 0))
    kernel = _find_better.choose(small=core.size < SMALL)
    for at in range(0, len(single), SLICE):
        if control.expired:
            break
        part = single[at : at + SLICE]
        kernel(part, rows.indptr, rows.indices, columns.indptr, columns.indices, core.cost, better)
    while (better[better] != better).any():
        better = better[better]
    return better


@Kernel
def _find_better(
    candidates: IntArray,
    row_starts: Int32Array,
    row_columns: Int32Array,
    starts: Int32Array,
    rows: Int32Array,
    cost: FloatArray,
    better: IntArray,
) -> None:
    """Finds for each candidate a column that holds all its rows at no higher cost.

    candidates               the columns to examine
    row_starts, row_columns  row r has the columns row_columns[row_starts[r]:row_starts[r + 1]]
    starts, rows             column j has the rows rows[starts[j]:starts[j + 1]], rising
    cost                     by column
    better                   by column: the column found, or else itself
    """
    for column in candidates:
        begin, end = starts[column], starts[column + 1]
        shortest, fewest = 0, len(cost) + 1
        for at in range(begin, end):
            length = row_starts[rows[at] + 1] - row_starts[rows[at]]
            if length < fewest:
                shortest, fewest = rows[at], length
        for place in range(row_starts[shortest], row_starts[shortest + 1]):
            other = row_columns[place]
            if other == column or better[other] != other or cost[other] > cost[column]:
                continue
            at, there, last = begin, starts[other], starts[other + 1]
            while at < end and last - there >= end - at and rows[there] <= rows[at]:
                if rows[there] == rows[at]:
                    at += 1
                there += 1
            if at == end:
                better[column] = other
                break
