"""From modelled traffic and counts to fitted traffic, with its comparison and its notes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from networks.arrays import FloatArray, take_lists
from networks.count_fit import CountFit
from networks.counts import Count
from networks.dataset import RouteOptions, Traffic
from networks.demand import Demand
from networks.network import Network
from networks.progress import Progress, quiet
from networks.routes import RouteSet
from networks.traffic.fit import fit_cache
from networks.traffic.fit.fit_notes import fit_notes, unknown_count_notes
from networks.traffic.fit.new_routes import NewRoutes
from networks.traffic.fit.refits import FittedFlows, fitted_flows
from networks.traffic.fit.sites import CountedVolumes, combined
from networks.traffic.fit.tolerances import Tolerances

WORTH_CACHING = 2_000  # links on routes, and in the network; below it, a fit takes a moment


def fitted_traffic(
    traffic: Traffic,
    counts: Sequence[Count],
    options: RouteOptions,
    progress: Progress = quiet,
    *,
    add_routes: bool = True,
) -> Traffic:
    """`traffic` must have routes. Its demand and routes come back in the counts' period.

    Without `add_routes`, as for routes from a file, a counted road that none uses stays empty.
    """
    request = _FitRequest.of(traffic, counts, options, add_routes)
    flows = request.at_once()
    if flows is None:
        flows = request.work_out(progress)
        fit_cache.save(request.cache_path(), flows)
    return request.fitted(flows)


def cached_fit(
    traffic: Traffic, counts: Sequence[Count], options: RouteOptions, *, add_routes: bool = True
) -> Traffic | None:
    """What `fitted_traffic` gives, if that takes no heavy work. It never imports numba."""
    request = _FitRequest.of(traffic, counts, options, add_routes)
    flows = request.at_once()
    return None if flows is None else request.fitted(flows)


@dataclass(frozen=True, eq=False)
class _FitRequest:
    traffic: Traffic
    network: Network
    demand: Demand
    routes: RouteSet
    counted: CountedVolumes
    tolerances: Tolerances
    add_routes: bool

    @classmethod
    def of(
        cls, traffic: Traffic, counts: Sequence[Count], options: RouteOptions, add_routes: bool
    ) -> "_FitRequest":
        network, demand, routes = traffic.network, traffic.demand, traffic.routes
        assert network is not None and demand is not None and routes is not None
        tolerances = Tolerances.of(options, assumed=demand.assumed)
        unknown = unknown_count_notes(counts, options.ignore_count)
        traffic = replace(traffic, notes=(*traffic.notes, *unknown))
        counted = combined(counts, set(options.ignore_count), tolerances.count, network.link_count)
        return cls(traffic, network, demand, routes, counted, tolerances, add_routes)

    def cache_path(self) -> Path:
        settings = self.tolerances, self.add_routes
        return fit_cache.path_for(self.network, self.routes, self.counted, *settings)

    def at_once(self) -> FittedFlows | None:
        counted, routes = self.counted, self.routes
        if not counted.used.any() or not routes.link_flow.any():
            flow, none = counted.links @ routes.link_flow, np.zeros(len(counted), dtype=bool)
            return FittedFlows(NewRoutes.of([]), routes.volume, 0, 1.0, False, none, flow, flow)
        if len(routes.links) + routes.link_count < WORTH_CACHING:
            return self.work_out(quiet)
        return fit_cache.load(self.cache_path(), routes, len(counted))

    def work_out(self, progress: Progress) -> FittedFlows:
        given = self.network, self.routes, self.counted, self.tolerances
        return fitted_flows(*given, progress, add_routes=self.add_routes)

    def fitted(self, flows: FittedFlows) -> Traffic:
        counted, routes, demand = self.counted, self.routes, self.demand
        if counted.used.any():
            routes = _with_volumes(routes, flows.new_routes, flows.volume)
            demand = _with_trips(demand, routes.demand, flows.scale)
        fit = CountFit(
            period=counted.period,
            sites=counted.sites,
            counted=counted.volume,
            before=flows.scale * (counted.links @ self.routes.link_flow),
            fitted=counted.links @ routes.link_flow,
            held_out=flows.held_out,
            used=counted.used,
            at_odds=flows.at_odds,
            scale=flows.scale,
            prior=self.demand,
            mean_trip_min=(self._mean_trip_min(self.routes), self._mean_trip_min(routes)),
            held_out_scaled=flows.held_out_scaled,
            error=counted.deviation,
            new_routes=len(routes) - len(self.routes) - flows.local_count,
            local_trips=float(flows.volume[len(flows.volume) - flows.local_count :].sum()),
            refused=flows.refused,
        )
        notes = (*self.traffic.notes, *fit_notes(self.network, fit, counted, self.tolerances))
        return replace(self.traffic, demand=demand, routes=routes, notes=notes, fit=fit)

    def _mean_trip_min(self, routes: RouteSet) -> float:
        driven, trips = routes.link_flow > 0, float(routes.volume.sum())
        minutes = float(routes.link_flow[driven] @ self.network.time_min[driven])
        return minutes / trips if trips else 0.0


def _with_volumes(routes: RouteSet, new: NewRoutes, volume: FloatArray) -> RouteSet:
    """New routes that carry trips are put after their pairs' others."""
    both = new.after(routes)
    trips = np.bincount(both.pair, volume, len(routes.demand)).astype(np.float64)
    demand = replace(routes.demand, trips=trips)
    if both is routes:
        return replace(routes, demand=demand, volume=volume)
    kept = np.flatnonzero((np.arange(len(both)) < len(routes)) | (volume > 0))
    kept = kept[np.argsort(both.pair[kept], kind="stable")]
    starts, positions = take_lists(both.starts, kept)
    links = both.links[positions]
    return RouteSet(demand, both.pair[kept], volume[kept], starts, links, routes.link_count)


def _with_trips(demand: Demand, routed: Demand, scale: float) -> Demand:
    """Pairs with no route are only scaled. Both must number their zones alike."""
    keys, wanted = (d.origin * len(demand.zone_ids) + d.destination for d in (demand, routed))
    order = np.argsort(keys)
    trips = scale * demand.trips
    trips[order[np.searchsorted(keys, wanted, sorter=order)]] = routed.trips
    return replace(demand, trips=trips)
