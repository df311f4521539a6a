"""The best layouts found so far at each cost, and the choice of a few that show the curve."""

import bisect
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from networks.arrays import BoolArray

BETTER = 1 - 1e-6  # a smaller change is the LP's rounding


@dataclass(frozen=True, eq=False)
class Entry:
    """A layout as a mask over the candidate links, with its price and its error."""

    chosen: BoolArray
    price: float
    value: float


class Archive:
    """The layouts that no other beats on both price and error."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []  # rising in price, falling in value
        self.displaced: list[Entry] = []  # beaten: once on the front, or among the first tried
        self.changes = 0

    def offer(self, chosen: BoolArray, price: float, value: float) -> bool:
        price = float(f"{price:.12g}")
        rival = self.best_within(price)
        if rival is not None and not value < rival.value * BETTER:
            self.displaced += [Entry(chosen, price, value)] if len(self.displaced) < 100 else []
            return False
        first = last = bisect.bisect_left(self.entries, price, key=lambda entry: entry.price)
        while last < len(self.entries) and self.entries[last].value >= value * BETTER:
            last += 1
        self.displaced += self.entries[first:last]
        self.entries[first:last] = [Entry(chosen.copy(), price, value)]
        self.changes += 1
        return True

    def best_within(self, price: float) -> Entry | None:
        place = bisect.bisect_right(self.entries, price, key=lambda entry: entry.price)
        return self.entries[place - 1] if place else None


def thinned(entries: Sequence[Entry], most: int) -> list[Entry]:
    """Both ends, and more of the cheap end, where each sensor buys the most."""
    if len(entries) <= most:
        return list(entries)
    prices = np.array([entry.price for entry in entries])
    extra = prices - prices[0]
    position = np.log(extra + (extra[-1] / 60 or 1.0))
    places: list[int] = []
    for step, wanted in enumerate(np.linspace(position[0], position[-1], most)):
        nearest = int(np.abs(position - wanted).argmin())
        places.append(min(max(nearest, places[-1] + 1 if places else 0), len(prices) - most + step))
    return [entries[place] for place in places]


def knee_of(prices: Sequence[float], values: Sequence[float]) -> int:
    """The point furthest below the line between the ends; the last, if none lies below it."""
    if len(prices) < 3:
        return len(prices) - 1
    below = np.interp(prices, [prices[0], prices[-1]], [values[0], values[-1]]) - np.array(values)
    return int(below.argmax()) if below.max() > 1e-9 * values[0] else len(prices) - 1
