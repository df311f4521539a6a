"""How much a dataset holds."""

from typing import Any

import numpy as np

from networks.dataset import Traffic
from networks.traffic.gateway_edits import gateway_volumes


def inventory(traffic: Traffic) -> dict[str, float]:
    network, demand, corridor = traffic.network, traffic.demand, traffic.corridor
    counts: dict[str, float] = {
        "nodes": network.node_count if network else 0,
        "links": network.link_count if network else 0,
        "connectors": int(network.connector.sum()) if network else 0,
        "zones": len(network.zones) if network else 0,
        "pairs": len(demand) if demand else 0,
        "trips": round(float(demand.trips.sum()), 6) if demand else 0,
    }
    if traffic.routes is not None:
        counts["routes"] = len(traffic.routes)
    if corridor is not None:
        counts["length_m"] = round(corridor.length_m, 1)
        if corridor.tracks is not None:
            counts["vehicles"] = len(corridor.tracks)
        if corridor.speeds is not None:
            kind = "places" if corridor.speeds.stations is None else "stations"
            counts[kind], counts["periods"] = corridor.speeds.speed.shape
    return counts


def gateway_records(traffic: Traffic) -> list[dict[str, Any]]:
    """Each gateway of assumed traffic, with its vehicles an hour before any fit to counts."""
    network, demand = traffic.network, traffic.fit.prior if traffic.fit else traffic.demand
    if network is None or demand is None:
        return []
    records = []
    for gateway in gateway_volumes(network, demand):
        nodes = [network.node_index[node] for node in gateway.node_ids]
        links = np.flatnonzero(np.isin(network.tail, nodes) | np.isin(network.head, nodes))
        street = next(filter(None, (network.names[link] for link in links)), "")
        where = {"gateway": gateway.zone_id, "node_id": gateway.node_ids[0], "street": street}
        records.append(where | {"vehicles": round(gateway.vehicles)})
    return records
