"""Routes from a file: used as they stand, with trips assigned only where a volume is blank."""

from dataclasses import dataclass, replace

import numpy as np

from networks.arrays import FloatArray, IntArray, take_lists
from networks.dataset import Dataset, RouteOptions, Traffic
from networks.demand import Demand
from networks.errors import InputError, counted
from networks.messages import Remedy
from networks.network import Network, Zones
from networks.notes import Note
from networks.progress import Progress
from networks.routes import RouteSet
from networks.traffic import route_cache, zone_choice
from networks.traffic.assignment import Flows, assign
from networks.traffic.equilibrium import SMALL_WORK, equilibrium_on
from networks.traffic.equilibrium_notes import equilibrium_notes
from networks.traffic.generalised_cost import CostFactors, cost_notes, with_costs
from networks.traffic.route_search import PairRoutes

ASSUMED_TRIPS = 100.0  # a pair, where neither the routes nor a demand table give any


class NotCached(Exception):
    """The flows would have to be worked out with numba."""


def traffic_on_given_routes(
    dataset: Dataset, options: RouteOptions, progress: Progress, *, cached_only: bool = False
) -> Traffic:
    """With `cached_only`, it raises NotCached and does not import numba."""
    assert dataset.network is not None and dataset.routes is not None
    notes: list[Note] = []
    routes = dataset.routes
    network = _with_route_zones(dataset.network, routes)
    network = zone_choice.with_centroids(network, options, notes)
    if np.isnan(routes.volume).any():
        choice = _RouteChoice(network, dataset, options, progress, cached_only)
        routes = _with_volumes(routes, dataset.demand, choice, notes)
    else:
        notes += _idle_option_notes(options)

    chosen = zone_choice.zones_asked(options, network.zones.ids)
    if chosen is not None:
        zone_choice.note_zones_chosen(len(chosen), len(network.zones), notes)
        routes = _of_pairs(routes, np.flatnonzero(zone_choice.pairs_within(routes.demand, chosen)))
        if not len(routes):
            raise InputError("No route runs between the chosen zones. Choose more zones, or all.")
    elif dataset.default_zones:  # a default never drops a route that the planner gave
        chosen = {*dataset.default_zones, *routes.demand.zone_ids}
    if chosen is not None:
        network = zone_choice.with_zones_only(network, chosen)
    routes = _of_pairs(
        routes, zone_choice.largest_pairs(routes.demand, options.demand_share, notes)
    )
    routes = replace(routes, demand=zone_choice.renumbered(routes.demand, network.zones))
    return Traffic(network, routes.demand, routes, dataset.corridor, tuple(notes))


def _of_pairs(routes: RouteSet, pairs: IntArray) -> RouteSet:
    if len(pairs) == len(routes.demand):
        return routes
    return routes.take(np.flatnonzero(np.isin(routes.pair, pairs)))


def _with_route_zones(network: Network, routes: RouteSet) -> Network:
    """A zone that only the routes name lies where its routes start and end."""
    zones, demand = network.zones, routes.demand
    if all(zone in zones.index for zone in demand.zone_ids):
        return network
    nodes = {zone: zones.nodes_of(at).tolist() for at, zone in enumerate(zones.ids)}
    nodes |= {zone: [] for zone in demand.zone_ids if zone not in zones.index}
    driven = np.flatnonzero(np.diff(routes.starts))
    pair = routes.pair[driven]
    ends = np.hstack(
        [
            [demand.origin[pair], network.tail[routes.links[routes.starts[driven]]]],
            [demand.destination[pair], network.head[routes.links[routes.starts[driven + 1] - 1]]],
        ]
    )
    for zone, node in np.unique(ends, axis=1).T.tolist():
        if demand.zone_ids[zone] not in zones.index:
            nodes[demand.zone_ids[zone]].append(node)
    return replace(network, zones=Zones.of(nodes, assumed=zones.assumed))


