"""Routes for assumed trips, which start and end all over the area."""

import numpy as np

from networks import limits
from networks.arrays import IntArray, starts_of, take_lists
from networks.dataset import RouteOptions
from networks.demand import Demand
from networks.errors import InputError, counted, listed
from networks.messages import Message, Remedy
from networks.network import Network, Zones
from networks.notes import Note
from networks.progress import Progress
from networks.routes import RouteSet
from networks.traffic.assignment import Flows
from networks.traffic.drawn_trips import DrawnTrips, TripDraw, drawn_trips
from networks.traffic.road_hierarchy import RoadHierarchy
from networks.traffic.route_search import PairRoutes
from networks.traffic.side_trips import side_trips
from networks.traffic.zone_areas import trips_start_anywhere

_LINKS_A_DRAW = 4
_MOST_DRAWS = 5_000  # for each route a pair beyond the first


def spread_routes(
    network: Network, demand: Demand, options: RouteOptions, progress: Progress
) -> tuple[PairRoutes, Flows]:
    """For the network and demand that `settle` gave. A pair's volumes add up to its trips."""
    roads = RoadHierarchy.of(network)
    draw = TripDraw(network, roads, options.detour)
    counts = _draw_counts(network.zones, network.link_count, demand, options.max_routes)
    advice = Message("Keep only the largest pairs.", Remedy("demand_share"))
    limits.check_limit(int(counts.sum()), limits.ROUTES, "routes", advice)
    trips = drawn_trips(draw, demand, counts, progress)
    if not len(trips.pair):
        raise InputError(
            f"No O/D pair has a path, not even {demand.label(0)}. Check the links' directions "
            "and the zones' nodes. If zones lie on through roads, they are no centroids.",
            Remedy("centroids", "no"),
        )
    missed = np.isfinite(network.time_min) & (network.tail != network.head) & ~network.connector
    missed[trips.links] = False
    if not trips_start_anywhere(network.zones):
        # Connectors stand for the side streets.
        missed &= roads.main & (options.max_routes > 1)
    trips = DrawnTrips.joined([trips, side_trips(draw, demand, missed, progress)])
    return _as_routes(trips, network, demand)


def spread_notes(network: Network, routes: RouteSet) -> list[Note]:
    """How the routes were made, and the main roads that none of them uses."""
    anywhere = trips_start_anywhere(network.zones)
    where = "junctions all over each zone" if anywhere else "the zones' nodes"
    text = (
        f"Route flows are assumed: trips between {where} take {counted(len(routes), 'route')}. "
        "Drivers prefer main roads, avoid full ones, and differ in which they find quickest."
    )
    notes = [Note("assumed", text)]
    empty = np.flatnonzero(RoadHierarchy.of(network).main & (routes.link_flow <= 0)).tolist()
    if empty:
        names = dict.fromkeys(network.names[link] for link in empty if network.names[link])
        text = (
            f"Main roads have no flow on {counted(len(empty), 'link')}"
            f"{f' ({listed(names)})' if names else ''}, so a sensor there would seem to see "
            "nothing. Look for gaps and wrong one-way streets, or add a gateway."
        )
        links = tuple(network.link_ids[link] for link in empty)
        notes.append(Note("warning", text, links, remedies=(Remedy("gateway"),)))
    return notes


def _draw_counts(zones: Zones, link_count: int, demand: Demand, most: int) -> IntArray:
    """One trip for each pair, and more by its share of all trips, so that routes weigh alike."""
    more = (most - 1) * min(max(len(demand), link_count / _LINKS_A_DRAW), _MOST_DRAWS)
    counts = 1 + np.rint(more * demand.trips / demand.trips.sum()).astype(np.int64)
    return counts if trips_start_anywhere(zones) else np.minimum(counts, most)


def _as_routes(trips: DrawnTrips, network: Network, demand: Demand) -> tuple[PairRoutes, Flows]:
    """Trips of one pair along the same links become one route."""
    starts = starts_of(trips.sizes)
    # No path passes a node twice, so a sum of random marks on its links tells it from any other.
    marks = np.random.default_rng(0).integers(2**63, size=network.link_count)
    keys = np.column_stack([trips.pair, np.add.reduceat(marks[trips.links], starts[:-1])])
    _, first, route = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    pair, weight = trips.pair[first], np.bincount(route.ravel(), trips.weight)
    volume = demand.trips[pair] * weight / np.bincount(pair, weight)[pair]
    minutes = np.add.reduceat(network.time_min[trips.links], starts[:-1])[first]
    order = np.lexsort((minutes, pair))
    starts, positions = take_lists(starts, first[order])
    paths = PairRoutes(np.bincount(pair, minlength=len(demand)), starts, trips.links[positions])
    return paths, Flows(volume[order], 0.0, 0)
