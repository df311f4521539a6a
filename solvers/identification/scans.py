"""What a layout sees, from the scan sequences themselves. The solvers use none of this."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, Int32Array, IntArray
from solvers.core.problem import Problem
from solvers.identification.distinct import (
    Distinct,
    as_sets,
    distinct_routes,
    kept_lists,
    number_lists,
)

PRIME = 2**31 - 1
MOST_COUNTERS = 800  # beyond this, a layout that is plainly short of full rank is not worked out


@dataclass(frozen=True, eq=False)
class Scans:
    """Each distinct route's scan sequence, and its group: the routes with the same one."""

    routes: Distinct
    starts: IntArray
    links: Int32Array
    group: IntArray  # -1 for a route that passes no scanner

    @cached_property
    def identified(self) -> BoolArray:
        return (self.group >= 0) & (np.bincount(self.group + 1)[self.group + 1] == 1)

    @cached_property
    def leaders(self) -> IntArray:
        """The first route of each group."""
        groups, first = np.unique(self.group, return_index=True)
        return first[groups >= 0]

    def sequence(self, route: int) -> tuple[int, ...]:
        return tuple(self.links[self.starts[route] : self.starts[route + 1]].tolist())

    def confused_with(self, route: int) -> IntArray:
        same = np.flatnonzero((self.group == self.group[route]) & (self.group >= 0))
        return same[same != route]

    @cached_property
    def unknowns(self) -> sparse.csr_array:
        """Routes by the changes of flow that no scanner would notice.

        Each change adds a vehicle to one route, and takes it from its group's leader if it has one.
        """
        free = np.setdiff1d(np.arange(len(self.group)), self.leaders)
        led = np.flatnonzero(self.group[free] >= 0)
        rows = np.concatenate([free, self.leaders[self.group[free[led]]]])
        columns = np.concatenate([np.arange(len(free)), led])
        signs = np.repeat([1, -1], [len(free), len(led)])
        return sparse.csr_array((signs, (rows, columns)), shape=(len(self.group), len(free)))


@dataclass(frozen=True, eq=False)
class DeterminedFlows:
    """What scans and counts together fix. Unless `complete`, the counts were left out."""

    rank: int
    determined: BoolArray
    complete: bool = True


def scans_of(problem: Problem[Any], scanned: BoolArray) -> Scans:
    routes = distinct_routes(problem)
    starts, links = kept_lists(routes.starts, routes.links, scanned)
    if problem.params.ignore_order:
        starts, links = as_sets(starts, links)
    return Scans(routes, starts, links, number_lists(starts, links))


def passages(routes: Distinct, links: IntArray) -> sparse.csr_array:
    """These links by routes: how often the route passes the link."""
    column = np.full(len(routes.road), -1)
    column[links] = np.arange(len(links))
    starts, kept = kept_lists(routes.starts, routes.links, column >= 0)
    entries = np.ones(len(kept), dtype=np.int64), column[kept], starts
    matrix = sparse.csr_array(entries, shape=(len(routes), len(links)))
    matrix.sum_duplicates()
    return sparse.csr_array(matrix.T)


def knowledge_of(scans: Scans, counted: BoolArray, *, always: bool = False) -> DeterminedFlows:
    """The rank of the equations modulo a prime, which is never above their true rank.

    With M the counts' response to the unknown changes and D a random diagonal, M D M' has the rank
    of M but only a row a counter. It also projects a random change onto those that no sensor
    notices: a route's flow is determined when that change leaves it alone.
    """
    unknowns = scans.unknowns
    known, size = len(scans.leaders), unknowns.shape[1]
    response = sparse.csr_array(passages(scans.routes, np.flatnonzero(counted)) @ unknowns)
    response.eliminate_zeros()
    response = response[np.flatnonzero(np.diff(response.indptr))]
    if response.shape[0] == 0:
        return DeterminedFlows(known, scans.identified)
    if not always and MOST_COUNTERS < response.shape[0] < size:
        return DeterminedFlows(known, scans.identified, complete=False)
    scale, change = np.random.default_rng(0).integers(1, PRIME, (2, size))
    gram = sparse.csr_array(response.multiply(scale[None, :])) @ response.T
    rank, solution = _solve(np.column_stack([gram.toarray(), response @ change]) % PRIME)
    unnoticed = (change - scale * (response.T @ solution % PRIME)) % PRIME
    return DeterminedFlows(known + rank, unknowns @ unnoticed % PRIME == 0)


def _solve(system: IntArray) -> tuple[int, IntArray]:
    """The rank and one solution of a square system, whose last column is its right side."""
    size = len(system)
    pivots: list[int] = []
    for column in range(size):
        top = len(pivots)
        rows = top + np.flatnonzero(system[top:, column])
        if len(rows) == 0:
            continue
        pivot = system[rows[0]] * pow(int(system[rows[0], column]), -1, PRIME) % PRIME
        system[rows[0]] = system[top]
        system[top] = pivot
        block = np.ix_(rows[1:], np.flatnonzero(pivot))
        system[block] = (system[block] - system[rows[1:], column, None] * pivot[block[1]]) % PRIME
        pivots.append(column)
    solution = np.zeros(size, dtype=np.int64)
    for row, column in reversed(list(enumerate(pivots))):
        solution[column] = (system[row, -1] - (system[row, :-1] * solution % PRIME).sum()) % PRIME
    return len(pivots), solution
