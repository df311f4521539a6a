"""Zones for trips that start all over the area: the junctions of each, and the gateways."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from networks.arrays import FloatArray, IntArray, owners_of
from networks.errors import InputError, counted
from networks.messages import Remedy
from networks.network import Network, Zones
from networks.traffic.assumed_zones import clusters_of, core_nodes, node_plane, spread_nodes
from networks.traffic.continuous_streets import segments_of
from networks.traffic.road_exits import RoadExit, find_exits
from networks.traffic.road_hierarchy import RoadHierarchy

_BUILT_UP_M = 200.0  # a road is taken as built up for this far, at most, from each junction
_AREA_RADIUS = 1.5  # a polygon's nodes lie in its inner part, so its area reaches farther out


@dataclass(frozen=True, eq=False)
class ZoneArea:
    id: str
    nodes: IntArray  # the few that stand for it, as in `Zones.nodes`
    junctions: IntArray  # all at which its trips start and end
    weight: float
    exit: RoadExit | None = None  # only a gateway has one

    @classmethod
    def gateway(cls, zone_id: str, way_out: RoadExit) -> "ZoneArea":
        nodes = np.array(way_out.nodes, dtype=np.int64)
        return cls(zone_id, nodes, nodes, way_out.vehicles, way_out)

    @property
    def wide(self) -> bool:
        return len(self.junctions) > len(self.nodes)


@dataclass(frozen=True, eq=False)
class SpreadZones(Zones):
    """Zones whose routes may start and end at other junctions than their `nodes`."""

    areas: tuple[ZoneArea, ...] = field(default=())

    @classmethod
    def over(cls, areas: Sequence[ZoneArea], *, assumed: bool) -> "SpreadZones":
        zones = Zones.of({area.id: area.nodes.tolist() for area in areas})
        weight = np.array([area.weight for area in areas], dtype=np.float64)
        return cls(zones.ids, zones.starts, zones.nodes, weight, assumed, tuple(areas))

    def only(self, chosen: Collection[str]) -> "SpreadZones":
        return self.over([area for area in self.areas if area.id in chosen], assumed=self.assumed)


def trips_start_anywhere(zones: Zones) -> bool:
    """Whether routes may start and end away from these zones' nodes."""
    return isinstance(zones, SpreadZones) and any(area.wide for area in zones.areas)


def frontage_of(network: Network, roads: RoadHierarchy) -> FloatArray:
    """By node, the metres of street that it serves. None on a motorway, a ramp or a centroid."""
    pieces = segments_of(network)[0]
    pieces = pieces[~network.connector[pieces]]
    metres = np.clip(roads.metres[pieces] / 2, 1, _BUILT_UP_M) * roads.frontage[pieces]
    ends = np.r_[network.tail[pieces], network.head[pieces]]
    served = np.bincount(ends, np.tile(metres, 2), network.node_count).astype(np.float64)
    highway = ~roads.frontage & ~roads.ramp
    served[network.tail[highway]] = served[network.head[highway]] = 0
    return served


def generated_areas(network: Network, roads: RoadHierarchy, wanted: int | None) -> list[ZoneArea]:
    """`wanted` clusters of junctions, and a gateway for each way out of the area."""
    core, frontage, plane = core_nodes(network), frontage_of(network, roads), node_plane(network)
    exits, least = find_exits(network, roads), wanted or 2
    inner = core & (frontage > 0)
    inner[[node for each in exits for node in each.nodes]] = False
    if inner.sum() < least:
        inner, exits = core, []
    nodes = np.flatnonzero(inner)
    if len(nodes) < least:
        raise InputError(
            f"The network has {counted(len(nodes), 'connected junction')}, too few for "
            f"{least} zones. Ask for fewer zones, or open a larger network.",
            Remedy("zone_count"),
        )
    number = wanted or int(np.clip(round(math.sqrt(len(nodes)) / 3), min(4, len(nodes)), 40))
    cluster = clusters_of(plane[nodes], number)
    members = sorted((nodes[cluster == each] for each in range(number)), key=len, reverse=True)
    areas = [
        ZoneArea(str(at), spread_nodes(own, plane), own, max(float(frontage[own].sum()), 1.0))
        for at, own in enumerate(members, 1)
    ]
    return with_gateways(areas, exits)


