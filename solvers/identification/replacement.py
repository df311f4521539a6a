"""Shan's second level (section 4.2): swap scanners of the greedy layout for counters."""

import math
from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from networks.arrays import BoolArray
from solvers.core.control import SearchControl
from solvers.identification.mixed_problem import MixedInstance

ALL_UP_TO = 2_000  # sets of one size; beyond it they are drawn
DRAWS = 300
EXTENDED = 100


def replacements(
    mix: MixedInstance,
    greedy: BoolArray,
    control: SearchControl,
    offer: Callable[[BoolArray], object],
) -> list[int]:
    """Offers each scheme found, and returns how many remove 1, 2, ... scanners.

    The paper tries every set of n scanners, which takes exponential time. Where they are too many,
    this tries the last schemes with one more scanner removed, and some sets drawn at random.
    """
    random = np.random.default_rng(control.seed % 2**32)
    links = np.flatnonzero(greedy).tolist()
    schemes: list[tuple[int, ...]] = [()]
    found: list[int] = []
    for size in range(1, len(links) + 1):
        earlier, schemes = schemes, []
        for removed in _candidates(links, size, earlier, random):
            if control.expired:
                return found
            scanners = greedy.copy()
            scanners[list(removed)] = False
            if _scanned_routes_differ(mix, scanners):
                chosen = mix.with_counters(scanners)
                if chosen is not None:
                    schemes.append(removed)
                    offer(chosen)
        if not schemes and math.comb(len(links), size) > ALL_UP_TO:
            break
        found.append(len(schemes))
    return found


def _scanned_routes_differ(mix: MixedInstance, scanners: BoolArray) -> bool:
    """H_s has full rank: counters are left only the routes that pass no scanner."""
    codes = mix.scanning.codes(scanners)
    seen = codes[codes != codes[0]]
    return len(np.unique(seen)) == len(seen)


def _candidates(
    links: list[int], size: int, earlier: list[tuple[int, ...]], random: np.random.Generator
) -> Iterator[tuple[int, ...]]:
    if math.comb(len(links), size) <= ALL_UP_TO:
        return combinations(links, size)
    kept = [earlier[at] for at in random.permutation(len(earlier))[:EXTENDED]]
    sets = [[*scheme, link] for scheme in kept for link in links if link not in scheme]
    sets += [random.choice(links, size, replace=False).tolist() for _ in range(DRAWS)]
    return iter(dict.fromkeys(tuple(sorted(each)) for each in sets))
