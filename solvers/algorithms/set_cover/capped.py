"""The cheapest cover with no more than a given number of columns."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from networks.arrays import FloatArray, IntArray
from solvers.algorithms.milp import Constraints, Program, solve_program
from solvers.algorithms.set_cover.greedy import pruned
from solvers.algorithms.set_cover.instance import Cover, CoverInstance
from solvers.algorithms.set_cover.solver import LARGEST_PROGRAM, Method, OnCover, solve_cover
from solvers.core.control import SearchControl

SURCHARGES = 6


class TooFew(Exception):
    """No cover was found within the cap. `fewest` has a cost of 1 a column, and its bound."""

    def __init__(self, fewest: Cover) -> None:
        super().__init__(f"the smallest cover found has {len(fewest.columns)} columns")
        self.fewest = fewest


def solve_capped(
    rows: Any,
    cost: FloatArray,
    most: float,
    control: SearchControl,
    *,
    need: Any = 1,
    start: Any = None,
    on_cover: OnCover | None = None,
    on_bound: Callable[[float], None] | None = None,
    method: Method = "auto",
) -> Cover:
    """As `solve_cover`, with at most `most` columns. Raises TooFew."""
    if math.isinf(most):
        listeners: dict[str, Any] = {"on_cover": on_cover, "on_bound": on_bound}
        return solve_cover(rows, cost, control, need=need, start=start, method=method, **listeners)
    instance = CoverInstance.of(rows, cost, need)
    best = Cover(np.zeros(0, dtype=np.int64), math.inf)

    def offer(columns: IntArray, _: float = 0.0) -> None:
        nonlocal best
        total = float(cost[columns].sum())
        if len(columns) <= most and total < best.cost:
            best = Cover(columns, total)
            if on_cover:
                on_cover(columns, total)

    def solve(prices: Any, share: float, start: Any, **keywords: Any) -> Cover:
        keywords |= {"need": instance.need, "start": start, "on_cover": offer, "method": method}
        return solve_cover(instance.rows, prices, control.share(share), **keywords)

    prices = cost[np.bincount(instance.rows.indices, minlength=instance.width) > 0]
    one_price = len(prices) == 0 or 0 < prices.min() == prices.max()
    may_bind = not one_price and most < len(prices)
    free = solve(cost, 0.4 if may_bind else 1.0, start, on_bound=on_bound)
    if len(free.columns) <= most:
        return _resumed(free, most, solve, cost) if may_bind and not free.proven else free
    if one_price:
        raise TooFew(Cover(free.columns, len(free.columns), round(free.bound / prices[0], 6)))
    fewest = solve(1.0, 0.4, free.columns)
    if len(fewest.columns) > most:
        raise TooFew(fewest)

    # A surcharge on every column trades cost for count, and bounds the capped cost as well.
    bound, low, high = free.bound, 0.0, 2 * float(prices.max())
    for left in range(SURCHARGES, 0, -1):
        if control.expired or bound >= best.cost:
            break
        surcharge = (3 * low + high) / 4
        found = solve(cost + surcharge, 0.5 / left, best.columns)
        bound = max(bound, instance.rounded_up(found.bound - surcharge * most))
        low, high = (surcharge, high) if len(found.columns) > most else (low, surcharge)
    if method in ("auto", "exact") and bound < best.cost and instance.size <= LARGEST_PROGRAM:
        outcome = solve_program(
            _capped_program(instance, most),
            control,
            start=instance.mask(best.columns).astype(np.float64),
            on_solution=lambda x: offer(np.flatnonzero(pruned(instance, x > 0.5))),
        )
        bound = best.cost if outcome.status == "optimal" else max(bound, outcome.bound or 0.0)
    return Cover(best.columns, best.cost, min(bound, best.cost))


def _resumed(first: Cover, most: float, solve: Callable[..., Cover], cost: FloatArray) -> Cover:
    """The cap did not bind, so the time that was held back for it goes to the cost."""
    second = solve(cost, 1.0, first.columns)
    kept = second if len(second.columns) <= most and second.cost < first.cost else first
    return Cover(kept.columns, kept.cost, max(first.bound, second.bound))


def _capped_program(instance: CoverInstance, most: float) -> Program:
    """The set cover with a limit on its size. z[j] is 1 where column j is chosen.

    minimise      sum of cost[j] z[j]
    cover         sum of z[j] over the columns of row r >= need[r], for each row
    sensor_limit  sum of z[j] <= most
    """
    cover = Constraints([instance.rows], at_least=instance.need)
    sensor_limit = Constraints([np.ones(instance.width)], at_least=0, at_most=most)
    return Program.of(instance.cost, [cover, sensor_limit])
