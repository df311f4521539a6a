"""Ranks layouts for the search by the secant bound on MPRE, from one LP that stays warm."""

import math
from collections import OrderedDict

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, IntArray, owners_of, take_lists
from solvers.core.control import SearchControl
from solvers.estimation.mpre import fixes_every_pair
from solvers.estimation.polytope import COST_SIZE, largest_ratios, simplex_for

IDLE_ROWS_MOST = 30
REMEMBERED = 64
UNUSED_WEIGHT = 0.07  # a pair outside the worst matrix may be in the next one
PRICE_WEIGHT = 0.7  # of a count's dual price, as a guess at what dropping it costs


class MpreJudge:
    """Values a layout by the secant bound on its MPRE.

    A layout is a mask over the rows of `share`, and must leave every pair's ratio bounded. With
    x[i] as pair i's true trips over its estimated trips, the squared bound is the value of this LP:

        maximise        sum of weights[i] (1 + (ceiling[i] - 2) x[i])
        counts matched  share[a] @ x = 1, for each chosen link a
        ratio range     0 <= x[i] <= ceiling[i], the most that any one count allows pair i
    """

    exact_outlook = False

    def __init__(
        self, share: sparse.csr_array, weights: FloatArray, max_ratio: float, control: SearchControl
    ) -> None:
        self.share, self.weights, self.max_ratio = share, weights, max_ratio
        self.by_pair = sparse.csr_array(share.T)
        self.entry_pair = owners_of(self.by_pair.indptr.astype(np.int64))
        self._control = control
        self._unit = largest_ratios(share, max_ratio)
        self._scaled = sparse.csr_array(share * self._unit)
        self._columns = np.arange(len(weights), dtype=np.int32)
        self._solved: OrderedDict[bytes, tuple[FloatArray, FloatArray]] = OrderedDict()
        self._build(np.zeros(len(share.indptr) - 1, dtype=bool))

    def value(self, chosen: BoolArray) -> float:
        rows = self.share[np.flatnonzero(chosen)]
        ceiling = largest_ratios(rows, self.max_ratio)
        slope = self.weights * (ceiling - 2)
        self._move_to(chosen)
        highs, count = self._highs, len(ceiling)
        scale = COST_SIZE / (float(np.abs(slope * ceiling).max()) or 1.0)
        highs.changeColsCost(count, self._columns, slope * self._unit * scale)
        highs.changeColsBounds(count, self._columns, np.zeros(count), ceiling / self._unit)
        highs.setOptionValue("time_limit", highs.getRunTime() + self._control.seconds_left + 0.2)
        highs.run()
        prices = np.zeros(len(chosen))
        if highs.getModelStatus().name == "kOptimal":
            solution = highs.getSolution()
            use = np.clip(np.array(solution.col_value) * self._unit / ceiling, 0, 1)
            prices[self._links] = np.array(solution.row_dual) / scale
        else:  # out of time or of precision: fall back on the bound that needs no LP
            use = (slope > 0).astype(np.float64)
            self._build(chosen)
        self._solved[chosen.tobytes()] = use, prices
        if len(self._solved) > REMEMBERED:
            self._solved.popitem(last=False)
        if fixes_every_pair(rows):
            return 0.0
        return math.sqrt(max(self.weights.sum() + slope @ (use * ceiling), 0))

    def outlook(self, chosen: BoolArray) -> "MpreOutlook":
        key = chosen.tobytes()
        if key not in self._solved:
            self.value(chosen)
        self._solved.move_to_end(key)
        return MpreOutlook(self, chosen, *self._solved[key])

    def _build(self, chosen: BoolArray) -> None:
        self._links: IntArray = np.flatnonzero(chosen)
        self._active = np.ones(len(self._links), dtype=bool)
        self._highs = simplex_for(self._scaled[self._links], 1.0, 1.0)

    def _move_to(self, chosen: BoolArray) -> None:
        """A dropped count's row is set free, not deleted, so that the basis stays valid."""
        highs = self._highs
        if (~self._active).sum() > IDLE_ROWS_MOST:
            basic = np.array([status.name == "kBasic" for status in highs.getBasis().row_status])
            idle = np.flatnonzero(~self._active & basic)
            highs.deleteRows(len(idle), idle.astype(np.int32))
            self._links, self._active = np.delete(self._links, idle), np.delete(self._active, idle)
        wanted = chosen[self._links]
        for row in np.flatnonzero(wanted != self._active).tolist():
            highs.changeRowBounds(row, *((1, 1) if wanted[row] else (-math.inf, math.inf)))
        missing = chosen.copy()
        missing[self._links] = False
        new = np.flatnonzero(missing)
        for link in new.tolist():
            span = slice(*self._scaled.indptr[link : link + 2])
            pairs = self._scaled.indices[span].astype(np.int32)
            highs.addRow(1, 1, len(pairs), pairs, self._scaled.data[span])
        self._links = np.concatenate([self._links, new])
        self._active = chosen[self._links]


