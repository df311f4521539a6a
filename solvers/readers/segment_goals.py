"""AVI6: each segment from one reader to the next has a benefit of its own."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from solvers.core.problem import Problem
from solvers.readers import programs
from solvers.readers.bounds import Relaxation
from solvers.readers.goal import ReaderGoal, TrackGoal, drawn
from solvers.readers.requests import route_benefits
from solvers.readers.slots import END, START, Slots
from solvers.readers.span_goals import DistanceGoal, Measures, most_readings
from solvers.readers.tracks import RouteSlots, tracks_of

VIRTUAL = -1  # the entry of the readers that the paper imagines before and after each route


def segments_goal(problem: Problem[Any]) -> ReaderGoal:
    """Segments' vehicle-distances add up to the span, so that benefit is AVI5."""
    goals: dict[str, Callable[[Problem[Any]], ReaderGoal]] = {
        "distance": DistanceGoal,
        "flow": FlowGoal,
        "segment-flow": SegmentFlowGoal,
        "table": BenefitTableGoal,
    }
    return goals[problem.params.worth](problem)


class _Segments(TrackGoal):
    """AVI6 for any benefit of a segment, which a subclass supplies."""

    @abstractmethod
    def benefit(self, part: RouteSlots, track: IntArray, j: IntArray, h: IntArray) -> FloatArray:
        """Of each segment from entry j to entry h."""

    def measure(self, part: RouteSlots, entries: IntArray, choice: BoolArray) -> Measures:
        on, owner, here = choice[part.slot], part.owner, np.arange(len(entries))
        readers, passed = np.flatnonzero(on), np.cumsum(on)
        padded = np.append(readers, VIRTUAL)
        before, after = padded[passed - on - 1], padded[passed]
        before[before < part.starts[owner]] = VIRTUAL
        after[after >= part.starts[owner + 1]] = VIRTUAL
        arriving = self.benefit(part, owner, before, here)
        gain = arriving + self.benefit(part, owner, here, after)
        gain -= self.benefit(part, owner, before, after)
        values = np.bincount(owner[on], arriving[on], len(part)).astype(np.float64)
        sign = np.where(on, -1.0, 1.0)
        alone = (before == VIRTUAL) & (after == VIRTUAL)
        return values, sign * gain, sign * alone * self._prospect(part, entries)

    def _prospect(self, part: RouteSlots, entries: IntArray) -> FloatArray:
        return part.volume[part.owner] / 2

    def write(self, writer: programs.ReaderProgram) -> None:
        programs.avi6(writer, self.tracks, self.benefit)

    def _by_slot(self, worth: FloatArray) -> Relaxation:
        return Relaxation(np.bincount(self.tracks.slot, worth, len(self.slots)).astype(np.float64))


class FlowGoal(_Segments):
    """AVI6 by vehicles read: a route's volume goes to the segment that ends at its first reader."""

    def __init__(self, problem: Problem[Any]) -> None:
        slots = Slots.on_links(problem)
        slots = slots.only(np.arange(len(slots)) % 3 == START)
        super().__init__(slots, tracks_of(slots, by_pair=False))

    def benefit(self, part: RouteSlots, track: IntArray, j: IntArray, h: IntArray) -> FloatArray:
        return part.volume[track] * ((j == VIRTUAL) & (h != VIRTUAL))

    def relaxation(self) -> Relaxation:
        """One reader plays both roles at half the price, which is the usual covering bound."""
        tracks, zero = self.tracks, np.zeros(len(self.tracks.slot))
        linear = np.zeros(len(self.slots))
        by_entry = tracks.starts, tracks.slot, zero, zero
        return Relaxation(linear, 0.0, tracks.volume, tracks.group, *by_entry, role_price=0.5)

    def write(self, writer: programs.ReaderProgram) -> None:
        programs.avi6_flow(writer, self.tracks)


class SegmentFlowGoal(_Segments):
    """AVI6 by vehicles on each segment. Two readers at one junction make no segment."""

    def __init__(self, problem: Problem[Any]) -> None:
        slots = Slots.on_links(problem)
        super().__init__(slots, tracks_of(slots, by_pair=False))
        self.size = int((np.diff(self.tracks.starts) ** 2).sum() // 4)

    def benefit(self, part: RouteSlots, track: IntArray, j: IntArray, h: IntArray) -> FloatArray:
        return part.volume[track] * ((j != VIRTUAL) & (h != VIRTUAL) & (part.at[h] > part.at[j]))

    def relaxation(self) -> Relaxation:
        tracks = self.tracks
        return self._by_slot(tracks.volume[tracks.owner] * most_readings(tracks, self.slots))


class BenefitTableGoal(_Segments):
    """AVI6 with the benefits in the planner's own table."""

    monotone = False  # a reader inside a listed segment splits it

    def __init__(self, problem: Problem[Any]) -> None:
        table, _ = route_benefits(problem.params.benefit_table, problem.network, problem.routes)
        self._rows = np.array(sorted(table), dtype=np.int64).reshape(-1, 3)
        self._worth = np.array([*(table[key] for key in sorted(table)), 0.0])
        self._links = problem.network.link_count
        self._keys = np.append(self._key(*self._rows.T), np.iinfo(np.int64).max)
        slots = Slots.on_links(problem)
        slots = slots.only(np.isin(np.arange(len(slots)) // 3, self._rows[:, 1:]))
        tracks, _ = tracks_of(slots, by_pair=False).take(np.unique(self._rows[:, 0]))
        super().__init__(slots, tracks)
        self.size = int((np.diff(tracks.starts) ** 2).sum() // 4)

        # A reader starts one segment of a route at most, and ends one.
        self._stake = np.zeros(len(tracks.slot))
        passages = list(
            zip(tracks.route[tracks.owner].tolist(), (tracks.slot // 3).tolist(), strict=True)
        )
        for side in (1, 2):
            best: dict[tuple[int, int], float] = defaultdict(float)
            for key, worth in table.items():
                best[key[0], key[side]] = max(best[key[0], key[side]], worth)
            self._stake += [best[passage] / 2 for passage in passages]

    def _key(self, route: IntArray, first: IntArray, last: IntArray) -> IntArray:
        return (route * self._links + first) * self._links + last

    def benefit(self, part: RouteSlots, track: IntArray, j: IntArray, h: IntArray) -> FloatArray:
        keys = self._key(part.route[track], part.slot[j] // 3, part.slot[h] // 3)
        row = np.searchsorted(self._keys, keys)
        start, end = part.slot[j], part.slot[h]
        whole = (start // 3 != end // 3) | (end - start == END - START)  # half a link earns nothing
        listed = (self._keys[row] == keys) & (j != VIRTUAL) & (h != VIRTUAL)
        return self._worth[row] * (listed & whole)

    def _prospect(self, part: RouteSlots, entries: IntArray) -> FloatArray:
        return self._stake[entries]

    def partner_slots(self, rng: np.random.Generator) -> IntArray:
        if len(self._rows) == 0:
            return np.zeros(0, dtype=np.int64)
        return self._rows[drawn(np.cumsum(self._worth[:-1]), rng), 1:] * 3 + np.array([START, END])

    def relaxation(self) -> Relaxation:
        return self._by_slot(self._stake)
