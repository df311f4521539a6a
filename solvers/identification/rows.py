"""The rows of Cerrone's programs, written only for pairs of routes that some layout confused.

Two routes are told apart by a scanner on a link that one passes more often than the other (a
single), or by scanners on two links that they pass in different orders (a couple).
"""

from collections import Counter
from itertools import chain, combinations

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, IntArray, starts_of, take_lists
from solvers.identification.instance import ScannerInstance

Row = tuple[tuple[int, ...], tuple[tuple[int, int], ...]]
PAIRS_A_ROUND = 4_000


class SeparationRows:
    """The rows found so far. Each lists the singles and couples that tell two routes apart."""

    def __init__(self, instance: ScannerInstance) -> None:
        self.instance = instance
        self._held = set(np.flatnonzero(instance.held).tolist())
        self._number: dict[Row, int] = {}
        self._pairs: set[tuple[int, int]] = set()
        self.needs: dict[tuple[int, int], None] = {}  # (route, row): the route needs the row met
        self.single_starts, self.couple_starts = starts_of([]), starts_of([])
        self.singles = np.zeros(0, dtype=np.int64)
        self.member_starts = starts_of([])
        self.members = np.zeros(0, dtype=np.int64)  # twice each link of a row, plus 1 for a single
        self.couples = np.zeros((0, 2), dtype=np.int64)

    def __len__(self) -> int:
        return len(self._number)

    @property
    def overfull(self) -> bool:
        """Memory is held to a multiple of the routes' total length."""
        size = len(self.singles) + self.couples.size + 4 * len(self._pairs)
        return size > 500_000 + 4 * len(self.instance.chain.link)

    def add(self, pairs: IntArray) -> None:
        fresh: list[Row] = []
        for one, other in np.sort(pairs).tolist():
            if (one, other) in self._pairs:
                continue
            self._pairs.add((one, other))
            row = self._row(one, other)
            if row is None:
                continue
            if row not in self._number:
                self._number[row] = len(self._number)
                fresh.append(row)
            self.needs[one, self._number[row]] = self.needs[other, self._number[row]] = None
        singles = np.array([link for row in fresh for link in row[0]], dtype=np.int64)
        couples = np.array([both for row in fresh for both in row[1]], dtype=np.int64)
        single_ends = starts_of([len(row[0]) for row in fresh])[1:] + len(self.singles)
        couple_ends = starts_of([len(row[1]) for row in fresh])[1:] + len(self.couples)
        self.single_starts = np.append(self.single_starts, single_ends)
        self.couple_starts = np.append(self.couple_starts, couple_ends)
        self.singles = np.append(self.singles, singles)
        self.couples = np.vstack([self.couples, couples.reshape(-1, 2)])
        members = [
            [*(2 * link + 1 for link in own), *{2 * link for both in joint for link in both}]
            for own, joint in fresh
        ]
        member_ends = starts_of([len(each) for each in members])[1:] + len(self.members)
        self.member_starts = np.append(self.member_starts, member_ends)
        self.members = np.append(self.members, np.fromiter(chain(*members), np.int64))

    def keep(self, rows: IntArray) -> None:
        """Forgets the other rows, and which routes need which. They return if they are violated."""
        listed = list(self._number)
        self._number = {listed[row]: at for at, row in enumerate(rows.tolist())}
        self._pairs, self.needs = set(), {}
        self.single_starts, singles = take_lists(self.single_starts, rows)
        self.couple_starts, couples = take_lists(self.couple_starts, rows)
        self.member_starts, members = take_lists(self.member_starts, rows)
        self.members = self.members[members]
        self.singles, self.couples = self.singles[singles], self.couples[couples]

    def matrices(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Over the links and then the couples: the rows, and those (<= 0) that tie a couple to
        its two links. Cerrone's 2y <= x + x' is split in two, which is tighter.
        """
        links = len(self.instance.open)
        couples, number = np.unique(self.couples, axis=0, return_inverse=True)
        shape = len(self), links + len(couples)
        rows = sparse.csr_array(
            (np.ones(len(self.singles)), self.singles, self.single_starts), shape
        ) + sparse.csr_array(
            (np.ones(number.size), links + number.ravel(), self.couple_starts), shape
        )
        ends = np.column_stack([couples.ravel(), links + np.arange(couples.size) // 2]).ravel()
        ties = np.tile([-1.0, 1.0], couples.size), ends, 2 * np.arange(couples.size + 1)
        return rows, sparse.csr_array(ties, shape=(couples.size, shape[1]))

    def _row(self, one: int, other: int) -> Row | None:
        """None if the held scanners already tell the two apart."""
        first, second = (self.instance.chain.links_of(route).tolist() for route in (one, other))
        ours, theirs = set(first), set(second)
        singles = ours ^ theirs
        if len(ours) + len(theirs) < len(first) + len(second):
            counts = Counter(first)
            counts.subtract(second)
            singles = {link for link, surplus in counts.items() if surplus}
        first = [link for link in first if link not in singles]
        second = [link for link in second if link not in singles]
        couples = _reordered(first, second) if first != second else []
        for a, b in couples:
            if a in self._held or b in self._held:
                singles.add(b if a in self._held else a)
        if not singles.isdisjoint(self._held):
            return None
        return tuple(sorted(singles)), tuple(c for c in couples if singles.isdisjoint(c))


def _reordered(first: list[int], second: list[int]) -> list[tuple[int, int]]:
    """Two sequences differ exactly when they differ on some two of their links."""
    links = sorted(set(first))
    if len(links) == len(first):
        here, there = ({link: at for at, link in enumerate(route)} for route in (first, second))
        return [
            (a, b)
            for a, b in combinations(links, 2)
            if (here[a] < here[b]) != (there[a] < there[b])
        ]
    return [
        both
        for both in combinations(links, 2)
        if [link for link in first if link in both] != [link for link in second if link in both]
    ]


def confused_pairs(instance: ScannerInstance, chosen: BoolArray, among: BoolArray) -> IntArray:
    """For each route of `among` that is not identified, a route that it is confused with."""
    codes = instance.codes(chosen)
    order = np.argsort(codes, kind="stable")
    pairs = np.column_stack([order[:-1], order[1:]])[np.diff(codes[order]) == 0]
    pairs[codes[pairs[:, 0]] == codes[0], 0] = 0
    return _thinned(pairs[among[pairs].any(axis=1)])


def close_pairs(instance: ScannerInstance, chosen: BoolArray, most_a_link: int) -> IntArray:
    """Pairs that only one scanner tells apart: the likeliest to be confused next."""
    chain, codes = instance.chain, instance.codes(chosen)
    lit = chain.lit(chosen | instance.held)
    at = np.flatnonzero(np.append(chosen, False)[chain.link[lit]])
    before, own, after = (chain.token[lit[at + offset]] for offset in (-1, 0, 1))
    route, link = chain.route[lit[at]], chain.link[lit[at]]
    left, right = chain.left[before], chain.right[after]
    without = codes[route] ^ left * right ^ left * chain.right[own] ^ chain.left[own] * right
    # Most of these codes belong to no route. A sieve finds that out faster than a search.
    sieve = np.zeros(1 << (16 * len(codes)).bit_length(), dtype=bool)
    sieve[(codes >> 20) & (len(sieve) - 1)] = True
    likely = np.flatnonzero(sieve[(without >> 20) & (len(sieve) - 1)])
    route, link, without = route[likely], link[likely], without[likely]
    order = np.argsort(codes)
    other = order[np.minimum(np.searchsorted(codes[order], without), len(codes) - 1)]
    other[without == codes[0]] = 0
    hit = (codes[other] == without) & (instance.wanted[route] | instance.wanted[other])
    route, other, link = route[hit], other[hit], link[hit]
    lengths = np.diff(chain.marks)
    order = np.lexsort((lengths[route] + lengths[other], link))
    rank = np.arange(len(order)) - np.searchsorted(link[order], link[order])
    return _thinned(np.column_stack([route, other])[order[rank < most_a_link]])


def _thinned(pairs: IntArray) -> IntArray:
    return pairs[:: 1 + len(pairs) // PAIRS_A_ROUND]
