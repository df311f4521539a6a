"""Routes over counted roads that no modelled route uses."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, Int32Array, IntArray, starts_of
from networks.network import Network
from networks.progress import Progress
from networks.routes import RouteSet
from networks.traffic.assignment import SPREAD
from networks.traffic.graph import NO_LINK, graph_of, groups_of

STAGE = "Finding routes over counted roads"
ROUTES_A_LINK = 3
PAIRS_TRIED = 30
MOST_PAIRS = 20_000
MOST_TREES = 200  # from origins, and as many to destinations
MOST_TREE_NODES = 5_000_000  # of those trees together


@dataclass(frozen=True, eq=False)
class NewRoutes:
    pair: IntArray
    starts: IntArray
    links: Int32Array

    @classmethod
    def of(cls, routes: list[tuple[int, tuple[int, ...]]]) -> "NewRoutes":
        return cls(
            np.array([pair for pair, _ in routes], dtype=np.int64),
            starts_of([len(links) for _, links in routes]),
            np.array([link for _, links in routes for link in links], dtype=np.int32),
        )

    def listed(self) -> list[tuple[int, tuple[int, ...]]]:
        """What `of` takes."""
        paths = np.split(self.links, self.starts[1:])
        return [(pair, tuple(paths[at].tolist())) for at, pair in enumerate(self.pair.tolist())]

    def after(self, routes: RouteSet) -> RouteSet:
        """Both sets, the new routes last and empty."""
        if not len(self.pair):
            return routes
        return RouteSet(
            routes.demand,
            np.concatenate([routes.pair, self.pair]),
            np.concatenate([routes.volume, np.zeros(len(self.pair))]),
            np.concatenate([routes.starts, routes.starts[-1] + self.starts[1:]]),
            np.concatenate([routes.links, self.links]),
            routes.link_count,
        )


def routes_over(
    network: Network, routes: RouteSet, links: IntArray, progress: Progress
) -> tuple[NewRoutes, sparse.csr_array]:
    """With a matrix of new routes by links: the part of each link's count that a route is for.

    A link gets the quickest route through it of the pairs that would send most trips that way
    by the logit model. What one link gets does not depend on which other links are asked for.
    """
    found: dict[tuple[int, tuple[int, ...]], int] = {}
    rows, columns, parts = [], [], []
    if len(links):
        trees, of_pair = _ZoneTrees(network, routes), groups_of(routes.pair)
        for done, link in enumerate(links.tolist()):
            progress(STAGE, done / len(links))
            through = [
                (pair, path)
                for pair, path in trees.routes_through(link)
                if not any(np.array_equal(path, routes.links_of(old)) for old in of_pair[pair])
            ]
            rows += [found.setdefault(route, len(found)) for route in through]
            columns += [link] * len(through)
            parts += [1 / len(through) for _ in through]
    shape = len(found), network.link_count
    return NewRoutes.of(list(found)), sparse.csr_array((parts, (rows, columns)), shape=shape)


class _ZoneTrees:
    """The quickest paths from the busiest origins and to the busiest destinations."""

    def __init__(self, network: Network, routes: RouteSet) -> None:
        from scipy.sparse.csgraph import dijkstra

        graph, trips = graph_of(network, routes.demand), routes.demand.trips
        self._network, self._graph, self._assumed = network, graph, routes.demand.assumed
        self._arc = {link: arc for arc, link in enumerate(graph.link.tolist())}
        # Of parallel arcs the quickest comes last, and stays. SciPy reads 0 as no arc.
        order = np.argsort(-graph.ticks, kind="stable")
        ends = zip(graph.tail[order].tolist(), graph.head[order].tolist(), strict=True)
        self._between = dict(zip(ends, order.tolist(), strict=True))
        arcs = np.array(list(self._between.values()))
        matrix = sparse.csr_array(
            (
                graph.ticks[arcs] + 1.0,
                (graph.tail[arcs].astype(np.int32), graph.head[arcs].astype(np.int32)),
            ),
            shape=(graph.node_count, graph.node_count),
        )
        most = int(np.clip(MOST_TREE_NODES // graph.node_count, 1, MOST_TREES))
        kept = _among_busiest(graph.source, trips, most)
        kept &= _among_busiest(graph.target, trips * kept, most) & (trips > 0)
        pairs = np.flatnonzero(kept)
        self._pairs = pairs[np.argsort(-trips[pairs], kind="stable")[:MOST_PAIRS]]
        self._log_trips = np.log(trips[self._pairs])
        sources, self._source = np.unique(graph.source[self._pairs], return_inverse=True)
        targets, self._target = np.unique(graph.target[self._pairs], return_inverse=True)
        self._so_far, self._previous = dijkstra(matrix, indices=sources, return_predecessors=True)
        self._to_go, self._next = dijkstra(matrix.T, indices=targets, return_predecessors=True)
        self._quickest: FloatArray = self._so_far[self._source, targets[self._target]]

    def routes_through(self, link: int) -> list[tuple[int, tuple[int, ...]]]:
        if link not in self._arc:  # it is closed, or it ends where it starts
            return []
        arc = self._arc[link]
        tail, head = int(self._graph.tail[arc]), int(self._graph.head[arc])
        time = self._so_far[:, tail][self._source] + self._to_go[:, head][self._target]
        possible = np.flatnonzero(np.isfinite(time) & np.isfinite(self._quickest))
        slower = (time[possible] + self._graph.ticks[arc]) / self._quickest[possible]
        dislike = SPREAD * slower - self._log_trips[possible]
        whole, cut = [], []
        for at in possible[_smallest(dislike, PAIRS_TRIED)].tolist():
            before = self._walk(self._previous[self._source[at]], tail, backwards=True)
            after = self._walk(self._next[self._target[at]], head, backwards=False)
            pair = int(self._pairs[at])
            if self._is_simple(path := (*before, link, *after)):
                whole.append((pair, path))
                if len(whole) == ROUTES_A_LINK:
                    break
            elif self._assumed:  # an assumed trip may start or end anywhere, as in a dead end
                halves = (*before, link), (link, *after)
                cut += [(pair, half) for half in halves if self._is_simple(half)]
        return whole or list(dict.fromkeys(cut))[:ROUTES_A_LINK]

    def _walk(self, tree: Int32Array, node: int, *, backwards: bool) -> list[int]:
        """The links between a node and the tree's zone, in driving order."""
        links = []
        while (other := int(tree[node])) >= 0:
            arc = self._between[(other, node) if backwards else (node, other)]
            if (link := int(self._graph.link[arc])) != NO_LINK:
                links.append(link)
            node = other
        return links[::-1] if backwards else links

    def _is_simple(self, path: tuple[int, ...]) -> bool:
        nodes = {int(self._network.tail[path[0]]), *self._network.head[list(path)].tolist()}
        return len(nodes) > len(path)


def _among_busiest(ends: IntArray, trips: FloatArray, most: int) -> BoolArray:
    return np.isin(ends, np.argsort(-np.bincount(ends, trips), kind="stable")[:most])


def _smallest(values: FloatArray, most: int) -> IntArray:
    """Positions, in rising order of value; ties go to the first."""
    limit = np.partition(values, most)[most] if len(values) > most else np.inf
    low = np.flatnonzero(values <= limit)
    return low[np.argsort(values[low], kind="stable")[:most]]
