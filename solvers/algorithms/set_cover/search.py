"""Weighting local search: stay just under the best cost, and make stubborn rows weigh more."""

from typing import Any

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from networks.compiled import Kernel
from solvers.algorithms.set_cover.instance import CoverInstance

# Places in the array of counters that a search keeps between slices.
STEP, RANDOM, MEMBERS, SHORT, IMPROVED = range(5)
OPEN, FORCE, FILL = range(3)  # a step must drop one, then must add one, then adds what fits
MODULUS = 2**31 - 1


class CoverSearch:
    """A local search for a cheaper cover, which can be paused and resumed.

    The same seed gives the same steps, however they are sliced, and compiled or not.
    """

    def __init__(self, instance: CoverInstance, cover: BoolArray, seed: int) -> None:
        self.instance = instance
        self.best = cover.copy()
        rows, columns = instance.rows, instance.columns
        parts = (rows.indptr, rows.indices, columns.indptr, columns.indices)
        # Unsigned positions spare the compiled loops a test for negative ones.
        self._matrix = (*(part.view(np.uint32) for part in parts), instance.need)
        self._prices = (instance.cost, 1 / np.maximum(instance.cost, 1e-100))
        count = instance.counts(cover).astype(np.int64)
        members = np.zeros(instance.width, dtype=np.uint32)
        members[: cover.sum()] = np.flatnonzero(cover)
        self._by_row = (
            count,
            rows @ np.where(cover, np.arange(instance.width), 0),
            np.ones(instance.height, dtype=np.int64),
            np.zeros(instance.height, dtype=np.int64),
            np.zeros(instance.height, dtype=np.int64),
        )
        score = (columns @ (count == instance.need).astype(np.int64)) * cover
        self._by_column = (cover.copy(), score, np.full(instance.width, -3), members)
        first_random = int(np.random.default_rng(seed % 2**63).integers(1, MODULUS))
        self._counters = np.array([0, first_random, cover.sum(), 0, 0], dtype=np.int64)
        total = float(instance.cost[cover].sum())
        margin = max(instance.step / 2, total * 1e-9)
        self._totals = np.array([total, total - margin, margin])

    @property
    def steps(self) -> int:
        return int(self._counters[STEP])

    @property
    def stalled_for(self) -> int:
        return self.steps - int(self._counters[IMPROVED])

    def run(self, steps: int, *, compiled: bool = True) -> bool:
        """True if it found a cheaper cover."""
        before = int(self._counters[IMPROVED])
        _walk.choose(small=not compiled)(
            steps,
            self._matrix,
            self._prices,
            self._by_row,
            self._by_column,
            self._counters,
            self._totals,
            self.best,
        )
        return int(self._counters[IMPROVED]) != before


@Kernel
def _walk(
    steps: int,
    matrix: tuple[Any, ...],
    prices: tuple[FloatArray, FloatArray],
    by_row: tuple[IntArray, ...],
    by_column: tuple[Any, ...],
    counters: IntArray,
    totals: FloatArray,
    best: BoolArray,
) -> None:
    """A step drops a column, adds one to a short row, and gets back just under the best cost.

    A column's score is the weight of the rows that would be helped by adding it or, for a member,
    hurt by dropping it. The moves are phases of one loop, as calls here would halve the speed.

        matrix     each row's columns and each column's rows, as starts and entries; each row's need
        prices     by column: its cost, and one over its cost
        by_row     count: how many members it holds; member_sum: the sum of their numbers; weight;
                   short: the rows that lack a member; short_place: its place in that list
        by_column  inside: it is a member; score; moved: the step at which it last came or went;
                   members: a list of the chosen columns
        counters   at STEP, RANDOM, MEMBERS, SHORT and IMPROVED: the step, the generator's state,
                   the lengths of the two lists, and the step of the last better cover
        totals     the members' cost, the most that a better cover may cost, and the least saving
        best       by column: it is in the cheapest cover found
    """
    row_starts, row_columns, starts, rows, need = matrix
    cost, inverse_cost = prices
    count, member_sum, weight, short, short_place = by_row
    inside, score, moved, members = by_column
    step, random, member_count, short_count = counters[0], counters[1], counters[2], counters[3]
    total, ceiling, margin = totals[0], totals[1], totals[2]
    last_step, phase = step + steps, OPEN
    while step < last_step:
        random = random * 48271 % MODULUS
        if short_count == 0 and total <= ceiling:
            for column in range(len(best)):
                best[column] = inside[column]
            ceiling, counters[IMPROVED] = total - margin, step + 1

        # Ties go to the column that has been left alone the longest.
        chosen, dropping = np.int64(-1), member_count > 0 and (phase == OPEN or total > ceiling)
        if dropping:
            place, least, resting = random % member_count, np.inf, step - 1 - (random >> 20) % 2
            for at in range(member_count):
                loss = score[members[at]] * inverse_cost[members[at]]
                if loss <= least:
                    age = moved[members[at]]
                    if age < resting and (loss < least or age < moved[members[place]]):
                        place, least = at, loss
            chosen, member_count = np.int64(members[place]), member_count - 1
            members[place] = members[member_count]
            phase = max(phase, FORCE)
        elif short_count > 0:
            row, top, resting = short[random % short_count], -2.0, step - (random >> 20) % 2
            for at in range(row_starts[row], row_starts[row + 1]):
                other = row_columns[at]
                merit = score[other] * inverse_cost[other]
                if merit >= top and not inside[other]:
                    merit = merit if moved[other] < resting else -1.0
                    if merit > top or (merit == top and moved[other] < moved[chosen]):
                        chosen, top = np.int64(other), merit
            if phase == FILL and total + cost[chosen] > ceiling:
                chosen = np.int64(-1)
            else:
                members[member_count], member_count, phase = chosen, member_count + 1, FILL
        if chosen < 0:
            for place in range(short_count):
                row = short[place]
                weight[row] += 1
                for at in range(row_starts[row], row_starts[row + 1]):
                    score[row_columns[at]] += 1
            step, phase = step + 1, OPEN
            continue

        by, own_score = -1 if dropping else 1, score[chosen]
        for entry in range(starts[chosen], starts[chosen + 1]):
            held = rows[entry]
            others = count[held] - dropping
            count[held] += by
            member_sum[held] += by * chosen
            if not need[held] - 1 <= others <= need[held]:
                continue
            change, lacking = by * weight[held], others < need[held]
            if lacking and dropping:
                short[short_count], short_place[held] = held, short_count
                short_count += 1
            elif lacking:
                short_count -= 1
                last = short[short_count]
                short[short_place[held]], short_place[last] = last, short_place[held]
            if need[held] > 1:
                for at in range(row_starts[held], row_starts[held + 1]):
                    if inside[row_columns[at]] != lacking:
                        score[row_columns[at]] -= change
            elif lacking:
                for at in range(row_starts[held], row_starts[held + 1]):
                    score[row_columns[at]] -= change
            else:
                score[member_sum[held] - (0 if dropping else chosen)] -= change
        inside[chosen], score[chosen], moved[chosen] = not dropping, own_score, step
        total += by * cost[chosen]
    counters[0], counters[1], counters[2], counters[3] = step, random, member_count, short_count
    totals[0], totals[1] = total, ceiling
