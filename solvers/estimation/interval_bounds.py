"""Narrows an MPRE interval by bound propagation, and by branching on the pairs that carry the gap.

Over a box, the secant of (x - 1)^2 exceeds it by (x - low)(high - x). So smaller boxes give better
bounds, and any part of a box that cannot beat the worst matrix known by the wanted gap is cut off.
"""

import heapq
import itertools
import math
from dataclasses import dataclass

import numpy as np

from networks.arrays import FloatArray
from solvers.core.control import SearchControl
from solvers.estimation.mpre import Interval, WorstCase, error_of

WANTED_GAP = 0.02
STORED_MOST = 2e7  # numbers in the waiting boxes
SLACK = 1e-9  # boxes are cut a little wide, for rounding


@dataclass(frozen=True, eq=False)
class Box:
    """A range for each pair's ratio of true to estimated trips."""

    low: FloatArray
    high: FloatArray
    bound: float  # on the squared error within it
    pair: int = 0  # where to split it
    at: float = 0.0


def tighten(
    case: WorstCase,
    weights: FloatArray,
    known: Interval,
    control: SearchControl,
    gap: float = WANTED_GAP,
) -> Interval:
    """Stops once the lower bound is within `gap` of the upper, or at the deadline."""
    if not case.solvable or known.upper <= known.lower * (1 + gap) or control.expired:
        return known
    return _Tightening(case, weights, known, control, gap).run()


class _Tightening:
    """A branch and bound over boxes, which takes the box with the highest bound first."""

    def __init__(
        self,
        case: WorstCase,
        weights: FloatArray,
        known: Interval,
        control: SearchControl,
        gap: float,
    ) -> None:
        assert case.polytope is not None and known.ratios is not None
        self.case, self.polytope, self.weights = case, case.polytope, weights
        self.known, self.control, self.gap = known, control, gap
        self.worst, self.lower = known.ratios, error_of(known.ratios, weights)
        entries = case.polytope.rows.tocoo()
        self.row, self.column, self.share = entries.row, entries.col, entries.data

    @property
    def cutoff(self) -> float:
        """A box whose squared error is no more than this needs no further look."""
        return (self.lower * (1 + self.gap * 0.999)) ** 2 + 1e-14

    def run(self) -> Interval:
        self.polytope.control = self.control
        self._restart(self.control.share(0.15))
        ceiling = self.case.ceiling
        root = self._narrowed(Box(np.zeros(len(ceiling)), ceiling.copy(), self.known.upper**2))
        order = itertools.count()
        waiting = [(-root.bound, next(order), root)]
        while waiting and -waiting[0][0] > self.cutoff and not self.control.expired:
            if len(waiting) * 2 * len(ceiling) > STORED_MOST:
                break
            for half in self._halves(heapq.heappop(waiting)[2]):
                if half.bound > self.cutoff:
                    heapq.heappush(waiting, (-half.bound, next(order), half))
        squared = max(self.cutoff, -waiting[0][0] if waiting else 0)
        upper = min(math.sqrt(squared), self.known.upper)
        return Interval(min(self.lower, upper), upper, self.worst)

    def _restart(self, control: SearchControl) -> None:
        random = np.random.default_rng(1)
        for _ in range(30):
            if control.expired:
                break
            start = self.case.random_vertex(self.weights, random)
            self._offer(self.case.climb(self.weights, start, 4))

    def _offer(self, ratios: FloatArray) -> None:
        if (error := error_of(ratios, self.weights)) > self.lower:
            self.worst, self.lower = ratios, error

    def _narrowed(self, box: Box) -> Box:
        """Finds by LP how large each pair can really be, the weightiest pairs first."""
        control = self.control.share(0.6)
        low, high = box.low, box.high
        reached = self.worst.copy()
        for pair in np.argsort(-self.weights * high**2, kind="stable"):
            if control.expired:
                break
            if reached[pair] >= high[pair] * 0.999:
                continue
            direction = np.zeros(len(high))
            direction[pair] = 1
            top = self.polytope.maximise(direction, low, high)
            high[pair] = min(high[pair], max(top.bound, 1) * (1 + SLACK))
            if top.x is not None:
                reached = np.maximum(reached, top.x)
        return self._bounded(low, high, box.bound)

    def _halves(self, box: Box) -> list[Box]:
        below, above = box.high.copy(), box.low.copy()
        below[box.pair] = above[box.pair] = box.at
        return [
            self._bounded(box.low, below, box.bound),
            self._bounded(above, self._propagated(above, box.high), box.bound),
        ]

    def _propagated(self, low: FloatArray, high: FloatArray) -> FloatArray:
        """A pair can have only what the others' least flows leave of each count."""
        spare = 1 + SLACK - self.polytope.rows @ low
        tightest = np.zeros(len(low))
        np.maximum.at(tightest, self.column, self.share / np.maximum(spare, SLACK)[self.row])
        return np.minimum(high, low + 1 / np.maximum(tightest, 1e-300))

    def _bounded(self, low: FloatArray, high: FloatArray, inherited: float) -> Box:
        weights = self.weights
        top = self.polytope.maximise(weights * (low + high - 2), low, high)
        bound = top.bound + float(weights @ (1 - low * high))
        if bound <= self.cutoff:
            return Box(low, high, bound)
        x = (low + high) / 2 if top.x is None else top.x
        if top.x is not None and error_of(x, weights) > 0.98 * self.lower:
            self._offer(x)
            if self.worst is x:
                self._offer(self.case.climb(weights, x, 4))
        low, high = self._cut_by_prices(low, high, top.reduced, max(bound - self.cutoff, 0))
        excess = weights * (x - low) * (high - x)
        pair = int((excess if excess.max() > 0 else weights * (high - low) ** 2).argmax())
        at = 0.5 * np.clip(x[pair], low[pair], high[pair]) + 0.25 * (low[pair] + high[pair])
        return Box(low, high, min(bound, inherited), pair, float(at))

    def _cut_by_prices(
        self, low: FloatArray, high: FloatArray, reduced: FloatArray, room: float
    ) -> tuple[FloatArray, FloatArray]:
        """Moving d from its best end costs a pair |reduced| d, and its secant's excess too."""
        weights, width = self.weights, high - low
        slope = np.abs(reduced) + weights * width
        far_end_fails = np.abs(reduced) * width > room
        root = np.sqrt(np.maximum(slope**2 - 4 * weights * room, 0))
        reach = np.minimum(2 * room / np.maximum(slope + root, 1e-300) + SLACK, width)
        return (
            np.where(far_end_fails & (reduced > 0), high - reach, low),
            np.where(far_end_fails & (reduced < 0), low + reach, high),
        )
