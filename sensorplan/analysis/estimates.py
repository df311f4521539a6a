"""What real counts say: an updated O/D matrix, or the flow on every link."""

from typing import Literal

import numpy as np

from networks.arrays import BoolArray, FloatArray
from networks.count_fit import CountFit
from networks.dataset import Dataset, RouteOptions, Traffic
from networks.errors import InputError, counted, listed
from networks.messages import Remedy
from networks.network import Network
from networks.numbers import figure, percent
from networks.progress import Progress, quiet
from networks.traffic.fit.sites import combined
from networks.traffic.fit.tolerances import COUNT_ERROR
from networks.traffic.pipeline import build_traffic
from networks.traffic.zone_areas import trips_start_anywhere
from networks.validation import changed
from sensorplan.analysis.traffic_check import NO_COUNTS, caveats
from sensorplan.presentation.count_comparison import PERIODS
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.plan import Plan
from sensorplan.study.results import plain
from sensorplan.study.sheets import Sheet
from solvers.coverage.conservation import infer_flows

Estimated = Literal["od-estimation", "link-flows"] | None
MATRIX_COLUMNS = ("o_zone_id", "d_zone_id", "volume", "prior", "counted")


def estimate(
    dataset: Dataset,
    plan: Plan,
    what: Estimated = None,
    *,
    data_key: str | None = None,
    progress: Progress = quiet,
) -> AnalysisRecord:
    """From the dataset's counts: by default every link's flow if they fix all, else the matrix."""
    if dataset.network is None:
        raise InputError("Counts need a road network, and this is freeway data. Open a network.")
    if not dataset.counts:
        raise InputError(NO_COUNTS, Remedy("counts"), Remedy("count_column"))
    if what != "od-estimation":
        zones = build_traffic(dataset, plan.routing, with_routes=False, progress=progress)
        flows, complete = _link_flows(dataset, zones, plan.routing)
        if complete or what == "link-flows":
            return flows
    routing = _with_error_settings(plan)
    traffic = build_traffic(dataset, routing, cache_key=data_key, progress=progress)
    return matrix_update(dataset, traffic)


def _with_error_settings(plan: Plan) -> RouteOptions:
    """Errors that were set for the O/D question hold here, unless the fit has its own."""
    errors = {
        f"fit_{name}": plan.params[name]
        for name in ("prior_error", "count_error")
        if name in plan.params and getattr(plan.routing, f"fit_{name}") is None
    }
    return changed(plan.routing, **errors)


def matrix_update(dataset: Dataset, traffic: Traffic) -> AnalysisRecord:
    """The fitted trips beside the matrix as it was given, with what has changed."""
    fit, demand, routes = traffic.fit, traffic.demand, traffic.routes
    if fit is None or demand is None or routes is None:
        raise InputError(NO_COUNTS, Remedy("counts"))
    watched = np.zeros(routes.link_count, dtype=bool)
    watched[[link for at in np.flatnonzero(fit.used) for link in fit.sites[at].links]] = True
    passing = np.unique(routes.pair[(routes.incidence @ watched) & (routes.volume > 0)])
    if not len(passing):
        raise InputError(
            "No route with traffic passes a count that is in use, so the counts say nothing about "
            "the matrix. Check where they lie, or allow more routes.",
            Remedy("max_routes"),
        )
    seen = {routes.demand.ends(pair) for pair in passing.tolist()}
    trips = zip(demand.trips.tolist(), fit.prior.trips.tolist(), strict=True)
    rows = tuple(
        (*demand.ends(pair), after, before, demand.ends(pair) in seen)
        for pair, (after, before) in enumerate(trips)
    )
    changes = _changes(fit, demand.trips)
    summary = [*_in_words(changes, fit), *caveats(dataset, traffic)]
    if unseen := len(demand) - len(seen):
        summary.append(
            f"No count sees {counted(unseen, 'O/D pair')}, whose trips change only with the "
            "overall level of traffic and with their zones."
        )
    return AnalysisRecord(
        kind="estimate",
        summary=tuple(summary),
        sheet=Sheet(title="Estimated trips", columns=MATRIX_COLUMNS, rows=rows),
        details=plain(changes | {"period": fit.period, "zone_ids": demand.zone_ids}),
    )


