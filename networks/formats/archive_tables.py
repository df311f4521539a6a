"""The CSV files of a saved dataset. They are ours alone, so they are exact and read strictly."""

import csv
import io
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from networks import limits
from networks.formats.cells import guarded, unguarded
from networks.formats.compression import count_in
from networks.formats.grids import LONGEST_CELL

Column = NDArray[Any] | Sequence[str]
Columns = dict[str, Any]
BATCH_ROWS = 100_000


def write_columns(path: Path, columns: Mapping[str, Column]) -> int:
    """Floats are written with every digit. Returns the file's checksum."""
    with path.open("w", encoding="utf-8", errors="surrogatepass", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        for first in range(0, len(next(iter(columns.values()))), BATCH_ROWS):
            parts = [_cells(column[first : first + BATCH_ROWS]) for column in columns.values()]
            writer.writerows(zip(*parts, strict=True))
    return zlib.crc32(path.read_bytes())


def _cells(column: Column) -> list[Any]:
    if isinstance(column, np.ndarray):
        return (column.astype(int) if column.dtype == bool else column).tolist()
    return [guarded(text) for text in column]


def read_columns(path: Path, checksum: int, kinds: Mapping[str, type]) -> Columns:
    """Tuples for `str` columns, arrays for the rest. Raises ValueError if anything is amiss."""
    with path.open("rb") as file:
        (lines,) = count_in(file, b"\n")
    most = limits.ROUTES if str in kinds.values() else limits.STORED_ROWS
    if path.stat().st_size > limits.UNPACKED_BYTES or lines - 1 > most:
        raise ValueError(f"{path.name} is too large")
    content = path.read_bytes()
    header, _, body = content.partition(b"\r\n")
    if zlib.crc32(content) != checksum or header.decode().split(",") != list(kinds):
        raise ValueError(f"{path.name} was changed or cut off")
    stored = {name: np.int64 if kind is bool else kind for name, kind in kinds.items()}
    if body and str not in kinds.values():
        rows = np.loadtxt(io.BytesIO(body), list(stored.items()), delimiter=",", ndmin=1)
        return {name: rows[name].astype(kind) for name, kind in kinds.items()}
    csv.field_size_limit(max(LONGEST_CELL, csv.field_size_limit()))
    reader = csv.reader(io.StringIO(body.decode(errors="surrogatepass"), newline=""), strict=True)
    cells = list(zip(*reader, strict=True)) or [()] * len(kinds)
    return {
        name: _texts(column) if kind is str else np.array(column, stored[name]).astype(kind)
        for (name, kind), column in zip(kinds.items(), cells, strict=True)
    }


def _texts(column: tuple[str, ...]) -> tuple[str, ...]:
    return tuple([unguarded(cell) if cell.startswith("'") else cell for cell in column])
