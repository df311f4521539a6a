"""The network that a routes file implies when it comes alone."""

import numpy as np
from scipy import sparse

from networks import limits
from networks.arrays import IntArray
from networks.formats import route_paths
from networks.formats.cells import clean_id, natural_order
from networks.formats.route_paths import RouteSequences
from networks.formats.tables import Table
from networks.network import Network
from networks.progress import Progress


def infer_network(table: Table, column: str, progress: Progress) -> tuple[Network, RouteSequences]:
    texts = route_paths.sequences(table, column, {})
    written: set[str] = set()
    for text in texts:
        written.update(text.split(";"))
    ids = sorted(set(map(clean_id, written)) - {""}, key=natural_order)
    noun = column.removesuffix("_sequence")
    limits.check_limit(len(ids), limits.LINKS, f"{noun}s in {table.name}", "Use a subarea.")
    index = {each: at for at, each in enumerate(ids)}
    paths = route_paths.look_up(table, column, index, noun, progress)
    if noun == "link":
        return _from_links(table, ids, paths), paths
    at = paths.followed()
    keys = np.unique(paths.steps[at].astype(np.int64) * len(ids) + paths.steps[at + 1])
    limits.check_limit(len(keys), limits.LINKS, f"links in {table.name}", "Use a subarea.")
    tail, head = keys // len(ids), keys % len(ids)
    link_ids = [f"{ids[one]}>{ids[other]}" for one, other in zip(tail, head, strict=True)]
    network = Network.of(ids, link_ids, tail, head)
    return network, route_paths.along_nodes(table, network, progress)[0]


def _from_links(table: Table, link_ids: list[str], paths: RouteSequences) -> Network:
    """Link l has the ends 2l and 2l + 1. Ends that a route joins are one node."""
    count, steps = len(link_ids), paths.steps.astype(np.int64)
    at = paths.followed()
    joins = np.array([2 * steps[at] + 1, 2 * steps[at + 1]])
    names = [*table.ids("o_zone_id", blank=True), *table.ids("d_zone_id", blank=True)]
    zones = {zone: 2 * count + at for at, zone in enumerate(dict.fromkeys(names))}
    ends = np.concatenate([2 * steps[paths.starts[:-1]], 2 * steps[paths.starts[1:] - 1] + 1])
    in_zones = np.array([ends, [zones[zone] for zone in names]])
    node = _groups(np.hstack([joins, in_zones]), 2 * count + len(zones))
    # A zone is one node, unless that would fold a link, or two zones, into a point.
    zone_at = {int(node[end]): zone for zone, end in zones.items()}
    folded = (node[: 2 * count : 2] == node[1 : 2 * count : 2]).any()
    if folded or len(zone_at) < len(zones) or "" in zones:
        node, zone_at = _groups(joins, 2 * count), {}
    prefix = "n"
    while any(zone.startswith(prefix) for zone in zones):
        prefix += "n"
    node_ids = [zone_at.get(each, f"{prefix}{each + 1}") for each in range(node.max() + 1)]
    tail, head = node[: 2 * count : 2].copy(), node[1 : 2 * count : 2].copy()
    return Network.of(node_ids, link_ids, tail, head, nodes_inferred=True)


def _groups(joins: IntArray, size: int) -> IntArray:
    from scipy.sparse.csgraph import connected_components

    graph = sparse.coo_matrix((np.ones(joins.shape[1], bool), tuple(joins)), shape=(size, size))
    return connected_components(graph.tocsr(), directed=False)[1].astype(np.int64)
