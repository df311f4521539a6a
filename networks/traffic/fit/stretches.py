"""Routes as lists of the stretches of road that they share, which makes loading them quicker."""

import numpy as np
from scipy import sparse

from networks.arrays import FloatArray, Int32Array, IntArray, take_lists

LEVELS = 2  # links make stretches, and those make longer ones
PARTS_A_STRETCH = 4  # on average


class Stretches:
    """The matrix of routes by links, as a product of sparser ones.

    Each has its rows in order of length, which lets the processor foresee where a row ends.
    """

    def __init__(self, starts: IntArray, links: Int32Array, link_count: int) -> None:
        self._factors: list[sparse.csr_array] = []
        parts, width = links, link_count
        for _ in range(LEVELS):
            starts, parts, factor = _shared(starts, parts, width)
            self._factors.append(factor)
            width = factor.shape[0]
        self._order = np.argsort(np.diff(starts), kind="stable")
        self._place = np.argsort(self._order)
        self._factors.append(_rows(starts, parts, self._order, width))
        self._transposed = [factor.T for factor in reversed(self._factors)]

    def along_routes(self, values: FloatArray) -> FloatArray:
        """From a value a link, each route's sum."""
        for factor in self._factors:
            values = factor @ values
        return values[self._place]

    def onto_links(self, values: FloatArray) -> FloatArray:
        """From a value a route, each link's sum."""
        values = values[self._order]
        for factor in self._transposed:
            values = factor @ values
        return values


def _shared(
    starts: IntArray, parts: Int32Array, width: int
) -> tuple[IntArray, Int32Array, sparse.csr_array]:
    """The routes as lists of stretches, and the matrix of stretches by parts.

    Every route is cut before the same parts, so routes that run together get the same stretches.
    """
    # A stretch is known by the sum of its parts' 64-bit tags. Among ten million different
    # stretches, the chance that any two share a sum is three in a million.
    random = np.random.default_rng(0)
    tags = random.integers(0, 2**64, width, dtype=np.uint64)
    begins = np.append((random.random(width) < 1 / PARTS_A_STRETCH)[parts], True)
    begins[starts] = True
    cuts = np.flatnonzero(begins)
    distinct, stretch = np.unique(np.add.reduceat(tags[parts], cuts[:-1]), return_inverse=True)
    example = np.zeros(len(distinct), dtype=np.int64)
    example[stretch] = np.arange(len(stretch))
    order = np.argsort(np.diff(cuts)[example], kind="stable")
    renumbered = np.argsort(order).astype(np.int32)[stretch]
    return np.searchsorted(cuts, starts), renumbered, _rows(cuts, parts, example[order], width)


def _rows(starts: IntArray, values: Int32Array, chosen: IntArray, width: int) -> sparse.csr_array:
    starts, positions = take_lists(starts, chosen)
    parts = np.ones(len(positions)), values[positions], starts.astype(np.int32)
    return sparse.csr_array(parts, shape=(len(chosen), width))
