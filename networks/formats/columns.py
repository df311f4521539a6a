"""A table that has been read: typed access to its columns, with errors that name the place."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from networks.errors import InputError, listed
from networks.formats import cells
from networks.formats.cells import quoted

Column = str | int
"""A name that was asked of `read_table`, any other name in the header, or a position."""


@dataclass(frozen=True, eq=False)
class Table:
    """Rows are numbered from 0 in arguments, and as a spreadsheet shows them in messages."""

    name: str
    header: tuple[str, ...]
    raw: Sequence[Sequence[str]]  # by column, as written
    row_numbers: IntArray
    found: Mapping[str, int]  # where the columns that were asked for are
    delimiter: str = ","  # empty for Excel

    def __len__(self) -> int:
        return len(self.row_numbers)

    def has(self, column: str) -> bool:
        return column in self.found or cells.name_key(column) in self._by_key

    def filled(self, column: str) -> bool:
        """Whether the column is there and holds anything."""
        return self.has(column) and not all(map(_is_blank, self._cells(column)))

    def title(self, column: Column) -> str:
        """The column's name as the file spells it."""
        position = self._position(column)
        return self.header[position] or f"number {position + 1}"

    def unit(self, column: Column) -> str:
        """'km' for a column headed 'Length (km)'; otherwise empty."""
        unit = re.search(r"[(\[]([^()\[\]]*)[)\]]$", self.title(column))
        return unit[1].strip().lower() if unit else ""

    def error(self, row: int, column: Column | None, problem: str) -> InputError:
        """To raise. `problem` says what is wrong and what to do about it."""
        place = "" if column is None else f", column {self.title(column)}"
        return InputError(f"{self.name}, row {self.row_numbers[row]}{place}: {problem}")

    def rows_in_words(self, rows: Sequence[int]) -> str:
        """'rows 2, 5 and 9', as a spreadsheet numbers them."""
        return f"row{'s' * (len(rows) > 1)} {listed(self.row_numbers[list(rows)], 20)}"

    def take(self, rows: IntArray | BoolArray | Sequence[int]) -> "Table":
        """These rows alone, under their own row numbers."""
        kept = np.arange(len(self))[rows].tolist()
        raw = [[column[row] for row in kept] for column in self.raw]
        return replace(self, raw=raw, row_numbers=self.row_numbers[kept])

    def texts(self, column: Column) -> list[str]:
        """Empty for a blank cell, and all along an optional column that is absent."""
        written = self._cells(column)
        clean = {cell: cells.clean_text(cell) for cell in set(written)}
        return [clean[cell] for cell in written]

    def ids(self, column: Column, *, blank: bool = False, unique: bool = False) -> list[str]:
        """Text in which '12.0' is '12'. Blank cells are refused unless `blank`."""
        written = self._cells(column)
        clean = {cell: cells.clean_id(cell) for cell in set(written)}
        ids = [clean[cell] for cell in written]
        if not blank and "" in clean.values():
            raise self._blank_error(ids.index(""), column)
        if unique and len(set(ids)) < len(ids):
            first: dict[str, int] = {}
            for row, each in enumerate(ids):
                if each and first.setdefault(each, row) != row:
                    earlier = self.row_numbers[first[each]]
                    problem = f"{quoted(each)} is in row {earlier} too. Give each id once."
                    raise self.error(row, column, problem)
        return ids

    def id_lists(self, column: Column) -> list[list[str]]:
        """Ids joined by semicolons, such as '1;2;3'."""
        return [cells.split_ids(text) for text in self.texts(column)]

    def positions(self, column: Column, index: Mapping[str, int], what: str) -> IntArray:
        """Each id's value in `index`. `what` reads like 'a link of the network'."""
        ids = self.ids(column)
        try:
            return np.array([index[each] for each in ids], dtype=np.int64)
        except KeyError as error:
            unknown = error.args[0]
            problem = f"{quoted(unknown)} is not {what}. Correct it or remove the row."
            raise self.error(ids.index(unknown), column, problem) from None

    def flags(self, column: Column, *, blank: bool) -> BoolArray:
        """Yes or no, true or false, 1 or 0."""
        words = [each.lower() for each in self.ids(column, blank=True)]
        for word in dict.fromkeys(words):
            if word not in cells.YES and word not in cells.NO and word not in cells.BLANKS:
                raise self.error(words.index(word), column, f"{quoted(word)} must be yes or no.")
        return np.array([w in cells.YES or (blank and w in cells.BLANKS) for w in words], bool)

    def numbers(
        self,
        column: Column,
        *,
        blank: float | None = None,
        minimum: float | None = None,
        maximum: float | None = None,
    ) -> FloatArray:
        """Finite numbers. Blank cells, and 'NA' and its like, are refused or become `blank`."""
        written = self._cells(column)
        values = self._plain_numbers(written)
        if values is None:
            values = self._written_numbers(written, column)
        for limit, sign, word in ((minimum, -1, "less"), (maximum, 1, "more")):
            if limit is not None and (beyond := sign * values > sign * limit).any():
                row = int(beyond.argmax())
                problem = f"{quoted(written[row])} cannot be {word} than {limit:g}. Correct it."
                raise self.error(row, column, problem)
        if (missing := np.isnan(values)).any():
            if blank is None:
                raise self._blank_error(int(missing.argmax()), column)
            values[missing] = blank
        return values

    def _plain_numbers(self, written: Sequence[str]) -> FloatArray | None:
        """The quick way, for a column that has nothing to interpret."""
        if self.delimiter not in (",", ""):
            dotted = next((cell for cell in written if "." in cell), "")
            if cells.reads_either_way(dotted.strip()):
                return None
        try:
            values = np.array([float(cell or "nan") for cell in written], dtype=np.float64)
        except ValueError:
            return None
        return None if np.isinf(values).any() or "_" in "".join(written) else values

    def _written_numbers(self, written: Sequence[str], column: Column) -> FloatArray:
        distinct = dict.fromkeys(written, np.nan)
        mark = cells.decimal_mark(distinct)
        for cell in distinct:
            if _is_blank(cell):
                continue
            number = cells.bare_number(cell)
            if mark is None and cells.reads_either_way(number):
                mark = self._usual_mark
                # Only where semicolons part the columns is a point likely to part thousands.
                if mark is None and ("," in number or self.delimiter == ";"):
                    problem = (
                        f"{quoted(cell)} may have decimals or a thousands separator. Write "
                        f"{number[:-4]}{number[-3:]} or {number}0, whichever is meant."
                    )
                    raise self.error(written.index(cell), column, problem)
            stored = isinstance(cell, cells.StoredNumber)
            value = cells.parse_number(number, "." if stored else mark or ".")
            if value is None:
                problem = "is not a number. Correct it."
                if cells.decimal_mark([cell]):
                    problem = "has another decimal mark than the rest. Use the same one throughout."
                raise self.error(written.index(cell), column, f"{quoted(cell)} {problem}")
            distinct[cell] = value
        return np.array([distinct[cell] for cell in written], dtype=np.float64)

    @cached_property
    def _usual_mark(self) -> cells.DecimalMark | None:
        """For a column that does not show its own decimal mark."""
        if not self.delimiter:
            return "."
        shown = cells.decimal_mark(chain.from_iterable(column[:5000] for column in self.raw))
        return shown or ("." if self.delimiter == "," else None)

    @cached_property
    def _by_key(self) -> dict[str, int]:
        return {cells.name_key(title): at for at, title in reversed(list(enumerate(self.header)))}

    def _position(self, column: Column) -> int:
        if isinstance(column, int):
            return column
        if not self.has(column):
            raise InputError(
                f"{self.name} has no column {column}. Its columns are {listed(self.header, 12)}."
            )
        return self.found[column] if column in self.found else self._by_key[cells.name_key(column)]

    def _cells(self, column: Column) -> Sequence[str]:
        if isinstance(column, str) and not self.has(column):
            return [""] * len(self)
        return self.raw[self._position(column)]

    def _blank_error(self, row: int, column: Column) -> InputError:
        return self.error(row, column, "the value is missing. Fill it in or remove the row.")


def _is_blank(cell: str) -> bool:
    return len(cell := cells.clean_text(cell)) < 7 and cell.lower() in cells.BLANKS
