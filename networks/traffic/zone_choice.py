"""Which zones and which O/D pairs count."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from networks.arrays import BoolArray, IntArray, take_lists
from networks.dataset import RouteOptions
from networks.demand import Demand
from networks.errors import InputError, counted, listed
from networks.messages import Remedy
from networks.network import Network, Zones
from networks.notes import Note


def zones_asked(options: RouteOptions, known: Sequence[str]) -> Collection[str] | None:
    """The zones that the planner chose, or None if the choice is left to the dataset."""
    asked = dict.fromkeys(zone.strip() for zone in options.zones or () if zone.strip())
    if [zone.casefold() for zone in asked] == ["all"]:
        return set(known)
    there = set(known)
    unknown = [zone for zone in asked if zone not in there]
    if unknown:
        raise InputError(
            f"There is no zone {listed(unknown)}. Choose from {listed(known, 12)}, or give 'all'."
        )
    return asked.keys() or None


def with_centroids(network: Network, options: RouteOptions, notes: list[Note]) -> Network:
    if options.centroids is None:
        return network
    if options.centroids == "no":
        return replace(network, centroid=np.zeros(network.node_count, dtype=bool))
    if network.zones.assumed:
        text = "Generated zones lie on real junctions, so they were not made centroids."
        notes.append(Note("warning", text))
        return network
    centroid = network.centroid.copy()
    centroid[network.zones.nodes] = True
    return replace(network, centroid=centroid)


def with_zones_only(network: Network, chosen: Collection[str]) -> Network:
    zones = network.zones
    kept = np.flatnonzero([zone in chosen for zone in zones.ids])
    if len(kept) == len(zones):
        return network
    starts, positions = take_lists(zones.starts, kept)
    fewer = Zones(
        tuple(zones.ids[zone] for zone in kept),
        starts,
        zones.nodes[positions],
        None if zones.weight is None else zones.weight[kept],
        zones.assumed,
    )
    # The connectors of a zone that is left out do not turn into roads.
    return replace(network, zones=fewer, typed_connector=network.connector)


def pairs_within(demand: Demand, zones: Collection[str]) -> BoolArray:
    inside = np.array([zone in zones for zone in demand.zone_ids], dtype=bool)
    return inside[demand.origin] & inside[demand.destination]


def renumbered(demand: Demand, zones: Zones) -> Demand:
    """The pairs between these zones, with the zones' own positions."""
    demand = demand.take(np.flatnonzero(pairs_within(demand, zones.index)))
    position = np.array([zones.index.get(zone, -1) for zone in demand.zone_ids], dtype=np.int64)
    return replace(
        demand,
        zone_ids=zones.ids,
        origin=position[demand.origin],
        destination=position[demand.destination],
    )


def largest_pairs(demand: Demand, share: float, notes: list[Note]) -> IntArray:
    """The fewest pairs that carry this share of the trips, in their own order."""
    total = float(demand.trips.sum())
    if share >= 1 or total <= 0:
        return np.arange(len(demand))
    order = np.argsort(-demand.trips, kind="stable")
    carried = np.cumsum(demand.trips[order])
    count = min(int(np.searchsorted(carried, share * total * (1 - 1e-12))) + 1, len(demand))
    if count < len(demand):
        left_out = 100 * (1 - carried[count - 1] / total)
        text = (
            f"Kept the largest {count:,} of {counted(len(demand), 'O/D pair')}. "
            f"The rest, with {left_out:.3g}% of the trips, are left out."
        )
        notes.append(Note("left-out", text))
    return np.sort(order[:count])


def note_zones_chosen(chosen: int, known: int, notes: list[Note]) -> None:
    if chosen < known:
        text = f"Only trips among {chosen:,} of the {known:,} zones count."
        notes.append(Note("read", text, remedies=(Remedy("zones", "all"),)))
