"""An order of installation that serves the most early, within yearly budgets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

from networks.errors import InputError
from solvers.core.control import SearchControl, SearchListener
from solvers.core.model import Model
from solvers.core.problem import Problem
from solvers.core.sensors import Layout
from solvers.decisions import schedules
from solvers.decisions.greedy_orders import greedy_order
from solvers.decisions.subsets import Subsets, members

MOST_FOR_EXACT = 12  # sensors to install
MOST_YEARS = 100


@dataclass(frozen=True)
class Phase:
    """One year. The score is that of all that stands at its end."""

    year: int  # from 1
    budget: float
    sensors: Layout  # installed this year, the most useful first
    spent: float
    carried_over: float
    served: float
    objective: float
    headline: tuple[str, ...]


@dataclass(frozen=True)
class Phasing:
    """The sensors to install in each year, and those that the budgets never pay for."""

    served_at_start: float  # by the existing sensors
    phases: tuple[Phase, ...]
    unfunded: Layout  # not installed by the last year
    optimal: bool  # proven: no schedule has a higher `mean_served`
    cut_short: bool = False  # time ran out, so another run may differ

    @property
    def mean_served(self) -> float:
        return sum(phase.served for phase in self.phases) / len(self.phases)


def phases(
    model: Model,
    problem: Problem[Any],
    layout: Layout,
    budgets: Sequence[float],
    control: SearchControl | None = None,
    listener: SearchListener | None = None,
) -> Phasing:
    """Maximises the mean of `served` over the years. Unspent money is carried over.

    Existing sensors stand from the start. Fixed ones are paid for, and wait their turn.
    """
    _check(budgets)
    control, listener = control or SearchControl(), listener or SearchListener()
    existing = tuple(sensor for sensor in layout if sensor.status == "existing")
    wanted = tuple(sensor for sensor in layout if sensor.status != "existing")
    subsets = Subsets(model, problem, wanted, existing)
    funds = list(accumulate(map(float, budgets)))
    order, schedule, optimal, cut_short = _planned(subsets, funds, control, listener)

    rank = {sensor: place for place, sensor in enumerate(order)}

    def in_order(part: int) -> Layout:
        return tuple(wanted[sensor] for sensor in sorted(members(part), key=rank.__getitem__))

    scores = {part: subsets.score(part) for part in dict.fromkeys(schedule)}
    years = tuple(
        Phase(
            at + 1,
            float(budgets[at]),
            in_order(part & ~before),
            float(subsets.cost(part & ~before)),
            max(0.0, funds[at] - subsets.cost(part)),
            scores[part].served,
            scores[part].objective,
            scores[part].headline,
        )
        for at, (before, part) in enumerate(pairwise([0, *schedule]))
    )
    unfunded = in_order(subsets.whole & ~schedule[-1])
    return Phasing(subsets.served(0), years, unfunded, optimal, cut_short and not optimal)


def _planned(
    subsets: Subsets, funds: list[float], control: SearchControl, listener: SearchListener
) -> tuple[list[int], schedules.Schedule, bool, bool]:
    """An order of usefulness, the schedule, whether it is proven best, and whether time ran out."""
    orders, cut_short = [], False
    for backwards in (False, True):
        step = control.share(0.6)
        orders.append(greedy_order(subsets, step, listener, backwards=backwards))
        cut_short |= step.expired
        if schedules.affords(funds[0], subsets.cost(subsets.whole)):
            return orders[0], [subsets.whole] * len(funds), True, cut_short

    plans = [(order, schedules.schedule_of(subsets, order, funds)) for order in orders]
    order, schedule = max(plans, key=lambda plan: schedules.total_served(subsets, plan[1]))
    schedule = schedules.improved(subsets, schedule, funds, control, listener)
    optimal = all(subsets.served(part) >= 1 for part in schedule)
    if not optimal and len(subsets.sensors) <= MOST_FOR_EXACT:
        best = schedules.best_schedule(subsets, funds, control, listener)
        if best is not None:
            schedule, optimal = best, True
    schedule = schedules.topped_up(subsets, schedule, funds, control)
    return order, schedule, optimal, cut_short or control.expired


def _check(budgets: Sequence[float]) -> None:
    if not 1 <= len(budgets) <= MOST_YEARS:
        raise InputError(f"Give a budget for each year, for 1 to {MOST_YEARS} years.")
    for year, budget in enumerate(budgets, start=1):
        if not 0 <= budget < math.inf:
            raise InputError(f"The budget of year {year} cannot be {budget:g}. Give 0 or more.")
