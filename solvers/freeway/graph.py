"""The acyclic graph whose paths are the layouts (Gentili and Mirchandani, Figures 8 and 9)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from solvers.core.control import SearchControl
from solvers.freeway.instance import CorridorInstance, Plan

NO_CELL = -1
ARCS_AT_A_TIME = 4000  # between looks at the clock
_Arcs = tuple[IntArray, IntArray, IntArray, FloatArray]  # tails, heads, cells and errors


@dataclass(frozen=True, eq=False)
class LayoutGraph:
    """The graph of all layouts, with its arcs sorted by tail.

    Each arc places one detector, except a last one to the road's end.
    """

    last: int  # paths run from node 0 to this one
    tail: IntArray
    head: IntArray
    cell: IntArray
    error: FloatArray
    price: FloatArray
    buys: BoolArray  # its detector is a new one

    @cached_property
    def starts(self) -> IntArray:
        return np.searchsorted(self.tail, np.arange(self.last + 1))

    def plan(self, path: list[int]) -> Plan:
        return tuple(cell for cell in self.cell[path].tolist() if cell != NO_CELL)


def graph_of(
    instance: CorridorInstance, error: str | None, control: SearchControl
) -> LayoutGraph | None:
    """None if time runs out. With no `error`, all arcs weigh nothing."""
    if instance.params.sections == "midpoint":
        groups = _centred_sections(instance, _section_errors(instance, error))
    elif instance.params.sections == "best-cell":
        groups = _free_sections(instance, error)
    else:
        groups = _stretches(instance, error)
    found = []
    for group in groups:
        # Squared errors take a moment at most, and a poor layout in their place helps nobody.
        if error == "eui" and control.expired:
            return None
        found.append(group)
    tail, head, cell, errors = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.argsort(tail, kind="stable")
    cell = cell[order]
    buys = (cell != NO_CELL) & instance.open[cell]
    last = instance.survey.cell_count + (not instance.params.divides_first)
    price = np.where(buys, instance.price[cell], 0.0)
    return LayoutGraph(last, tail[order], head[order], cell, errors[order], price, buys)


def _stretches(instance: CorridorInstance, error: str | None) -> Iterator[_Arcs]:
    """Nodes are detectors. No arc passes over a given one."""
    end = instance.survey.cell_count + 1
    nodes = np.append(np.flatnonzero(instance.open | instance.given) + 1, end)
    stops = np.append(np.flatnonzero(instance.given) + 1, end)
    for tail in [0, *nodes[:-1].tolist()]:
        furthest = min(stops[stops > tail][0], end - (tail == 0))
        heads = nodes[(nodes > tail) & (nodes <= furthest)]
        errors = np.zeros(len(heads))
        if error:
            errors = instance.weights.stretches(error, instance.params.sections, tail, heads)
        yield np.full(len(heads), tail), heads, np.where(heads == end, NO_CELL, heads - 1), errors


_Errors = Callable[[IntArray, IntArray, IntArray | int], FloatArray]


def _section_errors(instance: CorridorInstance, error: str | None) -> _Errors:
    if error is None:
        return lambda starts, ends, _: np.zeros(np.broadcast(starts, ends).shape)
    return lambda starts, ends, cell: instance.weights.sections(error, starts, ends, cell)


def _reach(instance: CorridorInstance, cell: int) -> tuple[IntArray, IntArray]:
    """Where this cell's section may start and end: it holds no other given detector."""
    first = max((other + 1 for other in instance.given_cells if other < cell), default=0)
    last = min((o for o in instance.given_cells if o > cell), default=instance.survey.cell_count)
    return np.arange(first, cell + 1), np.arange(cell + 1, last + 1)


def _given_sections(instance: CorridorInstance, errors: _Errors) -> Iterator[_Arcs]:
    for cell in instance.given_cells:
        starts, ends = (each.ravel() for each in np.meshgrid(*_reach(instance, cell)))
        yield starts, ends, np.full(len(starts), cell), errors(starts, ends, cell)


def _centred_sections(instance: CorridorInstance, errors: _Errors) -> Iterator[_Arcs]:
    """Nodes are cell edges."""
    yield from _given_sections(instance, errors)
    if not instance.open.any():
        return
    starts, ends = np.triu_indices(instance.survey.cell_count + 1, 1)
    middles, held = instance.middle_cells(starts, ends), np.append(0, instance.given.cumsum())
    kept = np.flatnonzero((held[starts] == held[ends]) & (starts <= middles) & (middles < ends))
    for group in np.split(kept, range(ARCS_AT_A_TIME, len(kept), ARCS_AT_A_TIME)):
        first, last, cells = starts[group], ends[group], middles[group]
        yield first, last, cells, errors(first, last, cells)


def _free_sections(instance: CorridorInstance, error: str | None) -> Iterator[_Arcs]:
    """A section gets an arc for its best cell at each price, unless a cheaper cell does as well."""
    yield from _given_sections(instance, _section_errors(instance, error))
    size = instance.survey.cell_count + 1
    least = np.full((size, size), np.inf)
    nothing = np.zeros(0, dtype=np.int64)
    for price in np.unique(instance.price[instance.open]):
        winner = np.full((size, size), NO_CELL)
        for cell in np.flatnonzero(instance.open & (instance.price == price)).tolist():
            starts, ends = _reach(instance, cell)
            block = np.s_[starts[0] : cell + 1, cell + 1 : ends[-1] + 1]
            own = instance.weights.block(error, starts, ends, cell) if error else 0.0
            np.copyto(winner[block], cell, where=own < least[block])
            np.minimum(least[block], own, out=least[block])
            yield nothing, nothing, nothing, np.zeros(0)  # lets the caller look at the clock
        starts, ends = np.nonzero(winner != NO_CELL)
        yield starts, ends, winner[starts, ends], least[starts, ends]