def given_areas(network: Network, roads: RoadHierarchy) -> list[ZoneArea]:
    """The file's own zones, and a gateway for each way out that is not one of them."""
    zones = network.zones
    weight = _road_weights(network, roads) if zones.weight is None else zones.weight
    areas = [
        ZoneArea(zones.ids[zone], zones.nodes_of(zone), own, float(weight[zone]))
        for zone, own in enumerate(_junctions(network, roads))
    ]
    served, owner = _served_nodes(network)
    exits = []
    for way_out in find_exits(network, roads):
        there = np.unique(owner[np.isin(served, way_out.nodes)]).tolist()
        points = [zone for zone in there if len(areas[zone].nodes) == 1]
        if not points:
            exits.append(way_out)
        # A zone at a road's end, with nobody living in it, is an external station.
        for zone in points:
            empty = zones.weight is not None and not zones.weight[zone]
            if empty or network.centroid[list(way_out.nodes)].any():
                own = replace(way_out, nodes=tuple(areas[zone].nodes.tolist()))
                areas[zone] = ZoneArea.gateway(areas[zone].id, own)
    return with_gateways(areas, exits)


def with_gateways(areas: Sequence[ZoneArea], exits: Sequence[RoadExit]) -> list[ZoneArea]:
    """Adds them under ids that are free. Their nodes leave the zones that have others."""
    taken = {area.id for area in areas}
    ids = (name for number in count(1) if (name := f"G{number}") not in taken)
    nodes = [node for each in exits for node in each.nodes]

    def without(own: IntArray) -> IntArray:
        rest = own[~np.isin(own, nodes)]
        return rest if len(rest) else own

    kept = [replace(a, nodes=without(a.nodes), junctions=without(a.junctions)) for a in areas]
    return kept + [ZoneArea.gateway(next(ids), each) for each in exits]


def _served_nodes(network: Network) -> tuple[IntArray, IntArray]:
    """The zones' nodes and the far ends of their connectors, and the zone of each."""
    zones, links = network.zones, np.flatnonzero(network.connector)
    owner = owners_of(zones.starts)
    zone_of = np.full(network.node_count, -1)
    zone_of[zones.nodes] = owner
    tail, head = network.tail[links], network.head[links]
    ties = np.array([np.r_[zones.nodes, head, tail], np.r_[owner, zone_of[tail], zone_of[head]]])
    nodes, owners = np.unique(ties[:, ties[1] >= 0], axis=1)
    return nodes, owners


def _road_weights(network: Network, roads: RoadHierarchy) -> FloatArray:
    """For zones with no population: what the roads at their nodes and connectors usually carry."""
    ends = np.r_[network.tail, network.head]
    at_node = np.bincount(ends, np.tile(roads.peak_volume, 2), network.node_count)
    nodes, owners = _served_nodes(network)
    weight = np.bincount(owners, at_node[nodes], len(network.zones)).astype(np.float64)
    return np.where(weight > 0, weight, weight[weight > 0].min() if weight.any() else 1.0)


def _junctions(network: Network, roads: RoadHierarchy) -> list[IntArray]:
    """On a street map, a zone of several junctions also takes those that lie round them."""
    from scipy.spatial import KDTree

    zones = network.zones
    own = [np.unique(zones.nodes_of(zone)) for zone in range(len(zones))]
    if not network.from_streets or network.centroid.any() or not len(zones.nodes):
        return own
    plane, free = node_plane(network), core_nodes(network) & (frontage_of(network, roads) > 0)
    free[zones.nodes] = False
    others = np.flatnonzero(free)
    nearest = owners_of(zones.starts)[KDTree(plane[zones.nodes]).query(plane[others])[1]]
    for zone, nodes in enumerate(own):
        if len(nodes) > 1:
            middle, near = plane[nodes].mean(axis=0), others[nearest == zone]
            radius = _AREA_RADIUS * np.linalg.norm(plane[nodes] - middle, axis=1).max()
            own[zone] = np.r_[nodes, near[np.linalg.norm(plane[near] - middle, axis=1) <= radius]]
    return own
