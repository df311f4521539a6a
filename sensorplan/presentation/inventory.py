"""How much a dataset holds."""

from networks.dataset import Traffic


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
