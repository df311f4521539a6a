"""The network as a graph for shortest paths between zones, with any weights on its links."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from networks.arrays import FloatArray, IntArray
from networks.demand import Demand
from networks.errors import InputError
from networks.messages import Remedy
from networks.network import Network


@dataclass(frozen=True, eq=False)
class Tree:
    """The lightest paths from one origin zone."""

    pairs: IntArray
    weight: FloatArray  # by pair; inf beyond the limit
    end: IntArray  # by pair: the node at which its lightest path arrives
    reach: FloatArray  # by node
    before: IntArray  # by node


class PathGraph:
    """A centroid is split in two, so that paths can start and end there but not pass through."""

    def __init__(self, network: Network, demand: Demand) -> None:
        zones, nodes = network.zones, network.node_count
        used = np.union1d(demand.origin, demand.destination).tolist()
        if network.nodes_inferred or any(demand.zone_ids[z] not in zones.index for z in used):
            raise InputError(
                "Cutting every path needs the road network and its zones, and routes alone do not "
                "give them. Open the network with these routes, or cover only the listed routes.",
                Remedy("all_paths", False),
            )
        arrival = np.where(network.centroid, nodes + np.arange(nodes), np.arange(nodes))
        self.size = 2 * nodes if network.centroid.any() else nodes
        self.tail, self.head = network.tail, arrival[network.head]
        self.demand = demand
        self.starts = {z: zones.nodes_of(zones.index[demand.zone_ids[z]]) for z in used}
        self.ends = np.zeros((len(demand.zone_ids), max(map(len, self.starts.values()))), int)
        for zone, own in self.starts.items():
            self.ends[zone] = np.resize(arrival[own], self.ends.shape[1])
        self._link_between: dict[tuple[int, int], int] = {}

    def trees(self, weight: FloatArray, limit: float, pairs: IntArray) -> Iterator[Tree]:
        """One for each origin of these pairs. Every weight must be above zero."""
        from scipy.sparse.csgraph import dijkstra

        by_weight = np.argsort(weight, kind="stable")
        key = (self.tail * self.size + self.head)[by_weight]
        links = by_weight[np.unique(key, return_index=True)[1]]  # the lightest of parallel links
        tail, head = self.tail[links].astype(np.int32), self.head[links].astype(np.int32)
        graph = sparse.csr_array((weight[links], (tail, head)), shape=(self.size, self.size))
        steps = zip(tail.tolist(), head.tolist(), strict=True)
        self._link_between = dict(zip(steps, links.tolist(), strict=True))
        pairs = pairs[np.argsort(self.demand.origin[pairs], kind="stable")]
        origins, firsts = np.unique(self.demand.origin[pairs], return_index=True)
        for origin, own in zip(origins.tolist(), np.split(pairs, firsts[1:]), strict=False):
            reach, before, _ = dijkstra(
                graph,
                indices=self.starts[origin],
                limit=limit,
                min_only=True,
                return_predecessors=True,
            )
            ends = self.ends[self.demand.destination[own]]
            end = ends[np.arange(len(own)), reach[ends].argmin(axis=1)]
            yield Tree(own, reach[end], end, reach, before)

    def path(self, tree: Tree, at: int) -> list[int]:
        """The links to the tree's pair at this position, under the latest weights."""
        links, node = [], int(tree.end[at])
        while (before := int(tree.before[node])) >= 0:
            links.append(self._link_between[before, node])
            node = before
        return links[::-1]

    def fewest(self, count: FloatArray, most: int, pairs: IntArray) -> IntArray:
        """By pair, the least sum of `count` along any path, or `most` if that is less."""
        least = np.full(len(self.demand), most, dtype=np.int64)
        for tree in self.trees(count + self.hop, most, pairs):
            least[tree.pairs] = np.minimum(tree.weight, most).astype(np.int64)
        return least

    @property
    def hop(self) -> float:
        """A weight so small that no path's hops add up to one sensor."""
        return 0.5 / self.size
