"""The measures by which the papers' greedy methods choose a link, for every link at once."""

from dataclasses import dataclass

import numpy as np

from networks.arrays import BoolArray, FloatArray, take_lists
from solvers.identification.instance import ScannerInstance


@dataclass(frozen=True)
class Criteria:
    """The greedy measures of each link a, given the layout U. The names are Cerrone's."""

    cov: FloatArray  # routes that a covers and U does not
    div: FloatArray  # pairs of routes that U + a tells apart and U does not
    covered_weight: FloatArray  # of the routes in cov
    f1: FloatArray  # cov, with short routes counting for more
    f2: FloatArray  # routes that U + a identifies
    f3: FloatArray  # the root of the size of each group through a that is still confused
    complete: bool  # U identifies every wanted route

    @property
    def useful(self) -> BoolArray:
        return self.cov + self.div > 0


def criteria_of(instance: ScannerInstance, chosen: BoolArray) -> Criteria:
    """Identified routes stay identified, so only the others are looked at."""
    chain, count = instance.chain, len(chosen)
    on = np.append(chosen | instance.held, True)
    _, group, size = np.unique(instance.codes(chosen), return_inverse=True, return_counts=True)
    unsettled = np.flatnonzero(size[group] > 1)
    unseen = group[0]
    size[unseen] -= 1  # item 0 is no real route

    # Where a link falls among a route's scanners decides which part of its group the route joins.
    _, places = take_lists(chain.marks, unsettled)
    lit = on[chain.link[places]]
    before = np.maximum.accumulate(np.where(lit, places, 0))[~lit]
    places = places[~lit]
    link, route = chain.link[places].astype(np.int64), chain.route[places]
    position = chain.left[chain.token[before]] * chain.right[chain.token[places]]
    if chain.token is not chain.link and len(places):  # some route passes a link twice
        cells, cell = np.unique(link * len(chain) + route, return_inverse=True)
        link, route = np.divmod(cells, len(chain))
        joint = np.zeros(len(cells), dtype=np.int64)
        np.bitwise_xor.at(joint, cell, position)
        position = joint

    splits, split, leaving = np.unique(
        link * len(size) + group[route], return_inverse=True, return_counts=True
    )
    split_link, split_group = np.divmod(splits, len(size))
    _, member, part = np.unique(
        position + split * 0x1E3779B97F4A7C15, return_index=True, return_counts=True
    )
    part_link, staying = link[member], size[split_group] - leaving

    def total(links: np.ndarray, amounts: np.ndarray) -> FloatArray:
        return np.bincount(links, amounts, count).astype(np.float64)

    lengths = np.diff(chain.marks) - 1
    average = lengths.sum() / max(1, len(chain) - 1)
    fresh = group[route] == unseen
    left_alone = (staying == 1) & (split_group != unseen)
    identified = int((size == 1).sum()) - int(size[unseen] == 1)
    return Criteria(
        cov=total(link, fresh),
        div=total(split_link, leaving * (staying + leaving / 2)) - total(part_link, part**2 / 2),
        covered_weight=total(link, fresh * instance.weight[route]),
        f1=total(link, fresh * average / lengths[route]),
        f2=identified + total(part_link, part == 1) + total(split_link, left_alone),
        f3=total(part_link, np.sqrt(part) * (part > 1)),
        complete=not instance.wanted[unsettled].any(),
    )
