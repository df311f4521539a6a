"""Puts the reductions, the search, the bound and HiGHS together."""

import functools
import time
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from solvers.algorithms.milp import BackgroundSolve
from solvers.algorithms.set_cover.bounds import lagrangian_bound
from solvers.algorithms.set_cover.greedy import greedy_cover, pruned
from solvers.algorithms.set_cover.instance import Cover, CoverInstance
from solvers.algorithms.set_cover.reduction import Reduced, needs_compiled, reduce
from solvers.algorithms.set_cover.search import CoverSearch
from solvers.core.control import SearchControl

Method = Literal["auto", "exact", "search", "greedy"]
OnCover = Callable[[IntArray, float], None]

SMALL = 2_500  # entries of a core that is tried without numba first
PLAIN_STEPS = 400  # the most search steps that are worth interpreting
HEAD_START_SECONDS = 2.0  # HiGHS settles most small cores in less, so numba is never loaded
SLICE_SECONDS = 0.05
AFTER_LOADING_SECONDS = 1.0
LARGEST_PROGRAM = 3_000_000  # entries; beyond it HiGHS takes memory and gives nothing back


def solve_cover(
    rows: Any,
    cost: Any,
    control: SearchControl,
    *,
    need: Any = 1,
    start: Any = None,
    on_cover: OnCover | None = None,
    on_bound: Callable[[float], None] | None = None,
    method: Method = "auto",
) -> Cover:
    """The cheapest columns that give each row of a sparse matrix its `need` (a number, or by row).

    `start` lists columns to begin from; they need not be a cover. `on_cover` hears the columns
    and the cost of each cheaper cover. There is always an answer, even with no time left.
    Raises Uncoverable if a row has too few columns.
    """
    instance = CoverInstance.of(rows, cost, need)
    best = _CoverIncumbent(instance, on_cover, on_bound)
    if method == "greedy":
        best.offer(greedy_cover(instance))
        return best.answer()
    warm = None
    if start is not None and len(start):
        warm = pruned(instance, greedy_cover(instance, instance.mask(start)))
        best.offer(warm)
    if not control.expired and needs_compiled(instance):
        # Loading numba can eat a short limit whole, and a moment after it gains the most.
        least = min(control.seconds_left, AFTER_LOADING_SECONDS)
        warm_up()
        control = control.lasting(max(control.seconds_left, least))
    reduced = reduce(instance, control.share(0.5))
    core = _CoreSolver(reduced, best, control)
    if warm is not None:
        core.offer(pruned(reduced.core, greedy_cover(reduced.core, reduced.shrink(warm))))
    core.offer(pruned(reduced.core, greedy_cover(reduced.core)))
    core.raise_bound(0.0)
    if not core.finished:
        {"auto": core.auto, "exact": core.exact, "search": core.search}[method]()
    return best.answer()


@functools.cache
def warm_up() -> None:
    """Compiles the kernels, on a problem just large enough to use them."""
    rows = np.random.default_rng(0).random((300, 300)) < 0.1
    core = reduce(CoverInstance.of(rows, 1.0), SearchControl()).core
    CoverSearch(core, greedy_cover(core), 0).run(1)


class _CoverIncumbent:
    """The best cover and bound of the whole problem."""

    def __init__(
        self,
        instance: CoverInstance,
        on_cover: OnCover | None,
        on_bound: Callable[[float], None] | None,
    ) -> None:
        self.instance, self._on_cover, self._on_bound = instance, on_cover, on_bound
        self.columns = np.zeros(0, dtype=np.int64)
        self.cost, self.bound = np.inf, 0.0

    def offer(self, cover: BoolArray, *, wins_ties: bool = False) -> None:
        cost = float(self.instance.cost[cover].sum())
        cheaper = cost < self.cost * (1 - 1e-12)
        if cheaper or (wins_ties and cost <= self.cost * (1 + 1e-12)):
            self.columns, self.cost = np.flatnonzero(cover), cost
        if cheaper and self._on_cover:
            self._on_cover(self.columns, cost)

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            if self._on_bound:
                self._on_bound(bound)

    def answer(self) -> Cover:
        return Cover(self.columns, self.cost, self.bound)


