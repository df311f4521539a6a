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


def read_volumes(table: Table, column: VolumeColumn, *, zeros_are_blank: bool = False) -> Volumes:
    """Raises InputError only where the decimal mark of the column is in doubt."""
    cells = table.raw[column.position]
    blanks = {cell for cell in set(cells) if is_blank(cell)}
    numbers = {cell for cell in set(cells) - blanks if is_number(cell)}
    raw = list(table.raw)
    raw[column.position] = [cell if cell in numbers else "" for cell in cells]
    vehicles = replace(table, raw=raw).numbers(column.position, blank=np.nan)
    vehicles[vehicles > MOST_VEHICLES] = np.nan
    zero = vehicles == 0
    mostly_zeros = zero.sum() > (vehicles > 0).sum()
    blank = np.array([cell in blanks for cell in cells], dtype=bool)
    return Volumes(column, vehicles, blank, zero & (zeros_are_blank or mostly_zeros))
