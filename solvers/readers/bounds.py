"""A proven upper bound for the budgeted models that needs no MILP solver.

A track earns only with a first and a last reader. Each track is allowed to pick those two for
itself, at a price a slot, and the planner collects the prices of the slots that the budget can
buy. Any prices give a bound (a Lagrangian relaxation); subgradient steps lower it.
"""

from dataclasses import dataclass, field

import numpy as np

from networks.arrays import FloatArray, IntArray, owners_of, starts_of
from solvers.core.control import SearchControl
from solvers.readers.slots import Slots

NEVER = -1e30  # what an entry earns in a role that it cannot play
ROUNDS, PATIENCE = 400, 12


def _none(kind: type = np.float64) -> np.ndarray:
    return np.zeros(0, dtype=kind)


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A choice is worth at most constant + linear @ choice + what its groups earn.

    A group earns nothing, or its weight and, on each of its tracks, `as_first` of one reader
    and `as_last` of another.
    """

    linear: FloatArray
    constant: float = 0.0
    weight: FloatArray = field(default_factory=_none)  # by group
    group: IntArray = field(default_factory=lambda: _none(np.int64))  # by track
    starts: IntArray = field(default_factory=lambda: starts_of([]))
    slot: IntArray = field(default_factory=lambda: _none(np.int64))  # by entry
    as_first: FloatArray = field(default_factory=_none)
    as_last: FloatArray = field(default_factory=_none)
    role_price: float = 1.0  # 0.5 where one reader may play both roles


def between_two(linear: FloatArray, ends: IntArray, weight: FloatArray, rest: float) -> Relaxation:
    """For groups of one track, whose row of `ends` lists its first slots and then its last."""
    count, width = ends.shape
    leading = np.tile(np.arange(width) < width // 2, count)
    roles = np.where(leading, 0.0, NEVER), np.where(leading, NEVER, 0.0)
    starts = np.arange(count + 1) * width
    return Relaxation(linear, rest, weight, np.arange(count), starts, ends.ravel(), *roles)


def upper_bound(relaxed: Relaxation, slots: Slots, reached: float, control: SearchControl) -> float:
    """`reached` is the worth of a known layout, which steers the steps."""
    owner, slot = owners_of(relaxed.starts), relaxed.slot
    roles = [np.where(slots.usable[slot], r, NEVER) for r in (relaxed.as_first, relaxed.as_last)]
    fixed = relaxed.constant + float(relaxed.linear[slots.held].sum())
    price = np.zeros(len(slot))
    # Steps in proportion to what a track can earn, so that small flows are not thrown about.
    gross = _responses(relaxed, owner, roles, price)[0] / np.bincount(relaxed.group).clip(1)
    scale = gross[relaxed.group][owner] * slots.open[slot]
    best, pace, stalled, direction = np.inf, 1.0, 0, np.zeros(len(slot))
    for _ in range(ROUNDS):
        earned, used = _responses(relaxed, owner, roles, price)
        collected, bought = _knapsack(relaxed.linear + np.bincount(slot, price, len(slots)), slots)
        bound = fixed + float(earned.sum()) + collected
        stalled = 0 if bound < best else stalled + 1
        best = min(best, bound)
        if stalled >= PATIENCE:
            pace, stalled = pace / 2, 0
        slope = used - bought[slot]
        slope[(price <= 0) & (slope < 0)] = 0
        direction = 0.3 * slope + 0.7 * direction
        steepness = float(scale @ direction**2)
        if control.expired or best <= reached or steepness <= 1e-300 or pace < 1e-3:
            break
        step = 0.3 * pace * (bound - reached) / steepness
        price = np.maximum(0.0, price + min(step, 1.0) * scale * direction)
    return float(best)


def _responses(
    relaxed: Relaxation, owner: IntArray, roles: list[FloatArray], price: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """What each group earns at these prices, and how much it uses each entry."""
    filled = np.flatnonzero(np.diff(relaxed.starts))
    earned, picks = relaxed.weight.copy(), []
    for role in roles:
        net, top = role - relaxed.role_price * price, np.full(len(relaxed.group), NEVER)
        if len(filled):
            top[filled] = np.maximum.reduceat(net, relaxed.starts[filled])
        earned += np.bincount(relaxed.group, top, len(earned))
        picks.append(np.flatnonzero(net == top[owner]))
    used = np.zeros(len(price))
    for pick in picks:
        track = owner[pick]
        used[pick] += (earned > 0)[relaxed.group[track]] / np.bincount(track)[track]
    return np.maximum(earned, 0.0), relaxed.role_price * used


def _knapsack(worth: FloatArray, slots: Slots) -> tuple[float, FloatArray]:
    """The most that fractions of readers collect under the limit, or the budget if less."""
    wanted = np.flatnonzero(slots.open & (worth > 0))
    by_count = np.zeros(len(slots))
    by_count[wanted[np.argsort(-worth[wanted])[: slots.most]]] = 1
    if np.isinf(slots.budget_left):
        return float(worth @ by_count), by_count
    order = wanted[np.argsort(slots.cost[wanted] / worth[wanted])]
    cost = slots.cost[order]
    left = slots.budget_left - (np.cumsum(cost) - cost)
    by_budget = np.zeros(len(slots))
    by_budget[order] = np.divide(left, cost, out=np.ones(len(cost)), where=cost > 0).clip(0, 1)
    bought = min(by_count, by_budget, key=lambda amounts: float(worth @ amounts))
    return float(worth @ bought), bought
