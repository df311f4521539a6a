"""Our solvers for the cheapest mix of scanners and counters: search, exact and auto."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, starts_of
from solvers.algorithms.milp import Constraints, Program, solve_program
from solvers.core.control import SearchControl, SearchListener
from solvers.identification.cheapest_search import CheapestSearch
from solvers.identification.incumbents import CheapestIncumbent
from solvers.identification.instance import ScannerInstance
from solvers.identification.kernels import MODULUS, WORD, CounterColumns, anneal_mix
from solvers.identification.mixed_problem import MixedInstance

ROUTES_A_SLICE = 5_000_000
COOLED_TO = 0.35
STALLED_RUNS = 12
CUTS_A_LAYOUT = 200


class MixedSearch:
    """Looks for the cheapest mix that gives every route flow, and puts it in `best`."""

    def __init__(
        self,
        mix: MixedInstance,
        best: CheapestIncumbent,
        control: SearchControl,
        listener: SearchListener,
    ) -> None:
        self.mix = mix = replace(mix, cost=best.cost)
        self.best, self.listener = best, listener
        self.random = np.random.default_rng(control.seed % 2**32)
        self.cuts: dict[tuple[int, ...], None] = {}
        self.scanners_alone = CheapestIncumbent(best.cost[: mix.links])
        self.scanner_search = CheapestSearch(
            scanners_only(mix), self.scanners_alone, replace(control, start=None), listener
        )
        self.scanners = self.scanner_search.feasible
        if not self.offer(self.scanners):  # only where a count must stand in for a scan
            self.scanners = mix.scanning.open
            self.offer(self.scanners)
        if control.start:
            self.offer(mix.scanning.chosen_in(control.start))

    def offer(self, scanners: BoolArray) -> bool:
        """False if no counters can make these scanners a feasible layout."""
        # On a fixed link, a scanner that is no dearer than a counter does more for the money.
        mix, cost = self.mix, self.best.cost
        scanners = scanners | (cost[: mix.links] <= cost[mix.links :]) & mix.must_equip
        chosen = mix.with_counters(scanners)
        if chosen is not None and self.best.offer(chosen):
            self.scanners = scanners
        return chosen is not None

    def auto(self, control: SearchControl) -> None:
        self.search(control.share(0.8), patience=0.5)
        self.exact(control)

    def search(self, control: SearchControl, patience: float = 1.0) -> None:
        """Anneals the scanners, again and again and for longer each time."""
        mix, best, scanning = self.mix, self.best, self.mix.scanning
        links = np.flatnonzero(scanning.open & (np.diff(scanning.chain.by_link[0])[:-1] > 0))
        if best.proven or control.expired or len(links) == 0:
            return
        self.scanner_search.search(control.share(0.6), patience=0.02)  # often most of the mix
        if self.scanners_alone.chosen is not None:
            self.offer(self.scanners_alone.chosen)
        self.listener.stage("Searching for a cheaper mix")
        groups = self.scanner_search.groups
        groups.compile_unless_tiny()
        run = anneal_mix.choose(small=groups.interpreted)
        counters = _counter_columns(mix, len(groups.state.table))
        fixed_cost = best.cost[mix.links :] * mix.must_equip
        cost, bought = best.cost[: mix.links] - fixed_cost, np.where(mix.must_equip, 0.0, 1.0)
        neighbour = scanning.driven.only(links)
        paid = counters.price[counters.price > 0]
        least = float(paid.min()) if len(paid) else 0.0
        typical = float(best.cost[links].mean()) or least or 1.0
        cheaper = min(typical, float(paid.mean())) if len(paid) else typical
        limit = float(best.limit - mix.must_equip.sum())
        free = float(len(counters.price) - len(paid))
        longest = patience * len(links) ** 2 * (2 if groups.interpreted else 30)
        steps, stalled, pace = 10.0 * len(links), 0, math.inf
        size = max(20, ROUTES_A_SLICE // (len(scanning.chain) + 200))
        while stalled < STALLED_RUNS and not best.proven and not control.expired:
            before, began = best.value, control.seconds_left
            count = max(1, int(min(steps, pace * control.seconds_left)))
            heat = 0.3 * cheaper * (typical / cheaper) ** self.random.uniform(0, 0.8)
            penalty = least + typical * self.random.uniform(0.5, 1.2) * (1 + stalled % 3 // 2 * 3)
            rules, cooling = (
                (penalty, limit, float(mix.slack), free, least),
                COOLED_TO ** (1 / count),
            )
            groups.move_to(self.scanners)
            for done in range(0, count, size):
                found, record = self.scanners.copy(), best.ceiling - fixed_cost.sum()
                schedule = heat * cooling**done, cooling, min(size, count - done)
                seed = int(self.random.integers(1, MODULUS))
                weighted = groups.state, counters, links, neighbour, cost, bought
                if run(*weighted, rules, *schedule, seed, record, found) < record:
                    self.offer(found)
                if control.expired:
                    return
            pace = count / max(began - control.seconds_left, 1e-6) if began < math.inf else pace
            stalled = 0 if best.value < before else stalled + (steps >= longest)
            steps = min(1.4 * steps, longest)

    def exact(self, control: SearchControl) -> None:
        """A 0/1 master, with cuts from each of its answers that falls short of full rank."""
        best = self.best
        if best.proven or control.expired:
            return
        self.listener.stage("Proving the bound")
        seeding = control.share(0.3)
        self._learn_from(np.zeros(2 * self.mix.links, dtype=bool), seeding)
        if best.chosen is not None:
            self._learn_around(best.chosen, seeding)
        while not best.proven and not control.expired:
            known, answers = len(self.cuts), list[FloatArray]()
            start = None if best.chosen is None else best.chosen.astype(np.float64)
            outcome = solve_program(
                self._master(),
                control,
                start=start,
                on_solution=answers.append,
                on_bound=best.prove,
            )
            if outcome.status == "infeasible" and best.chosen is None:
                best.prove(math.inf)
            for x in reversed(answers):
                if best.cost @ x <= best.ceiling:
                    self._learn_around(self._learn_from(x > 0.5, control), control)
            if outcome.status != "optimal" or len(self.cuts) == known:
                return

    def _cuts_of(self, chosen: BoolArray) -> list[tuple[int, ...]]:
        mix = self.mix
        scanners = chosen[: mix.links]
        counted = np.flatnonzero(scanners | chosen[mix.links :] | mix.counter_held)
        _, blind = mix.eliminate(scanners, counted, mix.slack + CUTS_A_LAYOUT)
        cuts = [cut for change in blind if (cut := mix.cut(chosen, change, self.random))]
        self.cuts.update(dict.fromkeys(cuts))
        return cuts

    def _learn_from(self, chosen: BoolArray, control: SearchControl) -> BoolArray:
        """Adds sensors until the layout is feasible, and keeps the cuts that are met on the way."""
        chosen, cost = chosen.copy(), self.best.cost
        while cuts := self._cuts_of(chosen):
            if control.expired:
                return chosen
            for cut in sorted(cuts, key=len)[: 1 + len(cuts) // 2]:
                options = np.array(cut)
                if not chosen[options].any():
                    noise = self.random.uniform(1, 2, len(cut))
                    chosen[options[np.argmin(cost[options] * noise)]] = True
        self.offer(chosen[: self.mix.links])
        return chosen

    def _learn_around(self, chosen: BoolArray, control: SearchControl) -> None:
        """The cuts of the layouts with one sensor less, or one scanner turned into a counter."""
        links = self.mix.links
        for sensor in np.flatnonzero(chosen).tolist():
            if control.expired:
                return
            less = chosen.copy()
            less[sensor] = False
            if sensor < links and self._cuts_of(less):
                less[links + sensor] = self.mix.counter_open[sensor]
            self._cuts_of(less)

    def _master(self) -> Program:
        """The cheapest layout that meets the cuts found so far.

        The variables are s[a], 1 for a scanner on link a, then c[a], 1 for a counter there.

            minimise      the price of the scanners and the counters
            rank_cuts     sum of s and c over the sensors of a cut >= 1, for each cut
            one_a_link    s[a] + c[a] <= 1 for each link, and = 1 on a fixed link
            sensor_limit  sum of s[a] + c[a] <= limit
        """
        mix, cuts = self.mix, list(self.cuts)
        sensors = np.array([sensor for cut in cuts for sensor in cut], dtype=np.int64)
        entries = np.ones(len(sensors)), sensors, starts_of([len(cut) for cut in cuts])
        in_cut = sparse.csr_array(entries, shape=(len(cuts), 2 * mix.links))
        on_link = sparse.hstack([sparse.eye_array(mix.links)] * 2)
        rank_cuts = Constraints([in_cut], at_least=1)
        one_a_link = Constraints([on_link], at_least=mix.must_equip, at_most=1)
        sensor_limit = Constraints([np.ones(2 * mix.links)], at_least=0, at_most=self.best.limit)
        return Program.of(
            self.best.cost,
            [rank_cuts, one_a_link, sensor_limit],
            upper=np.append(mix.scanning.open, mix.counter_open | mix.must_equip).astype(float),
        )


def scanners_only(mix: MixedInstance) -> ScannerInstance:
    """The problem of telling apart all that scanners can."""
    scanning = replace(mix.scanning, cost=mix.cost[: mix.links])
    wanted = scanning.alone(scanning.open) & (np.arange(len(scanning.chain)) > 0)
    return replace(scanning, weight=wanted.astype(np.float64))


def _counter_columns(mix: MixedInstance, slots: int) -> CounterColumns:
    links, driven = mix.columns, mix.scanning.driven
    column = np.full(mix.links + 1, -1, dtype=np.int32)
    column[links] = np.arange(len(links))
    shape = len(links) + 1, len(links) // WORD + 1
    return CounterColumns(
        driven.marks,
        column[driven.link],
        mix.counter_price[links],
        np.where(mix.counter_held | mix.must_equip, 0.0, 1.0)[links],
        np.zeros(shape, dtype=np.int64),
        np.zeros(shape, dtype=np.int64),
        np.zeros(len(links), dtype=bool),
        np.zeros(slots, dtype=np.int64),
    )
