"""From what the files hold to what the models work on: zones, demand, routes and flows."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from networks import limits
from networks.dataset import Dataset, RouteOptions, Traffic
from networks.demand import Demand
from networks.errors import InputError
from networks.messages import Message, Remedy
from networks.network import Network, Zones
from networks.notes import Note
from networks.progress import Progress, quiet
from networks.routes import RouteSet
from networks.traffic import route_cache
from networks.traffic.assignment import Flows, assign
from networks.traffic.equilibrium import find_equilibrium
from networks.traffic.equilibrium_notes import empty_road_notes, equilibrium_notes
from networks.traffic.fit import cached_fit, fitted_traffic
from networks.traffic.generalised_cost import CostFactors, cost_notes, with_costs
from networks.traffic.given_routes import NotCached, traffic_on_given_routes
from networks.traffic.graph import graph_of, has_path
from networks.traffic.route_search import Method, PairRoutes, find_paths
from networks.traffic.spread_routes import spread_notes, spread_routes
from networks.traffic.zones_and_demand import note_no_path, settle

WORTH_CACHING = 100_000  # pairs times links; below it, routes are found as fast as they are read


def build_traffic(
    dataset: Dataset,
    options: RouteOptions | None = None,
    *,
    with_routes: bool = True,
    cache_key: str | None = None,
    progress: Progress = quiet,
) -> Traffic:
    """Routes are fitted to the dataset's counts. Its own come back even without `with_routes`.

    With a `cache_key` the routes are always cached, so that `cached_traffic` finds them.
    """
    options = options or RouteOptions()
    traffic = _modelled(dataset, options, with_routes, cache_key, progress)
    if not dataset.counts or traffic.routes is None:
        return traffic
    add_routes = dataset.routes is None
    return fitted_traffic(traffic, dataset.counts, options, progress, add_routes=add_routes)


def _modelled(
    dataset: Dataset,
    options: RouteOptions,
    with_routes: bool,
    cache_key: str | None,
    progress: Progress,
) -> Traffic:
    if dataset.network is None or dataset.routes is not None:
        return _as_given(dataset, options, progress)
    task = _RouteRequest.of(dataset, options, progress)
    if not with_routes:
        return task.without_routes()
    if cache_key is None and len(task.demand) * task.network.link_count < WORTH_CACHING:
        return task.traffic(*task.work_out(progress))
    found = task.load(cache_key)
    if found is None:
        found = task.work_out(progress)
        route_cache.save(task.cache_path(cache_key), *found)
    return task.traffic(*found)


def cached_traffic(
    dataset: Dataset, options: RouteOptions | None = None, cache_key: str | None = None
) -> Traffic | None:
    """What `build_traffic` gives, if that takes no route search. It never imports numba."""
    options = options or RouteOptions()
    traffic = None
    if dataset.network is None or dataset.routes is not None:
        with suppress(NotCached):
            traffic = _as_given(dataset, options, quiet, cached_only=True)
    elif found := (task := _RouteRequest.of(dataset, options, quiet)).load(cache_key):
        traffic = task.traffic(*found)
    if not dataset.counts or traffic is None or traffic.routes is None:
        return traffic
    return cached_fit(traffic, dataset.counts, options, add_routes=dataset.routes is None)


def warm_up() -> None:
    """Compiles the route searches, so that the first large network does not wait for them."""
    network = Network.of(("a", "b"), ("1",), [0], [1], zones=Zones.of({"a": [0], "b": [1]}))
    demand = Demand(("a", "b"), np.array([0]), np.array([1]), np.ones(1))
    graph = graph_of(network, demand)
    find_paths(graph, "k-shortest", 1, 1.0, small=False)
    find_paths(graph, "penalty", 1, 1.0, small=False)
    find_equilibrium(network, demand, small=False)


def _as_given(
    dataset: Dataset, options: RouteOptions, progress: Progress, *, cached_only: bool = False
) -> Traffic:
    if dataset.network is None:
        return Traffic(corridor=dataset.corridor)
    return traffic_on_given_routes(dataset, options, progress, cached_only=cached_only)


@dataclass(frozen=True, eq=False)
class _RouteRequest:
    """Routes to find, with every default filled in."""

    dataset: Dataset
    options: RouteOptions
    network: Network
    demand: Demand
    notes: tuple[Note, ...]

    @classmethod
    def of(cls, dataset: Dataset, options: RouteOptions, progress: Progress) -> "_RouteRequest":
        notes: list[Note] = []
        network, demand = settle(dataset, options, progress, notes)
        return cls(dataset, options, network, demand, tuple(notes))

    @property
    def method(self) -> Method:
        return self.options.route_method or (
            "penalty" if self.network.from_streets else "k-shortest"
        )

    @property
    def theta(self) -> float | None:
        return self.dataset.default_theta if self.options.theta is None else self.options.theta

    @property
    def factors(self) -> CostFactors:
        return CostFactors.of(self.dataset, self.options)

    @cached_property
    def costed(self) -> Network:
        """The network as drivers weigh it. The models get the one with true times."""
        return with_costs(self.network, self.factors)

    @property
    def at_equilibrium(self) -> bool:
        return self.options.assignment == "equilibrium"

    @property
    def spreads(self) -> bool:
        """Whether the trips are assumed, and start and end all over the area."""
        return self.dataset.demand is None and self.options.assumed_traffic == "spread"

    def cache_path(self, key: str | None) -> Path:
        network, demand = self.costed, self.demand
        if self.at_equilibrium:
            return route_cache.path_for(network, demand, key, "equilibrium")
        settings = key, self.method, self.options.max_routes, self.options.detour, self.theta
        if not self.spreads:
            return route_cache.path_for(network, demand, *settings)
        # Spread trips also go by what kind of street each link is, and where it lies.
        streets = network.names, network.road_classes, network.from_streets
        arrays = [network.length_m, network.connector, *network.columns.values()]
        arrays += [] if network.xy is None else [network.xy]
        return route_cache.path_for(network, demand, *settings, *streets, arrays=arrays)

    def load(self, key: str | None) -> tuple[PairRoutes, Flows] | None:
        return route_cache.load(self.cache_path(key), len(self.demand), self.network.link_count)

    def work_out(self, progress: Progress) -> tuple[PairRoutes, Flows]:
        if not len(self.demand):
            raise InputError(
                "No trips run between the chosen zones. Choose more zones, or check the demand."
            )
        if self.at_equilibrium:
            paths, flows = find_equilibrium(self.costed, self.demand, progress)
        elif self.spreads:
            paths, flows = spread_routes(self.costed, self.demand, self.options, progress)
        else:
            paths, flows = self._logit(progress)
        if not paths.counts.any():
            raise InputError(
                f"No O/D pair has a path, not even {self.demand.label(0)}. Check the links' "
                "directions and the zones' nodes. If zones lie on through roads, they are no "
                "centroids.",
                Remedy("centroids", "no"),
            )
        return paths, flows

    def _logit(self, progress: Progress) -> tuple[PairRoutes, Flows]:
        network, demand, most = self.costed, self.demand, self.options.max_routes
        remedy = Message(
            "Find fewer routes a pair, or keep only the largest pairs.",
            Remedy("max_routes"),
            Remedy("demand_share"),
        )
        limits.check_limit(len(demand) * most, limits.ROUTES, "routes", remedy)
        graph = graph_of(network, demand)
        paths = find_paths(graph, self.method, most, self.options.detour, progress)
        flows = assign(
            network, paths.counts, paths.starts, paths.links, demand.trips, self.theta, progress
        )
        return paths, flows

    def without_routes(self) -> Traffic:
        notes = list(self.notes)
        joined = has_path(graph_of(self.network, self.demand))
        note_no_path(self.network, self.demand, joined, notes)
        return Traffic(self.network, self.demand, None, self.dataset.corridor, tuple(notes))

    def traffic(self, paths: PairRoutes, flows: Flows) -> Traffic:
        notes = list(self.notes)
        note_no_path(self.network, self.demand, paths.counts > 0, notes)
        joined = np.flatnonzero(paths.counts)
        routes = RouteSet(
            self.demand.take(joined),
            np.repeat(np.arange(len(joined)), paths.counts[joined]),
            flows.volume,
            paths.starts,
            paths.links,
            self.network.link_count,
        )
        notes += cost_notes(self.network, self.factors)
        if self.at_equilibrium:
            notes += equilibrium_notes(flows, self.options)
            notes += empty_road_notes(self.network, routes) if self.spreads else []
        elif self.spreads:
            notes += spread_notes(self.network, routes)
        else:
            notes.append(flows.note(self.theta))
        return Traffic(self.network, self.demand, routes, self.dataset.corridor, tuple(notes))