class MpreOutlook:
    """Guesses at each move's effect on the squared bound, from the LP's worst matrix.

    `use` is how much of its ceiling each pair takes in that matrix.
    """

    def __init__(
        self, judge: MpreJudge, chosen: BoolArray, use: FloatArray, prices: FloatArray
    ) -> None:
        self._judge, self._use, self._prices = judge, use, prices
        self._weight = judge.weights * (use + UNUSED_WEIGHT)
        by_pair, pair = judge.by_pair, judge.entry_pair
        counted = by_pair.data * chosen[by_pair.indices]
        largest = np.zeros(len(use))
        np.maximum.at(largest, pair, counted)
        limits = np.flatnonzero((counted == largest[pair]) & (counted > 0))
        entry = np.full(len(use), -1)
        entry[pair[limits]] = limits
        self._limited_by = np.full(len(use), -1)
        self._limited_by[entry >= 0] = by_pair.indices[entry[entry >= 0]]
        counted[entry[entry >= 0]] = 0
        second = np.zeros(len(use))
        np.maximum.at(second, pair, counted)
        with np.errstate(divide="ignore"):
            self._ceiling = np.minimum(1 / largest, judge.max_ratio)
            self._fallback = np.minimum(1 / second, judge.max_ratio)
        # A pair that would be left uncounted is the cover's concern, so it adds no loss here.
        self._loosened = np.where(np.isfinite(self._fallback), self._fallback, self._ceiling)
        self.gains, self.losses = self._gains(len(chosen)), self._losses(len(chosen))

    def after(self, chosen: BoolArray, link: int) -> "MpreOutlook":
        """With no new LP: `link` has just been added to `chosen`, or dropped from it."""
        share, use, prices = self._judge.share, self._use.copy(), self._prices.copy()
        span = slice(*share.indptr[link : link + 2])
        pairs = share.indices[span]
        if chosen[link]:
            load = np.minimum(share.data[span] * self._ceiling[pairs], 1) @ use[pairs]
            use[pairs] /= max(load, 1)
        else:  # the counts that now limit its pairs take over its price
            freed = self._limited_by == link
            use[freed] = np.maximum(use[freed], 0.5)
        return MpreOutlook(self._judge, chosen, use, prices)

    def exchanges(self, dropped: int) -> FloatArray:
        """The change if each link took this one's place."""
        by_pair = self._judge.by_pair
        _, entries = take_lists(by_pair.indptr, np.flatnonzero(self._limited_by == dropped))
        pair = self._judge.entry_pair[entries]
        ceiling = np.clip(1 / by_pair.data[entries], self._ceiling[pair], self._fallback[pair])
        change = self._weight[pair] * (ceiling**2 - self._loosened[pair] ** 2)
        regained = np.bincount(by_pair.indices[entries], change, len(self.gains))
        return self.losses[dropped] - self.gains + regained

    def _gains(self, link_count: int) -> FloatArray:
        """A new count lowers ceilings, and rules out a worst matrix that does not match it."""
        by_pair, pair = self._judge.by_pair, self._judge.entry_pair
        link, old = by_pair.indices, self._ceiling[pair]
        ceiling = np.minimum(old, 1 / by_pair.data)
        lowered = np.bincount(link, self._weight[pair] * (old**2 - ceiling**2), link_count)
        use = self._use[pair]
        mismatch = np.bincount(link, by_pair.data * ceiling * use, link_count) - 1
        ease = by_pair.data**2 * (use + 1e-3) / self._judge.weights[pair]
        repair = mismatch**2 / np.maximum(np.bincount(link, ease, link_count), 1e-300)
        return lowered + repair * np.where(mismatch > 0, 1.0, 0.05)

    def _losses(self, link_count: int) -> FloatArray:
        limited = self._limited_by >= 0
        raised = (self._weight * (self._loosened**2 - self._ceiling**2))[limited]
        losses = np.bincount(self._limited_by[limited], raised, link_count)
        return losses + PRICE_WEIGHT * np.abs(self._prices)
