"""What the search, the bound and the exact solver need of a budgeted reader model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, IntArray
from solvers.readers.bounds import Relaxation
from solvers.readers.programs import ReaderProgram
from solvers.readers.slots import Slots
from solvers.readers.tracks import RouteSlots

FEW_ENTRIES = 8_000  # below this, picking out the tracks that changed costs more than it saves


@dataclass(frozen=True, eq=False)
class Assessment:
    """`change` is what adding or removing each slot's reader does to `value`.

    One reader alone times nothing, so `hint` is what it does to the prospects of the next one.
    """

    value: float
    change: FloatArray
    hint: FloatArray


class ReaderGoal(ABC):
    """The objective of a budgeted reader model, over choices of slots."""

    slots: Slots
    size: int  # roughly the entries of its program
    monotone = True  # another reader never does harm

    @abstractmethod
    def assess(self, choice: BoolArray) -> Assessment: ...

    @abstractmethod
    def partner_slots(self, rng: np.random.Generator) -> IntArray:
        """A few slots that earn something together."""

    @abstractmethod
    def relaxation(self) -> Relaxation: ...

    def ceiling(self) -> float:
        """A bound that takes no time."""
        return self.assess(self.slots.usable).value if self.monotone else np.inf

    @abstractmethod
    def write(self, writer: ReaderProgram) -> None:
        """The paper's objective and constraints."""


class TrackGoal(ReaderGoal):
    """A sum over groups of tracks. A move is measured on the groups that it touches."""

    def __init__(self, slots: Slots, tracks: RouteSlots) -> None:
        self.slots = slots.only(np.bincount(tracks.slot, minlength=len(slots)) > 0)
        self.tracks, self.size = tracks, len(tracks.slot)
        self._measured: BoolArray | None = None

    @abstractmethod
    def measure(
        self, part: RouteSlots, entries: IntArray, choice: BoolArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The value of each group of `part`, and each entry's share of change and of hint."""

    def assess(self, choice: BoolArray) -> Assessment:
        tracks, count = self.tracks, len(self.slots)
        groups = self._touched(choice)
        if groups is None:
            self._values, *self._shares = self.measure(tracks, self._every_entry, choice)
            self._totals = [np.bincount(tracks.slot, share, count) for share in self._shares]
        elif len(groups):
            part, entries = tracks.take(groups)
            self._values[groups], *shares = self.measure(part, entries, choice)
            for at, share in enumerate(shares):
                moved = np.bincount(part.slot, share - self._shares[at][entries], count)
                self._totals[at] = self._totals[at] + moved
                self._shares[at][entries] = share
        self._measured = choice.copy()
        change, hint = (total.astype(np.float64) for total in self._totals)
        return Assessment(float(self._values.sum()), change, hint)

    def partner_slots(self, rng: np.random.Generator) -> IntArray:
        track = drawn(self._traffic_so_far, rng)
        slots = self.tracks.slot[self.tracks.entries(track)]
        return slots[[0, -1]] if len(slots) else slots

    def _touched(self, choice: BoolArray) -> IntArray | None:
        if self._measured is None or self.size < FEW_ENTRIES:
            return None
        starts, groups = self._groups_by_slot.indptr, self._groups_by_slot.indices
        touched = np.zeros(self.tracks.group_count, dtype=bool)
        for slot in np.flatnonzero(choice != self._measured).tolist():
            touched[groups[starts[slot] : starts[slot + 1]]] = True
        return np.flatnonzero(touched) if touched.mean() < 0.6 else None

    @cached_property
    def _every_entry(self) -> IntArray:
        return np.arange(len(self.tracks.slot))

    @cached_property
    def _groups_by_slot(self) -> sparse.csr_array:
        tracks = self.tracks
        cells = np.ones(len(tracks.slot), dtype=bool), (tracks.slot, tracks.group[tracks.owner])
        return sparse.csr_array(cells, shape=(len(self.slots), tracks.group_count))

    @cached_property
    def _traffic_so_far(self) -> FloatArray:
        return np.cumsum(np.sqrt(self.tracks.volume) + 1e-9)


def drawn(running_total: FloatArray, rng: np.random.Generator) -> int:
    """A position, drawn in proportion to what it adds to the total."""
    return int(np.searchsorted(running_total, rng.random() * running_total[-1]))
