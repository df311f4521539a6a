"""The worth of any layout under each reader model, worked out from scratch."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from networks.arrays import BoolArray, IntArray, owners_of
from networks.errors import counted
from networks.messages import Message
from networks.numbers import percent
from solvers.core.problem import Problem
from solvers.core.sensors import Layout, Sensor, cost_of
from solvers.core.solution import LISTED_MOST, Item, Listing, Score
from solvers.readers import parameters, roads
from solvers.readers.requests import route_benefits
from solvers.readers.timed_spans import (
    ReaderPassages,
    readers_on_links,
    time_on_links,
    time_on_nodes,
)


def score_benefit(problem: Problem[parameters.VariationParameters], layout: Layout) -> Score:
    routes, count = problem.routes, len(problem.routes.demand)
    passages = time_on_links(problem, layout)
    by_volume = np.lexsort((-routes.volume, ~passages.road_routes, routes.pair))
    busiest = np.zeros(len(routes), dtype=bool)
    busiest[by_volume[np.unique(routes.pair[by_volume], return_index=True)[1]]] = True
    owner = owners_of(routes.starts)
    steps = np.flatnonzero(busiest[owner] & ~problem.network.connector[routes.links])
    pair, link = routes.pair[owner[steps]], routes.links[steps]

    variation, mean = roads.variation(problem), roads.mean_minutes(problem)
    spread = np.sqrt(np.bincount(pair, (variation.values * mean)[link] ** 2, count))
    minutes = np.bincount(pair, mean[link], count)
    benefit = np.divide(spread, minutes, out=np.zeros(count), where=minutes > 0)

    on_road, begins, sizes = np.unique(pair, return_index=True, return_counts=True)
    first, last = link[begins], link[begins + sizes - 1]
    readers = readers_on_links(problem, layout).sum(axis=1)
    timed = np.zeros(count, dtype=bool)
    timed[on_road] = np.minimum(readers[first], readers[last]) >= np.where(first == last, 2, 1)
    earned, total = float(benefit[timed].sum()), float(benefit.sum())
    return common_score(
        passages,
        earned,
        share(earned, total),
        [f"{timed.sum():,} of {counted(len(on_road), 'pair')} timed end to end"],
        {"pairs_end_to_end": int(timed.sum())},
        links=np.unique(link[timed[pair]]),
        warnings=variation.warnings,
        listing=_untimed(
            problem,
            "Pairs not timed end to end",
            busiest & passages.road_routes & ~timed[routes.pair],
        ),
    )


def score_readings(problem: Problem[parameters.ReadingParameters], layout: Layout) -> Score:
    params, volume = problem.params, problem.routes.volume
    passages = time_on_links(problem, layout)
    readings = float(volume @ ((passages.readers - 1) * passages.timed_routes(params.min_span)))
    a_trip = share(readings, volume[passages.road_routes].sum())
    timed = passages.timed_pairs(params.min_span)
    pairs = share(timed.sum(), passages.road_pairs.sum())
    objective = params.readings_weight * a_trip + params.pairs_weight * pairs
    score = _span_score(passages, objective, pairs, {"readings": readings})
    return replace(score, headline=(f"{a_trip:.2f} readings a trip", *score.headline))


def score_pairs(problem: Problem[parameters.PairParameters], layout: Layout) -> Score:
    passages = time_on_links(problem, layout)
    timed = passages.timed_pairs(problem.params.min_span)
    by_volume = problem.params.weights == "volume"
    weight = roads.road_trips(problem) if by_volume else np.ones(len(timed))
    earned = float(weight[timed].sum())
    return _span_score(passages, earned, share(earned, weight[passages.road_pairs].sum()))


def score_cover(problem: Problem[parameters.SpanParameters], layout: Layout) -> Score:
    passages, min_span = time_on_links(problem, layout), problem.params.min_span
    timed = passages.timed_pairs(min_span)
    missed = passages.missed_routes(min_span)
    if problem.partial and missed.any():
        everywhere = problem.given + tuple(
            Sensor(site, problem.offer.type, 0.0, end=end)
            for site in np.flatnonzero(problem.offer.allowed).tolist()
            for end in ("start", "end")
        )
        missed &= time_on_links(problem, everywhere).timed_routes(min_span)
    fault = f"it leaves {counted(int(missed.sum()), 'route')} untimed" if missed.any() else None
    return replace(
        _span_score(passages, cost_of(layout), share(timed.sum(), passages.road_pairs.sum())),
        fault=fault,
    )


def score_distance(problem: Problem[Any], layout: Layout) -> Score:
    passages, volume = time_on_links(problem, layout), problem.routes.volume
    timed = float(volume @ passages.span)
    return common_score(passages, timed, share(timed, volume @ passages.route_length))


def score_segments(problem: Problem[parameters.SegmentParameters], layout: Layout) -> Score:
    worth, routes = problem.params.worth, problem.routes
    if worth == "distance":
        return score_distance(problem, layout)
    passages = time_on_links(problem, layout)
    route, warnings = passages.route[passages.segments], tuple[str, ...]()
    if worth == "flow":
        earned = float(routes.volume[passages.readers > 0].sum())
        served = share(earned, routes.volume[passages.road_routes | (passages.readers > 0)].sum())
        headline = f"{percent(served)} of vehicles pass a reader"
    elif worth == "segment-flow":
        earned = float(routes.volume[route[passages.segment_length > 0]].sum())
        served = share(
            routes.volume[passages.span > 0].sum(), routes.volume[passages.road_routes].sum()
        )
        headline = f"{earned:,.0f} vehicle-segments timed"
    else:
        table, warnings = route_benefits(problem.params.benefit_table, problem.network, routes)
        first, last = passages.segments, passages.segments + 1
        ends = route.tolist(), passages.link[first].tolist(), passages.link[last].tolist()
        # A row for one link is paid from its start to its end, and not for a half of it.
        halved = (passages.link[first] == passages.link[last]) & (
            passages.halves[last] - passages.halves[first] < 2
        )
        earned = float(np.dot([table.get(key, 0.0) for key in zip(*ends, strict=True)], ~halved))
        served = share(earned, sum(table.values()))
        headline = f"{percent(served)} of the table's benefit"
    return common_score(passages, earned, served, [headline], warnings=warnings)


def score_nodes(problem: Problem[parameters.NodeParameters], layout: Layout) -> Score:
    network, routes, params = problem.network, problem.routes, problem.params
    equipped = np.zeros(network.node_count, dtype=bool)
    equipped[[sensor.site for sensor in layout if sensor.type.can("sample")]] = True
    road = ~network.connector
    timed = road & equipped[network.tail] & equipped[network.head] & (network.tail != network.head)
    variation, error = roads.variation(problem), roads.estimation_error(problem)
    flow, varying, erring = (
        share(values[timed].sum(), values[road].sum())
        for values in (routes.link_flow, variation.values, error.values)
    )
    reached = share(
        len(np.unique(owners_of(routes.starts)[timed[routes.links]])), roads.on_road(problem).sum()
    )
    used = share(equipped.sum(), roads.junction_count(problem))
    objective = (
        params.flow_weight * flow
        + params.variation_weight * varying
        + params.routes_weight * reached
        - params.readers_weight * used
        + params.error_weight * erring
    )
    return common_score(
        time_on_nodes(problem, equipped),
        objective,
        flow,
        [f"{counted(int(timed.sum()), 'link')} timed, with {percent(flow)} of the flow"],
        {
            "links_timed": int(timed.sum()),
            "timed_flow_share": flow,
            "timed_variation_share": varying,
            "routes_with_timed_link_share": reached,
            "nodes_used_share": used,
            "timed_error_share": erring,
        },
        links=np.flatnonzero(timed),
        warnings=(variation.warnings if params.variation_weight else ())
        + (error.warnings if params.error_weight else ()),
    )


def common_score(
    passages: ReaderPassages,
    objective: float,
    served: float,
    headline: Iterable[str] = (),
    metrics: Mapping[str, float] | None = None,
    *,
    links: IntArray | None = None,
    warnings: tuple[str, ...] = (),
    listing: Listing | None = None,
) -> Score:
    """With the figures that every reader model reports."""
    problem, routes = passages.problem, passages.problem.routes
    min_span = getattr(problem.params, "min_span", parameters.DEFAULT_SPAN)
    timed_routes, timed_pairs = passages.timed_routes(min_span), passages.timed_pairs(min_span)
    distance = float(routes.volume @ passages.span)
    distance_share = share(distance, routes.volume @ passages.route_length)
    links = passages.links_between_readers() if links is None else links
    listing = listing or _untimed(problem, "Pairs not timed", passages.missed_routes(min_span))
    if aside := int((~passages.road_routes).sum()):
        warnings += (
            Message(
                f"Set aside: {counted(aside, 'route')} on zone connectors only, "
                "where no sensor can stand.",
                topic="set-aside",
            ),
        )
    return Score(
        objective,
        {
            "pairs": len(timed_pairs),
            "routes": len(routes),
            "pairs_timed": int(timed_pairs.sum()),
            "routes_timed": int(timed_routes.sum()),
            "trips_timed": float(routes.volume[timed_routes].sum()),
            "distance_timed_share": distance_share,
            **({"vehicle_km_timed": distance} if passages.lengths.in_km else {}),
            **(metrics or {}),
        },
        (*headline, f"{percent(distance_share)} of vehicle-distance timed"),
        served,
        warnings=(*passages.lengths.warnings, *warnings),
        listings=(listing,) if listing.total else (),
        details={"timed_links": [problem.network.link_ids[link] for link in links.tolist()]},
    )


def share(part: Any, whole: Any) -> float:
    return float(part / whole) if whole > 0 else 0.0


def _span_score(
    passages: ReaderPassages,
    objective: float,
    served: float,
    metrics: Mapping[str, float] | None = None,
) -> Score:
    min_span = passages.problem.params.min_span
    timed = passages.timed_pairs(min_span)
    headline = f"{timed.sum():,} of {counted(int(passages.road_pairs.sum()), 'pair')} timed"
    links = passages.links_between_readers(passages.timed_routes(min_span))
    return common_score(passages, objective, served, [headline], metrics, links=links)


def _untimed(problem: Problem[Any], title: str, missed: BoolArray) -> Listing:
    """The pairs of the missed routes, largest first, each with its busiest missed route."""
    routes = problem.routes
    trips = routes.demand.trips
    candidates = np.flatnonzero(missed)
    candidates = candidates[np.argsort(-routes.volume[candidates], kind="stable")]
    pairs, first, counts = np.unique(routes.pair[candidates], return_index=True, return_counts=True)
    items = tuple(
        Item(
            routes.demand.label(pairs[at]),
            f"{trips[pairs[at]]:,.0f} trips; {counted(int(counts[at]), 'route')} not timed",
            tuple(routes.links_of(candidates[first[at]]).tolist()),
        )
        for at in np.argsort(-trips[pairs], kind="stable")[:LISTED_MOST].tolist()
    )
    passed = np.bincount(routes.links[np.repeat(missed, np.diff(routes.starts))])
    return Listing(title, items, len(pairs), tuple(np.flatnonzero(passed).tolist()))
