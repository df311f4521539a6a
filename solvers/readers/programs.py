"""The review's programs in PuLP, with its letters and its equation numbers.

z[j] is 1 where slot j holds a reader. Variables that the paper makes binary are continuous here
wherever a binary z already forces them to 0 or 1.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Literal, TypeVar

import numpy as np
from scipy import sparse

from networks.arrays import FloatArray, IntArray
from solvers.core.control import SearchControl
from solvers.readers.slots import Slots
from solvers.readers.tracks import RouteSlots, span_rows

T = TypeVar("T")
Clause = tuple[int, ...]  # slots, of which one must hold a reader


class OutOfTime(Exception):
    """The time ran out while a program was being written."""


class ReaderProgram:
    """A reader model's program while it is being written.

    It starts with the variables z, and with the constraint that every model shares:

        fixed_link  sum of z over a fixed link's slots >= 1, for each fixed link
    """

    def __init__(self, slots: Slots, control: SearchControl) -> None:
        import pulp

        self.slots, self._control, self._pulp = slots, control, pulp
        self.lp = pulp.LpProblem("readers")
        self.sum = pulp.lpSum
        self._count = self._row_count = 0
        self.z = {
            j: self.lp.add_variable(f"z{j}", int(slots.held[j]), 1, cat="Integer")
            for j in np.flatnonzero(slots.usable).tolist()
        }
        self.new = np.flatnonzero(slots.open).tolist()
        for group in slots.required:
            self.require("fixed_link", self.readers(group.tolist()) >= 1)

    def variable(self, letter: str, most: float | None = 1, *, binary: bool = False) -> Any:
        self._count += 1
        kind: Literal["Integer", "Continuous"] = "Integer" if binary else "Continuous"
        return self.lp.add_variable(f"{letter}{self._count}", 0, most, cat=kind)

    def readers(self, slots: Iterable[int]) -> Any:
        return self._weighted((self.z[j], 1) for j in slots if j in self.z)

    def priced(self, cost: FloatArray) -> Any:
        return self._weighted((self.z[j], cost[j]) for j in self.new)

    def _weighted(self, terms: Iterable[tuple[Any, float]]) -> Any:
        """PuLP 4 builds an expression with a class method, and PuLP 3 with the constructor."""
        expression = self._pulp.LpAffineExpression
        build: Any = getattr(expression, "from_list", expression)
        return build([(variable, float(weight)) for variable, weight in terms])

    def require(self, name: str, constraint: Any) -> None:
        """`name` is that of the constraint's family. PuLP wants a different one for each row."""
        self._row_count += 1
        self.lp += constraint, f"{name}_{self._row_count}"

    def maximise(self, terms: Iterable[tuple[Any, float]]) -> None:
        """Maximises the sum of these weighted variables, within the limits.

        sensor_limit  the number of new readers <= the limit (21, 28, 36, 40, 51)
        budget        their price <= the budget, where prices differ (22, 58)
        """
        slots = self.slots
        self.lp.sense = self._pulp.LpMaximize
        self.lp.setObjective(self._weighted(terms))
        self.require("sensor_limit", self.readers(self.new) <= slots.most)
        if np.isfinite(slots.budget_left) and len(np.unique(slots.cost[slots.open])) > 1:
            self.require("budget", self.priced(slots.cost) <= slots.budget_left)

    def minimise(self, cost: FloatArray, most: float) -> None:
        """Minimises the cost of the new readers.

        sensor_limit  the number of new readers <= most
        """
        self.lp.setObjective(self.priced(cost))
        self.require("sensor_limit", self.readers(self.new) <= min(most, len(self.new)))

    def each(self, items: Iterable[T]) -> Iterator[T]:
        """The items, for as long as there is time."""
        for item in items:
            if self._control.expired:
                raise OutOfTime
            yield item


def avi1(writer: ReaderProgram, first: IntArray, last: IntArray, u: FloatArray) -> None:
    """AVI1, equation 20. w is 1 where a trip is timed: it stands for the product of z_i and z_j.

    maximise  sum of u w over the trips
    end_read  w <= the readers on the trip's first link, and w <= those on its last
    """
    objective = []
    for i, j, u_ij in writer.each(zip(first.tolist(), last.tolist(), u.tolist(), strict=True)):
        w, on_i, on_j = writer.variable("w"), range(3 * i, 3 * i + 3), range(3 * j, 3 * j + 3)
        # A trip on one link needs two readers there: one besides any that you leave out.
        for clause in (on_i, on_j) if i != j else [set(on_i) - {slot} for slot in on_i]:
            writer.require("end_read", w <= writer.readers(sorted(clause)))
        objective.append((w, u_ij))
    writer.maximise(objective)


