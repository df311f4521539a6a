"""The one reader of users' tables: CSV, TSV, either compressed, Excel, or text in memory."""

import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from networks.errors import InputError, listed
from networks.formats.cells import TOTALS, clean_text, name_key, parse_number, quoted
from networks.formats.columns import Table
from networks.formats.compression import read_start, read_unpacked
from networks.formats.grids import Grid, grids_of
from networks.messages import Remedy
from networks.progress import Progress, quiet

__all__ = ["Aliases", "Table", "has_columns", "read_table", "which_table"]

Aliases = Mapping[str, Sequence[str]]
"""Each column's name, with the other names that it goes by, the likeliest first."""

HeaderTest = Callable[[Sequence[str], Sequence[Sequence[str]]], bool]
"""Takes a row and some of the rows below it."""

HEADER_ROWS = 60  # the header is among this many rows
MOST_CELLS = 100_000_000
BATCH_ROWS = 500  # few enough that the rows die young, which spares the garbage collector


def read_table(
    source: Path | io.StringIO,
    required: Aliases | None = None,
    optional: Aliases | None = None,
    *,
    name: str | None = None,
    sheet: str | None = None,
    allow_empty: bool = False,
    is_header: HeaderTest | None = None,
    most_rows: int | None = None,
    progress: Progress = quiet,
) -> Table:
    """Reads a table as people really save it. Anything wrong with it raises InputError.

        table = read_table(path, {"link_id": ["link", "id"], "cost": ["price"]}, {"type": []})
        links = table.positions("link_id", network.link_index, "a link of the network")
        costs = table.numbers("cost", minimum=0)
        types = table.texts("type")  # all empty if the column is absent
        raise table.error(row, "type", "there is no such type. Choose counter or scanner.")

    `Table` also has `header`, `has`, `filled`, `ids`, `id_lists`, `flags`, `unit` and `take`.
    Names match whatever their case, spaces and punctuation and, failing that, without a unit in
    brackets: ask `unit` where it matters. The header is the row that holds the most of the names
    given, so titles above it and other sheets do no harm; with no names given it is the first
    full row. Text in memory comes as `io.StringIO(text)`, with a `name` for the messages.
    A last row that begins 'Total' is dropped.
    A header without rows is refused unless `allow_empty`. `is_header` picks out a header that has
    no fixed names, such as a matrix's.
    """
    required, optional = required or {}, optional or {}
    if isinstance(source, io.StringIO):
        name, content = name or "The table", source.getvalue().encode(errors="replace")
    else:
        name, content = name or Path(source).name, read_unpacked(Path(source), in_rows=True)
    headers = list(_headers(grids_of(content, name, sheet), required, optional, is_header))
    header = _best_header(headers, len(required) + (is_header is not None), name)
    _check_columns(header, required, {**required, **optional}, name)
    ends_in_mid_line = bool(header.grid.delimiter) and content.rstrip(b"\x00")[-1:] not in b"\r\n"
    columns, numbers = _read_body(header, name, ends_in_mid_line, most_rows, progress)
    if not numbers and not allow_empty:
        raise InputError(f"{name} has a header but no rows. Add the rows, or choose another file.")
    found = {column: positions[0] for column, positions in header.matches.items()}
    row_numbers = np.array(numbers, dtype=np.int64)
    return Table(name, header.titles, columns, row_numbers, found, header.grid.delimiter)


def has_columns(path: Path, columns: Aliases) -> bool:
    """Whether a file is a table with all these columns. Reads only the start of a text file."""
    return which_table(path, {"it": columns}) is not None


def which_table(path: Path, kinds: Mapping[str, Aliases]) -> str | None:
    """The first kind of table whose columns the file has."""
    try:
        content = read_start(path)
        if content.startswith(b"PK"):
            content = read_unpacked(path)
        rows = [row for grid in grids_of(content, path.name) for row in _first_rows(grid)]
    except InputError:
        return None
    headers = [row for row in rows if len(row) < 500 and any(c.strip()[:1].isalpha() for c in row)]
    for kind, columns in kinds.items():
        if any(len(_match(row, columns)) == len(columns) for row in headers):
            return kind
    return None


@dataclass(frozen=True)
class _Header:
    grid: Grid
    row: int
    titles: tuple[str, ...]
    matches: dict[str, list[int]]
    merit: tuple[int, ...]


def _match(titles: Sequence[str], columns: Aliases) -> dict[str, list[int]]:
    """For each column, the positions of the best name found for it."""
    exact: dict[str, list[int]] = {}
    without_unit: dict[str, list[int]] = {}
    for position, title in enumerate(titles):
        if len(title) < 200:
            exact.setdefault(name_key(title), []).append(position)
            without_unit.setdefault(name_key(re.split(r"[(\[]", title)[0]), []).append(position)
    matches = {}
    for column, aliases in columns.items():
        keys = [name_key(each) for each in (column, *aliases)]
        hits = [known[key] for known in (exact, without_unit) for key in keys if key in known]
        if hits:
            matches[column] = hits[0]
    return matches


def _first_rows(grid: Grid) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        for row in islice(grid.rows(), HEADER_ROWS):
            rows.append(row)
    except InputError:
        if grid.sheet:
            raise
        # Perhaps only this delimiter is wrong. If not, reading the body reports it.
    return rows


def _width(row: Sequence[str]) -> int:
    """Up to the last cell that holds anything."""
    return next((at for at in range(len(row), 0, -1) if row[at - 1].strip()), 0)


