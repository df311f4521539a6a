"""The solvers of the two models that buy only scanners."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from networks.arrays import BoolArray
from solvers.core.control import Report, Settings
from solvers.core.model import Solver
from solvers.core.problem import Problem
from solvers.core.sensors import Layout
from solvers.core.solution import Solution
from solvers.identification.budgeted_search import Spending
from solvers.identification.cheapest_search import Cover
from solvers.identification.greedy import (
    Rule,
    differentiating_rule,
    greedy1_rule,
    greedy2_rule,
    grow,
    with_links,
)
from solvers.identification.groups import Groups
from solvers.identification.incumbents import Cheapest, Richest
from solvers.identification.instance import Instance, instance_of
from solvers.identification.limits import cheapest_within_limits
from solvers.identification.parameters import BudgetParameters, ScanParameters
from solvers.identification.route_descriptions import fullest_scans, refusal
from solvers.identification.tabu import tabu_search

CUT_SHORT = "Time ran out before the greedy method ended, so a quicker rule completed its layout."


def identify_all(
    name: str, problem: Problem[ScanParameters], settings: Settings, report: Report
) -> Solution:
    report.stage("Comparing the routes")
    instance = instance_of(problem)
    if instance.blocked and not problem.partial:
        fullest = fullest_scans(problem)
        raise refusal(problem, fullest, ~fullest.identified)

    def method(best: Cheapest, settings: Settings) -> None:
        priced = replace(instance, cost=best.cost)
        if name in ("auto", "search", "exact"):
            getattr(Cover(priced, best, settings, report), name)(settings)
            return
        report.stage("Placing scanners")
        _paper_for_all(name, priced, best, problem.network.node_count, settings)

    def layout_of(chosen: BoolArray) -> Layout:
        return problem.layout(np.flatnonzero(chosen))

    return cheapest_within_limits(problem, instance.cost, layout_of, method, settings, report)


def identify_most(
    name: str, problem: Problem[BudgetParameters], settings: Settings, report: Report
) -> Solution:
    report.stage("Comparing the routes")
    instance = instance_of(problem, by_volume=problem.params.weights == "volume")

    def announce(chosen: BoolArray, value: float) -> None:
        report.layout(problem.layout(np.flatnonzero(chosen)), value)

    best = Richest(instance, announce, report.bound)
    report.bound(best.bound)
    if name in ("auto", "search", "exact"):
        getattr(Spending(best, settings, report), name)(settings)
    else:
        report.stage("Placing scanners")
        _paper_for_most(name, best, problem.network.node_count, settings)
    warnings: tuple[str, ...] = ()
    if not problem.limited:
        warnings = (
            "No budget or sensor limit is set, so the layout identifies all that it can, and "
            "may not be the cheapest that does. Set one, or use route-flows.",
        )
    layout = problem.layout(np.flatnonzero(best.chosen))
    return Solution(layout, best.value, max(best.bound, best.value), warnings=warnings)


def differentiating_first(instance: Instance, settings: Settings) -> BoolArray:
    """Shan's first level, which keeps scanners that later ones make needless."""
    picks = grow(instance, differentiating_rule(instance), instance.nothing, settings)
    return with_links(instance.nothing, picks)


def _paper_for_all(
    name: str, instance: Instance, best: Cheapest, node_count: int, settings: Settings
) -> None:
    groups = Groups(instance)

    def refill(rule: Rule, start: BoolArray) -> BoolArray:
        """The greedy step, then the re-optimisation: the last scanner is the first to go."""
        picks = grow(instance, rule, start, settings)
        order = np.array([*np.flatnonzero(start), *picks][::-1], dtype=np.int64)
        return groups.pruned(with_links(start, picks), order)

    def judge(chosen: BoolArray) -> float:
        best.offer(chosen)
        return float(instance.cost[chosen].sum())

    if name == "differentiating-first":
        chosen = differentiating_first(instance, settings)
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
        tabu_search(instance, chosen, again, judge, node_count, settings, lambda: best.proven)


def _paper_for_most(name: str, best: Richest, node_count: int, settings: Settings) -> None:
    instance = best.instance
    rule = (greedy1_rule if name == "greedy1" else greedy2_rule)(instance, budgeted=True)

    def refill(start: BoolArray) -> BoolArray:
        return with_links(start, grow(instance, rule, start, settings, budgeted=True))

    def judge(chosen: BoolArray) -> float:
        best.offer(chosen)
        return -instance.value(chosen)

    chosen = refill(instance.nothing)
    best.offer(chosen)
    if name == "tabu":
        tabu_search(instance, chosen, refill, judge, node_count, settings, lambda: best.proven)


def solvers_of(solve: Callable[..., Solution], *names: str) -> dict[str, Solver]:
    return {name: partial(solve, name) for name in ("auto", "exact", "search", *names)}
