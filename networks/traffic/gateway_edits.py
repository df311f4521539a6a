"""The gateways as a planner sees them, and the planner's changes to them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from networks.demand import Demand
from networks.errors import InputError
from networks.messages import Remedy
from networks.network import Network
from networks.notes import Note
from networks.numbers import figure
from networks.road_classes import RESIDENTIAL
from networks.traffic.road_exits import RoadExit
from networks.traffic.road_hierarchy import RoadHierarchy
from networks.traffic.zone_areas import SpreadZones, ZoneArea, with_gateways

MOST_VEHICLES = 100_000  # an hour; several times what the widest motorway carries


@dataclass(frozen=True)
class GatewayVolume:
    zone_id: str
    node_ids: tuple[str, ...]  # any of them names the gateway in an edit
    vehicles: float  # in the demand's period, in and out together


def gateway_volumes(network: Network, demand: Demand) -> list[GatewayVolume]:
    """From a `Traffic`'s network and demand. Only trips spread over the area have gateways."""
    if not isinstance(network.zones, SpreadZones):
        return []
    ends = np.r_[demand.origin, demand.destination]
    trips = np.bincount(ends, np.tile(demand.trips, 2), len(demand.zone_ids))
    vehicles = dict(zip(demand.zone_ids, trips.tolist(), strict=True))
    return [
        GatewayVolume(
            area.id, tuple(network.node_ids[node] for node in area.nodes), vehicles.get(area.id, 0)
        )
        for area in network.zones.areas
        if area.exit
    ]


def read_edit(entry: str, network: Network) -> tuple[int, float]:
    """The node and the vehicles of NODE=VEHICLES. The node's id may itself hold an equals sign."""
    name, equals, amount = entry.rpartition("=")
    try:
        vehicles = float(amount) if equals else math.nan
    except ValueError:
        vehicles = math.nan
    if not 0 <= vehicles <= MOST_VEHICLES:
        raise InputError(
            f"The gateway '{entry}' cannot be read. Give a node's id, an equals sign, and from 0 "
            f"to {figure(MOST_VEHICLES)} vehicles an hour, such as {network.node_ids[0]}=800.",
            Remedy("gateway"),
        )
    node = network.node_index.get(name, network.node_index.get(name.strip()))
    if node is None:
        raise InputError(
            f"The gateway '{entry}' is at no node of the network. Give a node's id, such as "
            f"{network.node_ids[0]}.",
            Remedy("gateway"),
        )
    return node, vehicles


def edited_areas(
    areas: list[ZoneArea],
    entries: Sequence[str],
    network: Network,
    roads: RoadHierarchy,
    notes: list[Note],
) -> list[ZoneArea]:
    """The last entry for a gateway holds. The other zones keep their ids."""
    areas, added = list(areas), dict[int, RoadExit]()
    # A zone of one node that is given a volume becomes a gateway, as an external station is.
    place = {int(a.junctions[0]): at for at, a in enumerate(areas) if len(a.junctions) == 1}
    place |= {node: at for at, a in enumerate(areas) if a.exit for node in a.exit.nodes}
    for node, vehicles in (read_edit(entry, network) for entry in entries):
        links = (network.tail == node) | (network.head == node)
        new = RoadExit((node,), vehicles, int(roads.rank[links].min(initial=RESIDENTIAL)))
        if node in place and (vehicles or areas[place[node]].exit):
            old = areas[place[node]]
            areas[place[node]] = ZoneArea.gateway(
                old.id, replace(old.exit or new, vehicles=vehicles)
            )
        elif vehicles:
            added[node] = new
        elif added.pop(node, None) is None:
            text = f"Node {network.node_ids[node]} has no gateway to remove."
            notes.append(Note("warning", text, remedies=(Remedy("gateway"),)))
    areas = with_gateways(areas, list(added.values()))
    return [area for area in areas if area.exit is None or area.exit.vehicles]
