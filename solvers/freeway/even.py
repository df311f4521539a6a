"""Evenly spaced detectors: the practice that every other method is measured against."""

from collections.abc import Sequence

import numpy as np

from networks.arrays import FloatArray
from solvers.core.control import SearchControl
from solvers.freeway.task import CorridorInstance, DetectorPlans, Plan, is_limited


def uniform(task: CorridorInstance, counts: Sequence[int], control: SearchControl) -> DetectorPlans:
    """As many as the limits allow, whether or not fewer would do better."""
    found = DetectorPlans()
    for count in counts:
        plan = even_plan(task, count)
        found.by_count.setdefault(task.count(plan), plan)
    plans = (even_plan(task, count) for count in range(task.most, task.fewest - 1, -1))
    found.best = next(filter(task.fits, plans), None) if is_limited(task) else None
    return found


def even_plan(task: CorridorInstance, count: int) -> Plan:
    """One in the middle of each of equal sections. A given detector stands in for the nearest."""
    survey, total = task.survey, count + len(task.given_cells)
    targets = (np.arange(total) + 0.5) * survey.edges_m[-1] / total - 1e-6
    taken = _paired(survey.positions_m[task.given], targets)
    cells = _paired(np.delete(targets, taken), survey.positions_m[task.open])
    plan = task.with_given(task.open_cells[cells])
    if task.params.sections == "midpoint":
        return task.plan_of_cuts(task.cuts_between(plan))
    return plan


def _paired(few: FloatArray, many: FloatArray) -> list[int]:
    """A different one of `many` for each of `few`, in order, with the least squared distance."""
    if len(few) == 0:
        return []
    nearest = np.searchsorted((many[:-1] + many[1:]) / 2, few)
    if (np.diff(nearest) > 0).all():
        return nearest.tolist()
    totals = (few[:, None] - many) ** 2
    for row in range(1, len(few)):
        totals[row] += np.append(np.inf, np.minimum.accumulate(totals[row - 1])[:-1])
    chosen = [len(many)]
    for costs in totals[::-1]:
        chosen.append(int(costs[: chosen[-1]].argmin()))
    return chosen[:0:-1]
