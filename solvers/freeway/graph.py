"""The acyclic graph whose paths are the layouts (Gentili and Mirchandani, Figures 8 and 9)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from solvers.core.control import SearchControl
from solvers.freeway.task import CorridorInstance, Plan

NO_CELL = -1
ARCS_AT_A_TIME = 4000  # between looks at the clock
_Arcs = tuple[IntArray, IntArray, IntArray, FloatArray]  # tails, heads, cells and errors


@dataclass(frozen=True, eq=False)
class LayoutGraph:
    """Arcs are sorted by tail. Each places one detector, except a last one to the road's end."""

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
    task: CorridorInstance, error: str | None, control: SearchControl
) -> LayoutGraph | None:
    """None if time runs out. With no `error`, all arcs weigh nothing."""
    if task.params.sections == "midpoint":
        groups = _centred_sections(task, _section_errors(task, error))
    elif task.params.sections == "best-cell":
        groups = _free_sections(task, error)
    else:
        groups = _stretches(task, error)
    found = []
    for group in groups:
        # Squared errors take a moment at most, and a poor layout in their place helps nobody.
        if error == "eui" and control.expired:
            return None
        found.append(group)
    tail, head, cell, errors = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.argsort(tail, kind="stable")
    cell = cell[order]
    buys = (cell != NO_CELL) & task.open[cell]
    last = task.survey.cell_count + (not task.params.divides_first)
    price = np.where(buys, task.price[cell], 0.0)
    return LayoutGraph(last, tail[order], head[order], cell, errors[order], price, buys)


def _stretches(task: CorridorInstance, error: str | None) -> Iterator[_Arcs]:
    """Nodes are detectors. No arc passes over a given one."""
    end = task.survey.cell_count + 1
    nodes = np.append(np.flatnonzero(task.open | task.given) + 1, end)
    stops = np.append(np.flatnonzero(task.given) + 1, end)
    for tail in [0, *nodes[:-1].tolist()]:
        furthest = min(stops[stops > tail][0], end - (tail == 0))
        heads = nodes[(nodes > tail) & (nodes <= furthest)]
        errors = np.zeros(len(heads))
        if error:
            errors = task.weights.stretches(error, task.params.sections, tail, heads)
        yield np.full(len(heads), tail), heads, np.where(heads == end, NO_CELL, heads - 1), errors


_Errors = Callable[[IntArray, IntArray, IntArray | int], FloatArray]


def _section_errors(task: CorridorInstance, error: str | None) -> _Errors:
    if error is None:
        return lambda starts, ends, _: np.zeros(np.broadcast(starts, ends).shape)
    return lambda starts, ends, cell: task.weights.sections(error, starts, ends, cell)


def _reach(task: CorridorInstance, cell: int) -> tuple[IntArray, IntArray]:
    """Where this cell's section may start and end: it holds no other given detector."""
    first = max((other + 1 for other in task.given_cells if other < cell), default=0)
    last = min((o for o in task.given_cells if o > cell), default=task.survey.cell_count)
    return np.arange(first, cell + 1), np.arange(cell + 1, last + 1)


def _given_sections(task: CorridorInstance, errors: _Errors) -> Iterator[_Arcs]:
    for cell in task.given_cells:
        starts, ends = (each.ravel() for each in np.meshgrid(*_reach(task, cell)))
        yield starts, ends, np.full(len(starts), cell), errors(starts, ends, cell)


def _centred_sections(task: CorridorInstance, errors: _Errors) -> Iterator[_Arcs]:
    """Nodes are cell edges."""
    yield from _given_sections(task, errors)
    if not task.open.any():
        return
    starts, ends = np.triu_indices(task.survey.cell_count + 1, 1)
    middles, held = task.middle_cells(starts, ends), np.append(0, task.given.cumsum())
    kept = np.flatnonzero((held[starts] == held[ends]) & (starts <= middles) & (middles < ends))
    for group in np.split(kept, range(ARCS_AT_A_TIME, len(kept), ARCS_AT_A_TIME)):
        first, last, cells = starts[group], ends[group], middles[group]
        yield first, last, cells, errors(first, last, cells)


def _free_sections(task: CorridorInstance, error: str | None) -> Iterator[_Arcs]:
    """A section gets an arc for its best cell at each price, unless a cheaper cell does as well."""
    yield from _given_sections(task, _section_errors(task, error))
    size = task.survey.cell_count + 1
    least = np.full((size, size), np.inf)
    nothing = np.zeros(0, dtype=np.int64)
    for price in np.unique(task.price[task.open]):
        winner = np.full((size, size), NO_CELL)
        for cell in np.flatnonzero(task.open & (task.price == price)).tolist():
            starts, ends = _reach(task, cell)
            block = np.s_[starts[0] : cell + 1, cell + 1 : ends[-1] + 1]
            own = task.weights.block(error, starts, ends, cell) if error else 0.0
            np.copyto(winner[block], cell, where=own < least[block])
            np.minimum(least[block], own, out=least[block])
            yield nothing, nothing, nothing, np.zeros(0)  # lets the caller look at the clock
        starts, ends = np.nonzero(winner != NO_CELL)
        yield starts, ends, winner[starts, ends], least[starts, ends]
