"""Routes for assumed trips, which start and end all over the area."""

from networks.dataset import RouteOptions
from networks.demand import Demand
from networks.network import Network
from networks.notes import Note
from networks.progress import Progress
from networks.routes import RouteSet
from networks.traffic.assignment import Flows, assign
from networks.traffic.graph import graph_of
from networks.traffic.route_search import PairRoutes, find_paths


def spread_routes(
    network: Network, demand: Demand, options: RouteOptions, progress: Progress
) -> tuple[PairRoutes, Flows]:
    paths = find_paths(graph_of(network, demand), "penalty", options.max_routes, options.detour)
    return paths, assign(network, paths.counts, paths.starts, paths.links, demand.trips, None)


def spread_notes(network: Network, routes: RouteSet) -> list[Note]:
    return []
