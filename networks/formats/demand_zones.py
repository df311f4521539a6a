"""Ties the entries of a demand file to a network's zones, and says what did not fit."""

from dataclasses import replace

import numpy as np

from networks import limits
from networks.arrays import BoolArray
from networks.demand import Demand
from networks.errors import InputError, counted, listed
from networks.formats.cells import natural_order
from networks.messages import Remedy
from networks.network import Network, Zones
from networks.notes import Note


def default_centroids(zones: Zones, node_count: int) -> BoolArray:
    """Where no node is typed: the zone nodes, if each zone has one and they are under half."""
    centroid = np.zeros(node_count, dtype=bool)
    if len(zones.nodes) == len(zones) and 2 * len(zones) < node_count:
        centroid[zones.nodes] = True
    return centroid


def match_demand(
    network: Network, entries: Demand, name: str
) -> tuple[Network, Demand, list[Note]]:
    """The demand is on the network's zones, each pair once. The network may have gained zones."""
    entries = entries.take(np.flatnonzero(entries.trips >= limits.LEAST_TRIPS))
    if not len(entries):
        raise InputError(f"{name} holds no trips: all are zero, tiny or blank. Fill them in.")
    if entries.trips.max() > 1e15:
        raise InputError(f"{name} has {entries.trips.max():g} trips for one pair. Correct them.")
    used = np.union1d(entries.origin, entries.destination)
    named = sorted((entries.zone_ids[zone] for zone in used), key=natural_order)
    notes = []
    if _names_nodes(network, named):
        network, note = _nodes_as_zones(network, named)
        notes.append(note)
    zones = network.zones
    known = {} if zones.assumed else zones.index
    place = np.array([known.get(zone, -1) for zone in entries.zone_ids], dtype=np.int64)
    origin, destination = place[entries.origin], place[entries.destination]
    matched = (origin >= 0) & (destination >= 0)
    if not matched.any():
        has = f"zones are {listed(known)}" if known else "nodes have other ids, and it has no zones"
        raise InputError(
            f"No pair of {name} fits the network. The file has zones {listed(named)}; the "
            f"network's {has}. Use the same ids in both, or give the zones as polygons."
        )
    if not matched.all():
        unknown = [zone for zone in named if zone not in known]
        lost = entries.trips[~matched].sum()
        text = (
            f"Left out {_trips(lost)} ({lost / entries.trips.sum():.1%}) to or from "
            f"{counted(len(unknown), 'unknown zone')}: {listed(unknown)}."
        )
        notes.append(Note("left-out", text))
    within = matched & (origin == destination)
    if within.any():
        text = f"Left out {_trips(entries.trips[within].sum())} that stay within their zone."
        notes.append(Note("left-out", text))
    kept = matched & ~within
    if not kept.any():
        raise InputError(f"{name} has no trips between different zones. Choose another file.")
    pairs, pair = np.unique(origin[kept] * len(zones) + destination[kept], return_inverse=True)
    limits.check_limit(len(pairs), limits.PAIRS, f"O/D pairs in {name}", "Merge small zones.")
    trips = np.bincount(pair, entries.trips[kept]).astype(np.float64)
    demand = Demand(zones.ids, pairs // len(zones), pairs % len(zones), trips)
    if len(repeated := np.flatnonzero(np.bincount(pair) > 1)):
        text = (
            f"The trips of {counted(len(repeated), 'pair')} listed more than once were added up, "
            f"such as {demand.label(repeated[0])}."
        )
        notes.append(Note("warning", text))
    read = f"Read {_trips(trips.sum())} in {counted(len(demand), 'O/D pair')} from {name}."
    return network, demand, [Note("read", read), *notes]


def _trips(amount: float) -> str:
    return counted(round(amount), "trip") if amount >= 1 else f"{amount:.2g} trips"


def _names_nodes(network: Network, named: list[str]) -> bool:
    """Whether the demand's ids are those of nodes rather than of zones."""
    zones, nodes = network.zones, network.node_index
    as_zones = [] if zones.assumed else [zone for zone in named if zone in zones.index]
    as_nodes = sum(zone in nodes for zone in named)
    if len(as_zones) == len(named) or network.nodes_inferred:
        return False
    if not as_zones:
        return 2 * as_nodes > len(named)
    # A model may give every node the zone that it lies in, and number each centroid as its zone.
    if as_nodes < len(named) or len(zones.nodes) == len(zones):
        return False
    inside = sum(nodes[zone] in zones.nodes_of(zones.index[zone]) for zone in as_zones)
    return inside >= 0.9 * len(as_zones)


def _nodes_as_zones(network: Network, named: list[str]) -> tuple[Network, Note]:
    nodes = network.node_index
    zones = Zones.of({zone: [nodes[zone]] for zone in named if zone in nodes})
    text = f"Its ids are those of nodes, so {counted(len(zones), 'node')} became the zones."
    centroid, remedies = network.centroid, tuple[Remedy, ...]()
    if not centroid.any() and not network.from_streets:
        centroid = default_centroids(zones, network.node_count)
        if centroid.any():
            text += " They are taken as centroids, which no route passes through."
            remedies = (Remedy("centroids", "no"),)
    return replace(network, zones=zones, centroid=centroid), Note(
        "assumed", text, remedies=remedies
    )
