"""Our solvers for the cheapest layout that identifies every route: search, exact and auto."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, IntArray, owners_of
from solvers.algorithms.milp import Constraints, Program, solve_program
from solvers.core.control import SearchControl, SearchListener
from solvers.identification.annealing import anneal, trimmed
from solvers.identification.groups import Groups
from solvers.identification.incumbents import BudgetedIncumbent, CheapestIncumbent
from solvers.identification.instance import ScannerInstance
from solvers.identification.row_weights import (
    FIRST,
    MODULUS,
    SECOND,
    UNMET_AT,
    WEIGHT,
    WeightedRows,
    undercut,
)
from solvers.identification.rows import SeparationRows, close_pairs, confused_pairs

WORK_A_SLICE = 20_000_000  # row entries visited, roughly
LONG_ROW = 25
CLOSE_PAIRS_A_LINK = 4
LAST_ROUTES_WARMTH = 0.35  # at the usual heat, a few routes always stay confused


class CheapestSearch:
    """Looks for the cheapest scanners that identify every route, and puts them in `best`.

    A layout that identifies every route is called feasible. The search and the exact method share
    the separation rows that either has found.
    """

    def __init__(
        self,
        instance: ScannerInstance,
        best: CheapestIncumbent,
        control: SearchControl,
        listener: SearchListener,
    ) -> None:
        self.instance, self.best, self.listener = instance, best, listener
        self.groups, self.rows = Groups(instance), SeparationRows(instance)
        listener.stage("Finding a first layout")
        start = instance.chosen_in(control.start or ())
        self.feasible = self.groups.completed(start, instance.open, control)
        best.offer(self.feasible)

    def auto(self, control: SearchControl) -> None:
        if self.groups.interpreted:  # often proven before the search could have loaded
            self.exact(control.share(0.1, at_most=3))
        self.search(control.share(0.6), patience=0.2)
        self.exact(control)

    def search(self, control: SearchControl, patience: float = 1.0) -> None:
        instance, best, rows = self.instance, self.best, self.rows
        if best.proven or control.expired:
            return
        self.listener.stage("Searching for a cheaper layout")
        self.groups.compile_unless_tiny()
        run = undercut.choose(small=self.groups.interpreted)
        random = np.random.default_rng(control.seed % 2**32)
        positive = best.cost[best.cost > 0]
        inverse_cost = 1 / np.maximum(best.cost, 1e-3 * positive.min() if len(positive) else 1)
        stall = int(patience * min(int(instance.open.sum()) ** 3 / 8, 2e7)) + 200
        rows.add(close_pairs(instance, self._known_feasible, CLOSE_PAIRS_A_LINK))
        if len(rows.members) > LONG_ROW * len(rows):
            self._anneal_down(control.share(0.7), patience)
        on = self._known_feasible.copy()
        changed = np.full(len(on), -10, dtype=np.int64)
        weights = np.zeros(0, dtype=np.int64)
        step = improved = misses = 0
        while step - improved < stall and not best.proven and not control.expired:
            weights = np.append(weights, np.ones(len(rows) - len(weights), dtype=np.int64))
            if rows.overfull:
                heavy = np.sort(np.argsort(weights, kind="stable")[len(weights) // 2 :])
                rows.keep(heavy)
                weights = weights[heavy]
            weighted = _weighted_rows(rows, weights, changed)
            work = 2 * len(on) + 4 * (len(rows.members) + rows.couples.size) // len(on)
            last = min(step + 1 + WORK_A_SLICE // work, improved + stall)
            limits = best.ceiling, float(best.limit)
            seed = int(random.integers(1, MODULUS))
            step = run(
                weighted, np.flatnonzero(on), best.cost, inverse_cost, *limits, step, last, seed
            )
            on, weights = weighted.on, weighted.rows[:, WEIGHT]
            if weighted.unmet[-1]:
                continue
            step += 1
            if self._learn_from(on):
                misses += 1
                if misses.bit_count() > 1 and not control.expired:  # repairs are slow: do fewer
                    continue
            if best.offer(self.groups.completed(on, self._known_feasible, control)):
                improved = step

    def exact(self, control: SearchControl) -> None:
        """Each program has only some of the rows, so its bound holds for the whole problem."""
        best, links = self.best, len(self.instance.open)
        if best.proven or control.expired:
            return
        self.listener.stage("Proving the bound")
        self.rows.add(confused_pairs(self.instance, self.instance.nothing, self.instance.wanted))
        self.rows.add(close_pairs(self.instance, self._known_feasible, CLOSE_PAIRS_A_LINK))

        def examine(x: FloatArray) -> None:
            chosen = x[:links] > 0.5
            if best.cost[chosen].sum() <= best.ceiling and not control.expired:
                self._learn_from(chosen)
                best.offer(self.groups.completed(chosen, self._known_feasible, control))
            elif best.cost[chosen].sum() <= best.ceiling and self.instance.identifies_all(chosen):
                best.offer(chosen)

        while not best.proven and not control.expired:
            known = len(self.rows)
            program = self._program()
            start = None
            if best.chosen is not None:
                start = np.append(best.chosen, np.full(len(program.cost) - links, np.nan))
            outcome = solve_program(
                program, control, start=start, on_solution=examine, on_bound=best.prove
            )
            if outcome.status == "infeasible" and best.chosen is None:
                best.prove(math.inf)
            if outcome.status != "optimal" or len(self.rows) == known:
                return

    def _anneal_down(self, control: SearchControl, patience: float) -> None:
        """Where routes are long and differ in many links, the groups are quicker than the rows."""
        best = self.best
        while best.chosen is not None and not best.proven and not control.expired:
            cheaper = BudgetedIncumbent(
                replace(self.instance, budget=best.ceiling, limit=best.limit)
            )
            cheaper.offer(trimmed(cheaper, self.groups, best.chosen, control))
            anneal(cheaper, self.groups, control, patience / 10, LAST_ROUTES_WARMTH)
            if not self.instance.identifies_all(cheaper.chosen):
                return
            if not best.offer(self.groups.pruned(cheaper.chosen)):
                return

    @property
    def _known_feasible(self) -> BoolArray:
        return self.feasible if self.best.chosen is None else self.best.chosen

    def _learn_from(self, chosen: BoolArray) -> bool:
        """Adds the rows that this layout violates, or nearly does. True if it violates any."""
        confused = confused_pairs(self.instance, chosen, self.instance.wanted)
        if len(confused):
            close = close_pairs(self.instance, chosen, CLOSE_PAIRS_A_LINK)
            self.rows.add(np.vstack([confused, close]))
        return len(confused) > 0

    def _program(self) -> Program:
        """Cerrone's P1, on the rows found so far.

        The variables are x[a], 1 for a scanner on link a, then y[c], 1 where both links of couple c
        are scanned.

            minimise      sum of cost[a] x[a]
            told_apart    sum of x over a row's singles + sum of y over its couples >= 1,
                          for each row
            both_scanned  y[c] <= x[a], for each couple and each of its two links
            sensor_limit  sum of x[a] <= limit
        """
        separations, couple_rows = self.rows.matrices()
        links = len(self.instance.open)
        couples = separations.shape[1] - links
        is_link = np.arange(links + couples) < links
        told_apart = Constraints([separations], at_least=1)
        both_scanned = Constraints([couple_rows], at_most=0)
        sensor_limit = Constraints([is_link * 1.0], at_most=self.best.limit)
        return Program.of(
            np.append(self.best.cost, np.zeros(couples)),
            [told_apart, both_scanned, sensor_limit],
            upper=np.append(self.instance.open, np.ones(couples)),
            integer=is_link,
        )


def _weighted_rows(rows: SeparationRows, weights: IntArray, changed: IntArray) -> WeightedRows:
    count, links = len(rows), len(changed)
    entries = 2 * owners_of(rows.member_starts) + rows.members % 2
    by_link = sparse.csr_array(
        (entries, rows.members // 2, rows.member_starts), shape=(count, links)
    ).tocsc()
    state = np.zeros((count, 6), dtype=np.int64)
    state[:, [FIRST, SECOND]] = -1
    state[:, UNMET_AT], state[:, WEIGHT] = np.arange(count), weights
    return WeightedRows(
        rows.single_starts,
        rows.singles,
        rows.couple_starts,
        rows.couples,
        by_link.indptr.astype(np.int64),
        by_link.data,
        state,
        np.arange(count + 1),
        np.zeros(links + 1, dtype=np.int64),
        np.zeros(links, dtype=bool),
        changed,
    )