class _CoreSolver:
    """Solves the core, which is the part of the problem that the reductions leave."""

    def __init__(self, reduced: Reduced, best: _CoverIncumbent, control: SearchControl) -> None:
        self.reduced, self.instance, self.best = reduced, reduced.core, best
        self.control = control
        self.paid = float(best.instance.cost[reduced.forced].sum())
        self.has_free = bool((best.instance.cost[reduced.forced] == 0).any())
        self.cover, self.cost = np.zeros(self.instance.width, dtype=bool), np.inf
        self.small = self.instance.size < SMALL
        self._slice = 16

    @property
    def finished(self) -> bool:
        return self.best.answer().proven or self.control.expired

    def offer(self, cover: BoolArray, *, wins_ties: bool = False) -> None:
        cost = float(self.instance.cost[cover].sum())
        if cost < self.cost or wins_ties:
            if cost < self.cost:
                self.cover, self.cost = cover.copy(), cost
            whole = self.reduced.expand(cover)
            whole = pruned(self.best.instance, whole) if self.has_free else whole
            self.best.offer(whole, wins_ties=wins_ties)

    def raise_bound(self, bound: float) -> None:
        self.best.raise_bound(self.paid + min(self.instance.rounded_up(bound), self.cost))

    def exact(self) -> None:
        with self._highs() as highs:
            while not highs.poll(0.05) and not self.best.answer().proven:
                pass
        self._settle(highs)

    def search(self) -> None:
        search = self._first_search()
        size = self.instance.size
        self._walk(search, min(size * size // 4, 1000 * size), self.control)

    def auto(self) -> None:
        search = self._first_search()
        if self.finished:
            return
        if self.instance.size > LARGEST_PROGRAM:
            self._walk(search, np.inf, self.control)
            return
        first_cost, began = self.cost, time.monotonic()
        with self._highs() as highs:
            while not self.finished and not highs.poll():
                if self.small and time.monotonic() < began + HEAD_START_SECONDS:
                    highs.poll(0.02)
                else:
                    self._advance(search, np.inf)
            # Who finds a cheaper cover first is a matter of timing. So that the same seed gives
            # the same one, HiGHS gets a moment to finish, and its cover wins the tie.
            if self.cost < first_cost or self.control.expired:
                grace = time.monotonic() + min(time.monotonic() - began, 2.0) + 0.3
                while time.monotonic() < grace and not highs.poll(0.02):
                    pass
        if self.cost < first_cost and highs.outcome.status == "optimal":
            self.offer(np.asarray(highs.outcome.x) > 0.5, wins_ties=True)
        self._settle(highs)
        self._walk(search, np.inf, self.control)  # only if HiGHS died

    def _first_search(self) -> CoverSearch:
        """A short search and a bound, which settle most easy cases."""
        search = CoverSearch(self.instance, self.cover, self.control.seed)
        size = self.instance.size
        if self.small:
            if search.run(min(PLAIN_STEPS, 2 * size), compiled=False):
                self.offer(search.best)
        else:
            self._walk(search, min(10 * size, 100_000), self.control.share(0.15))
        rounds = 500 if self.small else 5000
        relaxed = lagrangian_bound(self.instance, self.cost, self.control.share(0.15), rounds)
        self.raise_bound(relaxed.bound)
        return search

    def _walk(self, search: CoverSearch, patience: float, control: SearchControl) -> None:
        while search.stalled_for < patience and not self.finished and not control.expired:
            self._advance(search, patience)

    def _advance(self, search: CoverSearch, patience: float) -> None:
        steps = int(min(self._slice, patience - search.stalled_for))
        began = time.monotonic()
        if search.run(steps, compiled=patience > PLAIN_STEPS):
            self.offer(search.best)
        quick = time.monotonic() - began < SLICE_SECONDS
        self._slice = max(steps * 2 if quick else steps // 2, 16)

    def _highs(self) -> BackgroundSolve:
        unit = self.instance.step or 1.0

        def on_solution(x: FloatArray) -> None:
            self.offer(pruned(self.instance, x > 0.5))

        return BackgroundSolve(
            self.instance.program(unit),
            self.control,
            start=self.cover.astype(np.float64),
            on_solution=on_solution,
            on_bound=lambda bound: self.raise_bound(bound * unit),
        )

    def _settle(self, highs: BackgroundSolve) -> None:
        if highs.outcome.status == "optimal":
            self.raise_bound(self.cost)
