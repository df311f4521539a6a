"""A schedule is the part of a layout that stands at the end of each year. More served is better.

`funds` is the money received up to each year. Once it pays for the whole layout, all of it stands.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from solvers.core.control import SearchControl, SearchListener
from solvers.decisions.greedy_orders import worth
from solvers.decisions.subsets import Subsets, members

Schedule = list[int]

TRIED_A_SIDE = 8  # the sensors likeliest to come in, and to go out, in a round of exchanges
MOST_ROUNDS = 5


def affords(money: float, cost: float) -> bool:
    return cost <= money * (1 + 1e-9) + 1e-9


def total_served(subsets: Subsets, schedule: Schedule) -> float:
    return sum(map(subsets.served, schedule))


def schedule_of(subsets: Subsets, order: Sequence[int], funds: Sequence[float]) -> Schedule:
    """Each year buys down the order, passing over what it cannot afford."""
    schedule = [0]
    for money in funds:
        schedule.append(_filled(subsets, schedule[-1], order, money))
    return schedule[1:]


def improved(
    subsets: Subsets,
    schedule: Schedule,
    funds: Sequence[float],
    control: SearchControl,
    listener: SearchListener,
) -> Schedule:
    """Exchanges sensors between each year and the next, until that gains nothing."""
    parts = [0, *schedule, subsets.whole]
    for _ in range(MOST_ROUNDS):
        before = list(parts)
        for year, money in enumerate(funds, start=1):
            listener.stage("Exchanging sensors between years", (year - 1) / len(funds))
            if parts[year] != subsets.whole:
                earlier, part, later = parts[year - 1 : year + 2]
                parts[year] = _exchanged(subsets, earlier, part, later, money, control)
        if parts == before:
            break
    return parts[1:-1]


def topped_up(
    subsets: Subsets, schedule: Schedule, funds: Sequence[float], control: SearchControl
) -> Schedule:
    """Brings forward each sensor that money allows and that does no harm, gain or no gain."""
    parts = [*schedule, subsets.whole]
    for year in reversed(range(len(funds))):
        for sensor in members(parts[year + 1] & ~parts[year]):
            more = parts[year] | 1 << sensor
            payable = affords(funds[year], subsets.cost(more)) and not control.expired
            if payable and subsets.served(more) >= subsets.served(parts[year]):
                parts[year] = more
    return parts[:-1]


def best_schedule(
    subsets: Subsets, funds: Sequence[float], control: SearchControl, listener: SearchListener
) -> Schedule | None:
    """The proven best, by dynamic programming over all subsets; None if time runs out."""
    parts = np.arange(subsets.whole + 1)
    costs = np.array([subsets.cost(part) for part in parts.tolist()])
    best_within, which_within = np.zeros(len(parts)), np.zeros_like(parts)
    choices = []
    for year, money in enumerate(funds):
        possible = [p for p, cost in enumerate(costs.tolist()) if affords(money, cost)]
        total = np.full(len(parts), -np.inf)
        for part in [subsets.whole] if subsets.whole in possible else possible:
            if control.expired:
                return None
            listener.stage("Trying every order", (year + part / len(parts)) / len(funds))
            total[part] = best_within[part] + subsets.served(part)
        best_within, which_within = total, parts.copy()
        for sensor in range(len(subsets.sensors)):
            without = parts & ~(1 << sensor)
            which_within = np.where(
                best_within[without] > best_within, which_within[without], which_within
            )
            best_within = np.maximum(best_within[without], best_within)
        choices.append(which_within)
    schedule = [subsets.whole]
    for which in reversed(choices):
        schedule.append(int(which[schedule[-1]]))
    return schedule[:0:-1]


def _filled(subsets: Subsets, part: int, order: Iterable[int], money: float) -> int:
    spent = subsets.cost(part)
    for sensor in order:
        cost = subsets.sensors[sensor].cost
        if not part >> sensor & 1 and affords(money, spent + cost):
            part, spent = part | 1 << sensor, spent + cost
    return part


def _exchanged(
    subsets: Subsets, earlier: int, part: int, later: int, money: float, control: SearchControl
) -> int:
    """A part that serves no less, holds `earlier`, and lies within `later`."""
    worths = {}
    for sensor in members(later & ~earlier):
        if control.expired:
            return part
        worths[sensor] = worth(subsets, part, sensor)
    ranked = sorted(worths, key=lambda sensor: -worths[sensor])
    for comer in [sensor for sensor in ranked if not part >> sensor & 1][:TRIED_A_SIDE]:
        weakest = [sensor for sensor in reversed(ranked) if part >> sensor & 1 and sensor != comer]
        for leaver in [*weakest[:TRIED_A_SIDE], None]:
            if control.expired:
                return part
            trial = part | 1 << comer
            for sensor in weakest if leaver is None else [leaver, *weakest]:
                if affords(money, subsets.cost(trial)):
                    break
                trial &= ~(1 << sensor)
            if not affords(money, subsets.cost(trial)):
                break
            trial = _filled(subsets, trial, ranked, money)
            if subsets.served(trial) > subsets.served(part) + 1e-12:
                part = trial
                break
    return part
