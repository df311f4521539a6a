"""Cerrone's Greedy1 and Greedy2, and Shan's differentiating-first, as the papers give them."""

from collections.abc import Callable

import numpy as np

from networks.arrays import BoolArray, FloatArray
from solvers.core.control import SearchControl
from solvers.identification.criteria import Criteria, criteria_of
from solvers.identification.instance import ScannerInstance

Rule = Callable[[Criteria], list[FloatArray]]
"""Scores by link. The highest first score wins, the later ones break ties, then the first link."""

RHO_FOR_ALL = (200.0, 100.0, 1.0)
RHO_FOR_MOST = (100.0, 200.0, 1.0)


def grow(
    instance: ScannerInstance,
    rule: Rule,
    start: BoolArray,
    control: SearchControl,
    *,
    budgeted: bool = False,
) -> list[int]:
    """The links that the rule adds, in order, until all is identified or money or time ends."""
    chosen, picks = start.copy(), []
    while not control.expired:
        allowed = instance.open & ~chosen
        if budgeted:
            allowed &= instance.cost <= instance.spendable - instance.cost[chosen].sum()
            if chosen.sum() >= instance.limit or not allowed.any():
                break
        criteria = criteria_of(instance, chosen)
        links = np.flatnonzero(allowed & criteria.useful)
        if criteria.complete or len(links) == 0:
            break
        for score in rule(criteria):
            links = links[score[links] >= score[links].max() - 1e-12 * abs(score[links].max())]
        picks.append(int(links[0]))
        chosen[links[0]] = True
    return picks


def greedy1_rule(instance: ScannerInstance, *, budgeted: bool = False) -> Rule:
    price, first = _prices(instance, budgeted), criteria_of(instance, instance.nothing)
    initial_ranking = [-price, first.cov, first.div]
    if not budgeted:
        return lambda now: [now.cov / price, now.div / price, *initial_ranking]
    mean_weight = instance.weight.sum() / max(1, len(instance.weight) - 1) or 1.0
    return lambda now: [
        (now.cov + now.div) / price + now.covered_weight / mean_weight,
        *initial_ranking,
    ]


def greedy2_rule(
    instance: ScannerInstance,
    *,
    budgeted: bool = False,
    rho: tuple[float, float, float] | None = None,
) -> Rule:
    price = _prices(instance, budgeted)
    one, two, three = rho or (RHO_FOR_MOST if budgeted else RHO_FOR_ALL)
    return lambda now: [(one * now.f1 + two * now.f2 + three * now.f3) / price]


def differentiating_rule(instance: ScannerInstance) -> Rule:
    price = _prices(instance, budgeted=False)
    return lambda now: [(now.div if now.div[instance.open].any() else now.cov) / price]


def with_links(chosen: BoolArray, links: list[int]) -> BoolArray:
    more = chosen.copy()
    more[links] = True
    return more


def _prices(instance: ScannerInstance, budgeted: bool) -> FloatArray:
    """In units of the lowest price, as the paper's run from 1. All 1 where only the count binds."""
    paid = instance.cost[instance.open & (instance.cost > 0)]
    if len(paid) == 0 or (budgeted and np.isinf(instance.budget)):
        return np.ones(len(instance.cost))
    return np.maximum(instance.cost / paid.min(), 1e-6)
