"""Measured volumes, each put on the links that it was counted on."""

from dataclasses import dataclass
from typing import Literal

Period = Literal["hour", "day"]


@dataclass(frozen=True)
class Count:
    """One row of a file. It is the sum of the flows on its links: one direction, or both."""

    id: str  # its file and row, such as counts.csv:12; one dataset has each id once
    links: tuple[int, ...]
    vehicles: float
    period: Period
    year: float | None = None  # with its fraction, where the date is known
