"""Evenly spaced detectors: the practice that every other method is measured against."""

from collections.abc import Sequence

import numpy as np

from networks.arrays import FloatArray
from solvers.core.control import SearchControl
from solvers.freeway.instance import CorridorInstance, DetectorPlans, Plan, is_limited


def uniform(
    instance: CorridorInstance, counts: Sequence[int], control: SearchControl
) -> DetectorPlans:
    """As many as the limits allow, whether or not fewer would do better."""
    found = DetectorPlans()
    for count in counts:
        plan = even_plan(instance, count)
        found.by_count.setdefault(instance.count(plan), plan)
    plans = (even_plan(instance, count) for count in range(instance.most, instance.fewest - 1, -1))
    found.best = next(filter(instance.fits, plans), None) if is_limited(instance) else None
    return found


def even_plan(instance: CorridorInstance, count: int) -> Plan:
    """One in the middle of each of equal sections. A given detector stands in for the nearest."""
    survey, total = instance.survey, count + len(instance.given_cells)
    targets = (np.arange(total) + 0.5) * survey.edges_m[-1] / total - 1e-6
    taken = _paired(survey.positions_m[instance.given], targets)
    cells = _paired(np.delete(targets, taken), survey.positions_m[instance.open])
    plan = instance.with_given(instance.open_cells[cells])
    if instance.params.sections == "midpoint":
        return instance.plan_of_cuts(instance.cuts_between(plan))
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
