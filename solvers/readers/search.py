"""Our search for the budgeted models: take a few readers out or force a few in, then repair."""

import numpy as np

from networks.arrays import BoolArray, FloatArray
from solvers.core.control import SearchControl
from solvers.readers.goal import Assessment, ReaderGoal

HINT_WEIGHTS = (0.0, 0.1, 0.3, 1.0)  # of a reader's prospects, beside what it earns now
REMEMBERED_BYTES = 40_000_000
RESTART_AFTER = 60  # rounds in which the current layout did not improve


class ReaderSearch:
    """An iterated local search over a goal's slots. Every choice it returns keeps the rules."""

    def __init__(self, goal: ReaderGoal, control: SearchControl) -> None:
        self._goal, self._slots, self._control = goal, goal.slots, control
        self._rng = np.random.default_rng(control.seed)
        self._seen: dict[bytes, Assessment] = {}
        self._nothing = np.zeros(len(goal.slots), dtype=bool)
        slots = goal.slots
        full = self.assess(slots.usable)
        empty = self.assess(slots.held)
        self.tiny = 1e-11 * max(abs(full.value), *np.abs(empty.change), *empty.hint, 1e-300)
        self._equal_prices = np.ones(len(slots))
        priced = np.isfinite(slots.budget_left) and len(np.unique(slots.cost[slots.open])) > 1
        self._prices = (
            slots.cost + 1e-6 * slots.cost[slots.open].max() if priced else self._equal_prices
        )
        self._current, self._peak, self._idle = slots.held, -np.inf, 0

    def assess(self, choice: BoolArray) -> Assessment:
        key = np.packbits(choice).tobytes()
        if key not in self._seen:
            if len(self._seen) * len(choice) * 16 > REMEMBERED_BYTES:
                self._seen.clear()
            self._seen[key] = self._goal.assess(choice)
        return self._seen[key]

    def greedy(self, start: BoolArray, hint_weight: float = 0.3) -> BoolArray:
        return self._repaired(start.copy(), hint_weight, self._prices, self._nothing, self._nothing)

    def resume_from(self, choice: BoolArray) -> None:
        self._current, self._peak, self._idle = choice, self.assess(choice).value, 0

    def step(self) -> BoolArray:
        """One round. The walk moves on to its layout unless that is much worse."""
        rng, slots = self._rng, self._slots
        restart = self._idle >= RESTART_AFTER
        choice = self._current.copy()
        barred, kept = self._nothing.copy(), self._nothing.copy()
        bought = np.flatnonzero(choice & slots.open)
        if restart or rng.random() < 0.5:
            count = min(len(bought), 25 if restart else int(rng.integers(1, 5)))
            barred[rng.choice(bought, count, replace=False)] = True
            choice &= ~barred
        if restart or not barred.any():
            for _ in range(rng.integers(1, 3)):
                kept[self._goal.partner_slots(rng)] = True
            kept &= slots.open
            choice |= kept
        hint_weight, price = (
            rng.choice(HINT_WEIGHTS),
            self._prices if rng.random() < 0.7 else self._equal_prices,
        )
        if not restart and rng.random() < 0.4:
            self._fill(choice, hint_weight, price, barred, past_limit=int(rng.integers(1, 5)))
        choice = self._repaired(choice, hint_weight, price, barred, kept)

        value = self.assess(choice).value
        self._idle += 1
        if restart or value > self._peak + self.tiny:
            self.resume_from(choice)
        elif value >= self._peak - abs(self._peak) * rng.exponential(0.15) / max(len(bought), 1):
            self._current = choice
        return choice

    def tidied(self, choice: BoolArray) -> BoolArray:
        """Without the readers that earn nothing or do harm, the dearest first."""
        choice = choice.copy()
        while not self._control.expired:
            change = self.assess(choice).change
            spare = np.flatnonzero(self._slots.removable(choice) & (change >= -self.tiny))
            if len(spare) == 0:
                break
            choice[spare[np.argmax(self._slots.cost[spare])]] = False
        return choice

    def _repaired(
        self,
        choice: BoolArray,
        hint_weight: float,
        price: FloatArray,
        barred: BoolArray,
        kept: BoolArray,
    ) -> BoolArray:
        for group in self._slots.required:
            if not choice[group].any():
                gain = self.assess(choice).change[group] if len(group) > 1 else np.zeros(1)
                choice[group[np.lexsort((-gain, barred[group]))[0]]] = True
        self._trim(choice, price, kept)
        self._fill(choice, hint_weight, price, barred)
        choice = self.tidied(choice)
        self._fill(choice, 0.0, price, self._nothing)
        return self._swapped(choice, price)

    def _swapped(self, choice: BoolArray, price: FloatArray) -> BoolArray:
        """Adds the best reader and removes the worst, for as long as that gains."""
        while not self._control.expired:
            trial = choice.copy()
            self._fill(trial, 0.0, price, self._nothing, past_limit=1)
            self._trim(trial, price, self._nothing)
            if self.assess(trial).value <= self.assess(choice).value + self.tiny:
                break
            choice = trial
        return choice

    def _fill(
        self,
        choice: BoolArray,
        hint_weight: float,
        price: FloatArray,
        barred: BoolArray,
        past_limit: int = 0,
    ) -> None:
        """Adds readers up to the limits or, with `past_limit`, that many whatever the limits."""
        slots = self._slots
        for room in range(past_limit or slots.most - slots.count(choice), 0, -1):
            if self._control.expired:
                return
            seen = self.assess(choice)
            gain = seen.change + (hint_weight if room > 1 else 0.0) * seen.hint
            budget_left = slots.budget_left - (0.0 if past_limit else slots.spent(choice))
            wanted = (
                slots.open & ~choice & ~barred & (slots.cost <= budget_left) & (gain > self.tiny)
            )
            if not wanted.any():
                return
            choice[np.argmax(np.where(wanted, gain / price, -np.inf))] = True

    def _trim(self, choice: BoolArray, price: FloatArray, kept: BoolArray) -> None:
        slots = self._slots
        while not slots.fits(choice):
            removable = slots.removable(choice)
            if not removable.any():
                return  # only fixed readers are left, and the engine has checked that they fit
            spare = np.flatnonzero(removable & ~kept if (removable & ~kept).any() else removable)
            change = 0.0 if self._control.expired else self.assess(choice).change[spare]
            choice[spare[np.argmax(change / price[spare])]] = False
