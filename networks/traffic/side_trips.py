"""A light trip along each road that the drawn trips missed."""

from collections.abc import Iterator

import numpy as np

from networks.arrays import BoolArray, IntArray
from networks.demand import Demand
from networks.progress import Progress
from networks.traffic.assumed_zones import core_nodes
from networks.traffic.drawn_trips import DrawnTrips, TripDraw
from networks.traffic.path_trees import PathTrees

STAGE = "Finding routes along side streets"
# Of a drawn trip: a road that no draw found must carry less than one that a single draw found.
_WEIGHT = 0.25
_ROUNDS, _ZONES_A_ROUND, _TRIES = 4, 48, 4


def side_trips(draw: TripDraw, demand: Demand, missed: BoolArray, progress: Progress) -> DrawnTrips:
    """At most one trip for each `missed` link. None passes a node twice."""
    network, missed = draw.network, missed.copy()
    pair_of = np.full((len(draw.areas) + 1,) * 2, -1)  # the last row and column are no zone
    pair_of[demand.origin, demand.destination] = np.arange(len(demand))
    home, pairs, paths = _home_zones(draw), [], []
    for done in range(_ROUNDS):
        if not missed.any():
            break
        progress(STAGE, done / _ROUNDS)
        search = _SideSearch(draw, demand, pair_of, home)
        for link in draw.random.permutation(np.flatnonzero(missed)).tolist():
            for pair, path in search.through(link) if missed[link] else ():
                nodes = [int(network.tail[path[0]]), *network.head[path].tolist()]
                if len(set(nodes)) == len(nodes):
                    missed[path] = False
                    pairs.append(pair)
                    paths.append(path)
                    break
    return DrawnTrips(
        np.array(pairs, dtype=np.int64),
        np.full(len(pairs), _WEIGHT),
        np.array([len(path) for path in paths], dtype=np.int64),
        np.array([link for path in paths for link in path], dtype=np.int32),
    )


class _SideSearch:
    """Trees from and to one junction in each of some zones."""

    def __init__(self, draw: TripDraw, demand: Demand, pair_of: IntArray, home: IntArray) -> None:
        self._draw, self._pair_of, self._home = draw, pair_of, home
        self._trips = np.append(demand.trips, 0)  # so that pair -1 has none
        zones = draw.random.permutation(np.union1d(demand.origin, demand.destination))
        self._zones = zones = zones[:_ZONES_A_ROUND]
        self._out, self._back = PathTrees(draw.network), PathTrees(draw.network, backwards=True)
        self._minutes = draw.minutes()
        starts = [int(draw.junctions(zone, 1, leaving=True)[0]) for zone in zones]
        ends = [int(draw.junctions(zone, 1, leaving=False)[0]) for zone in zones]
        since, self._arc_to = zip(*(self._out.grow(n, self._minutes) for n in starts), strict=True)
        until, self._arc_on = zip(*(self._back.grow(n, self._minutes) for n in ends), strict=True)
        self._since, self._until = np.array(since), np.array(until)
        self._pairs = pair_of[np.ix_(zones, zones)]
        self._direct = np.where(self._pairs >= 0, self._since[:, ends], np.nan)

    def through(self, link: int) -> Iterator[tuple[int, list[int]]]:
        """Pairs and paths to try: those that start or end with the link, then those that pass."""
        tail, head = int(self._draw.network.tail[link]), int(self._draw.network.head[link])
        since, until = self._since[:, tail], self._until[:, head]
        outward = self._pair_of[self._home[tail], self._zones]
        inward = self._pair_of[self._zones, self._home[head]]
        pairs = np.r_[outward, inward]
        with np.errstate(invalid="ignore"):
            lost = np.r_[until - self._until[:, tail], since - self._since[:, head]]
        # Likely are the pairs with many trips, for which the link is little out of the way.
        lost = np.maximum(np.nan_to_num(lost, nan=np.inf, posinf=np.inf) + self._minutes[link], 0)
        odds = self._trips[pairs] / (lost / (self._minutes[link] + 1e-9) + 0.1) ** 2
        odds *= self._draw.random.random(len(odds))
        for at in np.argsort(-odds, kind="stable")[: min(np.count_nonzero(odds), _TRIES)].tolist():
            if at < len(outward):
                yield int(pairs[at]), [link, *self._after(at, head)]
            else:
                yield int(pairs[at]), [*self._before(at - len(outward), tail), link]

        with np.errstate(invalid="ignore", divide="ignore"):
            detour = ((since[:, None] + self._minutes[link] + until) / self._direct).ravel()
        possible = np.flatnonzero(np.isfinite(detour))
        for at in possible[np.argsort(detour[possible], kind="stable")[:_TRIES]].tolist():
            origin, destination = divmod(at, len(self._zones))
            path = [*self._before(origin, tail), link, *self._after(destination, head)]
            yield int(self._pairs[origin, destination]), path

    def _before(self, tree: int, node: int) -> list[int]:
        return self._out.back_from(self._arc_to[tree], node)[::-1]

    def _after(self, tree: int, node: int) -> list[int]:
        return self._back.back_from(self._arc_on[tree], node)


def _home_zones(draw: TripDraw) -> IntArray:
    """By node, the zone whose trips may start there, or -1.

    A one-way stub is in no zone, as it cannot be both reached and left. It joins the next one.
    """
    network = draw.network
    home = np.full(network.node_count, -1)
    for zone, area in enumerate(draw.areas):
        home[area.junctions] = zone
    wide = np.array([*(area.wide for area in draw.areas), False])
    stub = ~core_nodes(network) & (draw.frontage > 0)
    near, far = np.r_[network.tail, network.head], np.r_[network.head, network.tail]
    while (joins := stub[far] & (home[far] < 0) & wide[home[near]]).any():
        home[far[joins]] = home[near[joins]]
    return home
