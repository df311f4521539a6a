"""The links that the search chooses among. A layout is a mask over them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, IntArray
from solvers.estimation.loads import Loads


@dataclass(frozen=True, eq=False)
class CandidateLinks:
    """The links that have or may take a counter, with their prices and the limits."""

    links: IntArray
    share: sparse.csr_array  # their rows of Loads.share
    cost: FloatArray  # zero where held
    held: BoolArray  # by a fixed or existing sensor
    budget: float  # what is left after the held sensors, as is `most`
    most: float
    must_cover: bool

    @cached_property
    def passes(self) -> sparse.csr_array:
        return sparse.csr_array(self.share > 0, dtype=np.float64)

    @cached_property
    def _passed_by(self) -> sparse.csr_array:
        return sparse.csr_array(self.passes.T)

    def mask(self, links: IntArray) -> BoolArray:
        return self.held | np.isin(self.links, links)

    def bought(self, chosen: BoolArray) -> IntArray:
        return self.links[chosen & ~self.held]

    def price(self, chosen: BoolArray) -> float:
        return float(self.cost[chosen].sum())

    def count(self, chosen: BoolArray) -> int:
        return int((chosen & ~self.held).sum())

    def within(self, chosen: BoolArray, budget: float) -> bool:
        return self.price(chosen) <= with_slack(budget) and self.count(chosen) <= self.most

    def times_counted(self, chosen: BoolArray) -> FloatArray:
        return self._passed_by @ chosen.astype(np.float64)

    def covers(self, chosen: BoolArray) -> bool:
        return not self.must_cover or bool(self.times_counted(chosen).all())

    def sole_pairs(self, chosen: BoolArray) -> FloatArray:
        """1 for each pair that has only one count, and must keep one."""
        return (self.times_counted(chosen) == 1) * float(self.must_cover)

    def droppable(self, chosen: BoolArray) -> BoolArray:
        return chosen & ~self.held & (self.passes @ self.sole_pairs(chosen) == 0)

    def stand_ins(self, link: int, sole: FloatArray) -> BoolArray:
        """The links that count every pair that only this one counts."""
        pairs = self.passes.indices[slice(*self.passes.indptr[link : link + 2])]
        needed = np.zeros(len(sole))
        needed[pairs] = sole[pairs]
        if not needed.any():
            return np.ones(len(self.links), dtype=bool)
        return self.passes @ needed == needed.sum()


def with_slack(budget: float) -> float:
    return budget * (1 + 1e-10) + 1e-10


def without_twins(loads: Loads, usable: BoolArray, cost: FloatArray) -> BoolArray:
    """Links in series give the same equation, so keep only the cheapest of each such set."""
    share, kept, seen = loads.share, np.zeros(len(usable), dtype=bool), set()
    for link in np.flatnonzero(usable)[np.argsort(cost[usable], kind="stable")].tolist():
        span = slice(*share.indptr[link : link + 2])
        equation = share.indices[span].tobytes(), share.data[span].tobytes()
        kept[link] = equation not in seen
        seen.add(equation)
    return kept
