"""Trees of quickest paths from single nodes, under any link times, without numba."""

import numpy as np
from scipy import sparse

from networks.arrays import FloatArray, Int32Array, IntArray, starts_of
from networks.network import Network

NO_ARC = -1


class PathTrees:
    """Paths from a root, or with `backwards` to it. None passes through a centroid.

    A path leaves a centroid from a copy of it. SciPy takes one arc between two nodes, so each
    further parallel link ends at a node of its own, which an arc with no link ties to the real one.
    """

    def __init__(self, network: Network, *, backwards: bool = False) -> None:
        nodes, centroids = network.node_count, int(network.centroid.sum())
        self._root = np.arange(nodes)
        self._root[network.centroid] = nodes + np.arange(centroids)
        links = np.flatnonzero(np.isfinite(network.time_min) & (network.tail != network.head))
        ends = (network.head, network.tail) if backwards else (network.tail, network.head)
        tail, head = self._root[ends[0][links]], ends[1][links]
        again = np.ones(len(links), dtype=bool)
        again[np.unique(tail * nodes + head, return_index=True)[1]] = False
        own = nodes + centroids + np.arange(again.sum())
        tail, head = np.r_[tail, own], np.r_[head, head[again]]
        head[np.flatnonzero(again)] = own
        order = np.lexsort((head, tail))
        self.size = nodes + centroids + len(own)
        self._tail, self._head = tail[order], head[order]
        self._link = np.r_[links, np.full(len(own), NO_ARC)][order]
        starts = starts_of(np.bincount(tail, minlength=self.size)).astype(np.int32)
        self._graph = sparse.csr_array(
            (np.ones(len(tail)), self._head.astype(np.int32), starts), shape=(self.size, self.size)
        )

    def grow(self, roots: int | IntArray, minutes: FloatArray) -> tuple[FloatArray, Int32Array]:
        """By node, the minutes from the nearest root and the arc that leads there."""
        from scipy.sparse.csgraph import dijkstra

        self._graph.data[:] = np.where(self._link >= 0, minutes[self._link], 0) + 1e-9
        time, before, _ = dijkstra(
            self._graph, indices=self._root[roots], min_only=True, return_predecessors=True
        )
        arcs = np.flatnonzero(before[self._head] == self._tail)
        arc_to = np.full(self.size, NO_ARC, dtype=np.int32)
        arc_to[self._head[arcs]] = arcs
        return time, arc_to

    def paths(
        self, arc_to: Int32Array, tree: IntArray, end: IntArray
    ) -> tuple[IntArray, Int32Array]:
        """Each path's size, and the links of all, root first. `arc_to` has a row for each tree."""
        path, node, steps = np.arange(len(end)), end, []
        sizes = np.zeros(len(end), dtype=np.int64)
        while len(path):
            arc = arc_to[tree[path], node]
            path, arc = path[arc >= 0], arc[arc >= 0]
            node, link = self._tail[arc], self._link[arc]
            driven = path[link >= 0]
            sizes[driven] += 1
            steps.append((driven, sizes[driven], link[link >= 0]))
        starts = starts_of(sizes)
        links = np.empty(starts[-1], dtype=np.int32)
        for driven, from_end, link in steps:
            links[starts[driven + 1] - from_end] = link
        return sizes, links

    def back_from(self, arc_to: Int32Array, node: int) -> list[int]:
        """The links of one path, root last."""
        links = []
        while (arc := arc_to[node]) >= 0:
            node = self._tail[arc]
            links.append(int(self._link[arc]))
        return [link for link in links if link >= 0]
