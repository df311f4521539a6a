"""The solvers of the two models that buy only scanners."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from networks.arrays import BoolArray
from networks.messages import Message, Remedy
from solvers.core.control import SearchControl, SearchListener
from solvers.core.model import Solver
from solvers.core.problem import Problem
from solvers.core.sensors import Layout
from solvers.core.solution import Solution
from solvers.identification.budgeted_search import BudgetedSearch
from solvers.identification.cheapest_search import CheapestSearch
from solvers.identification.greedy import (
    Rule,
    differentiating_rule,
    greedy1_rule,
    greedy2_rule,
    grow,
    with_links,
)
from solvers.identification.groups import Groups
from solvers.identification.incumbents import BudgetedIncumbent, CheapestIncumbent
from solvers.identification.instance import ScannerInstance, instance_of
from solvers.identification.limits import cheapest_within_limits
from solvers.identification.parameters import BudgetParameters, ScanParameters
from solvers.identification.route_descriptions import fullest_scans, refusal
from solvers.identification.tabu import tabu_search

CUT_SHORT = "Time ran out before the greedy method ended, so a quicker rule completed its layout."


def identify_all(
    name: str, problem: Problem[ScanParameters], control: SearchControl, listener: SearchListener
) -> Solution:
    listener.stage("Comparing the routes")
    instance = instance_of(problem)
    if instance.blocked and not problem.partial:
        fullest = fullest_scans(problem)
        raise refusal(problem, fullest, ~fullest.identified)

    def method(best: CheapestIncumbent, control: SearchControl) -> None:
        priced = replace(instance, cost=best.cost)
        if name in ("auto", "search", "exact"):
            getattr(CheapestSearch(priced, best, control, listener), name)(control)
            return
        listener.stage("Placing scanners")
        _paper_for_all(name, priced, best, problem.network.node_count, control)

    def layout_of(chosen: BoolArray) -> Layout:
        return problem.layout(np.flatnonzero(chosen))

    return cheapest_within_limits(problem, instance.cost, layout_of, method, control, listener)


def identify_most(
    name: str, problem: Problem[BudgetParameters], control: SearchControl, listener: SearchListener
) -> Solution:
    listener.stage("Comparing the routes")
    instance = instance_of(problem, by_volume=problem.params.weights == "volume")

    def announce(chosen: BoolArray, value: float) -> None:
        listener.layout(problem.layout(np.flatnonzero(chosen)), value)

    best = BudgetedIncumbent(instance, announce, listener.bound)
    listener.bound(best.bound)
    if name in ("auto", "search", "exact"):
        getattr(BudgetedSearch(best, control, listener), name)(control)
    else:
        listener.stage("Placing scanners")
        _paper_for_most(name, best, problem.network.node_count, control)
    warnings: tuple[str, ...] = ()
    if not problem.limited:
        warnings = (
            Message(
                "No budget or sensor limit is set, so the layout identifies all that it can, and "
                "may not be the cheapest that does. Set one, or ask for the cheapest "
                "scanners that tell every route apart.",
                Remedy("budget"),
                Remedy("max_sensors"),
                Remedy("model", "route-flows"),
            ),
        )
    layout = problem.layout(np.flatnonzero(best.chosen))
    return Solution(layout, best.value, max(best.bound, best.value), warnings=warnings)


def differentiating_first(instance: ScannerInstance, control: SearchControl) -> BoolArray:
    """Shan's first level, which keeps scanners that later ones make needless."""
    picks = grow(instance, differentiating_rule(instance), instance.nothing, control)
    return with_links(instance.nothing, picks)


def _paper_for_all(
    name: str,
    instance: ScannerInstance,
    best: CheapestIncumbent,
    node_count: int,
    control: SearchControl,
) -> None:
    groups = Groups(instance)

    def refill(rule: Rule, start: BoolArray) -> BoolArray:
        """The greedy step, then the re-optimisation: the last scanner is the first to go."""
        picks = grow(instance, rule, start, control)
        order = np.array([*np.flatnonzero(start), *picks][::-1], dtype=np.int64)
        return groups.pruned(with_links(start, picks), order)

    def judge(chosen: BoolArray) -> float:
        best.offer(chosen)
        return float(instance.cost[chosen].sum())

    if name == "differentiating-first":
        chosen = differentiating_first(instance, control)
    else:
        rule = (greedy1_rule if name == "greedy1" else greedy2_rule)(instance)
        chosen = refill(rule, instance.nothing)
    if not instance.identifies_all(chosen):
        chosen = groups.completed(chosen, instance.open)
        best.warnings.append(CUT_SHORT)
    best.offer(chosen)
    if name == "tabu":
        groups.compile_unless_tiny()
        again = partial(refill, rule)
        tabu_search(instance, chosen, again, judge, node_count, control, lambda: best.proven)


def _paper_for_most(
    name: str, best: BudgetedIncumbent, node_count: int, control: SearchControl
) -> None:
    instance = best.instance
    rule = (greedy1_rule if name == "greedy1" else greedy2_rule)(instance, budgeted=True)

    def refill(start: BoolArray) -> BoolArray:
        return with_links(start, grow(instance, rule, start, control, budgeted=True))

    def judge(chosen: BoolArray) -> float:
        best.offer(chosen)
        return -instance.value(chosen)

    chosen = refill(instance.nothing)
    best.offer(chosen)
    if name == "tabu":
        tabu_search(instance, chosen, refill, judge, node_count, control, lambda: best.proven)


def solvers_of(solve: Callable[..., Solution], *names: str) -> dict[str, Solver]:
    return {name: partial(solve, name) for name in ("auto", "exact", "search", *names)}
