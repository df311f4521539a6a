"""Anneals a layout on the groups of routes, for the most weight within a budget."""

import math
from collections import deque
from functools import partial

import numpy as np

from networks.arrays import BoolArray, IntArray
from solvers.core.control import SearchControl
from solvers.identification.groups import TINY_CHAIN, Groups
from solvers.identification.incumbents import BudgetedIncumbent
from solvers.identification.kernels import MODULUS, anneal_budget

PLACES_A_SLICE = 1_000_000
COOLED_TO = 0.4
STALLED_RUNS = 24
POOLED_LAYOUTS = 8
POOL_RUNS, POOL_SHARE = 4, 0.12  # each takes this share of the steps of a run on all links


def anneal(
    best: BudgetedIncumbent,
    groups: Groups,
    control: SearchControl,
    patience: float,
    warmth: float = 1.0,
) -> None:
    """Again and again from the best layout, for longer each time, at a range of heats.

    Each run is followed by short ones on only the links of the latest layouts, which combine
    their good parts.
    """
    instance, links = best.instance, best.instance.affordable
    if best.proven or control.expired or len(links) == 0:
        return
    groups.compile_unless_tiny()
    cool = partial(_cool, best, groups, control, np.random.default_rng(control.seed % 2**32))
    longest = patience * len(links) ** 2 * (1 if len(instance.chain.link) <= TINY_CHAIN else 20)
    steps, stalled, pace = 10.0 * len(links), 0, math.inf
    latest: deque[BoolArray] = deque(maxlen=POOLED_LAYOUTS)
    while stalled < STALLED_RUNS and not best.proven and not control.expired:
        before, began = best.value, control.seconds_left
        count = max(1, int(min(steps, pace * began / (1 + POOL_RUNS * POOL_SHARE))))
        hot = 4 if groups.interpreted else 1.5  # enough to leave the best layout far behind
        cool(links, count, warmth * (hot if stalled % 3 == 2 else 1))
        pace = count / max(began - control.seconds_left, 1e-6) if began < math.inf else pace
        latest.append(groups.chosen)
        pool = np.flatnonzero(np.any([best.chosen, *latest], axis=0))
        if len(latest) > 2 and 0 < len(pool) < len(links) / 2:
            for _ in range(POOL_RUNS):
                cool(pool, math.ceil(count * POOL_SHARE), warmth)
        stalled = 0 if best.value > before else stalled + (steps >= longest)
        steps = min(1.4 * steps, longest)


def _cool(
    best: BudgetedIncumbent,
    groups: Groups,
    control: SearchControl,
    random: np.random.Generator,
    links: IntArray,
    steps: int,
    warmth: float,
) -> None:
    """One run from the best layout, which must lie within `links`."""
    if control.expired or best.proven:
        return
    instance, run = best.instance, anneal_budget.choose(small=groups.interpreted)
    weighted = links, instance.chain.only(links), instance.cost
    limits = instance.spendable, float(instance.limit)
    size = max(10, PLACES_A_SLICE * len(instance.affordable) // len(instance.chain.link))
    groups.move_to(best.chosen)
    heat = _worth_of_a_scanner(best, groups) * random.uniform(0.12, 0.26) * warmth
    cost_penalty, cooling = (
        random.uniform(0.4, 0.9) * _value_per_cost(best),
        COOLED_TO ** (1 / steps),
    )
    for done in range(0, steps, size):
        found, seed = best.chosen.copy(), int(random.integers(1, MODULUS))
        record = best.value * (1 + 1e-12) - instance.value(groups.chosen)
        schedule = heat * cooling**done, cooling, min(size, steps - done)
        run(groups.state, *weighted, *limits, cost_penalty, *schedule, seed, record, found)
        if not np.array_equal(found, best.chosen):
            best.offer(found)
        if control.expired or best.proven:
            return


def trimmed(
    best: BudgetedIncumbent, groups: Groups, chosen: BoolArray, control: SearchControl
) -> BoolArray:
    """Without the scanners that are missed least for their price, until it is affordable."""
    instance, chosen = best.instance, chosen.copy()
    while not instance.affords(chosen):
        links = np.flatnonzero(chosen)
        cost = instance.cost[links]
        price = cost + 1e-9 if cost.sum() > instance.spendable else np.ones(len(links))
        groups.move_to(chosen)
        order = np.argsort(-groups.gains(links) / price, kind="stable")
        saved = np.cumsum(cost[order])
        over_budget = np.searchsorted(saved, saved[-1] - instance.spendable) + 1
        surplus = max(len(links) - instance.limit, int(over_budget))
        chosen[links[order[: math.ceil((1 if control.expired else 0.3) * surplus)]]] = False
    return chosen


def _worth_of_a_scanner(best: BudgetedIncumbent, groups: Groups) -> float:
    """Its share of the value or, in a layout that identifies nearly all, what it is missed by."""
    links, weight = np.flatnonzero(best.chosen), best.instance.weight
    if len(links) == 0 or best.value == 0:
        return float(weight.max())
    share = best.value / len(links)
    return min(share, float(-groups.gains(links).mean()) or share)


def _value_per_cost(best: BudgetedIncumbent) -> float:
    """What a unit of money buys, if prices differ and the budget binds; otherwise 0."""
    instance = best.instance
    cost = instance.cost[instance.affordable]
    if np.ptp(cost) == 0 or not 0 < instance.budget < instance.limit * cost.max():
        return 0.0
    return min(best.value, best.bound - best.value) / instance.budget
