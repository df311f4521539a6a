"""Our search for the whole trade-off: grow a cover, shrink a full layout, then exchange links.

The judge's outlook guesses what each move would do, and only the best guesses are worked out.
Every layout that is worked out is offered to the archive, so each cost helps its neighbours.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from networks.arrays import BoolArray, FloatArray
from solvers.estimation.archive import BETTER, Archive, Entry, knee_of, thinned
from solvers.estimation.candidates import CandidateLinks, with_slack
from solvers.estimation.gls import DENSE_MOST

SMALL_ENTRIES = 5000  # in the share matrix: below this an LP takes about a millisecond
LISTED_LINKS = 9  # with no more to choose from, every layout is tried
ROUNDS_MOST = 8
GROWN_MOST = 1500  # sensors added to the cover, where no limit stops the curve sooner
DROPS_TRIED = 40  # in one look for exchanges


class Outlook(Protocol):
    """Estimates of how adding, dropping or exchanging each link would change the error."""

    @property
    def gains(self) -> FloatArray: ...
    @property
    def losses(self) -> FloatArray: ...
    def exchanges(self, dropped: int) -> FloatArray: ...
    def after(self, chosen: BoolArray, link: int) -> "Outlook": ...


class Judge(Protocol):
    """Values layouts on one criterion of accuracy. Lower is better."""

    exact_outlook: bool

    def value(self, chosen: BoolArray) -> float: ...
    def outlook(self, chosen: BoolArray) -> Outlook: ...


class FrontSearch:
    """Searches for the most accurate layout at each cost."""

    def __init__(
        self,
        candidates: CandidateLinks,
        judge: Judge,
        seed: int,
        points: int,
        keep_running: Callable[[Archive], bool],
    ) -> None:
        """`keep_running` is called often, and ends the search by returning False."""
        self.candidates, self.judge, self.points, self.archive = (
            candidates,
            judge,
            points,
            Archive(),
        )
        self._keep_running, self._random = keep_running, np.random.default_rng(seed)
        self._small = is_small(candidates)
        self._limited = math.isfinite(candidates.budget) or math.isfinite(candidates.most)
        self._values: dict[bytes, float] = {}
        self._tried: dict[bytes, int] = {}
        self._least = 0  # links in the cheapest cover
        self.reached_the_end = False  # of the curve, before the time ran out
        priced = candidates.cost[candidates.cost > 0]
        self._unit = float(np.median(priced)) if len(priced) else 1.0
        by_count = math.isfinite(candidates.most) and math.isinf(candidates.budget)
        self._effort = (
            np.ones(len(candidates.cost)) if by_count else candidates.cost + 1e-6 * self._unit
        )

    @property
    def running(self) -> bool:
        return self._keep_running(self.archive)

    def run(self, covers: Sequence[BoolArray]) -> Archive:
        """The first cover must be within the limits."""
        self.archive.offer(covers[0], self.candidates.price(covers[0]), self.value(covers[0]))
        for cover in covers[1:]:
            if self.running:
                self.value(cover)
        self._least = self.candidates.count(covers[0])
        if (~self.candidates.held).sum() <= LISTED_LINKS:
            return self._try_all()
        cheapest = self.archive.entries[0]
        self._descend(cheapest.chosen, cheapest.price, 4)
        top = self._grow(
            self.archive.entries[-1].chosen, self.candidates.budget, self.candidates.most
        )
        self.reached_the_end = self.running
        if self._limited:  # dropping from above the limit ends on other layouts than growing
            spare = math.inf if self._small else 1.3 * self.candidates.count(top) + 5
            top = self._grow(top, math.inf, spare)
        self._shrink(top, 0)
        idle = 0
        for round_ in range(ROUNDS_MOST):
            before = self.archive.changes
            self._improve(round_)
            idle = 0 if self.archive.changes > before else idle + 1
            if idle == 2 or not self.running:
                break
        return self.archive

    def value(self, chosen: BoolArray) -> float:
        key = _key(chosen)
        if key not in self._values:
            self._values[key] = value = self.judge.value(chosen)
            if self.candidates.within(chosen, self.candidates.budget):
                self.archive.offer(chosen, self.candidates.price(chosen), value)
        return self._values[key]

    def _try_all(self) -> Archive:
        free = np.flatnonzero(~self.candidates.held)
        for choice in itertools.product((False, True), repeat=len(free)):
            chosen = self.candidates.held.copy()
            chosen[free] = choice
            fits = self.candidates.covers(chosen) and self.candidates.within(
                chosen, self.candidates.budget
            )
            if fits and self.running:
                self.value(chosen)
        self.reached_the_end = self.running
        return self.archive

    def _improve(self, round_: int) -> None:
        """The layout that will be returned first; then along the curve, up and down in turn."""
        self._intensify(self._target(), 6)
        anchors = [entry.price for entry in thinned(self.archive.entries, self.points)]
        upwards = round_ % 2 == 0
        anchors = anchors if upwards else anchors[::-1]
        for price, following in zip(anchors, [*anchors[1:], None], strict=True):
            if not self.running:
                return
            chosen = self._descend(self._best(price).chosen, price, 3 + round_)
            if following is not None and upwards:
                self._grow(chosen, following, self.candidates.most)
            elif following is not None:
                self._shrink(chosen, following)
        self._intensify(self.archive.entries[0].price, 3)

    def _best(self, price: float) -> Entry:
        return self.archive.best_within(with_slack(price)) or self.archive.entries[0]

    def _target(self) -> float:
        if self._limited:
            return self.candidates.budget
        shown = thinned(self.archive.entries, self.points)
        return shown[knee_of([e.price for e in shown], [e.value for e in shown])].price

    def _intensify(self, budget: float, kicks: int) -> None:
        self._descend(self._best(budget).chosen, budget, 12)
        for _ in range(kicks if self._small else kicks // 3):
            if self.running:
                self._descend(self._kicked(self._best(budget).chosen, budget), budget, 5)

    def _kicked(self, chosen: BoolArray, budget: float) -> BoolArray:
        """Takes out a few links, mends the cover at random, and returns to the budget."""
        candidates, kicked = self.candidates, chosen.copy()
        bought = self._random.permutation(np.flatnonzero(chosen & ~candidates.held))
        kicked[bought[: self._random.integers(1, 5)]] = False
        while not candidates.covers(kicked):
            newly = candidates.passes @ (candidates.times_counted(kicked) == 0).astype(np.float64)
            luck = self._random.uniform(0.3, 1, len(newly)) * np.where(chosen, 0.3, 1)
            kicked[(newly * luck / self._effort).argmax()] = True
        if (unused := np.flatnonzero(~kicked & ~chosen)).size:
            kicked[self._random.choice(unused)] = True
        kicked = self._shrink(kicked, budget)
        return (
            self._grow(kicked, budget, candidates.most)
            if candidates.within(kicked, budget)
            else chosen
        )

    def _stride(self, chosen: BoolArray) -> int:
        """How many links to move between two LPs."""
        if self._small or self.judge.exact_outlook:
            return 1
        return max(1, (self.candidates.count(chosen) - self._least) // 16)

    def _best_move(self, chosen: BoolArray, merit: FloatArray) -> int:
        """Works out the links of most merit, and picks the one that does most for its price."""
        breadth = 1 if self.judge.exact_outlook else 4 if self._small else 2
        links = np.argsort(-merit, kind="stable")[: min(breadth, np.isfinite(merit).sum())]
        now = self.value(chosen)
        falls = np.array([now - self.value(_flipped(chosen, link)) for link in links])
        return int(links[(falls / self._effort[links]).argmax()])

    def _walk(
        self, chosen: BoolArray, merits: Callable[[BoolArray, Outlook], FloatArray | None]
    ) -> BoolArray:
        while self.running:
            outlook, stride = self.judge.outlook(chosen), self._stride(chosen)
            for step in range(stride):
                merit = merits(chosen, outlook)
                if merit is None or not np.isfinite(merit).any():
                    self.value(chosen)
                    return chosen
                link = self._best_move(chosen, merit) if stride == 1 else int(merit.argmax())
                chosen = _flipped(chosen, link)
                if step < stride - 1:
                    outlook = outlook.after(chosen, link)
            self.value(chosen)
        return chosen

    def _grow(self, start: BoolArray, budget: float, most: float) -> BoolArray:
        candidates = self.candidates
        most = most if self._limited else min(most, self._least + GROWN_MOST)
        # Beyond DENSE_MOST sensors, variance is not scored.
        most = min(most, DENSE_MOST - int(candidates.held.sum()))

        def merits(chosen: BoolArray, outlook: Outlook) -> FloatArray | None:
            if candidates.count(chosen) + 1 > most or self._values.get(_key(chosen)) == 0:
                return None
            fits = ~chosen & (candidates.cost + candidates.price(chosen) <= with_slack(budget))
            return np.where(fits, outlook.gains / self._effort, -np.inf)

        return self._walk(start, merits)

    def _shrink(self, start: BoolArray, budget: float) -> BoolArray:
        def merits(chosen: BoolArray, outlook: Outlook) -> FloatArray | None:
            if self.candidates.within(chosen, budget):
                return None
            return np.where(
                self.candidates.droppable(chosen), -outlook.losses / self._effort, -np.inf
            )

        return self._walk(start, merits)

    def _descend(self, chosen: BoolArray, budget: float, patience: int) -> BoolArray:
        """Exchanges one link for another, until `patience` new guesses in a row have failed."""
        while self.running and self.value(chosen) > 0:
            now, failures = self.value(chosen), 0
            if self._tried.get(_key(chosen), 0) >= patience:
                break
            self._tried[_key(chosen)] = patience
            for trial in self._exchanges(chosen, budget):
                failures += _key(trial) not in self._values
                if self.value(trial) < now * BETTER:
                    chosen = trial
                    break
                if failures >= patience or not self.running:
                    return chosen
            else:
                break
        return chosen

    def _exchanges(self, chosen: BoolArray, budget: float) -> list[BoolArray]:
        candidates, outlook = self.candidates, self.judge.outlook(chosen)
        sole, spare = candidates.sole_pairs(chosen), with_slack(budget) - candidates.price(chosen)
        drops = np.flatnonzero(chosen & ~candidates.held)
        if len(drops) > 2 * DROPS_TRIED:
            losses = np.where(candidates.droppable(chosen), outlook.losses, np.inf)[drops]
            drops = drops[np.argsort(losses, kind="stable")]
            others = self._random.permutation(drops[DROPS_TRIED // 2 :])[:DROPS_TRIED]
            drops = np.concatenate([drops[: DROPS_TRIED // 2], others])
        moves = []
        for drop in drops.tolist():
            fits = (
                ~chosen
                & (candidates.cost - candidates.cost[drop] <= spare)
                & candidates.stand_ins(drop, sole)
            )
            if (adds := np.flatnonzero(fits)).size:
                change = outlook.exchanges(drop)[adds]
                best = np.argsort(change, kind="stable")[:3]
                moves += [(change[at], drop, adds[at]) for at in best]
        moves.sort()
        if self.judge.exact_outlook:
            moves = [move for move in moves[:1] if move[0] < 0]
        return [_flipped(_flipped(chosen, drop), add) for _, drop, add in moves[:100]]


def is_small(candidates: CandidateLinks) -> bool:
    return candidates.share.nnz <= SMALL_ENTRIES


def _flipped(chosen: BoolArray, link: int) -> BoolArray:
    other = chosen.copy()
    other[link] = not other[link]
    return other


def _key(chosen: BoolArray) -> bytes:
    return np.packbits(chosen).tobytes()
