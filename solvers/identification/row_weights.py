"""The compiled search for a cheaper layout that meets a set of rows, by weighting the rows.

It keeps the layout just under the best cost. Each step buys a scanner for an unmet row, sells
those that are missed least, and makes the rows that are still unmet weigh more.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from networks.compiled import Kernel

MODULUS, MULTIPLIER = 2**31 - 1, 48271
COUNT, TOTAL, FIRST, SECOND, UNMET_AT, WEIGHT = range(6)


class WeightedRows(NamedTuple):
    """The separation rows with their weights, and how the present layout meets each of them."""

    single_starts: IntArray  # by row: where its singles start, and one more for the end
    singles: IntArray  # links, each of which meets its row alone
    couple_starts: IntArray  # by row: where its couples start, and one more for the end
    couples: IntArray  # two links each, which meet their row together
    link_starts: IntArray  # by link: where its entries of `link_rows` start
    link_rows: IntArray  # twice the row, plus 1 where the link is a single of it
    rows: IntArray
    """By row: the number and the sum of its singles that are on, the links (or -1) that it cannot
    do without, its place in `unmet` (or -1), and its weight."""
    unmet: IntArray  # the rows that are not met; its last entry is their number
    loss: IntArray  # by link: the weight of the rows that cannot do without it
    on: BoolArray  # by link: it has a scanner
    changed: IntArray  # by link: the step at which it last came or went


@Kernel
def toggle(weighted: WeightedRows, link: int) -> None:
    """Adds or removes a link's scanner, and updates its rows, the losses and the unmet rows."""
    rows, on, loss, unmet = weighted.rows, weighted.on, weighted.loss, weighted.unmet
    on[link] = not on[link]
    sign = 1 if on[link] else -1
    for entry in range(weighted.link_starts[link], weighted.link_starts[link + 1]):
        row, single = weighted.link_rows[entry] >> 1, weighted.link_rows[entry] & 1
        before = rows[row, COUNT]
        count = before + sign * single
        rows[row, COUNT] = count
        rows[row, TOTAL] += sign * single * link
        if count > 1 and before > 1:
            continue
        met, first, second = count > 0, rows[row, TOTAL] if count == 1 else -1, -1
        for at in range(weighted.couple_starts[row], weighted.couple_starts[row + 1]):
            a, b = weighted.couples[at, 0], weighted.couples[at, 1]
            if on[a] and on[b]:
                if not met:
                    met, first, second = True, a, b
                if first != a and first != b:
                    first = -1
                if second != a and second != b:
                    second = -1
        weight = rows[row, WEIGHT]
        loss[rows[row, FIRST]] -= weight  # -1 is a spare entry
        loss[rows[row, SECOND]] -= weight
        loss[first] += weight
        loss[second] += weight
        rows[row, FIRST], rows[row, SECOND] = first, second
        at = rows[row, UNMET_AT]
        if met and at >= 0:
            unmet[-1] -= 1
            unmet[at] = unmet[unmet[-1]]
            rows[unmet[at], UNMET_AT] = at
            rows[row, UNMET_AT] = -1
        elif not met and at < 0:
            rows[row, UNMET_AT] = unmet[-1]
            unmet[unmet[-1]] = row
            unmet[-1] += 1


@Kernel
def undercut(
    weighted: WeightedRows,
    start: IntArray,
    cost: FloatArray,
    inverse_cost: FloatArray,
    ceiling: float,
    limit: float,
    step: int,
    last_step: int,
    seed: int,
) -> int:
    """Steps until every row is met within `ceiling` and `limit`, or until `last_step`.

    Returns the step that it reached. `weighted` must come with no scanner on.

        start         the links of the layout to start from
        cost          by link: a scanner's price
        inverse_cost  by link: one over that price
    """
    rows, on, unmet, changed = weighted.rows, weighted.on, weighted.unmet, weighted.changed
    chosen = np.empty(len(on) + 1, dtype=np.int64)
    gain = np.empty(len(on), dtype=np.int64)
    count, spent, added = 0, 0.0, -1
    for link in start:
        toggle(weighted, link)
        chosen[count] = link
        count += 1
        spent += cost[link]
    while True:
        while count > 0 and (spent > ceiling or count > limit):
            pick, least = 0, np.inf
            for at in range(count):
                link = chosen[at]
                missed = weighted.loss[link] * inverse_cost[link]
                if missed > least or link == added:
                    continue
                if missed < least or changed[link] < changed[chosen[pick]]:
                    pick, least = at, missed
            link = chosen[pick]
            toggle(weighted, link)
            changed[link] = step
            count -= 1
            chosen[pick] = chosen[count]
            spent -= cost[link]
        if unmet[-1] == 0 or step >= last_step:
            return step
        step += 1
        seed = seed * MULTIPLIER % MODULUS
        row = unmet[seed % unmet[-1]]
        first_single, first_couple = weighted.single_starts[row], weighted.couple_starts[row]
        singles = weighted.single_starts[row + 1] - first_single
        options = singles + 2 * (weighted.couple_starts[row + 1] - first_couple)
        for link in range(len(gain)):
            gain[link] = 0
        for at in range(unmet[-1]):
            other = unmet[at]
            rows[other, WEIGHT] += 1
            for entry in range(weighted.single_starts[other], weighted.single_starts[other + 1]):
                gain[weighted.singles[entry]] += rows[other, WEIGHT]
            for entry in range(weighted.couple_starts[other], weighted.couple_starts[other + 1]):
                a, b = weighted.couples[entry, 0], weighted.couples[entry, 1]
                if on[a] or on[b]:
                    gain[b if on[a] else a] += rows[other, WEIGHT]
        seed = seed * MULTIPLIER % MODULUS
        added, most, rested = -1, -2.0, step - 2 - seed % 3
        for at in range(options):
            if at < singles:
                link = weighted.singles[first_single + at]
            else:
                link = weighted.couples[first_couple + (at - singles) // 2, (at - singles) % 2]
            worth = gain[link] * inverse_cost[link] if changed[link] <= rested else -1.0
            if not on[link] and (
                worth > most or (worth == most and changed[link] < changed[added])
            ):
                added, most = link, worth
        toggle(weighted, added)
        changed[added] = step
        chosen[count] = added
        count += 1
        spent += cost[added]