def avi2(
    writer: ReaderProgram, tracks: RouteSlots, min_span: float, u: FloatArray, h1: float
) -> None:
    """AVI2, equations 26 and 27.

    t[r] is 1 where route r is timed, q[r] is the number of its readings, and y[w] is 1 where pair w
    is timed. n[r] is the sum of z over the route.

        maximise       sum of u[w] y[w] + h1 * sum of volume[r] q[r]
        span           t[r] <= the readers in each of the route's `span_rows`
        two_readers    2 t[r] <= n[r]
        readings       q[r] <= n[r] - t[r]
        only_if_timed  q[r] <= t[r] * the most readings that the route can have
        pair_timed     y[w] <= t[r], for each route of the pair
    """
    needed, slots = tracks.needed(min_span), writer.slots
    y = [writer.variable("y") for _ in u]
    objective = list(zip(y, u.tolist(), strict=True))
    for r in writer.each(range(len(tracks))):
        route = tracks.slot[tracks.entries(r)].tolist()
        t, q = writer.variable("t", binary=True), writer.variable("q", None)
        most = min(len(route), int(slots.held[route].sum()) + slots.most)
        for clause in span_rows(tracks, r, needed[r]) if needed[r] > 0 else ():
            writer.require("span", t <= writer.readers(clause))
        writer.require("two_readers", 2 * t <= writer.readers(route))
        writer.require("readings", q <= writer.readers(route) - t)
        writer.require("only_if_timed", q <= max(most - 1, 0) * t)
        writer.require("pair_timed", y[tracks.group[r]] <= t)
        objective.append((q, h1 * tracks.volume[r]))
    writer.maximise(objective)


def avi3(writer: ReaderProgram, rows: sparse.csr_array, need: IntArray) -> None:
    """AVI3, equation 32. The caller adds the objective, which is the least cost.

        route_timed  sum of z over a row >= its need

    A row is a route, which needs two readers or, with a span, one of the route's `span_rows`, which
    needs one.
    """
    for row in writer.each(range(len(need))):
        clause = rows.indices[rows.indptr[row] : rows.indptr[row + 1]].tolist()
        writer.require("route_timed", writer.readers(clause) >= int(need[row]))


def avi4(writer: ReaderProgram, tracks: RouteSlots, min_span: float, u: FloatArray) -> None:
    """AVI4, equations 34 and 35. y[w] is 1 where pair w is timed.

    maximise     sum of u[w] y[w]
    two_readers  2 y[w] <= the readers on each of its routes, where the span is under half
    span         y[w] <= the readers in each of its routes' `span_rows`
    """
    needed, objective = tracks.needed(min_span), []
    for w in writer.each(range(tracks.group_count)):
        y, clauses = writer.variable("y", binary=True), set[frozenset[int]]()
        for r in range(tracks.group_starts[w], tracks.group_starts[w + 1]):
            if needed[r] > 0:
                clauses.update(map(frozenset, span_rows(tracks, r, needed[r])))
            if needed[r] == 0 or min_span < 0.5:
                writer.require(
                    "two_readers", 2 * y <= writer.readers(tracks.slot[tracks.entries(r)].tolist())
                )
        for clause in smallest(clauses):
            writer.require("span", y <= writer.readers(clause))
        objective.append((y, u[w]))
    writer.maximise(objective)


def avi5(writer: ReaderProgram, tracks: RouteSlots) -> None:
    """AVI5, equations 39 to 45.

    On each route, x[j] is 1 at its first reader and y[j] at its last. d[j] is the distance from the
    route's start to slot j.

        maximise       sum over the routes of volume * sum of d[j] (y[j] - x[j])
        at_a_reader    x[j] + y[j] <= z[j], so no reader is both first and last
        one_last       sum of y <= 1
        first_if_last  sum of y = sum of x
    """
    objective = []
    for r in writer.each(np.flatnonzero(tracks.volume > 0).tolist()):
        route, d = tracks.slot[tracks.entries(r)].tolist(), tracks.at[tracks.entries(r)].tolist()
        x, y = [writer.variable("x") for _ in route], [writer.variable("y") for _ in route]
        for j, x_j, y_j, d_j in zip(route, x, y, d, strict=True):
            writer.require("at_a_reader", x_j + y_j <= writer.z[j])
            objective += [(y_j, d_j * tracks.volume[r]), (x_j, -d_j * tracks.volume[r])]
        writer.require("one_last", writer.sum(y) <= 1)
        writer.require("first_if_last", writer.sum(y) == writer.sum(x))
    writer.maximise(objective)


