"""The worth of any layout for timing the planner's stretches, worked out from scratch."""

from dataclasses import replace
from typing import Any

import numpy as np

from networks.arrays import BoolArray, owners_of
from networks.errors import counted
from solvers.core.problem import Problem
from solvers.core.sensors import Layout, cost_of
from solvers.core.solution import Item, Listing, Score
from solvers.readers.parameters import StretchParameters
from solvers.readers.requests import Stretch, stretch_label, stretches_of
from solvers.readers.scores import common_score, share
from solvers.readers.timed_spans import readers_on_links, time_on_links


def score_subroutes(problem: Problem[StretchParameters], layout: Layout) -> Score:
    network = problem.network
    stretches = stretches_of(problem.params.target, network)
    standing = readers_on_links(problem, layout)
    vehicles = {s: _vehicles_timed(problem, s, standing) for s in stretches}
    timed = {stretch: count for stretch, count in vehicles.items() if count is not None}
    missed = [stretch for stretch in stretches if stretch not in timed]
    owed = missed
    if problem.partial and missed:
        owed = [s for s in missed if _can_be_timed(problem, s)]

    def listing(title: str, details: dict[Stretch, str]) -> Listing:
        items = tuple(Item(stretch_label(network, s), text, s) for s, text in details.items())
        return Listing(title, items, len(items), tuple(sorted(set().union(*details))))

    done = listing(
        "Stretches timed", {s: f"picks out {counted(round(n), 'trip')}" for s, n in timed.items()}
    )
    undone = listing("Stretches not timed", dict.fromkeys(missed, ""))
    noun = "stretch" if len(stretches) == 1 else "stretches"
    score = common_score(
        time_on_links(problem, layout),
        cost_of(layout),
        share(len(timed), len(stretches)),
        [f"{len(timed)} of {len(stretches)} {noun} timed"] if stretches else [],
        {"stretches": len(stretches), "stretches_timed": len(timed)} if stretches else {},
        links=np.array(done.links, dtype=np.int64),
    )
    fault = f"it does not time {stretch_label(network, owed[0])}" if owed else None
    listings = tuple(each for each in (undone, done) if each.total)
    return replace(score, fault=fault, listings=listings)


def _can_be_timed(problem: Problem[Any], stretch: Stretch) -> bool:
    everywhere = readers_on_links(problem, problem.given)
    everywhere[:, 0] |= problem.offer.allowed
    onward = {rest[0] for _, _, rest in _drives(problem, stretch) if rest} - set(stretch)
    if not everywhere[sorted(onward), :2].any():
        everywhere[stretch[-1], 2] |= problem.offer.allowed[stretch[-1]]
    return _vehicles_timed(problem, stretch, everywhere) is not None


def _passing(problem: Problem[Any], link: int) -> dict[int, list[int]]:
    routes = problem.routes
    found = np.unique(owners_of(routes.starts)[routes.links == link]).tolist()
    return {route: routes.links_of(route).tolist() for route in found}


def _drives(problem: Problem[Any], stretch: Stretch) -> list[tuple[int, list[int], list[int]]]:
    """Each route that drives the stretch, with its links and those that follow the stretch."""
    found = []
    for route, links in _passing(problem, stretch[0]).items():
        onward = links[links.index(stretch[0]) :]
        if tuple(onward[: len(stretch)]) == stretch:
            found.append((route, links, onward[len(stretch) :]))
    return found


def _vehicles_timed(problem: Problem[Any], stretch: Stretch, standing: BoolArray) -> float | None:
    """The trips known to have driven the stretch, read at both its ends; None if no route's are."""
    at_start = standing[:, 0] | standing[:, 1]
    if not at_start[stretch[0]]:
        return None
    read = set(np.flatnonzero(standing.any(axis=1)).tolist())
    drives = _drives(problem, stretch)
    paths = {(*stretch, rest[0]) for *_, rest in drives if rest and rest[0] not in stretch}
    paths = {path for path in paths if at_start[path[-1]]}
    paths |= {stretch} if standing[stretch[-1], 2] else set()
    passing, known = _passing(problem, stretch[0]), set()
    for path in paths:
        # What the readers record of a vehicle: between the two ends, and on its whole trip.
        records: dict[bool, dict[int, Any]] = {True: {}, False: {}}
        for route, links in passing.items():
            begin = links.index(path[0])
            if path[-1] in links[begin:]:
                between = links[begin : links.index(path[-1], begin) + 1]
                record = frozenset(read.intersection(between)), frozenset(read.intersection(links))
                records[tuple(between) == path][route] = record
        doubtful = set(records[False].values())
        known |= {route for route, record in records[True].items() if record not in doubtful}
    return float(problem.routes.volume[sorted(known)].sum()) if known else None
