"""Turns a method into a solver: the layout, its error curve, and the comparisons beside it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from networks.errors import InputError, counted
from networks.messages import Message, Remedy
from solvers.core.control import SearchControl, SearchListener
from solvers.core.details import ResultDetails
from solvers.core.sensors import Layout, bought_in, cost_of
from solvers.core.solution import Infeasible, Point, Solution
from solvers.freeway import clusters
from solvers.freeway.even import uniform
from solvers.freeway.genetic import genetic
from solvers.freeway.held_out import HeldOut, held_out
from solvers.freeway.instance import NEGLIGIBLE, CorridorInstance, DetectorPlans, Method, Plan
from solvers.freeway.paths import cheapest_plan
from solvers.freeway.scores import Freeway, score, seconds
from solvers.freeway.search import search

METHODS: dict[str, Method] = {
    "auto": search,
    "exact": search,
    "search": search,
    "genetic": genetic,
    "hierarchical": clusters.method_of(clusters.hierarchical),
    "k-means": clusters.method_of(clusters.k_means),
    "global-k-means": clusters.method_of(clusters.global_k_means),
    "uniform": uniform,
}
CURVE_COUNTS = 25  # the curve runs this far at least, to show what more detectors would buy
SOME_COUNTS = (0, 1, 2, 3, 5, 8, 12, 18, 25)  # where each point takes a search of its own
EVEN = "uniform"


def solve_with(
    name: str, problem: Freeway, control: SearchControl, listener: SearchListener
) -> Solution:
    listener.stage("Timing the vehicles")
    instance, method = CorridorInstance.of(problem), METHODS[name]
    _check(problem, instance)
    counts = _curve_counts(instance, problem.limited)
    some = [k for k in counts if k in SOME_COUNTS or k == counts[-1]]
    quick = method is not genetic and (method is not search or instance.params.adds_up)
    listener.stage("Placing the detectors")
    found = method(
        instance, some if method is genetic else counts, control.share(0.7 if quick else 0.4)
    )
    curve = _points(problem, found, counts)
    warnings = _warnings(name, instance, found)
    if not problem.limited:
        knee = _knee(problem, _improving(curve)) if curve else instance.fewest
        instance = replace(instance, limit=knee)
        if not found.bounds and method is not uniform:
            listener.stage("Improving the layout at the knee")
            found.best = method(instance, [knee], control.share(0.25)).best
        found.best = _better(problem, found.best, found.by_count.get(knee))
    if found.best is None:
        found.best = _any_plan(problem, instance)
        warnings.append(f"{name} found no layout within the limits, so this is the cheapest one.")
    best, count = _point(problem, found.best), instance.count(found.best)
    error = _error(best)
    listener.layout(best.layout, error)
    bound = _rounded(found.bound, best) if problem.limited else None
    if bound is not None:
        listener.bound(bound)
    if not problem.limited:
        warnings.append(_knee_warning(len(found.best), count in found.bounds))
        curve[count] = replace(best, bound=curve.get(count, best).bound, tags={"knee": True})
    else:
        curve[count] = replace(best, bound=bound)
    curve = curve if method is uniform else _improving(curve, keep=count)
    listener.front([curve[k] for k in sorted(curve)])

    even_counts = sorted({*counts, count})
    others = _comparisons(name, problem, instance, (even_counts, some), control, listener)
    refitted = [k for k in (sorted({*counts, count}) if quick else some) if k in curve] or [count]
    unseen = held_out(instance, method, refitted, even_counts, control.share(0.9), listener)
    metrics = _even_metrics(others.get(EVEN, curve), count, unseen)
    if unseen:
        curve = _with_metrics(curve, {**unseen.by_count, count: unseen.best})
        others |= {EVEN: _with_metrics(others[EVEN], unseen.even)} if EVEN in others else {}
    points = [curve[k] for k in sorted(curve)]
    points += [replace(p, series=series) for series, each in others.items() for p in each.values()]
    warnings += _held_out_warnings(problem, metrics, unseen) + _trip_warnings(best, metrics)
    details: ResultDetails = {"held_out_by": unseen.by if unseen else None}
    return Solution(best.layout, error, bound, tuple(points), tuple(warnings), details, metrics)


def _check(problem: Freeway, instance: CorridorInstance) -> None:
    field = problem.corridor.speeds
    stations = field is not None and field.stations is not None
    if problem.site_count < problem.max_sensors < math.inf:
        places = counted(problem.site_count, "station" if stations else "cell")
        remedy = Message("Lower the limit.", Remedy("max_sensors"))
        if not stations:
            remedy = Message(
                "Lower the limit, or choose shorter cells.",
                Remedy("max_sensors"),
                Remedy("cell_length"),
            )
        raise InputError(
            remedy.after(
                f"There are more detectors ({problem.max_sensors:g}) than places for them: the "
                f"corridor has {places}. "
            )
        )
    if not instance.given_cells and not instance.open.any():
        raise Infeasible("Every cell is forbidden, so no detector can be placed. Free one.")
    if instance.most < instance.fewest:
        _any_plan(problem, instance)


def _any_plan(problem: Freeway, instance: CorridorInstance) -> Plan:
    """The cheapest, if the limits allow even that."""
    plan = cheapest_plan(instance, int(min(instance.limit, len(instance.open_cells))))
    if plan is None:
        least = bought_in(problem.given) + 1
        raise Infeasible(
            f"A travel time needs at least one detector. Raise the limit to {least}.",
            least_sensors=least,
        )
    if not instance.fits(plan):
        needed = cost_of(problem.given) + instance.cost(plan)
        raise Infeasible(
            f"A budget of {problem.budget:,.10g} buys no layout: the cheapest costs "
            f"{needed:,.10g}. Raise the budget.",
            least_budget=needed,
        )
    return plan


def _curve_counts(instance: CorridorInstance, limited: bool) -> list[int]:
    top = min(len(instance.open_cells), max(CURVE_COUNTS, instance.most if limited else 0))
    further = np.geomspace(CURVE_COUNTS, top, 10).round().tolist() if top > CURVE_COUNTS else []
    return sorted({*range(instance.fewest, min(top, CURVE_COUNTS) + 1), *map(int, further)})


def _layout(problem: Freeway, plan: Plan) -> Layout:
    return problem.layout(cell for cell in plan if problem.offer.open[cell])


def _point(problem: Freeway, plan: Plan) -> Point:
    layout = _layout(problem, plan)
    return Point(layout, score=score(problem, layout))


def _error(point: Point) -> float:
    assert point.score is not None
    return point.score.objective


def _better(problem: Freeway, *plans: Plan | None) -> Plan | None:
    return min(filter(None, plans), key=lambda plan: _error(_point(problem, plan)), default=None)


def _points(problem: Freeway, found: DetectorPlans, counts: Sequence[int]) -> dict[int, Point]:
    points = {k: _point(problem, found.by_count[k]) for k in counts if k in found.by_count}
    return {k: replace(p, bound=_rounded(found.bounds.get(k), p)) for k, p in points.items()}


def _rounded(bound: float | None, point: Point) -> float | None:
    """Arc weights are differences of large squares, so they match the score only this well."""
    if bound is not None and math.isclose(bound, _error(point), rel_tol=1e-7, abs_tol=1e-7):
        return _error(point)
    return bound


def _improving(points: Mapping[int, Point], keep: int | None = None) -> dict[int, Point]:
    kept, least = {}, math.inf
    for count in sorted(points):
        if count == keep or _error(points[count]) < least - NEGLIGIBLE:
            kept[count] = points[count]
        least = min(least, _error(points[count]))
    return kept


def _knee(problem: Freeway, points: Mapping[int, Point]) -> int:
    """The count that lies furthest below the line from the curve's first point to its last."""
    counts = np.array(list(points))
    errors = np.array([_error(point) for point in points.values()])
    errors = np.sqrt(errors) if problem.params.error == "mse" else errors
    if len(counts) < 3 or errors[-1] <= 1e-4 * errors[0]:
        return int(counts[(errors <= errors[-1] + 1e-4 * errors[0]).argmax()])
    line = np.interp(counts, counts[[0, -1]], errors[[0, -1]])
    return int(counts[1 + (line - errors)[1:].argmax()])