def _changes(fit: CountFit, trips: FloatArray) -> dict[str, float]:
    """Changes of cells and of trip ends are shares of the scaled matrix."""
    prior, scaled = fit.prior, fit.scale * fit.prior.trips
    total = max(float(scaled.sum()), 1e-300)
    by_zone = (np.bincount(end, trips - scaled) for end in (prior.origin, prior.destination))
    factors = trips[scaled > 0] / scaled[scaled > 0]
    return {
        "scale": fit.scale,
        "trips_before": float(prior.trips.sum()),
        "trips_after": float(trips.sum()),
        "cells_changed_share": float(np.abs(trips - scaled).sum()) / total,
        "trip_ends_changed_share": sum(float(np.abs(each).sum()) for each in by_zone) / 2 / total,
        "least_factor": float(factors.min(initial=1)),
        "greatest_factor": float(factors.max(initial=1)),
        "mean_trip_min_before": fit.mean_trip_min[0],
        "mean_trip_min_after": fit.mean_trip_min[1],
    }


def _in_words(changes: dict[str, float], fit: CountFit) -> list[str]:
    told = {name: figure(value) for name, value in changes.items()}
    cells, ends = (percent(round(changes[f"{n}_changed_share"], 3)) for n in ("cells", "trip_ends"))
    return [
        f"The matrix went from {told['trips_before']} trips to {told['trips_after']} in "
        f"{PERIODS[fit.period]}, the period of the counts.",
        f"Beyond a scale of {told['scale']}, its cells moved by {cells} and the zones' trip ends "
        f"by {ends}. Single cells changed by factors from {changes['least_factor']:.2g} to "
        f"{changes['greatest_factor']:.3g}.",
        f"The mean trip went from {fit.mean_trip_min[0]:.1f} to {fit.mean_trip_min[1]:.1f} "
        "minutes at free flow.",
    ]


def _link_flows(
    dataset: Dataset, traffic: Traffic, routing: RouteOptions
) -> tuple[AnalysisRecord, bool]:
    """By flow conservation; and whether every road's flow follows. Connectors are not roads."""
    network = traffic.network
    assert network is not None
    sites = combined(dataset.counts, set(routing.ignore_count), COUNT_ERROR, network.link_count)
    in_use = [(sites.sites[at].links, float(sites.volume[at])) for at in np.flatnonzero(sites.used)]
    counts = {links[0]: volume for links, volume in in_use if len(links) == 1}
    is_counted = np.isin(np.arange(network.link_count), list(counts))
    on_connectors = bool((is_counted & network.connector).any())
    flow = infer_flows(traffic, counts, connectors_are_roads=on_connectors)
    rounding = 1e-9 * max(counts.values(), default=0)
    flow[~is_counted & (np.abs(flow) < rounding)] = 0
    unknown = np.isnan(flow)
    columns = {
        "link_id": network.link_ids,
        "from_node_id": [network.node_ids[node] for node in network.tail],
        "to_node_id": [network.node_ids[node] for node in network.head],
        "flow": plain(flow),
        "source": np.where(
            is_counted, "counted", np.where(unknown, "unknown", "inferred")
        ).tolist(),
    }
    inferred, open_roads = int((~is_counted & ~unknown).sum()), unknown & ~network.connector
    summary = [
        f"{counted(len(counts), 'count')} gave the flow on {counted(inferred, 'more link')}.",
        *_about(network, open_roads, "The counts do not determine these links' flows"),
        *_about(network, flow < 0, "Counts that disagree give these links a negative flow"),
        *caveats(dataset, traffic),
    ]
    if trips_start_anywhere(network.zones):
        summary.append(
            "Flow is taken to be conserved at every junction but the zones' own nodes. Trips that "
            "start along the streets make the inferred flows approximate."
        )
    if two_way := len(in_use) - len(counts):
        summary.append(f"Not used: {counted(two_way, 'count')} of both directions together.")
    rows = tuple(zip(*columns.values(), strict=True))
    sheet = Sheet(title="Link flows", columns=tuple(columns), rows=rows)
    record = AnalysisRecord(kind="estimate", summary=tuple(summary), sheet=sheet)
    return record, not open_roads.any()


def _about(network: Network, links: BoolArray, text: str) -> list[str]:
    ids = [network.link_ids[link] for link in np.flatnonzero(links)]
    return [f"{text}: {listed(ids)}."] if ids else []
