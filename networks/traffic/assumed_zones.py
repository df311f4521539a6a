"""Zones and a gravity matrix for a network that has no demand. Both are marked as assumed."""

import math

import numpy as np

from networks import limits
from networks.arrays import BoolArray, FloatArray, IntArray, owners_of
from networks.connectivity import graph_of, largest_part
from networks.demand import Demand
from networks.errors import InputError, counted, listed
from networks.geometry import to_metres
from networks.network import Network, Zones
from networks.notes import Note
from networks.progress import Progress, quiet
from networks.road_classes import MOTORWAY, is_ramp
from networks.traffic.gateways import Gateway, find_gateways, link_ranks

NODES_A_ZONE = 12
# Nodes at the borders of two zones would be joined by side streets, which then need sensors.
_INNER_SHARE = 0.6
# In an hour: enough to load the main roads without jamming them.
_TRIPS_A_ZONE_NODE, _TRIPS_A_ZONE = 150, 750
_GATEWAY_SHARE = 0.4  # of all trip ends, at most


def generate_zones(network: Network, count: int | None = None) -> Zones:
    """`count` zones in all: clusters of streets, and gateways where main roads leave the area."""
    core = core_nodes(network)
    plane = node_plane(network)
    nodes = np.flatnonzero(core & trip_ends(network))
    if len(nodes) < max(count or 2, 2):
        nodes = np.flatnonzero(core)
    if len(nodes) < max(count or 2, 2):
        raise InputError(
            f"The network has {counted(len(nodes), 'connected junction')}, too few for "
            f"{count or 2} zones. Ask for fewer zones, or open a larger network."
        )
    found = find_gateways(network, core, plane) if network.xy is not None else []
    usual = int(np.clip(round(math.sqrt(len(nodes)) / 3), min(4, len(nodes)), 40))
    gateways = found[: usual * 2 // 3 if count is None else count * 2 // 5]
    inner_count = usual if count is None else count - len(gateways)
    free = np.setdiff1d(nodes, [node for gateway in gateways for node in gateway.nodes])
    if len(free) < inner_count:
        free, gateways, inner_count = nodes, [], count or usual

    cluster = clusters_of(plane[free], inner_count)
    members = sorted((free[cluster == each] for each in range(inner_count)), key=len, reverse=True)
    zones = {
        str(number): spread_nodes(group, plane).tolist() for number, group in enumerate(members, 1)
    }
    zones |= {f"G{number}": list(each.nodes) for number, each in enumerate(gateways, 1)}
    weight = np.concatenate([[len(g) for g in members], _gateway_weights(gateways, members)])
    return Zones.of(zones, weight.astype(np.float64), assumed=True)


def weightless_notes(zones: Zones, file_name: str) -> list[Note]:
    """A blank weight counts as 0, which takes a zone out of a generated matrix."""
    if zones.weight is None or zones.weight.all():
        return []
    names = listed((zones.ids[zone] for zone in np.flatnonzero(zones.weight == 0)), 10)
    text = f"{file_name} gives zone {names} a weight of 0 or none, so no trips are generated there."
    return [Note("assumed", text)]


def gravity_demand(network: Network, progress: Progress = quiet) -> Demand:
    """Trips in proportion to both zones' weights, falling off exponentially with travel time."""
    zones = network.zones
    limits.check_limit(len(zones) * (len(zones) - 1), limits.PAIRS, "O/D pairs", "Use fewer zones.")
    minutes = zone_times(network, progress)
    wanted = ~np.eye(len(zones), dtype=bool)
    reached = wanted & np.isfinite(minutes)
    if not reached.any():
        raise InputError(
            "No zone can be reached from another, so there are no trips to plan for. "
            "Check that the roads join up, and their one-way directions."
        )
    # A planner's own zones keep their pairs with no path, so that these are reported.
    wanted = reached if zones.assumed else wanted
    minutes = np.minimum(minutes, minutes[reached].max())
    weight = np.ones(len(zones)) if zones.weight is None else zones.weight
    pull = np.outer(weight, weight) * np.exp(-minutes / max(minutes[reached].mean(), 1e-9))
    origin, destination = np.nonzero(wanted & (pull > 0))
    if not len(origin):
        raise InputError("Fewer than two connected zones have a weight above 0. Check the weights.")
    total = np.minimum(_TRIPS_A_ZONE_NODE * np.diff(zones.starts), _TRIPS_A_ZONE).sum()
    trips = pull[origin, destination]
    return Demand(zones.ids, origin, destination, trips * total / trips.sum(), assumed=True)


def trip_ends(network: Network) -> BoolArray:
    """Nodes where a trip could begin: not on a motorway or a ramp."""
    ramp = np.array([is_ramp(each) for each in network.road_classes], dtype=bool)
    closed = ramp | (link_ranks(network) == MOTORWAY)
    possible = ~network.centroid
    possible[network.tail[closed]] = possible[network.head[closed]] = False
    return possible


def spread_nodes(nodes: IntArray, plane: FloatArray) -> IntArray:
    """Up to NODES_A_ZONE of a zone's nodes, spread evenly over its inner part."""
    count = int(np.clip(len(nodes) // 4, 1, NODES_A_ZONE))
    from_middle = np.linalg.norm(plane[nodes] - plane[nodes].mean(axis=0), axis=1)
    nodes = nodes[np.argsort(from_middle, kind="stable")[: math.ceil(len(nodes) * _INNER_SHARE)]]
    cluster = clusters_of(plane[nodes], count)
    parts = [nodes[cluster == each] for each in range(count)]
    offsets = [np.linalg.norm(plane[part] - plane[part].mean(axis=0), axis=1) for part in parts]
    return np.array([part[offset.argmin()] for part, offset in zip(parts, offsets, strict=True)])


def node_plane(network: Network) -> FloatArray:
    """A position for each node. Without coordinates, its distances from a few far-apart nodes."""
    if network.xy is not None:
        return np.nan_to_num(to_metres(network.xy, network.crs))
    from scipy.sparse.csgraph import dijkstra

    graph = graph_of(network.tail, network.head, network.time_min, network.node_count)
    landmark = int(largest_part(network.tail, network.head, network.node_count).argmax())
    distances = []
    for _ in range(6):
        distances.append(np.nan_to_num(dijkstra(graph, directed=False, indices=landmark), posinf=0))
        landmark = int(np.min(distances, axis=0).argmax())
    return np.column_stack(distances)


def core_nodes(network: Network) -> BoolArray:
    """The nodes that all reach one another or, on mostly one-way roads, that hang together."""
    roads = ~network.connector
    ends = network.tail[roads], network.head[roads], network.node_count
    strong, weak = largest_part(*ends, strong=True), largest_part(*ends)
    return strong if 2 * strong.sum() > weak.sum() else weak


def clusters_of(points: FloatArray, count: int) -> IntArray:
    """k-means from a fixed start. No cluster is empty, even where points coincide."""
    from scipy.cluster.vq import vq

    seeds = np.random.default_rng(0).permutation(len(points))[:count]
    cluster = vq(points, points[seeds])[0].astype(np.int64)
    cluster[seeds] = np.arange(count)
    for _ in range(40):
        sums = np.column_stack([np.bincount(cluster, axis) for axis in points.T])
        moved = vq(points, sums / np.bincount(cluster)[:, None])[0].astype(np.int64)
        if (moved == cluster).all() or len(np.unique(moved)) < count:
            break
        cluster = moved
    return cluster


def _gateway_weights(gateways: list[Gateway], members: list[IntArray]) -> FloatArray:
    """By capacity. The average gateway weighs as much as the average inner zone, at most."""
    capacity = np.array([gateway.capacity for gateway in gateways])
    if not gateways:
        return capacity
    share = min(len(gateways) / len(members), _GATEWAY_SHARE / (1 - _GATEWAY_SHARE))
    return capacity / capacity.sum() * share * sum(map(len, members))


def zone_times(network: Network, progress: Progress) -> FloatArray:
    """Minutes from each zone to the nodes of each other that it reaches, on average."""
    from scipy.sparse.csgraph import dijkstra

    zones, size = network.zones, network.node_count
    # Links leave a centroid from a copy of it, so that no path passes through.
    start = np.arange(size) + size * network.centroid
    graph = graph_of(start[network.tail], network.head, network.time_min, 2 * size)
    owner = owners_of(zones.starts)
    minutes = np.full((len(zones), len(zones)), np.inf)
    for zone in np.unique(owner).tolist():
        progress("Estimating trips", zone / len(zones))
        times = dijkstra(graph, indices=start[zones.nodes_of(zone)], min_only=True)[zones.nodes]
        reached = np.isfinite(times)
        counts = np.bincount(owner[reached], minlength=len(zones))
        sums = np.bincount(owner[reached], times[reached], len(zones))
        np.divide(sums, counts, minutes[zone], where=counts > 0)
    return minutes
