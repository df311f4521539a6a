"""Measured volumes, each put on the links that it was counted on."""

from dataclasses import dataclass
from typing import Literal

Period = Literal["hour", "day"]


@dataclass(frozen=True)
class Count:
    """One row of a file. It is the sum of the flows on its links: one direction, or both."""

    id: str  # its file and row, such as counts.csv:12, or roads.shp:12p2 for a part of a line
    links: tuple[int, ...]
    vehicles: float
    period: Period
    year: float | None = None  # with its fraction, where the date is known

    @property
    def file(self) -> str:
        return self.id.rpartition(":")[0]

    @property
    def row_id(self) -> str:
        """What the parts of one line share. They are one measurement, and not several."""
        return row_of(self.id)


def row_of(count_id: str) -> str:
    """roads.shp:12 for roads.shp:12p2."""
    file, _, row = count_id.rpartition(":")
    return f"{file}:{row.partition('p')[0]}" if file else count_id
