"""What every model says when a full answer does not fit the budget or the sensor limit.

`found` is what the new sensors of the best full layout take, and `bound` the least that any can.
Only a bound that is over the limit proves that no layout exists.
"""

import math
from typing import Any

from networks.errors import counted
from networks.messages import Message
from solvers.core.check import meets
from solvers.core.problem import Problem
from solvers.core.sensors import bought_in, cost_of
from solvers.core.solution import Infeasible, NoLayout


def over_budget(problem: Problem[Any], cost: float) -> bool:
    """For new sensors that cost this much."""
    return cost_of(problem.given) + cost > problem.budget * (1 + 1e-9) + 1e-9


def budget_refusal(
    problem: Problem[Any], found: float, bound: float, remedy: Message
) -> Infeasible | NoLayout:
    """`remedy` is the way out besides more money."""
    bound = found if bound >= found or meets(bound, found) else max(bound, 0.0)
    paid, subject = cost_of(problem.given), f"The budget of {problem.budget:,.10g}"
    if not over_budget(problem, bound):
        return NoLayout(_unsure(subject, paid + found, remedy))
    message = _too_low(subject, paid + bound, paid + found, remedy)
    return Infeasible(message, least_budget=paid + found)


def limit_refusal(
    problem: Problem[Any], found: int, bound: float, remedy: Message
) -> Infeasible | NoLayout:
    fixed, limit = bought_in(problem.given), int(problem.max_sensors)
    enough, least = fixed + found, fixed + math.ceil(min(max(bound, 0), found) - 1e-6)
    subject = f"The limit of {counted(limit, 'sensor')}"
    if least <= limit:
        return NoLayout(_unsure(subject, enough, remedy))
    return Infeasible(_too_low(subject, least, enough, remedy), least_sensors=enough)


def _too_low(subject: str, least: float, enough: float, remedy: Message) -> Message:
    needs = f"The least that would do is {enough:,.10g}"
    if least < enough:
        needs = f"It takes at least {least:,.10g}, and {enough:,.10g} would do"
    return Message(f"{subject} is too low. {needs}. Raise it, or {remedy}.", *remedy.remedies)


def _unsure(subject: str, enough: float, remedy: Message) -> Message:
    return Message(
        f"{subject} may be too low: the best full layout found takes {enough:,.10g}. "
        f"Raise it to that, give the automatic solver more time, or {remedy}.",
        *remedy.remedies,
    )
