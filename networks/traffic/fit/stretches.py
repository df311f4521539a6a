"""Routes as lists of the stretches of road that they share, which makes loading them quicker."""

import numpy as np
from scipy import sparse

from networks.arrays import Int32Array, IntArray, take_lists

LINKS_A_STRETCH = 5


def stretches_of(
    starts: IntArray, links: Int32Array, link_count: int
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Routes by stretches, and stretches by links. The product counts each route's passages.

    Every route is cut before the same links, so routes that run together get the same stretches.
    """
    # A stretch is known by the sum of its links' 64-bit tags. Among ten million different
    # stretches, the chance that any two share a sum is three in a million.
    tags = np.random.default_rng(0).integers(0, 2**64, link_count, dtype=np.uint64)
    begins = np.append((tags % LINKS_A_STRETCH == 0)[links], True)
    begins[starts] = True
    cuts = np.flatnonzero(begins)
    sums = np.add.reduceat(tags[links], cuts[:-1])
    distinct, stretch = np.unique(sums, return_inverse=True)
    example = np.zeros(len(distinct), dtype=np.int64)
    example[stretch] = np.arange(len(stretch))
    link_starts, positions = take_lists(cuts, example)
    return (
        _lists(np.searchsorted(cuts, starts), stretch, len(distinct)),
        _lists(link_starts, links[positions], link_count),
    )


def _lists(starts: IntArray, values: IntArray | Int32Array, width: int) -> sparse.csr_array:
    parts = np.ones(len(values)), values.astype(np.int32), starts.astype(np.int32)
    return sparse.csr_array(parts, shape=(len(starts) - 1, width))
