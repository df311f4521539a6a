"""Trips that come and go by roads which a street file lacks, such as a motorway beyond its ramps.

Counts then show a run of busy road between quiet ones, which no trip across the network explains.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, IntArray, owners_of
from networks.network import Network
from networks.routes import RouteSet
from networks.traffic.fit.new_routes import NewRoutes
from networks.traffic.fit.sites import FAR, CountedVolumes

GOES_ON = 0.1  # of what its first road lacks: a trip goes on along roads that lack at least this


@dataclass(frozen=True, eq=False)
class LocalTrips:
    paths: list[tuple[int, ...]]
    volume: FloatArray

    def passes(self, link_count: int) -> sparse.csr_array:
        """Trips by links."""
        lists = NewRoutes.of([(0, path) for path in self.paths])
        parts = np.ones(len(lists.links)), lists.links, lists.starts
        return sparse.csr_array(parts, shape=(len(self.paths), link_count))


NO_TRIPS = LocalTrips([], np.zeros(0))


def dead_ends(network: Network) -> BoolArray:
    """By node: whether it has one neighbour at most, so that the file may have cut a road there."""
    ends = (
        np.r_[network.tail, network.head] * network.node_count + np.r_[network.head, network.tail]
    )
    return np.bincount(np.unique(ends) // network.node_count, minlength=network.node_count) <= 1


def local_trips(
    network: Network, counted: CountedVolumes, seen: BoolArray, flow: FloatArray, alone: BoolArray
) -> LocalTrips:
    """Splits what the link flows lack of the counts into paths, the largest first.

    A site marked `alone` may be a slip of the pen, so a path that starts there is kept only if
    another count bears it out.
    """
    site, link = owners_of(counted.links.indptr.astype(np.int64)), counted.links.indices
    site, link = site[seen[site]], link[seen[site]]
    lacking = np.maximum(counted.volume - counted.links @ flow, 0) / np.diff(counted.links.indptr)
    short = np.full(network.link_count, np.inf)
    np.minimum.at(short, link, lacking[site])
    short[np.isinf(short) | ~np.isfinite(network.time_min) | (network.tail == network.head)] = 0
    site_of = np.zeros(network.link_count, dtype=np.int64)
    site_of[link] = site

    far = (counted.misfit(counted.links @ flow) < -FAR)[site_of] & (short > 0)
    walk, left = _Walk(network, np.flatnonzero(short)), short.copy()
    paths, volumes = [], []
    for start in np.flatnonzero(far)[np.argsort(-short[far], kind="stable")].tolist():
        if left[start] < GOES_ON * short[start]:
            continue
        path = walk.through(start, left)
        if alone[site_of[start]] and np.ptp(counted.volume[site_of[path]]) == 0:
            continue
        paths.append(tuple(path))
        volumes.append(float(left[path].min()))
        left[path] -= volumes[-1]
    return LocalTrips(paths, np.array(volumes))


class _Walk:
    def __init__(self, network: Network, links: IntArray) -> None:
        self._tail, self._head = network.tail.tolist(), network.head.tolist()
        self._leaving: dict[int, list[int]] = {}
        self._entering: dict[int, list[int]] = {}
        for link in links.tolist():
            self._leaving.setdefault(self._tail[link], []).append(link)
            self._entering.setdefault(self._head[link], []).append(link)

    def through(self, start: int, lacking: FloatArray) -> list[int]:
        """Each way from a link, along the roads that lack most, and past no node twice."""
        passed, least = {self._tail[start], self._head[start]}, GOES_ON * lacking[start]

        def onward(roads: dict[int, list[int]], end: list[int]) -> list[int]:
            path = [start]
            while choice := [
                link
                for link in roads.get(end[path[-1]], ())
                if lacking[link] >= least and end[link] not in passed
            ]:
                path.append(max(choice, key=lambda link: lacking[link]))
                passed.add(end[path[-1]])
            return path[1:]

        after = onward(self._leaving, self._head)
        return [*onward(self._entering, self._tail)[::-1], start, *after]


def with_pairs(
    network: Network, routes: RouteSet, trips: LocalTrips
) -> list[tuple[int, tuple[int, ...]]]:
    """Each trip joins the pair of the zones whose routes start and end nearest to its own ends."""
    if not trips.paths:
        return []

    from scipy.sparse.csgraph import dijkstra

    driven = np.flatnonzero(np.diff(routes.starts))
    pair, demand = routes.pair[driven], routes.demand
    roads = network.tail.astype(np.int32), network.head.astype(np.int32)
    graph = sparse.csr_array((np.ones(network.link_count), roads), (network.node_count,) * 2)

    def nearest_zone(nodes: IntArray, zones: IntArray) -> IntArray:
        """By node, counting links; -1 where no road leads to any."""
        distinct, first = np.unique(nodes, return_index=True)
        zone_at = np.full(network.node_count + 1, -1)
        zone_at[distinct] = zones[first]
        found = dijkstra(graph, False, distinct, True, unweighted=True, min_only=True)
        return zone_at[np.maximum(found[2], -1)]

    origin = nearest_zone(network.tail[routes.links[routes.starts[driven]]], demand.origin[pair])
    last = routes.links[routes.starts[driven + 1] - 1]
    destination = nearest_zone(network.head[last], demand.destination[pair])
    # A trip inside one zone has no pair, so it takes the largest that shares an end with it.
    size, labelled = demand.trips / demand.trips.max() / 2, []
    for path in trips.paths:
        score = size + (demand.origin == origin[network.tail[path[0]]])
        score += demand.destination == destination[network.head[path[-1]]]
        labelled.append((int(score.argmax()), path))
    return labelled
