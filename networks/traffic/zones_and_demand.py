"""The zones and the demand that routes are found for, generated where a dataset has none."""

from dataclasses import replace

import numpy as np

from networks import limits
from networks.arrays import BoolArray
from networks.dataset import Dataset, RouteOptions
from networks.demand import Demand
from networks.errors import InputError, counted, listed
from networks.messages import Remedy
from networks.network import Network, Zones
from networks.notes import Note
from networks.progress import Progress
from networks.traffic import zone_choice
from networks.traffic.spread_trips import spread_trips
from networks.traffic.zone_areas import SpreadZones

MOST_POINTS = 200


def settle(
    dataset: Dataset, options: RouteOptions, progress: Progress, notes: list[Note]
) -> tuple[Network, Demand]:
    """The network with the chosen zones alone, and their demand, numbered as those zones are."""
    assert dataset.network is not None
    demand = dataset.demand
    if demand is None and options.assumed_traffic == "spread":
        network, demand = spread_trips(dataset.network, options, progress, notes)
    else:
        network = _with_zones(dataset, options, progress, notes)
        network = zone_choice.with_centroids(network, options, notes)
        if options.gateway:
            text = "The gateways were not used: they are for assumed trips all over the area."
            notes.append(Note("warning", text, remedies=(Remedy("gateway", False),)))
    chosen = zone_choice.zones_asked(options, network.zones.ids)
    if chosen is None:
        chosen = set(dataset.default_zones or ()) & set(network.zones.ids) or network.zones.index
    if demand is None:
        from networks.traffic.assumed_zones import gravity_demand

        progress("Generating demand", None)
        demand = gravity_demand(network, progress)
        text = (
            f"No demand was given, so {demand.trips.sum():,.0f} trips are assumed, "
            "from a gravity model. Add a demand file for real flows."
        )
        notes.append(Note("assumed", text))
    _note_strangers(demand, network.zones, notes)
    zone_choice.note_zones_chosen(len(chosen), len(network.zones), notes)

    zones, network = network.zones, zone_choice.with_zones_only(network, chosen)
    if isinstance(zones, SpreadZones):
        network = replace(network, zones=zones.only(chosen))
    demand = zone_choice.renumbered(demand, network.zones)
    travelled = (demand.origin != demand.destination) & (demand.trips >= limits.LEAST_TRIPS)
    demand = demand.take(np.flatnonzero(travelled))
    return network, demand.take(zone_choice.largest_pairs(demand, options.demand_share, notes))


def note_no_path(network: Network, demand: Demand, joined: BoolArray, notes: list[Note]) -> None:
    """The points are the zones that lose the most pairs: the likeliest places of the fault."""
    if joined.all():
        return
    lost = demand.take(np.flatnonzero(~joined))
    largest = np.argsort(-lost.trips, kind="stable")[:3]
    text = (
        f"No path joins {counted(len(lost), 'O/D pair')}, with "
        f"{100 * lost.trips.sum() / demand.trips.sum():.3g}% of the trips, so they are left out: "
        f"{', '.join(lost.label(pair) for pair in largest)}{' and more' * (len(lost) > 3)}. "
        "Look for one-way streets, gaps and centroids in the way."
    )
    zones = network.zones
    losses = np.bincount(np.r_[lost.origin, lost.destination], minlength=len(zones))
    losses[np.diff(zones.starts) == 0] = 0
    worst = np.flatnonzero(2 * losses > losses.max())[:MOST_POINTS]
    xy = np.zeros((0, 2)) if network.xy is None else network.xy[zones.nodes[zones.starts[worst]]]
    points = tuple((x, y) for x, y in xy[np.isfinite(xy).all(axis=1)].tolist())
    notes.append(Note("left-out", text, points=points))


def _with_zones(
    dataset: Dataset, options: RouteOptions, progress: Progress, notes: list[Note]
) -> Network:
    network, demand = dataset.network, dataset.demand
    assert network is not None
    unzoned = len(network.zones) < 2
    if demand is None and (unzoned or (network.zones.assumed and options.zone_count)):
        from networks.traffic.assumed_zones import generate_zones

        progress("Generating zones", None)
        zones = generate_zones(network, options.zone_count)
        text = f"No zones were given, so {len(zones):,} are assumed, from the layout of the roads."
        notes.append(Note("assumed", text))
        return replace(network, zones=zones, typed_connector=network.connector)
    if options.zone_count:
        text = "The number of zones was not used, because the zones come from the files."
        notes.append(Note("warning", text))
    if demand is not None and not len(network.zones):
        nodes = {z: [network.node_index[z]] for z in demand.zone_ids if z in network.node_index}
        if not nodes:
            raise InputError(
                f"The demand names zones {listed(demand.zone_ids, 4)}, and the network has no "
                "zones or nodes with those ids. Add zones, or use node ids in the demand."
            )
        text = "The network has no zones, so the demand's zone ids are taken as node ids."
        notes.append(Note("assumed", text))
        return replace(network, zones=Zones.of(nodes))
    return network


def _note_strangers(demand: Demand, zones: Zones, notes: list[Note]) -> None:
    outside = ~zone_choice.pairs_within(demand, zones.index)
    if outside.any():
        strangers = [zone for zone in demand.zone_ids if zone not in zones.index]
        text = (
            f"The network has no zone {listed(strangers)}, which leaves out "
            f"{counted(int(outside.sum()), 'O/D pair')} "
            f"with {demand.trips[outside].sum():,.0f} trips."
        )
        notes.append(Note("left-out", text))
