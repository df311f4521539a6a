"""Trips drawn between the junctions of each pair's zones, each on its driver's quickest path."""

from dataclasses import dataclass

import numpy as np

from networks.arrays import FloatArray, Int32Array, IntArray
from networks.demand import Demand
from networks.network import Network
from networks.progress import Progress
from networks.road_classes import MOTORWAY
from networks.traffic.graph import groups_of
from networks.traffic.path_trees import PathTrees
from networks.traffic.road_hierarchy import RoadHierarchy
from networks.traffic.route_search import STAGE
from networks.traffic.zone_areas import SpreadZones, frontage_of

# Trips share trees of paths. The work is bounded by size, so the routes never depend on timing.
_LINK_VISITS = 2e7
_FEWEST_TREES, _MOST_TREES = 300, 3_000
_LOADING_STEPS = 20
_LONGEST_DELAY = 3.0  # times free flow; capacities are guesses, and must not close a road
_CELLS_AT_ONCE = 4_000_000  # trees times nodes


@dataclass(frozen=True, eq=False)
class DrawnTrips:
    pair: IntArray
    weight: FloatArray  # a pair's trips are shared out in proportion
    sizes: IntArray
    links: Int32Array

    @classmethod
    def joined(cls, parts: "list[DrawnTrips]") -> "DrawnTrips":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


class TripDraw:
    """The random choices: where trips start and end, and how long each street seems."""

    def __init__(self, network: Network, roads: RoadHierarchy, detour: float) -> None:
        assert isinstance(network.zones, SpreadZones)
        self.network, self.roads, self.areas = network, roads, network.zones.areas
        self.frontage = frontage_of(network, roads)
        self.random = np.random.default_rng(0)
        self._detour, self._streets = detour, int(roads.street.max()) + 1
        self._congested = roads.minutes
        nodes = np.arange(network.node_count)
        self._open = {True: np.isin(nodes, network.tail), False: np.isin(nodes, network.head)}

    def junctions(self, zone: int, count: int, *, leaving: bool) -> IntArray:
        """By frontage, at even steps, so that few draws cover the zone. The order is random."""
        nodes = self.areas[zone].junctions
        weight = np.maximum(self.frontage[nodes], 1) * (self._open[leaving][nodes] + 1e-12)
        steps = (self.random.permutation(count) + self.random.random()) / count
        return nodes[np.searchsorted(np.cumsum(weight)[:-1], steps * weight.sum())]

    def minutes(self) -> FloatArray:
        """Each street seems from 1 to `detour` times as long, so no path is a longer detour.

        Noise on single links would cancel out along a street, and leave its rival unused.
        """
        factor = self._detour ** self.random.random(self._streets)
        return self._congested * factor[self.roads.street]

    def congest(self, flow: FloatArray) -> None:
        """Later drivers meet the delays of this flow. Time doubles at capacity.

        A motorway runs freely until it is nearly full. Queues at junctions grow much sooner.
        """
        delay = (flow / self.roads.capacity) ** np.where(self.roads.rank == MOTORWAY, 4, 2)
        self._congested = self.roads.minutes * (1 + np.minimum(delay, _LONGEST_DELAY))


def drawn_trips(draw: TripDraw, demand: Demand, counts: IntArray, progress: Progress) -> DrawnTrips:
    """`counts` trips for each pair. A pair that has a path gets at least one."""
    trees = PathTrees(draw.network)
    pair = np.repeat(np.arange(len(demand)), counts)
    end = np.empty(len(pair), dtype=np.int64)
    for trips in groups_of(demand.destination[pair]):
        end[trips] = draw.junctions(demand.destination[pair[trips[0]]], len(trips), leaving=False)

    roots = _tree_roots(draw, demand, pair, counts)
    parts, at_once = [], max(min(_CELLS_AT_ONCE // trees.size, len(roots) // _LOADING_STEPS), 1)
    flow, loaded = np.zeros(draw.network.link_count), 0.0
    for first in range(0, len(roots), at_once):
        progress(STAGE, first / len(roots))
        batch = roots[first : first + at_once]
        arc_to = np.array([trees.grow(root, draw.minutes())[1] for root, _ in batch])
        tree = np.repeat(np.arange(len(batch)), [len(own) for _, own in batch])
        trips = np.concatenate([own for _, own in batch])
        parts.append(_driven(pair[trips], *trees.paths(arc_to, tree, end[trips])))
        volume = demand.trips[parts[-1].pair] / counts[parts[-1].pair]
        flow += np.bincount(parts[-1].links, np.repeat(volume, parts[-1].sizes), len(flow))
        loaded += volume.sum()
        # The trips so far are a sample of all, but the first few are too rough to scale up fully.
        draw.congest(flow * demand.trips.sum() / max(loaded, demand.trips.sum() / 4))
    missed = np.setdiff1d(pair, np.concatenate([part.pair for part in parts]))
    for own in groups_of(demand.origin[missed]):
        parts.append(_between_any_junctions(draw, trees, demand, missed[own]))
    return DrawnTrips.joined(parts)


def _tree_roots(
    draw: TripDraw, demand: Demand, pair: IntArray, counts: IntArray
) -> list[tuple[int, IntArray]]:
    """Starting junctions in random order, each with its trips. A pair's trips take turns."""
    budget = np.clip(_LINK_VISITS / draw.network.link_count, _FEWEST_TREES, _MOST_TREES)
    roots: list[tuple[int, IntArray]] = []
    for trips in groups_of(demand.origin[pair]):
        zone = int(demand.origin[pair[trips[0]]])
        number = int(np.clip(np.ceil(budget * len(trips) / len(pair)), 1, len(trips)))
        if len(draw.areas[zone].junctions) == 1:
            number = min(number, int(counts[pair[trips]].max()))
        starts = draw.junctions(zone, number, leaving=True).tolist()
        roots += [(root, trips[at::number]) for at, root in enumerate(starts)]

    return [roots[at] for at in draw.random.permutation(len(roots))]


def _between_any_junctions(
    draw: TripDraw, trees: PathTrees, demand: Demand, pairs: IntArray
) -> DrawnTrips:
    """For pairs from one zone whose drawn junctions had no path, as on one-way roads."""
    time, arc_to = trees.grow(draw.areas[demand.origin[pairs[0]]].junctions, draw.roads.minutes)
    time[arc_to < 0] = np.inf
    options = [draw.areas[zone].junctions for zone in demand.destination[pairs]]
    end = np.array([nodes[time[nodes].argmin()] for nodes in options])
    return _driven(pairs, *trees.paths(arc_to[None], np.zeros_like(end), end))


def _driven(pair: IntArray, sizes: IntArray, links: Int32Array) -> DrawnTrips:
    return DrawnTrips(pair[sizes > 0], np.ones(np.count_nonzero(sizes)), sizes[sizes > 0], links)
