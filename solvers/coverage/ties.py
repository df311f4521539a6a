"""Among equally cheap covers, finds one that sees more vehicles."""

from typing import Any

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray
from solvers.algorithms.cover_rows import CoverRows, given_sight, seen_from_new
from solvers.algorithms.milp import Constraints, Program, solve_program
from solvers.algorithms.set_cover import Cover, CoverInstance, pruned
from solvers.core.control import SearchControl
from solvers.core.problem import Problem

LARGEST_EXACT = 5_000  # entries of routes by links
MOST_NODES = 200  # a limit that, unlike time, gives the same layout on every machine


def with_more_flow(
    problem: Problem[Any], rows: CoverRows, cover: Cover, control: SearchControl, *, exact: bool
) -> Cover:
    """Moves one sensor at a time; with `exact`, a small case then goes to HiGHS."""
    if control.expired:
        return cover
    routes, instance = problem.routes, rows.instance
    unseen = (routes.incidence @ given_sight(problem)).sum(axis=1) == 0
    volume = np.where(unseen, routes.volume, 0.0)
    seen_from = seen_from_new(problem, routes.incidence)
    sight = CoverInstance(seen_from, rows.cost, np.ones(len(routes), dtype=np.int32))
    chosen = _moved(instance, sight, volume, instance.mask(cover.columns), control)
    if exact and cover.proven and sight.size <= LARGEST_EXACT:
        chosen = _best_tie(instance, sight, volume, chosen, problem.sensors_left, control)
    return Cover(np.flatnonzero(chosen), float(rows.cost[chosen].sum()), cover.bound)


def _moved(
    instance: CoverInstance,
    sight: CoverInstance,
    volume: FloatArray,
    chosen: BoolArray,
    control: SearchControl,
) -> BoolArray:
    count, sightings = instance.counts(chosen), sight.counts(chosen)
    least_gain = 1e-9 * float(volume.sum())

    def gain(column: int) -> float:
        passing = sight.rows_of(column)
        return float(volume[passing[sightings[passing] == 0]].sum())

    def change(column: int, by: int) -> None:
        chosen[column] = by > 0
        count[instance.rows_of(column)] += by
        sightings[sight.rows_of(column)] += by

    def substitutes(column: int) -> list[int]:
        own = instance.rows_of(column)
        tight = own[count[own] == instance.need[own]]
        if len(tight) == 0:
            return []
        holds = np.bincount(instance.rows[tight].indices, minlength=instance.width)
        fits = (holds == len(tight)) & ~chosen & (instance.cost <= instance.cost[column])
        return np.flatnonzero(fits).tolist()

    no_choice = np.diff(instance.rows.indptr) == instance.need
    movable, moving = ~instance.mask(instance.rows[no_choice].indices), True
    while moving:
        moving = False
        for column in np.flatnonzero(chosen & movable).tolist():
            if control.expired:
                return chosen
            if others := substitutes(column):
                change(column, -1)
                best = max(others, key=gain)
                better = gain(best) > gain(column) + least_gain
                change(best if better else column, 1)
                moving |= better
    return chosen


def _best_tie(
    instance: CoverInstance,
    sight: CoverInstance,
    volume: FloatArray,
    chosen: BoolArray,
    most: float,
    control: SearchControl,
) -> BoolArray:
    """The cover that sees the most traffic, among those that cost no more than `chosen`.

    The variables are z[a], 1 for a sensor on link a, then y[r], 1 where route r is seen.

        maximise        sum of volume[r] y[r]
        cover           sum of z[a] over the links of a pair >= its need, for each pair
        no_dearer       sum of cost[a] z[a] <= the cost of `chosen`
        sensor_limit    sum of z[a] <= most
        seen_if_passed  y[r] <= sum of z[a] over the links of route r, for each route
    """
    width, routes, cost = instance.width, sight.height, float(instance.cost[chosen].sum())
    unit = instance.cost.max() or 1.0
    cover = Constraints([-instance.rows.astype(float), None], at_most=-instance.need)
    no_dearer = Constraints([instance.cost / unit, None], at_most=cost / unit)
    sensor_limit = Constraints([np.ones(width), None], at_most=most)
    seen_if_passed = Constraints([-sight.rows.astype(float), sparse.eye_array(routes)], at_most=0)
    program = Program.of(
        np.append(np.zeros(width), volume),
        [cover, no_dearer, sensor_limit, seen_if_passed],
        upper=np.append(np.diff(sight.columns.indptr) > 0, np.ones(routes)),
        integer=np.arange(width + routes) < width,
        maximise=True,
    )
    start = np.append(chosen, sight.counts(chosen) > 0).astype(np.float64)
    outcome = solve_program(program, control, start=start, options={"mip_max_nodes": MOST_NODES})
    if outcome.x is None:
        return chosen
    found = outcome.x[:width] > 0.5
    sees_more = volume @ (sight.counts(found) > 0) > volume @ start[width:] * (1 + 1e-9)
    as_cheap = instance.cost[found].sum() <= cost * (1 + 1e-12)
    if not (sees_more and as_cheap):
        return chosen
    seen = sight.counts(found) > 0
    both = sparse.vstack([instance.rows, sight.rows])
    return pruned(CoverInstance.of(both, instance.cost, np.append(instance.need, seen)), found)
