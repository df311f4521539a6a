"""AVI3: the cheapest readers that time every route. With or without a span it is a set cover."""

from typing import Any

import numpy as np
from scipy import sparse

from networks.arrays import FloatArray, IntArray, starts_of
from networks.errors import counted, listed
from networks.messages import Message, Remedy
from solvers.algorithms.set_cover import (
    Cover,
    CoverInstance,
    TooFew,
    greedy_cover,
    pruned,
    solve_capped,
)
from solvers.algorithms.set_cover.bounds import lagrangian_bound
from solvers.core.control import SearchControl, SearchListener
from solvers.core.model import Solver
from solvers.core.problem import Problem
from solvers.core.solution import LISTED_MOST, Infeasible, Item, Listing, Solution
from solvers.readers import programs
from solvers.readers.cheapest_methods import CheapestReaders
from solvers.readers.exact import Method, with_patience
from solvers.readers.roads import on_road
from solvers.readers.slots import Slots
from solvers.readers.tracks import span_rows, spans_of, tracks_of


def cover_solver(method: Method) -> Solver:
    def solve(problem: Problem[Any], control: SearchControl, listener: SearchListener) -> Solution:
        listener.stage("Listing the routes to time")
        slots = Slots.on_links(problem)
        control = with_patience(control, slots) if method == "auto" else control
        rows, need = _rows(slots)
        cheapest = CheapestReaders(
            slots,
            listener,
            Message("time the most pairs that it allows", Remedy("model", "reader-pairs")),
        )
        listener.stage("Looking for the cheapest layout")
        if method == "exact":

            def first(cost: FloatArray, start: IntArray | None) -> Cover:
                return _first_cover(CoverInstance.of(rows, cost, need), start, control.share(0.1))

            return cheapest.solve(first, lambda writer: programs.avi3(writer, rows, need), control)
        earlier = slots.choice_of(control.start or ()) & slots.open
        try:
            cover = solve_capped(
                rows,
                slots.cost,
                problem.sensors_left,
                control,
                need=need,
                start=np.flatnonzero(earlier),
                on_cover=cheapest.announce,
                on_bound=cheapest.announce_bound,
                method=method,
            )
        except TooFew as error:
            raise cheapest.too_few(error.fewest) from None
        return cheapest.solution(cover)

    return solve


def _first_cover(instance: CoverInstance, start: IntArray | None, control: SearchControl) -> Cover:
    chosen = pruned(
        instance, greedy_cover(instance, None if start is None else instance.mask(start))
    )
    cost = float(instance.cost[chosen].sum())
    bound = lagrangian_bound(instance, cost, control, 200).bound if cost > 0 else 0.0
    return Cover(np.flatnonzero(chosen), cost, min(cost, max(0.0, instance.rounded_up(bound))))


def _rows(slots: Slots) -> tuple[sparse.csr_array, IntArray]:
    """Rows of open slots, and how many new readers each needs."""
    problem = slots.problem
    tracks = tracks_of(slots, by_pair=False)
    needed = tracks.needed(problem.params.min_span)
    wanted = on_road(problem)
    possible = wanted & spans_of(tracks, slots.usable)[0].timed(needed)
    if (wanted & ~possible).any() and not problem.partial:
        raise _blocked(problem, np.flatnonzero(wanted & ~possible))
    needs: dict[tuple[int, ...], int] = {}
    for track in np.flatnonzero(possible & ~spans_of(tracks, slots.held)[0].timed(needed)).tolist():
        if needed[track] > 0:
            needs |= dict.fromkeys(span_rows(tracks, track, needed[track]), 1)
        else:
            needs[tuple(tracks.slot[tracks.entries(track)].tolist())] = 2
    for group in slots.required:
        needs.setdefault(tuple(group.tolist()), 1)
    columns = np.fromiter((slot for row in needs for slot in row), dtype=np.int64)
    cells = np.ones(len(columns), dtype=np.int64), columns, starts_of([len(row) for row in needs])
    matrix = sparse.csr_array(cells, shape=(len(needs), len(slots)))
    need = np.fromiter(needs.values(), dtype=np.int64) - matrix @ slots.held
    matrix.data *= slots.open[matrix.indices]
    matrix.eliminate_zeros()
    return matrix[need > 0], need[need > 0]


def _blocked(problem: Problem[Any], blocked: IntArray) -> Infeasible:
    routes, ids = problem.routes, problem.network.link_ids
    blocked = blocked[np.argsort(-routes.volume[blocked], kind="stable")]
    passed = np.unique(routes.incidence[blocked].indices)
    barred = [ids[link] for link in passed[problem.forbidden[passed]].tolist()]
    items = tuple(
        Item(
            routes.label(route),
            f"{routes.volume[route]:,.0f} trips",
            tuple(routes.links_of(route).tolist()),
        )
        for route in blocked[:LISTED_MOST].tolist()
    )
    rule, remedy = "a link passed twice is read only once", "Check the routes"
    if barred:
        rule = f"link {barred[0]} is" if len(barred) == 1 else f"links {listed(barred)} are"
        rule, remedy = f"{rule} forbidden", "Free a link"
    options = [Remedy("partial", True)]
    if problem.params.min_span:
        remedy += ", ask for a shorter span"
        options.insert(0, Remedy("min_span"))
    return Infeasible(
        f"{counted(len(blocked), 'route')} cannot be timed, because {rule}: "
        f"{listed(map(routes.label, blocked.tolist()), 3)}. "
        f"{remedy}, or time the rest.",
        *options,
        blocked=Listing("Routes that cannot be timed", items, len(blocked), tuple(passed.tolist())),
    )
