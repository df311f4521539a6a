"""What a layout sees, worked out from its sensors and the routes alone."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, IntArray
from networks.errors import counted
from networks.messages import Message
from networks.numbers import percent
from networks.traffic.zone_areas import trips_start_anywhere
from solvers.core.details import ResultDetails
from solvers.core.problem import Problem
from solvers.core.sensors import Ability, Layout, cost_of
from solvers.core.solution import LISTED_MOST, Item, Listing, Score, served_share
from solvers.coverage.path_graph import PathGraph


@dataclass(frozen=True, eq=False)
class Sightings:
    """How many sensors watch each link, and see each route and each pair."""

    by_link: IntArray
    by_route: IntArray
    by_pair: IntArray


def sightings(problem: Problem[Any], layout: Layout, ability: Ability = "count") -> Sightings:
    routes, both = problem.routes, getattr(problem.params, "both_directions", False)
    places = []
    for number, sensor in enumerate(layout):
        if sensor.type.can(ability):
            places.append((sensor.site, number))
            if (both or sensor.both_directions) and problem.network.opposite[sensor.site] >= 0:
                places.append((problem.network.opposite[sensor.site], number))
    link, number_of = np.array(places, dtype=np.int32).reshape(-1, 2).T
    shape = (problem.site_count, len(layout))
    watches = sparse.csr_array((np.ones(len(link), dtype=bool), (link, number_of)), shape=shape)
    sees = routes.incidence @ watches
    carrying = _carrying(problem)
    of_pair = sparse.csr_array(
        (carrying, (routes.pair, np.arange(len(routes)))), shape=(len(routes.demand), len(routes))
    )
    return Sightings(watches.sum(axis=1), sees.sum(axis=1), (of_pair @ sees).sum(axis=1))


def flow_metrics(problem: Problem[Any], seen: Sightings) -> dict[str, float]:
    routes = problem.routes
    total = float(routes.link_flow[seen.by_link > 0].sum())
    net = float(routes.volume[seen.by_route > 0].sum())
    metrics = {
        "pairs": len(routes.demand),
        "routes": len(routes),
        "pairs_seen": int((seen.by_pair > 0).sum()),
        "routes_seen": int((seen.by_route > 0).sum()),
        "total_observed_flow": total,
        "net_observed_flow": net,
    }
    return metrics | ({"replication_factor": total / net} if net > 0 else {})


def score_screen_line(problem: Problem[Any], layout: Layout) -> Score:
    ability: Ability = "emissions" if problem.offer.type.can("emissions") else "count"
    seen = sightings(problem, layout, ability)
    score = _score_cover(problem, layout, seen, ability, of_pairs=False)
    idle = sum(not sensor.type.can(ability) for sensor in layout)
    if idle and ability == "emissions":
        text = f"Not counted: {counted(idle, 'sensor')} that cannot measure emissions."
        score = replace(score, warnings=(*score.warnings, text))
    return _over_all_paths(problem, seen, ability, score) if problem.params.all_paths else score


def score_od_cover(problem: Problem[Any], layout: Layout) -> Score:
    return _score_cover(problem, layout, sightings(problem, layout), "count", of_pairs=True)


def score_flow_capture(problem: Problem[Any], layout: Layout) -> Score:
    routes, seen = problem.routes, sightings(problem, layout)
    metrics = flow_metrics(problem, seen)
    trips, hit = routes.demand.trips, seen.by_route > 0
    caught = np.bincount(routes.pair, routes.volume * hit, len(trips))
    fraction = metrics["flow_fraction"] = float((caught[trips > 0] / trips[trips > 0]).sum())
    total, net = metrics["total_observed_flow"], metrics["net_observed_flow"]
    average_pair = served_share(fraction, int((trips > 0).sum()))
    objective, whole, words = {
        "net": (net, routes.volume.sum(), f"{net:,.0f} vehicles"),
        "total": (total, routes.link_flow[_roads(problem)].sum(), f"{total:,.0f} passages counted"),
        "fraction": (
            fraction,
            (trips > 0).sum(),
            f"{percent(average_pair)} of the average O/D pair seen",
        ),
    }[problem.params.objective]
    on_road = routes.incidence @ _roads(problem)
    return Score(
        objective,
        metrics,
        (f"{percent(served_share(net, routes.volume.sum()))} of vehicles seen", words),
        min(1.0, float(objective / whole)) if whole else 1.0,
        warnings=_set_aside(int((~on_road).sum()), "route"),
        listings=_route_listing(problem, "Routes not seen", on_road & ~hit),
        details=_details(problem, seen),
    )


def _score_cover(
    problem: Problem[Any], layout: Layout, seen: Sightings, ability: Ability, *, of_pairs: bool
) -> Score:
    routes, need = problem.routes, problem.params.redundancy
    counts = routes.incidence @ _roads(problem)
    if of_pairs:
        counts = np.bincount(routes.pair, counts & _carrying(problem), len(routes.demand)) > 0
    noun, sensors = ("O/D pair", seen.by_pair) if of_pairs else ("route", seen.by_route)
    how = "seen" if need == 1 else f"seen by {need} sensors"
    short = counts & (sensors < need)
    warnings, failing = _set_aside(int((~counts).sum()), noun), short
    if problem.partial and short.any():
        utmost = sightings(problem, _every_sensor(problem, ability), ability)
        most = utmost.by_pair if of_pairs else utmost.by_route
        failing = short & (sensors < most)
        if blocked := int((counts & (most < need)).sum()):
            warnings += (f"The rules leave {counted(blocked, noun)} that cannot be {how}.",)
    metrics = flow_metrics(problem, seen)
    whole, served = int(counts.sum()), int((counts & ~short).sum())
    headline = [f"{percent(served_share(served, whole))} of {noun}s {how}"]
    if of_pairs or short.any():
        vehicles = percent(served_share(metrics["net_observed_flow"], routes.volume.sum()))
        headline.append(f"{vehicles} of vehicles seen")
    listing = _pair_listing if of_pairs else _route_listing
    return Score(
        cost_of(layout),
        metrics,
        tuple(headline),
        served_share(served, whole),
        f"{counted(int(failing.sum()), noun)} not {how}" if failing.any() else None,
        warnings,
        listing(problem, f"{noun[0].upper()}{noun[1:]}s not {how}", short),
        _details(problem, seen),
    )


def _over_all_paths(
    problem: Problem[Any], seen: Sightings, ability: Ability, score: Score
) -> Score:
    graph, need = PathGraph(problem.network, problem.routes.demand), problem.params.redundancy
    every = np.arange(len(graph.demand))
    pairs = every[graph.fewest(_roads(problem).astype(np.float64), 1, every) > 0]
    sensors = graph.fewest(seen.by_link.astype(np.float64), need, pairs)
    failing = leaking = pairs[sensors[pairs] < need]
    warnings, items = list(score.warnings), []
    if trips_start_anywhere(problem.network.zones):
        warnings.append(
            "Every path is cut between a few junctions of each zone. Assumed trips also start "
            "and end at its other junctions, and of those only the listed routes are cut."
        )
    if len(pairs) < len(every):
        warnings.append(
            f"For {counted(len(every) - len(pairs), 'O/D pair')} that need no road to meet, "
            "only the listed routes are cut."
        )
    if problem.partial and len(leaking):
        room = sightings(problem, _every_sensor(problem, ability), ability).by_link
        most = graph.fewest(room.astype(np.float64), need, leaking)
        failing = leaking[sensors[leaking] < most[leaking]]
        if blocked := int((most < need).sum()):
            warnings.append(
                f"The rules leave {counted(blocked, 'O/D pair')} with a path that cannot be cut. "
                "For those, only the listed routes are sure to be served."
            )
    for tree in graph.trees(
        seen.by_link.astype(np.float64) + graph.hop, need, leaking[:LISTED_MOST]
    ):
        for at, pair in enumerate(tree.pairs.tolist()):
            items.append(Item(graph.demand.label(pair), "", tuple(graph.path(tree, at))))
    links = tuple(sorted({link for item in items for link in item.links}))
    listing = Listing("Paths that slip through", tuple(items), len(leaking), links)
    cut = len(pairs) - len(leaking)
    cut_share = served_share(cut, len(pairs))
    fault = f"a path is open for {counted(len(failing), 'O/D pair')}" if len(failing) else None
    return replace(
        score,
        metrics={**score.metrics, "pairs_cut": cut},
        headline=(*score.headline, f"{percent(cut_share)} of O/D pairs cut on every path"),
        served=min(score.served, cut_share),
        fault=score.fault or fault,
        warnings=tuple(warnings),
        listings=(*score.listings, listing) if items else score.listings,
    )


def _roads(problem: Problem[Any]) -> BoolArray:
    return ~problem.network.connector | problem.allow_connectors


def _carrying(problem: Problem[Any]) -> BoolArray:
    """An empty route shows nothing of its pair, unless the pair has no trips at all."""
    routes = problem.routes
    return (routes.volume > 0) | ~(routes.demand.trips > 0)[routes.pair]


def _every_sensor(problem: Problem[Any], ability: Ability) -> Layout:
    held = {sensor.site for sensor in problem.given if sensor.type.can(ability)}
    return problem.layout(set(np.flatnonzero(problem.offer.allowed).tolist()) - held)


def _set_aside(count: int, noun: str) -> tuple[str, ...]:
    text = f"Set aside: {counted(count, noun)} on zone connectors only, where no sensor can stand."
    return (Message(text, topic="set-aside"),) if count else ()


def _details(problem: Problem[Any], seen: Sightings) -> ResultDetails:
    flow = np.bincount(np.minimum(seen.by_route, 5), problem.routes.volume, 6)
    return {"flow_by_sightings": flow.tolist()}


def _route_listing(problem: Problem[Any], title: str, missed: BoolArray) -> tuple[Listing, ...]:
    routes = problem.routes
    items = tuple(
        Item(routes.label(r), _trips(routes.volume[r]), tuple(routes.links_of(r).tolist()))
        for r in _largest(missed, routes.volume)
    )
    return (Listing(title, items, int(missed.sum()), _links(problem, missed)),) if items else ()


def _pair_listing(problem: Problem[Any], title: str, missed: BoolArray) -> tuple[Listing, ...]:
    routes, items = problem.routes, []
    for pair in _largest(missed, routes.demand.trips):
        own = [routes.links_of(route) for route in np.flatnonzero(routes.pair == pair).tolist()]
        links = tuple(np.unique(np.concatenate(own)).tolist())
        items.append(Item(routes.demand.label(pair), _trips(routes.demand.trips[pair]), links))
    every_link = _links(problem, missed[routes.pair])
    return (Listing(title, tuple(items), int(missed.sum()), every_link),) if items else ()


def _largest(among: BoolArray, size: FloatArray) -> list[int]:
    found = np.flatnonzero(among)
    return found[np.argsort(-size[found], kind="stable")[:LISTED_MOST]].tolist()


def _links(problem: Problem[Any], of_routes: BoolArray) -> tuple[int, ...]:
    return tuple(np.flatnonzero(problem.routes.incidence.T @ of_routes).tolist())


def _trips(volume: float) -> str:
    return f"{volume:,.0f} trips" if volume >= 10 else f"{volume:.2g} trips"