def _idle_option_notes(options: RouteOptions) -> list[Note]:
    asked = {
        "assignment": options.assignment == "equilibrium",
        "toll_factor": options.toll_factor,
        "distance_factor": options.distance_factor,
    }
    remedies = tuple(Remedy(name, False) for name, value in asked.items() if value)
    text = "Every given route has a volume, so the settings of route choice have no effect."
    return [Note("warning", text, remedies=remedies)] if remedies else []


@dataclass(frozen=True, eq=False)
class _RouteChoice:
    """How trips are shared among the routes that have no volume."""

    network: Network
    dataset: Dataset
    options: RouteOptions
    progress: Progress
    cached_only: bool

    def flows(
        self, routes: PairRoutes, demand: Demand, background: FloatArray
    ) -> tuple[Flows, list[Note]]:
        factors = CostFactors.of(self.dataset, self.options)
        network, notes = with_costs(self.network, factors), cost_notes(self.network, factors)
        if self.options.assignment == "equilibrium":
            flows = self._equilibrium(network, routes, demand, background)
            return flows, notes + equilibrium_notes(flows, self.options, given=True)
        theta = self.dataset.default_theta if self.options.theta is None else self.options.theta
        arrays = routes.counts, routes.starts, routes.links
        flows = assign(network, *arrays, demand.trips, theta, self.progress, background)
        return flows, [*notes, flows.note(theta)]

    def _equilibrium(
        self, network: Network, routes: PairRoutes, demand: Demand, background: FloatArray
    ) -> Flows:
        if len(routes.links) < SMALL_WORK:
            return equilibrium_on(network, routes, demand.trips, self.progress, background)
        arrays = routes.counts, routes.starts, routes.links, background
        path = route_cache.path_for(network, demand, "given", arrays=arrays)
        if found := route_cache.load(path, len(demand), network.link_count):
            return found[1]
        if self.cached_only:
            raise NotCached
        flows = equilibrium_on(network, routes, demand.trips, self.progress, background)
        route_cache.save(path, routes, flows)
        return flows


def _with_volumes(
    routes: RouteSet, table: Demand | None, choice: _RouteChoice, notes: list[Note]
) -> RouteSet:
    """A pair's blank routes share what its other routes leave of its trips."""
    pair_count = len(routes.demand)
    blank = np.flatnonzero(np.isnan(routes.volume))
    blank = blank[np.argsort(routes.pair[blank], kind="stable")]
    counts = np.bincount(routes.pair[blank], minlength=pair_count)
    known = replace(routes, volume=np.nan_to_num(routes.volume))
    trips = _trips_of(routes.demand, table)
    trips = np.maximum(trips - np.bincount(routes.pair, known.volume, pair_count), 0)
    unknown = np.isnan(trips) & (counts > 0)
    trips[unknown] = ASSUMED_TRIPS if table is None else 0.0
    text = f"Trips were assigned to {counted(len(blank), 'route')} with no volume."
    if unknown.any():
        pairs = counted(int(unknown.sum()), "O/D pair")
        text += (
            f" With no demand given, {ASSUMED_TRIPS:g} trips a pair are assumed for {pairs}."
            if table is None
            else f" The demand has no trips for {pairs} of theirs, so those routes carry none."
        )

    starts, positions = take_lists(routes.starts, blank)
    open_routes = PairRoutes(counts, starts, routes.links[positions])
    flows, said = choice.flows(open_routes, replace(routes.demand, trips=trips), known.link_flow)
    notes += [Note("assumed", text), *said]
    volume = known.volume.copy()
    volume[blank] = flows.volume
    demand = replace(
        routes.demand,
        trips=np.bincount(routes.pair, volume, pair_count).astype(np.float64),
        assumed=routes.demand.assumed or (bool(unknown.any()) if table is None else table.assumed),
    )
    return replace(routes, demand=demand, volume=volume)


def _trips_of(pairs: Demand, table: Demand | None) -> FloatArray:
    """From the table where it has the pair. NaN where nothing says."""
    if table is None:
        return pairs.trips
    listed = {table.ends(pair): trips for pair, trips in enumerate(table.trips.tolist())}
    return np.array([listed.get(pairs.ends(at), own) for at, own in enumerate(pairs.trips)])
