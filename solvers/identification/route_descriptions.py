"""Routes in a planner's words: how a layout sees them, and why some cannot be told apart."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from networks.arrays import BoolArray
from networks.errors import InputError, counted, listed
from networks.messages import Message, Remedy
from solvers.core.model import RouteSight
from solvers.core.problem import Problem
from solvers.core.sensors import Layout
from solvers.core.solution import LISTED_MOST, Infeasible, Item, Listing
from solvers.identification.distinct import distinct_routes
from solvers.identification.scans import Scans, knowledge_of, scans_of

OTHERS_DRAWN = 20


@dataclass(frozen=True)
class RouteView:
    """One route under one layout. Routes are positions in `problem.routes`."""

    item: Item  # its label, a sentence, its links, and the links of those it is confused with
    sequence: tuple[int, ...]  # the scanned links, as a vehicle meets them
    confused_with: tuple[int, ...]
    merged_with: tuple[int, ...]  # over the same roads, with other connectors
    identified: bool  # by its scans alone
    determined: bool  # its flow follows from the scans and the counts together


def describe_route(problem: Problem[Any], layout: Layout, route: int) -> RouteView:
    routes = problem.routes
    if not 0 <= route < len(routes):
        raise InputError(f"There is no such route. Pick one of the {len(routes):,} routes.")
    scans = scans_of(problem, problem.watched(layout, "identify"))
    at = int(scans.routes.of_route[route])
    links = tuple(routes.links_of(route).tolist())
    if at < 0:
        item = Item(routes.label(route), "Set aside: it uses only connectors.", links)
        return RouteView(item, (), (), (), identified=False, determined=False)
    identified = determined = bool(scans.identified[at])
    detail = how_seen(problem, scans, at)
    if not identified and len(problem.offers) > 1:
        determined = bool(knowledge_of(scans, problem.watched(layout, "count")).determined[at])
        detail += " The counts give its flow." if determined else ""
    same_roads = np.flatnonzero(scans.routes.of_route == at)
    return RouteView(
        Item(routes.label(route), detail, links, _other_links(problem, scans, at)),
        scans.sequence(at),
        tuple(scans.routes.first[scans.confused_with(at)].tolist()),
        tuple(same_roads[same_roads != route].tolist()),
        identified,
        determined,
    )


def route_sight(problem: Problem[Any], layout: Layout, route: int) -> RouteSight:
    seen = describe_route(problem, layout, route)
    return RouteSight(seen.item.detail, seen.confused_with, seen.item.others)


def how_seen(problem: Problem[Any], scans: Scans, route: int) -> str:
    sequence = [problem.network.link_ids[link] for link in scans.sequence(route)]
    if not sequence:
        return "Passes no scanner."
    seen = f"Scanned on {(', ' if problem.params.ignore_order else ' → ').join(sequence)}."
    if scans.identified[route]:
        return seen
    return f"{seen} Confused with {_named(problem, scans, scans.confused_with(route))}."


def listing(
    title: str,
    problem: Problem[Any],
    scans: Scans,
    which: BoolArray,
    detail: Callable[[Problem[Any], Scans, int], str] = how_seen,
) -> Listing:
    """These distinct routes, the busiest first."""
    distinct, chosen = scans.routes, np.flatnonzero(which)
    shown = chosen[np.argsort(-distinct.volume[chosen], kind="stable")[:LISTED_MOST]]
    items = tuple(
        Item(
            problem.routes.label(distinct.first[route]),
            detail(problem, scans, route),
            tuple(problem.routes.links_of(distinct.first[route]).tolist()),
            _other_links(problem, scans, route),
        )
        for route in shown.tolist()
    )
    used = np.bincount(distinct.links[np.repeat(which, np.diff(distinct.starts))])
    return Listing(title, items, len(chosen), tuple(np.flatnonzero(used).tolist()))


def fullest_scans(problem: Problem[Any]) -> Scans:
    """With a scanner wherever the rules allow one."""
    return scans_of(problem, problem.offer.allowed | problem.offer.held)


def blocked_listing(problem: Problem[Any], fullest: Scans, blocked: BoolArray) -> Listing:
    return listing("Routes that no allowed link tells apart", problem, fullest, blocked, _why)


def refusal(problem: Problem[Any], fullest: Scans, blocked: BoolArray) -> Infeasible:
    routes = blocked_listing(problem, fullest, blocked)
    examples = " ".join(f"R{item.label[1:]}: {item.detail}" for item in routes.items[:3])
    return Infeasible(
        f"No allowed layout gives the flow of {counted(routes.total, 'route')}. {examples} "
        "Free those links or remove the repeats, or serve the other routes.",
        Remedy("partial", True),
        blocked=routes,
    )


def merging_warnings(problem: Problem[Any], layout: Layout) -> list[str]:
    routes = distinct_routes(problem)
    warnings: list[str] = []
    if routes.merged:
        warnings.append(
            "Routes that differ only in their connectors count as one: "
            f"{counted(routes.merged, 'route')} merged, leaving {len(routes):,}."
        )
    if routes.set_aside:
        text = f"Set aside: {counted(routes.set_aside, 'route')} made only of connectors."
        warnings.append(Message(text, topic="set-aside"))
    if unused := sum(not routes.road[sensor.site] for sensor in layout):
        warnings.append(
            Message(
                f"Not used: {counted(unused, 'sensor')} on connectors, which are not roads. "
                "Allow connectors to use them.",
                Remedy("allow_connectors", True),
            )
        )
    return warnings


def _why(problem: Problem[Any], fullest: Scans, route: int) -> str:
    own, ids = fullest.routes.links_of(route).tolist(), problem.network.link_ids
    if fullest.group[route] < 0:
        return f"Every road on it is forbidden ({listed(ids[link] for link in own)})."
    other = int(fullest.confused_with(route)[0])
    theirs, name = fullest.routes.links_of(other).tolist(), _named(problem, fullest, [other])
    if own == theirs:
        return f"It repeats {name}."
    differing = sorted(set(own) ^ set(theirs))
    if differing:
        links = listed(ids[link] for link in differing)
        return f"It differs from {name} only on forbidden links ({links})."
    cause = "scan order is ignored" if problem.params.ignore_order else "some are forbidden"
    return f"It passes the same links as {name} in another order, and {cause}."


def _named(problem: Problem[Any], scans: Scans, routes: Iterable[int]) -> str:
    first = scans.routes.first[np.asarray(routes)]
    names = [problem.routes.id_of(route) for route in first[:4].tolist()]
    if len(first) > len(names):
        names.append(f"{len(first) - len(names):,} more")
    return f"{'route' if len(first) == 1 else 'routes'} {listed(names)}"


def _other_links(problem: Problem[Any], scans: Scans, route: int) -> tuple[int, ...]:
    if scans.identified[route] or scans.group[route] < 0:
        return ()
    others = scans.routes.first[scans.confused_with(route)[:OTHERS_DRAWN]]
    links = (link for other in others for link in problem.routes.links_of(other).tolist())
    return tuple(dict.fromkeys(links))
