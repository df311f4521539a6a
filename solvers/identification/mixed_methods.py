"""The solvers of the model that buys scanners and counters."""

from dataclasses import replace

import numpy as np

from networks.arrays import BoolArray
from networks.errors import InputError
from networks.messages import Remedy
from solvers.core.control import SearchControl, SearchListener
from solvers.core.problem import Problem
from solvers.core.sensors import Layout
from solvers.core.solution import Solution
from solvers.identification.distinct import distinct_routes
from solvers.identification.groups import Groups
from solvers.identification.incumbents import CheapestIncumbent
from solvers.identification.instance import instance_of
from solvers.identification.limits import cheapest_within_limits
from solvers.identification.mixed_problem import MixedInstance
from solvers.identification.mixed_search import MixedSearch, scanners_only
from solvers.identification.parameters import MixParameters
from solvers.identification.ratios import ratio_points
from solvers.identification.replacement import replacements
from solvers.identification.route_descriptions import fullest_scans, refusal
from solvers.identification.scanner_methods import CUT_SHORT, differentiating_first
from solvers.identification.scores import fullest_knowledge

MOST_ROUTES = 100_000
MOST_LINKS = 12_000  # with a route on them: the search keeps a bit for each two


def cheapest_mix(
    name: str, problem: Problem[MixParameters], control: SearchControl, listener: SearchListener
) -> Solution:
    _check_size(problem)
    listener.stage("Comparing the routes")
    mix = mix_of(problem)
    if (mix.scanning.blocked or mix.slack) and not problem.partial:
        fullest = fullest_scans(problem)
        blocked = ~fullest_knowledge(problem, fullest).determined
        raise refusal(problem, fullest, blocked)
    scanner, counter = problem.offers
    by_second = mix.cost[: mix.links] < scanner.cost

    def layout_of(chosen: BoolArray) -> Layout:
        scanners, counters = chosen[: mix.links], chosen[mix.links :]
        first = scanner.sensors(np.flatnonzero(scanners & ~by_second))
        second = counter.sensors(np.flatnonzero(counters | scanners & by_second))
        return problem.given + first + second

    def method(best: CheapestIncumbent, control: SearchControl) -> None:
        if name != "replacement":
            getattr(MixedSearch(mix, best, control, listener), name)(control)
            return
        listener.stage("Replacing scanners with counters")
        _replace(replace(mix, cost=best.cost), best, control)

    own = control.share(0.5) if problem.params.price_ratios else control
    solution = cheapest_within_limits(problem, mix.cost, layout_of, method, own, listener)
    if not problem.params.price_ratios or control.stop.is_set():
        return solution
    points = ratio_points(mix, solution.layout, layout_of, control, listener)
    solution = replace(solution, front=points)
    if name in ("auto", "search"):  # a search at another ratio may have done better at this one
        for point in points:
            cost = sum(sensor.cost for sensor in point.layout)
            if cost < solution.objective and problem.affords(point.layout):
                solution = replace(solution, layout=point.layout, objective=cost)
    return solution


def mix_of(problem: Problem[MixParameters]) -> MixedInstance:
    scanner, counter = problem.offers
    scanning, road = instance_of(problem), distinct_routes(problem).road
    scanner_cost = scanner.cost
    if counter.type.can("identify"):  # both types scan, so the cheaper one is the scanner
        scanner_cost = np.minimum(scanner.cost, counter.cost)
    mix = MixedInstance(
        replace(scanning, open=scanning.open | problem.must_equip),
        np.append(scanner_cost, counter.cost),
        counter.held & road,
        counter.open,
        problem.must_equip,
    )
    _, blind = mix.eliminate(scanning.open, mix.columns, len(scanning.chain))
    return replace(mix, slack=len(blind))


def _replace(mix: MixedInstance, best: CheapestIncumbent, control: SearchControl) -> None:
    instance = scanners_only(mix)
    greedy = differentiating_first(instance, control)
    if not instance.identifies_all(greedy):
        greedy = Groups(instance).completed(greedy, instance.open)
        best.warnings.append(CUT_SHORT)
    for scanners in (greedy, instance.open):
        if (chosen := mix.with_counters(scanners)) is not None:
            best.offer(chosen)
            replacements(mix, scanners, control, best.offer)
            return


def _check_size(problem: Problem[MixParameters]) -> None:
    routes = problem.routes
    used = np.count_nonzero(np.bincount(routes.links))
    if len(routes) > MOST_ROUTES or used > MOST_LINKS:
        raise InputError(
            f"This model takes up to {MOST_ROUTES:,} routes over {MOST_LINKS:,} links, and "
            f"here are {len(routes):,} over {used:,}. Keep only the largest O/D pairs, "
            "or fewer routes a pair.",
            Remedy("demand_share", 0.5),
            Remedy("max_routes"),
        )
