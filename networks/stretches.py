"""The stretch of road that two clicked links stand for."""

from itertools import pairwise

from networks.errors import InputError
from networks.network import Network


def stretch_between(network: Network, first: str, last: str) -> list[str]:
    """The ids of the links on the quickest way from the first to the last, both included."""
    import networkx

    if first == last:
        return [first]
    roads = networkx.DiGraph()
    roads.add_nodes_from(range(network.node_count))
    for link in network.time_min.argsort()[::-1].tolist():  # the quickest of parallel links stays
        if not network.connector[link]:
            ends = int(network.tail[link]), int(network.head[link])
            roads.add_edge(*ends, time=network.time_min[link], id=network.link_ids[link])
    start, end = network.head[network.link_index[first]], network.tail[network.link_index[last]]
    try:
        nodes = networkx.shortest_path(roads, int(start), int(end), weight="time")
    except networkx.NetworkXNoPath:
        raise InputError(
            f"No road leads from link {first} to link {last}. Check their directions."
        ) from None
    return [first, *(roads.edges[ends]["id"] for ends in pairwise(nodes)), last]
