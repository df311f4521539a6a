"""A screen line across every path: covers the paths found so far, then looks for one it misses."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, IntArray, starts_of
from networks.errors import counted
from solvers.algorithms.cover_rows import (
    CoverRows,
    blocking_rule,
    given_sight,
    new_sight,
    real_links,
    redundancy_of,
    remedy_for,
)
from solvers.algorithms.set_cover import (
    Cover,
    Method,
    TooFew,
    greedy_cover,
    pattern_of,
    pruned,
    solve_capped,
)
from solvers.algorithms.set_cover.reduction import undominated_rows
from solvers.algorithms.set_cover.solver import OnCover
from solvers.core.control import SearchControl
from solvers.core.problem import Problem
from solvers.core.solution import LISTED_MOST, Infeasible, Item, Listing
from solvers.coverage.isolating_cuts import isolating_cuts
from solvers.coverage.path_graph import PathGraph

PATHS_AN_ORIGIN = 12  # added in one round, shortest first


class AllPaths:
    """Every path between the pairs, and the rows of those that have been needed so far."""

    def __init__(self, problem: Problem[Any]) -> None:
        self.graph = graph = PathGraph(problem.network, problem.routes.demand)
        self.sight = new_sight(problem)
        self.given = given_sight(problem).sum(axis=1).astype(np.float64)
        redundancy, pairs = redundancy_of(problem), np.arange(len(graph.demand))
        # A pair that connectors alone can join is held to its listed routes only.
        pairs = pairs[graph.fewest(real_links(problem).astype(np.float64), 1, pairs) > 0]
        self.room = self.given + self.sight.sum(axis=1)
        self.need = graph.fewest(self.room, redundancy, pairs)
        blocked = pairs[self.need[pairs] < redundancy]
        if len(blocked) and not problem.partial:
            raise self._blocked(problem, blocked)
        self.pairs = pairs[self.need[pairs] > 0]
        self._rng = np.random.default_rng(0)

    def missed(self, rows: CoverRows, chosen: BoolArray) -> tuple[CoverRows, BoolArray]:
        """The rows with some missed paths added, and links that complete `chosen` for certain.

        Those links ring each origin that leaks, as deep as its pairs need.
        """
        graph, most = self.graph, int(self.need.max(initial=1))
        # Hops of random length bring up different paths in each round.
        weight = self.given + self.sight @ chosen.astype(np.float64)
        weight += graph.hop * self._rng.uniform(0.5, 1, len(weight))
        paths, needs, leaking = [], [], []
        for tree in graph.trees(weight, most, self.pairs):
            short = np.flatnonzero(tree.weight < self.need[tree.pairs])
            leaking += tree.pairs[short[:1]].tolist()
            for at in short[np.argsort(tree.weight[short])[:PATHS_AN_ORIGIN]].tolist():
                paths.append(graph.path(tree, at))
                needs.append(self.need[tree.pairs[at]])
        if not paths:
            return rows, chosen
        links = np.concatenate(paths)
        passes = sparse.csr_array(
            (np.ones(len(links), dtype=bool), links, starts_of([len(path) for path in paths])),
            shape=(len(paths), len(weight)),
        )
        matrix = pattern_of(sparse.vstack([rows.matrix, passes @ self.sight], format="csr"))
        need = np.append(rows.need, np.array(needs) - passes @ self.given).astype(np.int32)
        return replace(rows, matrix=matrix, need=need), chosen | self._rings(leaking, most)

    def completed(self, rows: CoverRows, columns: IntArray, control: SearchControl) -> IntArray:
        """A cover of the listed routes, with greedy additions until no path is missed."""
        chosen = rows.instance.mask(columns)
        while True:
            more, ringed = self.missed(rows, chosen)
            if more is rows or control.expired:
                return np.flatnonzero(ringed)
            rows, chosen = more, greedy_cover(more.instance, chosen)

    def isolated(self, cost: FloatArray, control: SearchControl) -> BoolArray:
        """The sites of a good first guess, which need not cut every path."""
        link, site = self.sight.nonzero()
        dearest_first = np.argsort(-cost[site], kind="stable")
        watcher, price = np.zeros(len(cost), dtype=np.int64), np.full(len(cost), np.inf)
        watcher[link[dearest_first]] = site[dearest_first]
        price[link] = cost[watcher[link]]
        cut = isolating_cuts(self.graph, self.pairs, price, self.given > 0, control)
        return np.bincount(watcher[cut], minlength=len(cost)) > 0

    def _rings(self, pairs: list[int], depth: int) -> BoolArray:
        near = np.zeros(self.graph.size, dtype=bool)
        for tree in self.graph.trees(self.room + self.graph.hop, depth, np.array(pairs)):
            near |= tree.reach < depth
        leaving = near[self.graph.tail]
        if depth > 1:
            return self.sight.T @ leaving
        own = self.sight.diagonal()
        leaving &= self.given == 0
        return (leaving & own) | (self.sight.T @ (leaving & ~own))

    def _blocked(self, problem: Problem[Any], blocked: IntArray) -> Infeasible:
        graph, need, items = self.graph, redundancy_of(problem), []
        for tree in graph.trees(self.room + graph.hop, need, blocked[:LISTED_MOST]):
            for at, pair in enumerate(tree.pairs.tolist()):
                path = graph.path(tree, at)
                why = blocking_rule(problem, path)
                items.append(Item(graph.demand.label(pair), why, tuple(path)))
        links = sorted({link for item in items for link in item.links})
        title = "O/D pairs with a path that cannot be cut"
        return Infeasible(
            remedy_for(problem, links).after(
                f"A path cannot be cut for {counted(len(blocked), 'O/D pair')}, such as "
                f"{items[0].label}, because {blocking_rule(problem, links)}. "
            ),
            blocked=Listing(title, tuple(items), len(blocked), tuple(links)),
        )


def cut_all_paths(
    paths: AllPaths,
    rows: CoverRows,
    most: float,
    control: SearchControl,
    *,
    start: IntArray,
    on_cover: OnCover,
    on_bound: Callable[[float], None],
    method: Method,
) -> Cover:
    """A bound on the paths found so far holds for all of them. Raises TooFew."""
    cost: FloatArray = rows.cost
    best, best_rank, bound = start, (True, math.inf), 0.0

    def offer(chosen: BoolArray) -> None:
        nonlocal best, best_rank
        rank = (bool(chosen.sum() > most), float(cost[chosen].sum()))
        if rank < best_rank:
            best, best_rank = np.flatnonzero(chosen), rank
            on_cover(best, rank[1])

    # Every round starts from these rows, so the implied ones are dropped once and for all.
    keep = undominated_rows(rows.instance, control.share(0.3))
    rows = CoverRows(pattern_of(rows.matrix[keep]), cost, rows.need[keep], rows.items[keep])

    def mended(chosen: BoolArray) -> IntArray:
        """Drops what the known paths can spare, adds for each missed path, and keeps that path."""
        nonlocal rows
        while True:
            more, ringed = paths.missed(rows, chosen)
            offer(ringed)
            if more is rows or control.expired:
                return np.flatnonzero(chosen)
            rows = more
            chosen = pruned(rows.instance, greedy_cover(rows.instance, chosen))

    if method != "greedy":
        guess = (
            rows.instance.mask(start) if len(start) else paths.isolated(cost, control.share(0.3))
        )
        start = mended(greedy_cover(rows.instance, guess))
    share, fewest = 0.1, 0.0
    while True:
        step = control.share(share)
        try:
            cover = solve_capped(
                rows.matrix, cost, most, step, need=rows.need, start=start, method=method
            )
        except TooFew as error:
            cover, fewest = Cover(error.fewest.columns, math.inf), error.fewest.bound
        if cover.bound > bound:
            bound = cover.bound
            on_bound(bound)
        known = rows
        start = mended(rows.instance.mask(cover.columns))
        proven = not best_rank[0] and bound >= best_rank[1] * (1 - 1e-9)
        settled = rows is known and not step.expired
        if proven or settled or control.expired or method == "greedy":
            break
        share = min(1.0, share * (4 if rows is known else 1.1))
    if best_rank[0]:
        smallest = cover.columns if rows is known else best
        raise TooFew(Cover(smallest, len(smallest), fewest))
    return Cover(best, best_rank[1], min(bound, best_rank[1]))
