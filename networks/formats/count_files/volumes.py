"""The numbers in a column of counts, and the cells that are no counts."""

from dataclasses import dataclass, replace

import numpy as np

from networks.arrays import BoolArray, FloatArray
from networks.formats.columns import Table
from networks.formats.count_files.volume_columns import VolumeColumn, is_blank, is_number

MOST_VEHICLES = 1e10


@dataclass(frozen=True, eq=False)
class Volumes:
    column: VolumeColumn
    vehicles: FloatArray  # by row; NaN where the cell is blank or no number
    blank: BoolArray
    idle_zero: BoolArray  # a zero that stands for "not counted"

    @property
    def given(self) -> BoolArray:
        """The rows that are meant as counts, sound or not."""
        return ~self.blank & ~self.idle_zero


def numbers_or_nan(table: Table, position: int) -> FloatArray:
    """One bad cell costs its row, and not the file."""
    cells, raw = table.raw[position], list(table.raw)
    numbers = set(filter(is_number, set(cells)))
    raw[position] = [cell if cell in numbers else "" for cell in cells]
    return replace(table, raw=raw).numbers(position, blank=np.nan)


def read_volumes(table: Table, column: VolumeColumn, *, zeros_are_blank: bool = False) -> Volumes:
    """Raises InputError only where the decimal mark of the column is in doubt."""
    vehicles = numbers_or_nan(table, column.position)
    vehicles[vehicles > MOST_VEHICLES] = np.nan
    zero = vehicles == 0
    mostly_zeros = zero.sum() > (vehicles > 0).sum()
    blank = np.array([is_blank(cell) for cell in table.raw[column.position]], dtype=bool)
    return Volumes(column, vehicles, blank, zero & (zeros_are_blank or mostly_zeros))
