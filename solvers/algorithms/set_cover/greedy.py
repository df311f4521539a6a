"""Builds a cover one column at a time, and drops the columns that a cover can spare."""

from collections.abc import Callable

import numpy as np

from networks.arrays import BoolArray, FloatArray, take_lists
from solvers.algorithms.set_cover.instance import CoverInstance

Choose = Callable[[FloatArray], int]
"""Picks a column, given each one's newly covered rows for its cost. Useless ones have 0."""


def greedy_cover(
    instance: CoverInstance, start: BoolArray | None = None, choose: Choose | None = None
) -> BoolArray:
    """Completes `start`, by default with the best column each time."""
    chosen = np.zeros(instance.width, dtype=bool) if start is None else start.copy()
    lacking = instance.need - instance.counts(chosen)
    if not (lacking > 0).all():
        short = lacking > 0
        instance = CoverInstance(instance.rows[short], instance.cost, lacking[short])
        lacking = lacking[short]
    rows, left = instance.rows, instance.height
    gain = np.diff(instance.columns.indptr).astype(np.float64)
    nearly_free = 1e-9 * instance.cost[instance.cost > 0].min(initial=1.0)
    worth = np.where(chosen, 0.0, 1 / np.maximum(instance.cost, nearly_free))
    while left:
        merit = gain * worth
        column = choose(merit) if choose else int(merit.argmax())
        chosen[column], worth[column] = True, 0.0
        touched = instance.rows_of(column)
        lacking[touched] -= 1
        done = touched[lacking[touched] == 0].astype(np.int64)
        left -= len(done)
        gain -= np.bincount(rows.indices[take_lists(rows.indptr, done)[1]], minlength=len(gain))
    return chosen


def pruned(instance: CoverInstance, cover: BoolArray) -> BoolArray:
    """Without its spare columns. The dearest go first, then those with the fewest rows."""
    cover = cover.copy()
    spare = instance.counts(cover) - instance.need
    tight = instance.rows.T @ (spare == 0)
    loose = np.flatnonzero(cover & ~tight)
    if len(loose) == 0:
        return cover
    part = instance.rows[:, loose].tocsc()
    for at in np.lexsort((np.diff(part.indptr), -instance.cost[loose])).tolist():
        touched = part.indices[part.indptr[at] : part.indptr[at + 1]]
        if spare[touched].all():
            spare[touched] -= 1
            cover[loose[at]] = False
    return cover
