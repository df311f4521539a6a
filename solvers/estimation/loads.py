"""What a count says about the O/D matrix: how much of each link's flow each pair makes up."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, IntArray
from networks.routes import RouteSet
from solvers.core.problem import Problem


@dataclass(frozen=True, eq=False)
class Loads:
    """With x = true trips / estimated trips, link a's count is matched when share[a] @ x = 1."""

    share: sparse.csr_array  # links by pairs; a row sums to 1, or is empty
    flow: FloatArray  # by link
    trips: FloatArray  # by pair
    pairs: IntArray  # each column's position in the demand

    @property
    def pair_count(self) -> int:
        return len(self.pairs)

    @cached_property
    def by_pair(self) -> sparse.csr_array:
        return sparse.csr_array(self.share.T)

    def counted_by(self, links: BoolArray) -> BoolArray:
        """The pairs with some traffic on these links."""
        return self.by_pair @ links.astype(np.float64) > 0

    def links_of(self, column: int) -> tuple[int, ...]:
        starts = self.by_pair.indptr
        return tuple(self.by_pair.indices[starts[column] : starts[column + 1]].tolist())

    def only(self, kept: BoolArray) -> "Loads":
        """Without the other pairs, which must not use any link that will be counted."""
        if kept.all():
            return self
        columns = np.flatnonzero(kept)
        return Loads(self.share[:, columns], self.flow, self.trips[columns], self.pairs[columns])

    def weights(self, *, by_trips: bool) -> FloatArray:
        """Each pair's part in a mean squared error."""
        weights = self.trips if by_trips else np.ones(self.pair_count)
        return weights / weights.sum()


_known: WeakKeyDictionary[RouteSet, Loads] = WeakKeyDictionary()


def loads_of(routes: RouteSet) -> Loads:
    """For the pairs with trips. A route that passes a link twice is counted twice there."""
    if routes not in _known:
        pairs = np.flatnonzero(routes.demand.trips > 0)
        passages = sparse.csr_array(
            (np.ones(len(routes.links)), routes.links, routes.starts),
            shape=(len(routes), routes.link_count),
        )
        volumes = sparse.csr_array(
            (routes.volume, (routes.pair, np.arange(len(routes)))),
            shape=(len(routes.demand), len(routes)),
        )
        share = sparse.csr_array((volumes[pairs] @ passages).T)
        share.eliminate_zeros()
        flow = share @ np.ones(len(pairs))
        share.data /= np.repeat(flow, np.diff(share.indptr))
        # A trickle this thin is rounding, and its reciprocal squared would overflow.
        share.data[share.data < 1e-30] = 0
        share.eliminate_zeros()
        share.sort_indices()
        _known[routes] = Loads(share, flow, routes.demand.trips[pairs], pairs)
    return _known[routes]


def loads_in_question(problem: Problem[Any], watched: BoolArray) -> Loads:
    """Leaves out the pairs that never touch a road and, if `partial`, those the rules block."""
    loads = loads_of(problem.routes)
    roads = problem.allow_connectors | ~problem.network.connector
    usable = problem.offer.allowed if problem.partial else roads
    return loads.only(loads.counted_by(usable | watched))
