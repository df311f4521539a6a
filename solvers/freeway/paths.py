"""The layered dynamic program (Ban et al.) and the budgeted shortest path (Danczyk and Liu)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from networks.arrays import FloatArray, IntArray, starts_of, take_lists
from solvers.core.control import SearchControl
from solvers.freeway.graph import LayoutGraph, graph_of
from solvers.freeway.instance import NEGLIGIBLE, CorridorInstance, DetectorPlans, Plan, is_limited

MOST_LABELS = 4_000_000  # offered to one node; beyond this the Lagrangian bound has to do


@dataclass(frozen=True, eq=False)
class Layers:
    """From each node to the end with exactly k new detectors: the least weight, and its arc."""

    graph: LayoutGraph
    weight: FloatArray
    arc: IntArray

    @classmethod
    def of(cls, graph: LayoutGraph, weights: FloatArray, most: int) -> "Layers":
        # Column 0 stands for minus one detector, so that buying is a shift by one column.
        to_go = np.full((graph.last + 1, most + 2), np.inf)
        to_go[graph.last, 1] = 0
        chosen, counts = np.zeros((graph.last + 1, most + 1), dtype=np.int64), np.arange(most + 1)
        for node in range(graph.last - 1, -1, -1):
            arcs = slice(graph.starts[node], graph.starts[node + 1])
            if arcs.start < arcs.stop:
                ahead = to_go[graph.head[arcs]]
                totals = np.where(graph.buys[arcs, None], ahead[:, :-1], ahead[:, 1:])
                totals += weights[arcs, None]
                best = totals.argmin(axis=0)
                to_go[node, 1:], chosen[node] = totals[best, counts], best + arcs.start
        return cls(graph, to_go[:, 1:], chosen)

    @cached_property
    def at_most(self) -> FloatArray:
        return np.minimum.accumulate(self.weight, axis=1)

    def path(self, count: int) -> list[int]:
        node, path = 0, []
        while node != self.graph.last:
            path.append(int(self.arc[node, count]))
            node, count = self.graph.head[path[-1]], count - int(self.graph.buys[path[-1]])
        return path

    def best_path(self, most: int) -> list[int]:
        """With the fewest detectors among equals."""
        weights = self.weight[0, : most + 1]
        return self.path(int((weights <= weights.min() + NEGLIGIBLE).argmax()))


def shortest_paths(
    instance: CorridorInstance, error: str, counts: Sequence[int], control: SearchControl
) -> DetectorPlans:
    """The proven best plans for an error that adds up, under the instantaneous estimator."""
    graph = graph_of(instance, error, control)
    if graph is None:
        return DetectorPlans(timed_out=True)
    layers = Layers.of(graph, graph.error, max(instance.most * is_limited(instance), *counts))
    reached = np.isfinite(layers.weight[0])
    found = DetectorPlans({k: graph.plan(layers.path(k)) for k in counts if reached[k]})
    found.bounds = {k: float(layers.weight[0, k]) for k in found.by_count}
    if is_limited(instance) and reached[: instance.most + 1].any():
        found.best = graph.plan(layers.best_path(instance.most))
        found.bound = float(layers.at_most[0, instance.most])
        if not instance.fits(found.best):
            found.best, found.bound = _within_budget(instance, layers, control)
    return found


def cheapest_plan(instance: CorridorInstance, most: int) -> Plan | None:
    """Of those with up to this many new detectors, whatever the budget."""
    graph = graph_of(instance, None, SearchControl())
    assert graph is not None
    layers = Layers.of(graph, graph.price, most)
    return graph.plan(layers.best_path(most)) if np.isfinite(layers.weight[0]).any() else None


def _within_budget(
    instance: CorridorInstance, free: Layers, control: SearchControl
) -> tuple[Plan | None, float | None]:
    """The best plan found, and a bound.

    Money is priced into the weights at the rate that gives the best bound (Handler and Zang).
    Then every path that this bound cannot rule out is followed.
    """
    graph, most = free.graph, instance.most
    cheapest = Layers.of(graph, graph.price, most)
    within, over = cheapest.best_path(most), free.best_path(most)
    if graph.price[within].sum() > instance.budget:
        return None, None
    best, priced, rate, bound = within, free, 0.0, float(free.at_most[0, most])
    for _ in range(40):
        if control.expired:
            return graph.plan(best), bound
        saved = graph.price[over].sum() - graph.price[within].sum()
        rate = max(0.0, float((graph.error[within].sum() - graph.error[over].sum()) / saved))
        weights = graph.error + rate * graph.price
        priced = Layers.of(graph, weights, most)
        path = priced.best_path(most)
        bound = max(bound, float(priced.at_most[0, most] - rate * instance.budget))
        if weights[path].sum() >= weights[within].sum() * (1 - 1e-12):
            break
        if graph.price[path].sum() > instance.budget:
            over = path
        else:
            within = path
            best = min(best, path, key=lambda each: graph.error[each].sum())
    beat = float(graph.error[best].sum()) - NEGLIGIBLE
    better = _follow_labels(instance, _Outlook(free, priced, cheapest, rate, beat), control)
    best = better or best
    return graph.plan(best), bound if better is None else float(graph.error[best].sum())


@dataclass(frozen=True)
class _Outlook:
    """The least error, priced error and price that lie ahead, and the error to beat."""

    free: Layers
    priced: Layers
    cheapest: Layers
    rate: float
    beat: float


def _follow_labels(
    instance: CorridorInstance, outlook: _Outlook, control: SearchControl
) -> list[int] | None:
    """A label is a path's start. Gives a better path, [] if none is, or None if cut short."""
    graph = outlook.free.graph
    by_head = np.argsort(graph.head, kind="stable")
    entering = np.searchsorted(graph.head[by_head], np.arange(graph.last + 2))
    # Unless the limit binds, the budget keeps the count down and labels need not differ by it.
    counting = instance.limit <= instance.most
    spent, error = np.zeros(1), np.zeros(1)
    count, parent, via = (np.zeros(1, dtype=np.int64) for _ in range(3))
    sizes = [1]
    for node in range(1, graph.last + 1):
        arcs, starts = by_head[entering[node] : entering[node + 1]], starts_of(sizes)
        offered = np.diff(starts)[graph.tail[arcs]]
        if control.expired or offered.sum() > MOST_LABELS:
            return None
        old, arcs = take_lists(starts, graph.tail[arcs])[1], np.repeat(arcs, offered)
        paid, made = spent[old] + graph.price[arcs], error[old] + graph.error[arcs]
        bought = count[old] + graph.buys[arcs] * counting
        left = np.maximum(instance.most - bought, 0)
        unspent = outlook.rate * (instance.budget - paid)
        hopeful = np.flatnonzero(
            (bought <= instance.most)
            & (paid + outlook.cheapest.at_most[node, left] <= instance.budget)
            & (made + outlook.free.at_most[node, left] < outlook.beat)
            & (made + outlook.priced.at_most[node, left] - unspent < outlook.beat)
        )
        kept = hopeful[_undominated(bought[hopeful], paid[hopeful], made[hopeful])]
        spent, error = np.append(spent, paid[kept]), np.append(error, made[kept])
        count, parent = np.append(count, bought[kept]), np.append(parent, old[kept])
        via = np.append(via, arcs[kept])
        sizes.append(len(kept))
    path: list[int] = []
    label = len(error) - sizes[-1] + int(error[-sizes[-1] :].argmin()) if sizes[-1] else 0
    while label:
        path.append(int(via[label]))
        label = parent[label]
    return path[::-1]


def _undominated(count: IntArray, spent: FloatArray, error: FloatArray) -> IntArray:
    """The labels that have less error than every cheaper one of their count."""
    order = np.lexsort((error, spent, count))
    kept = []
    for group in np.split(order, np.flatnonzero(np.diff(count[order])) + 1):
        least_before = np.minimum.accumulate(np.append(np.inf, error[group]))[:-1]
        kept.append(group[error[group] < least_before])
    return np.concatenate(kept)
