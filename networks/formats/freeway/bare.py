"""Files of numbers without a header: a matrix of speeds, or NGSIM's original trajectories."""

import re
from itertools import islice
from pathlib import Path

import numpy as np

from networks.arrays import FloatArray
from networks.dataset import ReadOptions
from networks.errors import InputError
from networks.formats.cells import BLANKS, parse_number, quoted
from networks.formats.compression import read_start, read_unpacked
from networks.formats.freeway.headers import SI
from networks.formats.freeway.rows import Measurements
from networks.formats.grids import decode, grids_of
from networks.messages import Remedy
from networks.notes import Note

MATRIX_OPTIONS = ("step_length", "length_unit", "step_seconds", "speed_unit")
NGSIM_WIDTHS = (18, 24)  # on freeways, and on streets
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|sep=)")  # a spreadsheet's #DIV/0! is a cell


def is_bare(path: Path) -> bool:
    """Whether the file starts with rows of numbers."""
    start = read_start(path)
    if start.startswith(b"PK"):
        rows = [row for _, row in _cells(read_unpacked(path), path.name, most=5)[:2]]
    else:  # the last cell may be cut short
        whole = len(start) < 65_536
        rows = [row if whole else row[:-1] for _, row in _cells(start, path.name)[:2]]
    if _labels_zones(rows):
        return False
    values = [_number(cell) for row in rows for cell in row]
    numbers = [value for value in values if value is not None]
    # A stray word among numbers is no header: `read_bare` says where it is.
    stray = len(values) - len(numbers)
    first_is_numbers = bool(rows) and sum(_number(cell) is not None for cell in rows[0]) > max(
        1, stray
    )
    return first_is_numbers and stray <= 1 and not np.isnan(numbers).all()


def read_bare(path: Path, options: ReadOptions, notes: list[Note]) -> Measurements:
    matrix = _matrix(path)
    if matrix.shape[1] in NGSIM_WIDTHS and (np.abs(matrix[:, 3] - 2e12) < 1.1e12).all():
        return _ngsim(path.name, matrix[~np.isnan(matrix[:, 5])], options, notes)
    if not (
        options.step_length and options.length_unit and options.step_seconds and options.speed_unit
    ):
        missing = [Remedy(name) for name in MATRIX_OPTIONS if getattr(options, name) is None]
        raise InputError(
            f"{path.name} has no header, so it is read as a matrix of speeds, {len(matrix):,} by "
            f"{matrix.shape[1]:,}, that states neither its steps nor its units. Give them. "
            "If it is a table, add a first row that names its columns.",
            *missing,
        )
    if options.matrix_rows == "periods":
        matrix = matrix.T
    elif options.matrix_rows is None:
        text = "The matrix's rows are read as places. If they are periods, say so."
        notes.append(Note("assumed", text, remedies=(Remedy("matrix_rows", "periods"),)))
    unit = SI["length"][options.length_unit]
    places, periods = np.indices(matrix.shape, dtype=np.float64).reshape(2, -1)
    return Measurements(
        path.name,
        periods * options.step_seconds,
        False,
        (places + 0.5) * options.step_length * unit,
        unit,
        speed=matrix.ravel() * SI["speed"][options.speed_unit],
    )


def _labels_zones(rows: list[list[str]]) -> bool:
    """An O/D matrix has a corner that is no number, and the same zones across and down."""
    if len(rows) < 2 or len(rows[0]) < 2 or not rows[1] or rows[0][0].strip().isdecimal():
        return False
    zones = [cell.strip() for cell in rows[0][1:] if cell.strip()]
    whole = all(map(str.isdecimal, zones)) and len(set(zones)) == len(zones)
    return whole and "." not in rows[0][0] and zones[:1] == [rows[1][0].strip()]


def _ngsim(name: str, matrix: FloatArray, options: ReadOptions, notes: list[Note]) -> Measurements:
    if len(matrix) == 0 or np.abs(matrix[:, 5]).max() > 1e9:
        raise InputError(f"{name} has no usable positions in its sixth column. Check the file.")
    notes.append(Note("read", f"{name} has no header, and is read by NGSIM's order of columns."))
    unit = SI["length"][options.length_unit or "ft"]
    ids = matrix[:, 0].astype(str).astype(object)
    return Measurements(name, matrix[:, 3] / 1000, True, matrix[:, 5] * unit, unit, ids)


def _cells(content: bytes, name: str, most: int | None = None) -> list[tuple[int, list[str]]]:
    """The rows that hold anything, each with its number."""
    if content.startswith(b"PK"):
        rows = [row for grid in grids_of(content, name)[:1] for row in islice(grid.rows(), most)]
    else:
        lines = decode(content, name).replace('"', "").splitlines()
        lines = ["" if _COMMENT.match(line) else line for line in lines]
        first = next((line for line in lines if line.strip()), "")
        spaced = re.search(r"\d +[-\d]", first)
        delimiter = next((d for d in ";\t|," if d in first and not (d == "," and spaced)), None)
        rows = [line.split(delimiter) for line in lines]
    return [(number, row) for number, row in enumerate(rows, 1) if "".join(row).strip()]


def _number(cell: str) -> float | None:
    """No speed is in the thousands, so a comma in a cell is a decimal mark."""
    cell = cell.strip()
    return np.nan if cell.lower() in BLANKS else parse_number(cell.replace(",", "."), ".")


def _matrix(path: Path) -> FloatArray:
    rows = _cells(read_unpacked(path), path.name)
    if not any(row[-1].strip() for _, row in rows):  # a delimiter ends every line
        rows = [(number, row[:-1]) for number, row in rows]
    width = len(rows[0][1])
    matrix = []
    for number, row in rows:
        if len(row) != width:
            raise InputError(
                f"{path.name}, row {number}: it has {len(row):,} values and the first row has "
                f"{width:,}. Complete it, with NaN where there is no speed."
            )
        try:
            values = np.array(row, dtype=np.float64)
        except ValueError:
            numbers = [_number(cell) for cell in row]
            if None in numbers:
                column = numbers.index(None)
                raise InputError(
                    f"{path.name}, row {number}, column {column + 1}: {quoted(row[column])} is "
                    "not a number. Correct it."
                ) from None
            values = np.array(numbers, dtype=np.float64)
        matrix.append(np.where(np.isinf(values), np.nan, values))
    return np.array(matrix)
