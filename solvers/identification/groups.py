"""Groups of routes with one scan sequence, kept up to date as scanners come and go."""

import math

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from solvers.core.control import SearchControl
from solvers.identification.instance import ScannerInstance
from solvers.identification.kernels import GroupArrays, flip_each

SMALL_CHAIN = 6_000  # places; up to here a pass or two is quicker than loading compiled code
TINY_CHAIN = 80  # and up to here a whole search is
PLACES_A_SLICE = 1_000_000


class Groups:
    """The routes grouped by scan sequence, under a layout that changes a link at a time."""

    def __init__(self, instance: ScannerInstance) -> None:
        chain = instance.chain
        self.instance = instance
        self.interpreted = len(chain.link) <= SMALL_CHAIN
        self._slice = max(1, PLACES_A_SLICE * chain.link_count // len(chain.link))
        self._noise = 1e-12 * float(instance.weight.sum())
        code = chain.codes(instance.nothing)
        table = np.zeros((1 << (3 * len(chain)).bit_length(), 3), dtype=np.int64)
        table[(code[0] >> 20) % len(table)] = code[0], len(chain), np.arange(len(chain)).sum()
        self.state = GroupArrays(
            *chain.by_link,
            chain.route,
            chain.token,
            chain.left,
            chain.right,
            instance.weight,
            instance.nothing,
            chain.link == chain.link_count,
            code,
            table,
            np.ones(1, dtype=np.int64),
        )

    @property
    def chosen(self) -> BoolArray:
        return self.state.on & ~self.instance.held

    def compile_unless_tiny(self) -> None:
        """Before a long search."""
        self.interpreted = len(self.instance.chain.link) <= TINY_CHAIN

    def move_to(self, chosen: BoolArray) -> None:
        self._flip(np.flatnonzero(self.state.on != (chosen | self.instance.held)), -math.inf)

    def gains(self, links: IntArray) -> FloatArray:
        """What flipping each of these links, and no other, would gain."""
        return self._flip(links, math.inf)

    def pruned(
        self, chosen: BoolArray, order: IntArray | None = None, control: SearchControl | None = None
    ) -> BoolArray:
        """Without each scanner that identifies nothing more: in `order`, or the dearest first."""
        self.move_to(chosen)
        order = self.dearest_first(chosen) if order is None else order
        self._flip(order, -self._noise, control)
        return self.chosen

    def dearest_first(self, chosen: BoolArray) -> IntArray:
        links = np.flatnonzero(chosen)
        routes = np.diff(self.state.link_starts)[links]
        return links[np.lexsort((routes, -self.instance.cost[links]))]

    def completed(
        self, chosen: BoolArray, feasible: BoolArray, control: SearchControl | None = None
    ) -> BoolArray:
        """`chosen`, with as few links of the `feasible` layout as it needs, and then pruned."""
        order = np.append(self.dearest_first(feasible & ~chosen), self.dearest_first(chosen))
        return self.pruned(chosen | feasible, order, control)

    def _flip(
        self, links: IntArray, worst: float, control: SearchControl | None = None
    ) -> FloatArray:
        gains = np.zeros(len(links))
        for start in range(0, len(links), self._slice):
            if start and control and control.expired:
                break
            part = slice(start, start + self._slice)
            flip_each.choose(small=self.interpreted)(self.state, links[part], worst, gains[part])
        return gains
