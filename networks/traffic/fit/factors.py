"""Route volumes as the modelled ones times factors, and the derivative of that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from networks.arrays import FloatArray, IntArray
from networks.network import Network
from networks.routes import RouteSet
from networks.traffic.fit.stretches import Stretches
from networks.traffic.fit.tolerances import Tolerances

LEVEL_ERROR = 0.3  # of the scale, which was found with the trips and routes still unfitted
LARGEST_LOG = 40.0  # keeps a trial step finite
LONGEST_LINK = 3.0  # average trips; a link that is all but closed must not steer the fit
TINY = 1e-300
# With assumed trips, as parts of the route shares' error: what one direction of a road has of its
# own, and what a whole street, a whole class and all driving time have in common.
ONE_DIRECTION, STREET, ROAD_CLASS, TRIP_LENGTH = 0.3, 0.5, 0.3, 0.15


@dataclass(frozen=True, eq=False)
class Loading:
    volume: FloatArray  # by route
    link_flow: FloatArray
    gradient: Callable[[FloatArray], FloatArray]  # from one by link flow to one by term


class FactorModel:
    """Each term is a standard normal number x, and zero leaves the traffic as it is.

    A pair's log factor a(p) adds terms for the level, its origin, its destination and itself.
    A route's appeal g(r) adds a term for each of its links, so routes that overlap move together.

        given trips:    v(r) = v0(r) exp(a(p) + g(r)) / (the pair's mean of exp(g), by v0)
        assumed trips:  v(r) = v0(r) exp(a(p) + g(r))

    So with given trips, appeal only moves them between a pair's routes. With assumed trips it
    also adds trips and has terms for streets and road classes, and the junctions where a route
    starts and ends take the place of the pair's own term.
    """

    def __init__(self, network: Network, routes: RouteSet, tolerances: Tolerances) -> None:
        self._pair, self._pair_count = routes.pair, len(routes.demand)
        self.network, self._ends = network, _end_nodes(network, routes)
        self._assumed = tolerances.assumed
        self._stretches = Stretches(routes.starts, routes.links, routes.link_count)
        self._link_terms = _link_terms(network, routes, tolerances)
        self._trip_terms = _trip_terms(network, routes, tolerances)
        self._split = self._link_terms.shape[1]
        self.size = self._split + self._trip_terms.shape[1]
        self._back = self._link_terms.T, self._trip_terms.T

    def link_flow(self, volume: FloatArray) -> FloatArray:
        return self._stretches.onto_links(volume)

    def along_routes(self, by_link: FloatArray) -> FloatArray:
        return self._stretches.along_routes(by_link)

    def by_pair(self, by_route: FloatArray) -> FloatArray:
        return np.bincount(self._pair, by_route, self._pair_count).astype(np.float64, copy=False)

    def trip_ends(self, volume: FloatArray) -> FloatArray:
        """By node, the trips that start or end there."""
        starting, ending = (np.bincount(end, volume, self.network.node_count) for end in self._ends)
        return np.add(starting, ending, dtype=np.float64)

    def load(self, prior: FloatArray, terms: FloatArray) -> Loading:
        """`prior` is v0, by route."""
        appeal = self.along_routes(self._link_terms @ terms[: self._split])
        trip_logs = self._trip_terms @ terms[self._split :]
        if self._assumed:
            volume = prior * factors_of(appeal + trip_logs)
        else:
            drawn = prior * factors_of(appeal)
            share = drawn / np.maximum(self.by_pair(drawn), TINY)[self._pair]
            volume = share * (self.by_pair(prior) * factors_of(trip_logs))[self._pair]

        def gradient(by_link: FloatArray) -> FloatArray:
            by_appeal = by_trips = volume * self.along_routes(by_link)
            if not self._assumed:
                by_trips = self.by_pair(by_appeal)
                by_appeal = by_appeal - share * by_trips[self._pair]
            return np.concatenate(
                [self._back[0] @ self.link_flow(by_appeal), self._back[1] @ by_trips]
            )

        return Loading(volume, self.link_flow(volume), gradient)


def factors_of(logs: FloatArray) -> FloatArray:
    return np.exp(np.clip(logs, -LARGEST_LOG, LARGEST_LOG))


def _link_terms(network: Network, routes: RouteSet, tolerances: Tolerances) -> sparse.csr_array:
    """Links by terms. Variance adds up along a route, to `tolerances.shares` on an average one."""
    flow, trips = routes.link_flow, max(float(routes.volume.sum()), TINY)
    minutes = np.where(np.isfinite(network.time_min), np.maximum(network.time_min, 0), 0)
    timed = np.minimum(minutes * trips / max(float(flow @ minutes), TINY), LONGEST_LINK)
    # Half of the doubt is in the time along a link, and half in the junction at its end.
    part = np.minimum((timed + trips / max(float(flow.sum()), TINY)) / 2, 1)
    links, own = np.arange(network.link_count), tolerances.shares * np.sqrt(part)
    if not tolerances.assumed:
        # The term that all links share is how much time matters to drivers.
        return _beside(_terms(links, own), _terms(0 * links, tolerances.shares * timed))
    road = np.where(network.opposite < 0, links, np.minimum(links, network.opposite))
    shared = tolerances.shares * part
    return _beside(
        _terms(links, ONE_DIRECTION * own),
        _terms(road, own),
        _named_terms(network.names, STREET * shared),
        _named_terms(network.road_classes, ROAD_CLASS * shared),
        _terms(0 * links, TRIP_LENGTH * shared),
    )


def _trip_terms(network: Network, routes: RouteSet, tolerances: Tolerances) -> sparse.csr_array:
    """Pairs by terms, or with assumed trips, routes by terms. All parts have equal variance."""
    demand = routes.demand
    if not tolerances.assumed:
        groups = demand.origin, demand.destination, np.arange(len(demand))
        parts = (_terms(group, tolerances.trips / np.sqrt(3)) for group in groups)
        return _beside(_terms(0 * demand.origin, LEVEL_ERROR), *parts)

    def both_ends(start: IntArray, end: IntArray, places: int) -> sparse.csr_array:
        """A place that sends more trips than was assumed also draws more."""
        error = tolerances.trips / 2
        return _terms(start, error, places) + _terms(end, error, places)

    origin, destination = demand.origin[routes.pair], demand.destination[routes.pair]
    return _beside(
        _terms(0 * origin, LEVEL_ERROR),
        both_ends(origin, destination, len(demand.zone_ids)),
        both_ends(*_end_nodes(network, routes), network.node_count),
    )


def _beside(*blocks: sparse.csr_array) -> sparse.csr_array:
    matrix = sparse.hstack(blocks, format="csr")
    matrix.eliminate_zeros()
    return matrix


def _end_nodes(network: Network, routes: RouteSet) -> tuple[IntArray, IntArray]:
    first = np.minimum(routes.starts[:-1], len(routes.links) - 1)  # a route may have no link
    return network.tail[routes.links[first]], network.head[routes.links[routes.starts[1:] - 1]]


def _terms(group: IntArray, error: float | FloatArray, width: int = 0) -> sparse.csr_array:
    """A term for each group, which its members share."""
    rows = np.arange(len(group) + 1, dtype=np.int32)
    parts = error * np.ones(len(group)), group.astype(np.int32), rows
    return sparse.csr_array(parts, shape=(len(group), width or int(group.max()) + 1))


def _named_terms(names: Sequence[str], error: FloatArray) -> sparse.csr_array:
    texts = np.array(names)
    return _terms(np.unique(texts, return_inverse=True)[1], error * (texts != ""))