def _comparisons(
    name: str,
    problem: Freeway,
    instance: CorridorInstance,
    counts: tuple[Sequence[int], Sequence[int]],
    control: SearchControl,
    listener: SearchListener,
) -> dict[str, dict[int, Point]]:
    every, some = counts
    names = [EVEN]
    if problem.params.compare_solvers:
        names += ["global-k-means", "hierarchical", "k-means", "genetic", "search"]
    free, series = replace(instance, budget=math.inf, limit=math.inf), {}
    for other in names:
        if METHODS[other] is not METHODS[name] and (other == EVEN or not control.expired):
            listener.stage(f"Comparing with {'even spacing' if other == EVEN else other}")
            wanted = some if other == "genetic" else every
            series[other] = _points(
                problem, METHODS[other](free, wanted, control.share(0.3)), every
            )
    return series


def _even_metrics(
    even: Mapping[int, Point], count: int, unseen: HeldOut | None
) -> dict[str, float]:
    """The layout's held-out errors, and all errors of as many evenly spaced detectors."""
    metrics = dict(unseen.best) if unseen else {}
    if count in even and (scored := even[count].score):
        metrics |= {f"{key}_even": scored.metrics[key] for key in ("mse", "aae", "cre", "eui")}
        held = unseen.even.get(count, {}) if unseen else {}
        metrics |= {key.replace("_", "_even_", 1): value for key, value in held.items()}
    return metrics