def _headers(
    grids: Sequence[Grid], required: Aliases, optional: Aliases, is_header: HeaderTest | None = None
) -> Iterator[_Header]:
    """Each grid's likeliest header."""
    for grid in grids:
        rows = _first_rows(grid)
        widths = [_width(row) for row in rows]
        if not any(widths):
            continue
        usual, times = Counter(width for width in widths[::-1] if width).most_common(1)[0]
        candidates = []
        for number, row in enumerate(rows):
            if not widths[number]:
                continue
            titles = tuple(clean_text(cell) for cell in row[: widths[number]])
            matches = _match(titles, {**required, **optional})
            needed = sum(column in matches for column in required)
            needed += is_header is not None and is_header(titles, rows[number + 1 :])
            fits = max(widths[number:]) <= len(titles)
            # Spaces part the columns only where no other delimiter makes a table.
            if grid.delimiter == " " and not (fits and times > 1 and len(titles) == usual > 1):
                continue
            full = len(titles) >= usual and 2 * sum(map(bool, titles)) >= len(titles)
            parted = full and usual > 1
            merit = (needed, len(matches), parted and grid.delimiter != " ", parted, full)
            candidates.append(_Header(grid, number, titles, matches, merit))
        if candidates:
            yield max(candidates, key=lambda header: header.merit)


def _best_header(headers: Sequence[_Header], needed: int, name: str) -> _Header:
    if not headers:
        raise InputError(f"{name} holds no table: it is empty or damaged. Save it again.")
    best = max(headers, key=_rank)
    rivals = [header.grid.sheet for header in headers if header.merit == best.merit]
    if best.grid.sheet and len(rivals) > 1 and best.merit[0] == needed > 0:
        raise InputError(
            f"{name} has this table on several sheets: {listed(rivals)}. Keep one, or name it.",
            Remedy("layer"),
        )
    return best


def _rank(header: _Header) -> tuple[int, ...]:
    """Among delimiters that do equally well: the one that parts the earliest row, and most."""
    if header.grid.sheet:
        return header.merit
    if len(header.titles) == 1:  # one column: a comma in it is no delimiter
        return (*header.merit, -header.row, header.grid.delimiter == "\t")
    return (*header.merit, -header.row, len(header.titles))


def _check_columns(header: _Header, required: Aliases, columns: Aliases, name: str) -> None:
    missing = [column for column in required if column not in header.matches]
    if missing:
        titles = [title for title in header.titles if title]
        if all(parse_number(title, ".") is not None for title in titles):
            raise InputError(f"{name} has no header. Add a first row with {listed(required)}.")
        raise InputError(
            f"{name} has no column {listed(missing)}. It needs {listed(required)}, and has "
            f"{listed(map(quoted, titles), 12)}. Rename the columns, or choose another file."
        )
    for column in columns:
        if len(positions := header.matches.get(column, [])) > 1:
            raise InputError(
                f"{name} has {len(positions)} columns that could be {column}: numbers "
                f"{listed(position + 1 for position in positions)}. Keep one, or rename the others."
            )


def _read_body(
    header: _Header, name: str, ends_in_mid_line: bool, most_rows: int | None, progress: Progress
) -> tuple[list[list[str]], list[int]]:
    rows = enumerate(header.grid.rows(), 1)
    _, written_header = next(islice(rows, header.row, None))
    width = len(header.titles)
    written_header = written_header[:width]
    columns: list[list[str]] = [[] for _ in range(width)]
    numbers: list[int] = []
    short: list[int] = []
    most = min(most_rows or MOST_CELLS, MOST_CELLS // width)
    while batch := list(islice(rows, BATCH_ROWS)):
        kept = []
        for number, row in batch:
            if not row or not (row[0].strip() or "".join(row).strip()):
                continue
            if len(row) < width:
                if row[0].startswith(("#", "```")) and _width(row) == 1:
                    continue
                short.append(number)
                row += [""] * (width - len(row))
            elif len(row) > width:
                if header.grid.delimiter and _width(row) > width:
                    raise _too_wide(name, number, row, header)
                del row[width:]
            if row != written_header:  # files joined end to end repeat it
                kept.append(row)
                numbers.append(number)
        for column, values in zip(columns, zip(*kept, strict=True), strict=False):
            column.extend(values)
        if len(numbers) > most:
            raise InputError(
                f"Too many rows in {name}: the limit is {most:,}. Keep the part that you study."
            )
        if batch[0][0] // 100_000 != (batch[-1][0] + 1) // 100_000:
            progress(f"Reading {name}", None)
    if ends_in_mid_line and len(numbers) > 2 and short == numbers[-1:]:
        raise InputError(
            f"{name} stops in the middle of row {short[0]}, so it seems to be cut off. "
            "Save it again, or complete the row."
        )
    last = next((column[-1] for column in columns if column and column[-1].strip()), "")
    if len(numbers) > 1 and name_key(last[:20]) in TOTALS:
        return [column[:-1] for column in columns], numbers[:-1]
    return columns, numbers


def _too_wide(name: str, number: int, row: Sequence[str], header: _Header) -> InputError:
    return InputError(
        f"{name}, row {number}: it has {_width(row)} cells and the header has "
        f"{len(header.titles)}. Name every column, and put quotation marks around a value "
        f"that holds {header.grid.delimiter!r}."
    )
