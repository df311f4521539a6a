"""The solvers of the O/D estimation model."""

import time
from dataclasses import replace

import numpy as np

from networks.arrays import FloatArray
from networks.blas_threads import one_blas_thread
from networks.errors import InputError
from networks.messages import Remedy
from solvers.algorithms.meta_raps import missed_limits
from solvers.core.check import meets
from solvers.core.control import SearchControl, SearchListener
from solvers.core.problem import Problem
from solvers.core.solution import Point, Solution
from solvers.estimation.archive import Archive, thinned
from solvers.estimation.candidates import CandidateLinks, without_twins
from solvers.estimation.covers import (
    capped_covers,
    cheapest_cover,
    check_countable,
    completed,
    meta_raps_covers,
)
from solvers.estimation.curve import Curve, objective_of
from solvers.estimation.gls import DENSE_MOST, variance_removed
from solvers.estimation.loads import Loads, loads_in_question
from solvers.estimation.mpre import WorstCase
from solvers.estimation.mpre_judge import MpreJudge
from solvers.estimation.parameters import EstimationParameters
from solvers.estimation.search import FrontSearch, Judge, is_small
from solvers.estimation.variance_judge import VarianceJudge

PAIRS_MOST = 12_000
BOUNDED_MOST = 100_000  # entries of the LP of every link, which bounds all layouts
POINTS_SMALL, POINTS_LARGE = 80, 32
DOMINATED_SMALL, COMPARED_MOST = 15, 15
CUT_SHORT = "Time ran out before the whole curve was drawn. A longer time limit gives more of it."


@one_blas_thread()
def search(
    problem: Problem[EstimationParameters], control: SearchControl, listener: SearchListener
) -> Solution:
    loads, candidates = _prepared(problem, twins=problem.params.criterion == "variance")
    small = is_small(candidates)
    most = POINTS_SMALL if small else POINTS_LARGE
    curve = Curve(problem, candidates, most, listener)

    listener.stage("Finding the cheapest layout that counts every O/D pair")
    starts = [cheapest_cover(problem, candidates, control.share(0.25))]
    _check_size(problem, loads, int(starts[0].sum()))
    if control.start:
        starts.append(
            completed(candidates, candidates.mask(np.array([s.site for s in control.start])))
        )
    if problem.params.needs_cover and not small:
        starts += capped_covers(candidates, _weights(problem, loads), starts[0], control.share(0.2))
    compared = (
        _meta_raps_front(problem, control.share(0.2), listener) if problem.params.compare else []
    )

    # The rest of the time is for scoring the front, and for tightening the layout returned.
    searching, began = control.share(0.8 if small else 0.55), time.monotonic()

    def keep_running(archive: Archive) -> bool:
        curve.show(archive)
        spent = time.monotonic() - began
        listener.stage("Drawing the trade-off", spent / (spent + searching.seconds_left + 1e-9))
        return not searching.expired

    judge = _judge(problem, loads, candidates, searching)
    finder = FrontSearch(candidates, judge, control.seed, most, keep_running)
    archive = finder.run(starts)
    front = curve.front(archive, control.share(0.9))
    beaten = curve.dominated(archive, front, DOMINATED_SMALL if small else 0, control.share(0.3))
    best = curve.returned(front)
    bound = _bound(problem, loads, candidates, objective_of(best), control)
    points = (*front, *compared, *beaten)
    listener.front(points)
    warnings = () if finder.reached_the_end and curve.complete else (CUT_SHORT,)
    return Solution(best.layout, objective_of(best), bound, points, warnings)


@one_blas_thread()
def meta_raps(
    problem: Problem[EstimationParameters], control: SearchControl, listener: SearchListener
) -> Solution:
    loads, candidates = _prepared(problem, twins=True)
    curve = Curve(problem, candidates, POINTS_LARGE, listener)
    archive = _meta_raps_archive(problem, loads, candidates, control.share(0.8), listener, curve)
    if not archive.entries:
        cheapest_cover(problem, candidates, control)  # raises if no layout can exist
        raise missed_limits()
    front = curve.front(archive, control)
    beaten = curve.dominated(archive, front, DOMINATED_SMALL, control.share(0.3))
    best = curve.returned(front)
    return Solution(best.layout, objective_of(best), None, (*front, *beaten))


