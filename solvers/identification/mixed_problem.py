"""The mixed problem: its prices, its cheapest counters for given scanners, and its cuts.

A layout is one mask: the scanners bought by link, then the counters bought by link. Scanners leave
one unknown for each route of a group but the first; counters must settle them all. A layout
that does so is feasible.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from solvers.identification.instance import ScannerInstance

PRIME = 2**61 - 1
Vector = dict[int, int]  # sparse, modulo PRIME


@dataclass(frozen=True, eq=False)
class MixedInstance:
    """The scanner problem, with the prices and the sites of counters added."""

    scanning: ScannerInstance
    cost: FloatArray  # of scanners, then of counters
    counter_held: BoolArray  # by link: a given sensor counts here
    counter_open: BoolArray
    must_equip: BoolArray
    slack: int = 0  # the unknowns that no allowed layout settles

    @property
    def links(self) -> int:
        return len(self.must_equip)

    @cached_property
    def counter_price(self) -> FloatArray:
        """What it adds to use a link's count. A fixed link is paid for, used or not."""
        return np.where(self.counter_held | self.must_equip, 0.0, self.cost[self.links :])

    @cached_property
    def columns(self) -> IntArray:
        """The links that can be counted: the cheapest first, and those that are bought last."""
        passed = np.diff(self.scanning.chain.by_link[0])[: self.links] > 0
        links = np.flatnonzero((self.counter_held | self.counter_open) & passed)
        extra = ~(self.counter_held | self.must_equip)
        return links[np.lexsort((extra[links], self.counter_price[links]))]

    def layout(self, scanners: BoolArray, counted: list[int]) -> BoolArray:
        counters = self.must_equip.copy()
        counters[[link for link in counted if not self.counter_held[link]]] = True
        return np.append(scanners, counters & ~scanners)

    def with_counters(self, scanners: BoolArray) -> BoolArray | None:
        """The cheapest feasible layout with these scanners. Independent counts form a matroid, so
        taking the cheapest first is exact.
        """
        own = scanners[self.columns]  # a scanner counts too
        order = np.append(self.columns[own], self.columns[~own])
        counted, blind = self.eliminate(scanners, order, self.slack + 1)
        return self.layout(scanners, counted) if len(blind) <= self.slack else None

    def eliminate(
        self, scanners: BoolArray, links: IntArray, most_blind: int
    ) -> tuple[list[int], list[Vector]]:
        """The first independent counts among `links`, and changes of route flows that neither the
        scanners nor any of those counts would notice.
        """
        driven, codes = self.scanning.driven, self.scanning.codes(scanners)
        order = np.argsort(codes, kind="stable")
        pairs = np.column_stack([order[:-1], order[1:]])[np.diff(codes[order]) == 0]
        pairs[codes[pairs[:, 0]] == codes[0], 0] = 0
        column = dict(zip(links.tolist(), range(len(links)), strict=True))
        pivots: dict[int, Vector] = {}
        blind: list[Vector] = []
        for one, other in pairs.tolist():
            # Past the links' columns, the vector records the routes that it was made from.
            surplus = Counter(driven.links_of(other).tolist())
            surplus.subtract(driven.links_of(one).tolist())
            vector = {column[a]: n % PRIME for a, n in surplus.items() if n and a in column}
            vector |= {len(links) + other: 1, len(links) + one: PRIME - 1}
            while (lead := min(vector)) in pivots:
                _subtract(vector, pivots[lead], vector[lead])
            if lead < len(links):
                inverse = pow(vector[lead], -1, PRIME)
                pivots[lead] = {at: value * inverse % PRIME for at, value in vector.items()}
                continue
            blind.append({at - len(links): value for at, value in vector.items()})
            if len(blind) >= most_blind:
                break
        return links[list(pivots)].tolist(), blind

    def cut(self, chosen: BoolArray, blind: Vector, random: np.random.Generator) -> tuple[int, ...]:
        """The sensors outside a maximal layout that contains `chosen` and still misses this change
        of flows. Every feasible layout has one of them.
        """
        scanning = self.scanning
        noticed: dict[int, int] = defaultdict(int)
        for route, change in blind.items():
            for link in scanning.driven.links_of(route).tolist():
                noticed[link] = (noticed[link] + change) % PRIME
        routes = [(scanning.chain.links_of(r).tolist(), change) for r, change in blind.items()]
        scanned = {link for link in noticed if chosen[link] or scanning.held[link]}
        needed = [link for link, change in noticed.items() if change]
        cut = [self.links + link for link in needed if self.counter_open[link]]
        cut += [link for link in needed if scanning.open[link]]
        others = [a for a in noticed if not noticed[a] and scanning.open[a] and a not in scanned]
        for link in random.permutation(others).tolist():
            scanned.add(link)
            totals: dict[tuple[int, ...], int] = defaultdict(int)
            for passed, change in routes:
                totals[tuple(a for a in passed if a in scanned)] += change
            if any(total % PRIME for sequence, total in totals.items() if sequence):
                scanned.remove(link)
                cut.append(link)
        return tuple(sorted(cut))


def _subtract(vector: Vector, pivot: Vector, factor: int) -> None:
    for at, value in pivot.items():
        if rest := (vector.get(at, 0) - factor * value) % PRIME:
            vector[at] = rest
        else:
            del vector[at]