def _with_metrics(
    points: Mapping[int, Point], metrics: Mapping[int, Mapping[str, float]]
) -> dict[int, Point]:
    return {
        k: replace(p, score=replace(p.score, metrics={**p.score.metrics, **metrics.get(k, {})}))
        for k, p in points.items()
        if p.score
    }


def _warnings(name: str, instance: CorridorInstance, found: DetectorPlans) -> list[str]:
    warnings = []
    if name == "exact" and not instance.params.adds_up:
        warnings.append(
            "Only MSE and EUI under the instantaneous estimator can be solved exactly. This layout "
            "comes from search, and is not proven best."
        )
    if found.timed_out:
        warnings.append(
            "Time ran out before every section was weighed, so this is the best layout for the "
            "squared error. Allow more time, or choose longer cells."
        )
    if (
        found.best
        and instance.count(found.best) < instance.most == instance.limit
        and math.isinf(instance.budget)
    ):
        warnings.append(
            "The layout has fewer detectors than the limit allows: no better one with more was "
            "found."
        )
    return warnings


def _knee_warning(detectors: int, proven: bool) -> str:
    proof = ", and is proven best for that number" if proven else ""
    return (
        "No budget or limit was given, so this is the knee of the error curve, where more "
        f"detectors start to add little. It has {counted(detectors, 'detector')}{proof}."
    )


def _trip_warnings(best: Point, metrics: Mapping[str, float]) -> list[str]:
    """The least error over sections need not be the least over the trip, which drivers see."""
    assert best.score is not None
    even = metrics.get("aae_even", math.inf)
    if even >= 0.95 * best.score.metrics["aae"] - 0.1:
        return []
    return [
        Message(
            "Over the whole trip, as many evenly spaced detectors are off by less: "
            f"{seconds(even)}. If that is what matters, keep the trip's average error small.",
            Remedy("error", "aae"),
            Remedy("solver", "auto"),
        )
    ]


def _held_out_warnings(
    problem: Freeway, metrics: Mapping[str, float], unseen: HeldOut | None
) -> list[str]:
    if unseen is None:
        return ["No error on held-out traffic is given: the data or the time limit is too short."]
    error = problem.params.error
    ours, even = metrics.get(f"{error}_held_out"), metrics.get(f"{error}_even_held_out")
    if ours is not None and even is not None and even < ours * (1 - 1e-6) - 1e-9:
        return [
            f"On held-out {unseen.by}, evenly spaced detectors do better ({error.upper()} "
            f"{even:,.4g} against {ours:,.4g}). Try more days of data, or another solver."
        ]
    trip, even_trip = metrics.get("aae_held_out", 0), metrics.get("aae_even_held_out", math.inf)
    if even_trip < 0.95 * trip - 0.1:
        return [
            f"On held-out {unseen.by}, as many evenly spaced detectors time the whole trip better: "
            f"off by {seconds(even_trip)} against {seconds(trip)}. Try more days of data."
        ]
    return []