def _prepared(
    problem: Problem[EstimationParameters], *, twins: bool
) -> tuple[Loads, CandidateLinks]:
    params = problem.params
    if params.allow_uncounted and params.needs_cover:
        raise InputError(
            "An uncounted pair makes MPRE unbounded. To allow such pairs, judge by uncertainty "
            "or set a largest ratio.",
            Remedy("criterion", "variance"),
            Remedy("max_ratio"),
        )
    if len(problem.routes.demand) > PAIRS_MOST:
        raise InputError(
            f"O/D estimation takes up to {PAIRS_MOST:,} O/D pairs, and there are "
            f"{len(problem.routes.demand):,}. Keep the largest, or choose fewer zones.",
            Remedy("demand_share", _share_that_fits(problem)),
            Remedy("zones"),
        )
    held = problem.watched(problem.given, "count")
    loads = loads_in_question(problem, held)
    if loads.pair_count == 0:
        raise InputError(
            "No O/D pair has trips on a link that may take a sensor. Check the demand, free some "
            "forbidden links, or allow connectors.",
            Remedy("allow_connectors", True),
        )
    usable = (problem.offer.open | held) & (loads.flow > 0)
    if not twins:
        usable = without_twins(loads, usable, np.where(held, -1.0, problem.offer.cost))
    links = np.flatnonzero(usable)
    cost = np.where(held, 0.0, problem.offer.cost)[links]
    limits = problem.budget_left, problem.sensors_left
    candidates = CandidateLinks(
        links, loads.share[links], cost, held[links], *limits, not params.allow_uncounted
    )
    check_countable(problem, candidates)
    return loads, candidates


def _check_size(problem: Problem[EstimationParameters], loads: Loads, sensors: int) -> None:
    if problem.params.criterion == "variance" and min(sensors, loads.pair_count) > DENSE_MOST:
        raise InputError(
            f"The variance criterion takes up to {DENSE_MOST:,} sensors or O/D pairs, and this "
            "needs more of both. Keep the largest pairs.",
            Remedy("demand_share"),
        )


def _share_that_fits(problem: Problem[EstimationParameters]) -> float:
    trips = np.sort(problem.routes.demand.trips)[::-1]
    return max(0.01, float(np.floor(100 * trips[:PAIRS_MOST].sum() / (trips.sum() or 1))) / 100)


def _weights(problem: Problem[EstimationParameters], loads: Loads) -> FloatArray:
    return loads.weights(by_trips=problem.params.criterion == "weighted-mpre")


def _judge(
    problem: Problem[EstimationParameters],
    loads: Loads,
    candidates: CandidateLinks,
    control: SearchControl,
) -> Judge:
    if problem.params.criterion == "variance":
        return VarianceJudge(candidates.share, loads.trips, problem.params.noise)
    return MpreJudge(candidates.share, _weights(problem, loads), problem.params.ratio_cap, control)


def _bound(
    problem: Problem[EstimationParameters],
    loads: Loads,
    candidates: CandidateLinks,
    objective: float,
    control: SearchControl,
) -> float | None:
    """No count makes a criterion worse, so a counter on every link bounds all layouts."""
    if objective == 0 or candidates.held.all():
        return objective
    if candidates.share.nnz > BOUNDED_MOST or control.expired:
        return None
    if problem.params.criterion == "variance":
        bound = 1 - variance_removed(candidates.share, loads.trips, problem.params.noise)
    else:
        everywhere = WorstCase(candidates.share, problem.params.ratio_cap)
        bound = everywhere.least_upper(_weights(problem, loads))
    # The knee is a choice and not an optimum, so a gap would mislead.
    return min(bound, objective) if problem.limited or meets(bound, objective) else None


def _meta_raps_archive(
    problem: Problem[EstimationParameters],
    loads: Loads,
    candidates: CandidateLinks,
    control: SearchControl,
    listener: SearchListener,
    curve: Curve | None = None,
) -> Archive:
    """Steps 22 and 23: each cover's error, and the covers that no other beats."""
    judge, archive, seen = _judge(problem, loads, candidates, control), Archive(), set()
    for iteration, chosen in enumerate(meta_raps_covers(problem, loads, candidates, control)):
        listener.stage("Building layouts by Meta-RaPS", iteration / problem.params.iterations)
        _check_size(problem, loads, int(chosen.sum()))
        if candidates.within(chosen, candidates.budget) and chosen.tobytes() not in seen:
            seen.add(chosen.tobytes())
            archive.offer(chosen, candidates.price(chosen), judge.value(chosen))
            if curve:
                curve.show(archive)
    return archive


def _meta_raps_front(
    problem: Problem[EstimationParameters], control: SearchControl, listener: SearchListener
) -> list[Point]:
    """Meta-RaPS's own front, whatever the limits, to be drawn beside ours."""
    loads, candidates = _prepared(problem, twins=True)
    candidates = replace(candidates, budget=np.inf, most=np.inf)
    archive = _meta_raps_archive(problem, loads, candidates, control.share(0.6), listener)
    curve = Curve(problem, candidates, COMPARED_MOST, listener)
    points = curve.points(thinned(archive.entries, COMPARED_MOST), control)
    return [replace(point, series="meta-raps") for point in points]
