"""Solves a maximum coverage: greedy, then ruin and recreate, with HiGHS beside it."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from solvers.algorithms.milp import BackgroundSolve
from solvers.algorithms.set_cover.max_coverage import MaxCoverage, Selection
from solvers.algorithms.set_cover.solver import HEAD_START_SECONDS, Method, solve_cover
from solvers.core.control import SearchControl

LARGEST_PROGRAM = 1_000_000  # entries; every row is a variable here, so HiGHS manages fewer
NEARLY_ALL = 0.97  # of the weight: a full cover may then be within the budget


@dataclass
class CoverageIncumbent:
    """The best choice so far, and what no choice can exceed."""

    problem: MaxCoverage
    on_choice: Callable[[IntArray, float], None]
    on_bound: Callable[[float], None]
    columns: IntArray = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    value: float = 0.0
    bound: float = math.inf

    @property
    def proven(self) -> bool:
        return self.bound <= self.value * (1 + 1e-9)

    def offer(self, chosen: BoolArray, *, wins_ties: bool = False) -> None:
        value = self.problem.value(chosen)
        margin = -1e-12 if wins_ties else 1e-12
        if value > self.value * (1 + margin) and self.problem.fits(chosen):
            self.columns, self.value = np.flatnonzero(chosen), value
            self.on_choice(self.columns, value)

    def lower_bound_to(self, bound: float) -> None:
        if bound < self.bound:
            self.bound = max(bound, self.value)
            self.on_bound(self.bound)


def solve_budgeted(
    best: CoverageIncumbent, control: SearchControl, start: IntArray, method: Method
) -> None:
    """Leaves its answer in `best`."""
    problem, whole = best.problem, float(best.problem.weight.sum())
    one_limit = math.isinf(problem.budget) or np.ptp(problem.instance.cost) == 0
    for cost_power in (0.0,) if one_limit else (1.0, 0.0):
        best.offer(_filled(problem, start[:0], cost_power).chosen)
    best.lower_bound_to(whole)
    if method == "greedy":
        return
    if len(start):
        best.offer(_filled(problem, start, 0.0 if one_limit else 1.0).chosen)
    if best.value >= NEARLY_ALL * whole:
        share = control.share(1.0 if best.proven else 0.2)
        cover = solve_cover(
            problem.instance.rows, problem.instance.cost, share, start=best.columns, method=method
        )
        best.offer(problem.instance.mask(cover.columns), wins_ties=True)
    walk = _RuinAndRecreate(best, control.seed)
    if method != "exact":
        walk.until_stalled(50 + 2 * len(best.columns), control.share(0.3))
    large = problem.instance.size > LARGEST_PROGRAM
    if not best.proven and (method == "search" or problem.instance.size > 20_000):
        share = control.share(0.5 if large else 0.2)
        best.lower_bound_to(problem.upper_bound(best.value, share, 1000))
    if method == "exact" or (method == "auto" and not large):
        _with_highs(best, walk if method == "auto" else None, control)
    else:
        walk.until_stalled(math.inf if large else 300 + 60 * len(best.columns), control)
    tidy = _selected(problem, best.columns)
    tidy.drop_idle()
    best.columns = np.flatnonzero(tidy.chosen)


def _selected(problem: MaxCoverage, columns: IntArray) -> Selection:
    selection = Selection(problem)
    for column in columns.tolist():
        selection.flip(column)
    return selection


def _filled(problem: MaxCoverage, start: IntArray, cost_power: float) -> Selection:
    selection = _selected(problem, start)
    if not problem.fits(selection.chosen):
        for column in sorted(start.tolist(), key=selection.loss):
            if not problem.fits(selection.chosen):
                selection.flip(column)
    selection.fill(cost_power)
    return selection


class _RuinAndRecreate:
    """Drops a few columns and refills greedily. A slightly worse choice is kept too."""

    def __init__(self, best: CoverageIncumbent, seed: int) -> None:
        self.best, self.rng = best, np.random.default_rng(seed % 2**63)
        self.kept, self.trial = _selected(best.problem, best.columns), Selection(best.problem)
        self.stalled_for = 0

    def until_stalled(self, patience: float, control: SearchControl) -> None:
        while self.stalled_for < patience and not self.best.proven and not control.expired:
            self.step()

    def step(self) -> None:
        rng, trial, best = self.rng, self.trial, self.best
        trial.copy_from(self.kept)
        members = np.flatnonzero(trial.chosen)
        dropped = rng.permutation(members)[: rng.geometric(0.5)]
        for column in dropped.tolist():
            trial.flip(column)
        cost_power = 0.0 if math.isinf(best.problem.budget) else rng.choice([1.0, 1.0, 0.5, 0.0])
        trial.fill(float(cost_power), dropped)
        self.stalled_for += 1
        if trial.value > best.value * (1 + 1e-9):
            best.offer(trial.chosen)
            self.stalled_for = 0
        temperature = 0.02 * best.value / max(len(members), 1) ** 1.25
        if trial.value >= self.kept.value - temperature * rng.exponential():
            self.kept, self.trial = trial, self.kept


def _with_highs(
    best: CoverageIncumbent, walk: _RuinAndRecreate | None, control: SearchControl
) -> None:
    if best.proven:
        return
    problem, instance = best.problem, best.problem.instance
    chosen, first_value, began = instance.mask(best.columns), best.value, time.monotonic()

    def on_solution(x: FloatArray) -> None:
        best.offer(x[: instance.width] > 0.5)

    with BackgroundSolve(
        problem.program(),
        control,
        start=np.append(chosen, instance.counts(chosen) > 0).astype(np.float64),
        on_solution=on_solution,
        on_bound=best.lower_bound_to,
    ) as highs:
        while not highs.poll() and not best.proven:
            if walk and began + HEAD_START_SECONDS < time.monotonic() and not control.expired:
                walk.step()
            else:
                highs.poll(0.02)
    outcome = highs.outcome
    if outcome.status == "optimal" and outcome.x is not None:
        found = outcome.x[: instance.width] > 0.5
        best.offer(found, wins_ties=best.value > first_value)
        if problem.fits(found):
            best.lower_bound_to(best.value)
