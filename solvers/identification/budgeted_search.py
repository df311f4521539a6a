"""Our solvers for the layout that identifies the most within a budget: search, exact and auto."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from networks.arrays import FloatArray
from solvers.algorithms.milp import Constraints, Program, solve_program
from solvers.core.control import SearchControl, SearchListener
from solvers.identification.annealing import anneal, trimmed
from solvers.identification.cheapest_search import CheapestSearch
from solvers.identification.groups import Groups
from solvers.identification.incumbents import BudgetedIncumbent, CheapestIncumbent
from solvers.identification.rows import SeparationRows, close_pairs, confused_pairs


class BudgetedSearch:
    """Looks for the scanners that identify the most within the limits, and puts them in `best`."""

    def __init__(
        self, best: BudgetedIncumbent, control: SearchControl, listener: SearchListener
    ) -> None:
        self.instance = instance = best.instance
        self.best, self.listener, self.groups = best, listener, Groups(instance)
        if len(instance.affordable) == 0 or instance.limit < 1:
            best.prove(best.value)
            return
        listener.stage("Finding a first layout")
        if control.start:
            best.offer(trimmed(best, self.groups, instance.chosen_in(control.start), control))
        self._full_layout = self.groups.pruned(instance.open, control=control.share(0.3))
        best.offer(trimmed(best, self.groups, self._full_layout, control.share(0.3)))

    def auto(self, control: SearchControl) -> None:
        self.search(control.share(0.6), patience=0.25)
        self.exact(control)

    def search(self, control: SearchControl, patience: float = 1.0) -> None:
        if self.best.proven or control.expired:
            return
        self.listener.stage("Searching for a better layout")
        self._try_for_all(control.share(0.3))
        anneal(self.best, self.groups, control, patience)
        self.best.offer(self.groups.pruned(self.best.chosen))

    def exact(self, control: SearchControl) -> None:
        """Each program has only some of the rows, so its bound holds for the whole problem."""
        instance, best = self.instance, self.best
        if best.proven or control.expired:
            return
        self.listener.stage("Proving the bound")
        rows, links, routes = SeparationRows(instance), len(instance.open), len(instance.weight)
        rows.add(confused_pairs(instance, instance.nothing, instance.wanted))
        for chosen in (best.chosen, self._full_layout):
            rows.add(close_pairs(instance, chosen, 10))

        def examine(x: FloatArray) -> None:
            chosen = x[:links] > 0.5
            best.offer(chosen)
            if not control.expired:
                rows.add(confused_pairs(instance, chosen, instance.wanted))

        while not best.proven and not control.expired and not rows.overfull:
            known = len(rows.needs)
            program = self._program(rows)
            couples = np.full(len(program.cost) - links - routes, np.nan)
            start = np.concatenate([best.chosen, couples, instance.alone(best.chosen)])
            outcome = solve_program(
                program, control, start=start, on_solution=examine, on_bound=best.prove
            )
            if outcome.status != "optimal" or len(rows.needs) == known:
                break
        best.offer(self.groups.pruned(best.chosen))

    def _try_for_all(self, control: SearchControl) -> None:
        """A budget near the price of identifying every route is best spent like that layout."""
        instance, full_layout = self.instance, self._full_layout
        if (
            0.6 * instance.cost[full_layout].sum() > instance.budget
            or 0.6 * full_layout.sum() > instance.limit
        ):
            return
        by_count = instance.cost[full_layout].sum() <= instance.budget
        cost = np.ones(len(full_layout)) if by_count else instance.cost
        cheapest = CheapestIncumbent(cost)
        cheapest.prove(instance.limit if by_count else instance.budget - cost.max())  # low enough
        search = CheapestSearch(
            replace(instance.with_equal_weights(), cost=cost), cheapest, control, SearchListener()
        )
        search.search(control, patience=0.02)
        assert cheapest.chosen is not None
        self.best.offer(trimmed(self.best, self.groups, cheapest.chosen, control))

    def _program(self, rows: SeparationRows) -> Program:
        """Cerrone's P2, on the rows found so far.

        The variables are x[a], 1 for a scanner on link a; then y[c], 1 where both links of couple c
        are scanned; then z[r], 1 where route r is identified.

            maximise      sum of weight[r] z[r]
            told_apart    z[r] <= sum of x over a row's singles + sum of y over its couples,
                          for each route and each row that it needs
            both_scanned  y[c] <= x[a], for each couple and each of its two links
            budget        sum of cost[a] x[a] <= budget
            sensor_limit  sum of x[a] <= limit
        """
        instance = self.instance
        separations, couple_rows = rows.matrices()
        links, routes = len(instance.open), len(instance.weight)
        couples = separations.shape[1] - links
        needs = np.array(list(rows.needs), dtype=np.int64).reshape(-1, 2)
        route, row = needs[instance.wanted[needs[:, 0]]].T
        route_of_row = sparse.eye_array(routes, format="csr")[route]
        scale = instance.cost.max() or 1.0
        price, count = np.pad([instance.cost / scale, np.ones(links)], ((0, 0), (0, couples)))
        told_apart = Constraints([-separations[row], route_of_row], at_most=0)
        both_scanned = Constraints([couple_rows, None], at_most=0)
        budget = Constraints([price, None], at_most=instance.spendable / scale)
        sensor_limit = Constraints([count, None], at_most=instance.limit)
        return Program.of(
            np.append(np.zeros(links + couples), instance.weight),
            [told_apart, both_scanned, budget, sensor_limit],
            upper=np.append(instance.open, np.ones(couples + routes)),
            integer=np.repeat([True, False, True], [links, couples, routes]),
            maximise=True,
        )