def avi6(
    writer: ReaderProgram,
    tracks: RouteSlots,
    benefit: Callable[[RouteSlots, IntArray, IntArray, IntArray], FloatArray],
) -> None:
    """AVI6, equations 50 to 54.

    On each route, y[j, h] is 1 where the next reader after j is h. Virtual readers b and t, with z
    = 1, stand before and after the route. epsilon is the segment's benefit.

        maximise    sum over the routes of epsilon[j, h] y[j, h]
        one_onward  sum of y[j, h] over the later h = z[j], for each j but t
        one_inward  sum of y[j, h] over the earlier j = z[h], for each h but b
    """
    objective: list[tuple[Any, float]] = []
    for r in writer.each(range(len(tracks))):
        stops = np.array([-1, *range(tracks.starts[r], tracks.starts[r + 1]), -1])
        z = [1, *(writer.z[j] for j in tracks.slot[stops[1:-1]].tolist()), 1]
        if len(stops) == 2:
            continue
        js, hs = np.triu_indices(len(stops), 1)
        epsilon = benefit(tracks, np.full(len(js), r), stops[js], stops[hs])
        y = {(j, h): writer.variable("y") for j, h in zip(js.tolist(), hs.tolist(), strict=True)}
        for j in range(len(stops) - 1):
            writer.require(
                "one_onward", writer.sum(y[j, h] for h in range(j + 1, len(stops))) == z[j]
            )
        for h in range(1, len(stops)):
            writer.require("one_inward", writer.sum(y[j, h] for j in range(h)) == z[h])
        objective += zip(y.values(), epsilon.tolist(), strict=True)
    writer.maximise(objective)


def avi6_flow(writer: ReaderProgram, tracks: RouteSlots) -> None:
    """AVI6 where each vehicle that passes a reader counts once.

    Only the segments from b have a benefit, so one y[r] stands for their sum on route r.

        maximise    sum of volume[r] y[r]
        route_read  y[r] <= the readers on route r
    """
    objective = []
    for r in writer.each(range(len(tracks))):
        y = writer.variable("y")
        writer.require("route_read", y <= writer.readers(tracks.slot[tracks.entries(r)].tolist()))
        objective.append((y, tracks.volume[r]))
    writer.maximise(objective)


def avi7(
    writer: ReaderProgram,
    ends: IntArray,
    gamma: sparse.csr_array,
    by_link: FloatArray,
    by_route: float,
    by_reader: float,
) -> None:
    """AVI7, equations 57 to 60. Here z[i] is 1 where node i holds a reader.

    x[i, j] is 1 where the link from i to j is timed, and y[r] where route r has a timed link.
    `by_link` holds the weighted terms of f1, f2 and f5, and `gamma` is routes by links.

        maximise       sum of by_link x + by_route * sum of y - by_reader * sum of z
        tail_read      x[i, j] <= z[i]
        head_read      x[i, j] <= z[j]
        route_reached  y[r] <= sum of x over the links of route r
    """
    z, x = writer.z, [writer.variable("x") for _ in ends]
    objective = [*zip(x, by_link.tolist(), strict=True), *((z_i, -by_reader) for z_i in z.values())]
    for x_ij, (i, j) in zip(x, ends.tolist(), strict=True):
        writer.require("tail_read", x_ij <= z.get(i, 0))
        writer.require("head_read", x_ij <= z.get(j, 0))
    for r in writer.each(range(gamma.shape[0] if by_route else 0)):
        y, links = writer.variable("y"), gamma.indices[gamma.indptr[r] : gamma.indptr[r + 1]]
        writer.require("route_reached", y <= writer.sum(x[link] for link in links.tolist()))
        objective.append((y, by_route))
    writer.maximise(objective)


def avi8(writer: ReaderProgram, targets: Iterable[Sequence[Sequence[Clause]]]) -> None:
    """AVI8, equations 65 to 69. The caller adds the objective, which is the least cost.

    p is 1 for the way in which a target is timed: a route that can be told from its rivals.

        one_way     sum of p over a target's ways = 1
        clause_met  the readers in a clause >= sum of p over the target's ways that need it
    """
    for ways in targets:
        p = [writer.variable("p", binary=True) for _ in ways]
        writer.require("one_way", writer.sum(p) == 1)
        needing: dict[Clause, list[Any]] = {}
        for p_r, clauses in zip(p, ways, strict=True):
            for clause in clauses:
                needing.setdefault(clause, []).append(p_r)
        for clause, picks in writer.each(needing.items()):
            writer.require("clause_met", writer.readers(clause) >= writer.sum(picks))


def smallest(clauses: Iterable[frozenset[int]]) -> list[Clause]:
    """Without the clauses that hold another, and so are met whenever it is."""
    kept: list[frozenset[int]] = []
    for clause in sorted(clauses, key=len):
        if not any(other <= clause for other in kept):
            kept.append(clause)
    return sorted(tuple(sorted(clause)) for clause in kept)
