"""AVI8: the cheapest readers that pick out vehicles on each of the planner's stretches.

A way to time a stretch is a route that drives it, and the reader that stops the clock. Each way
is a list of clauses: sets of slots that must each hold a reader.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, IntArray, starts_of
from networks.errors import InputError, listed
from networks.messages import Message, Remedy
from solvers.algorithms.set_cover import Cover
from solvers.core.control import SearchControl, SearchListener
from solvers.core.model import Solver
from solvers.core.problem import Problem
from solvers.core.solution import Infeasible, Item, Listing, Solution
from solvers.readers.cheapest_methods import CheapestReaders
from solvers.readers.exact import Method, with_patience
from solvers.readers.programs import Clause, avi8, smallest
from solvers.readers.requests import Stretch, stretch_label, stretches_of
from solvers.readers.slots import END, MIDDLE, START, Slots

Way = tuple[Clause, ...]
MOST_COMPARISONS = 400_000  # of a route on a stretch with a route that goes round it


def subroutes_solver(method: Method) -> Solver:
    def solve(problem: Problem[Any], control: SearchControl, listener: SearchListener) -> Solution:
        listener.stage("Finding the routes that drive each stretch")
        slots, targets = _targets(problem)
        control = with_patience(control, slots) if method == "auto" else control
        search = _StretchSearch(slots, targets, control.share(1.0 if method == "search" else 0.4))
        patience = 0 if method == "exact" else 20 + 10 * len(targets)
        listener.stage("Looking for the cheapest layout")
        return CheapestReaders(slots, listener, Message("choose fewer stretches")).solve(
            lambda cost, start: search.run(cost, start, patience),
            None if method == "search" else lambda writer: avi8(writer, targets),
            control,
        )

    return solve


def _targets(problem: Problem[Any]) -> tuple[Slots, list[list[Way]]]:
    """The ways to time each stretch, in slots that are yet to be bought."""
    stretches = stretches_of(problem.params.target, problem.network)
    if not stretches:
        raise InputError(
            "No stretch is chosen. Pick one on the map, or give its links in driving order.",
            Remedy("target", "1;2;3"),
        )
    slots = Slots.on_links(problem)
    by_link = problem.routes.incidence.tocsc()
    passing = {
        stretch: [
            problem.routes.links_of(route).tolist()
            for route in by_link.indices[
                by_link.indptr[stretch[0]] : by_link.indptr[stretch[0] + 1]
            ]
        ]
        for stretch in stretches
    }
    useful = np.arange(len(slots)) % 3 == START
    for stretch, routes in passing.items():
        if not any(slots.usable[_opening(link)].any() for link in _extenders(stretch, routes)):
            useful[3 * stretch[-1] + END] = True
    slots = slots.only(useful)
    ways = {stretch: _ways(slots, stretch, routes) for stretch, routes in passing.items()}
    blocked = [stretch for stretch in stretches if not ways[stretch]]
    if blocked and not problem.partial:
        raise _blocked(slots, blocked, passing)
    fixed: list[list[Way]] = [[(tuple(group.tolist()),)] for group in slots.required]
    return slots, [found for found in ways.values() if found] + fixed


def _opening(link: int) -> list[int]:
    return [3 * link + START, 3 * link + MIDDLE]


def _after(stretch: Stretch, route: list[int]) -> list[int] | None:
    """The next link, if any, of a route that drives the stretch; None for one that does not."""
    begin = route.index(stretch[0])
    end = begin + len(stretch)
    return route[end : end + 1] if tuple(route[begin:end]) == stretch else None


def _extenders(stretch: Stretch, routes: list[list[int]]) -> list[int]:
    following = {link for route in routes for link in _after(stretch, route) or ()}
    return sorted(following - set(stretch))


def _ways(slots: Slots, stretch: Stretch, routes: list[list[int]]) -> list[Way]:
    is_open, held = (set(np.flatnonzero(mask).tolist()) for mask in (slots.open, slots.held))
    held_links = {slot // 3 for slot in held}
    closings = [((*stretch, link), _opening(link)) for link in _extenders(stretch, routes)]
    if slots.usable[3 * stretch[-1] + END]:
        closings.append((stretch, [3 * stretch[-1] + END]))
    found: set[Way] = set()
    for path, closing in closings:
        own, rivals = set(), set()
        for route in routes:
            onward = route[route.index(path[0]) :]
            if path[-1] in onward:
                taken = tuple(onward[: onward.index(path[-1]) + 1])
                if taken == path:
                    own.add(frozenset(route))
                else:
                    rivals.add((frozenset(taken).symmetric_difference(path), frozenset(route)))
        if len(own) * len(rivals) > MOST_COMPARISONS:
            raise InputError(
                f"Too many routes drive {stretch_label(slots.problem.network, stretch)} or go "
                "round it. Split it, or keep the largest O/D pairs.",
                Remedy("demand_share", 0.8),
            )
        unread = [end for end in (_opening(path[0]), closing) if held.isdisjoint(end)]
        ends = [frozenset(is_open.intersection(end)) for end in unread]
        for mine in own:
            # Method M1 tells the two paths apart, and M2 the two whole routes.
            differences = {detour | (mine ^ other) for detour, other in rivals}
            telling = [
                frozenset(s for link in links for s in (3 * link, 3 * link + END) if s in is_open)
                for links in smallest(d for d in differences if held_links.isdisjoint(d))
            ]
            if all(ends) and all(telling):
                found.add(tuple(smallest({*ends, *telling})))
    return sorted(found)


def _blocked(
    slots: Slots, blocked: list[Stretch], passing: dict[Stretch, list[list[int]]]
) -> Infeasible:
    problem = slots.problem

    def reason(stretch: Stretch) -> str:
        if all(_after(stretch, route) is None for route in passing[stretch]):
            return "no route drives all of it"
        extenders = _extenders(stretch, passing[stretch])
        closing = [3 * stretch[-1] + END, *(s for link in extenders for s in _opening(link))]
        for link, needed in ((stretch[0], _opening(stretch[0])), (stretch[-1], closing)):
            if not slots.usable[needed].any():
                rule = "forbidden" if problem.forbidden[link] else "a connector"
                return f"link {problem.network.link_ids[link]} is {rule}"
        return "the links that tell its vehicles from those that go round it take no reader"

    items = tuple(Item(stretch_label(problem.network, s), reason(s), s) for s in blocked)
    links = tuple(sorted({link for stretch in blocked for link in stretch}))
    count = "1 stretch" if len(blocked) == 1 else f"{len(blocked)} stretches"
    return Infeasible(
        f"{count} cannot be timed: {listed((f'{i.label} ({i.detail})' for i in items), 3)}. "
        "Change the stretch or the rule, or time the rest.",
        Remedy("partial", True),
        blocked=Listing("Stretches that cannot be timed", items, len(items), links),
    )


class _Target:
    """One stretch to time, with its ways and their clauses as sparse matrices."""

    def __init__(self, ways: list[Way], slot_count: int) -> None:
        clauses = list(dict.fromkeys(clause for way in ways for clause in way))
        number = {clause: at for at, clause in enumerate(clauses)}
        self.clauses = _matrix(clauses, slot_count)
        self.ways = _matrix([[number[clause] for clause in way] for way in ways], len(clauses))
        self.shared = [set(clause) for clause in clauses if all(clause in way for way in ways)]
        if all(ways):  # every way needs some reader beyond what they share
            rest = [
                min((c for c in way if set(c) not in self.shared), key=len, default=())
                for way in ways
            ]
            self.shared += [set().union(*rest)] if all(rest) else []

    def met(self, choice: BoolArray) -> bool:
        return bool((self.ways @ (self.clauses @ choice == 0) == 0).any())

    def complete(self, choice: BoolArray, price: FloatArray) -> None:
        """Buys what the way that looks cheapest at these prices still lacks."""
        clauses = self.clauses
        if self.met(choice):
            return
        unmet = clauses @ choice == 0
        cheapest = np.minimum.reduceat(price[clauses.indices], clauses.indptr[:-1])
        way = int(np.argmin(self.ways @ (cheapest * unmet)))
        wanted = np.zeros(len(unmet), dtype=bool)
        wanted[self.ways.indices[self.ways.indptr[way] : self.ways.indptr[way + 1]]] = True
        while (lacking := wanted & (clauses @ choice == 0)).any():
            choice[np.argmax((lacking @ clauses) / price)] = True


def _matrix(rows: Iterable[Iterable[int]], width: int) -> sparse.csr_array:
    lists = [list(row) for row in rows]
    columns = np.array([column for row in lists for column in row], dtype=np.int64)
    cells = np.ones(len(columns)), columns, starts_of([len(row) for row in lists])
    return sparse.csr_array(cells, shape=(len(lists), width))


class _StretchSearch:
    """Takes some readers out, and serves the stretches again in a new order at shaken prices."""

    def __init__(self, slots: Slots, targets: list[list[Way]], control: SearchControl) -> None:
        self._slots, self._control = slots, control
        self._targets = [_Target(ways, len(slots)) for ways in targets]
        self._users: dict[int, list[_Target]] = {}
        for target in self._targets:
            for slot in np.unique(target.clauses.indices).tolist():
                self._users.setdefault(slot, []).append(target)

    def run(self, cost: FloatArray, start: IntArray | None, patience: int) -> Cover:
        rng, bound = np.random.default_rng(self._control.seed), self._bound(cost)
        price = cost + 1e-6 * (cost.max() or 1.0)
        best = np.zeros(len(cost), dtype=bool)
        best[[] if start is None else start] = True
        self._serve(best, price, rng)
        stalled = 0
        while stalled < patience and cost[best].sum() > bound and not self._control.expired:
            trial = best & (rng.random(len(best)) > rng.choice([0.2, 0.5, 1.0]))
            self._serve(trial, price * rng.lognormal(0, 0.5, len(price)), rng)
            stalled = 0 if cost[trial].sum() < cost[best].sum() else stalled + 1
            if (cost[trial].sum(), trial.sum()) <= (cost[best].sum(), best.sum()):
                best = trial
        return Cover(np.flatnonzero(best), float(cost[best].sum()), bound)

    def _serve(self, choice: BoolArray, price: FloatArray, rng: np.random.Generator) -> None:
        for at in rng.permutation(len(self._targets)).tolist():
            self._targets[at].complete(choice, price)
        for slot in sorted(np.flatnonzero(choice).tolist(), key=lambda slot: -price[slot]):
            choice[slot] = False
            choice[slot] = not all(target.met(choice) for target in self._users.get(slot, ()))

    def _bound(self, cost: FloatArray) -> float:
        """Each clause that cannot be avoided is charged against the price of its slots."""
        left, bound = cost.copy(), 0.0
        for clause in sorted((c for target in self._targets for c in target.shared), key=len):
            charge = float(left[list(clause)].min())
            left[list(clause)] -= charge
            bound += charge
        return bound
