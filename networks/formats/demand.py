"""Demand files: a row a pair or a square matrix, in CSV or Excel; OMX; TNTP."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from networks.dataset import ReadOptions
from networks.demand import Demand
from networks.errors import InputError, counted, listed
from networks.formats.cells import TOTALS, clean_id, name_key, quoted
from networks.formats.compression import plain_suffix, read_start
from networks.formats.grids import decode
from networks.formats.omx import read_omx
from networks.formats.tables import Table, has_columns, read_table
from networks.formats.tntp import read_trips
from networks.notes import Note
from networks.progress import Progress, quiet

PAIR_COLUMNS = {
    "o_zone_id": [
        *("origin", "orig_taz", "o_zone", "from_zone_id", "from_zone", "origin_zone", "origin_id"),
        *("origin_zone_id", "origin_taz", "o_taz", "from_taz", "orig", "o", "from"),
    ],
    "d_zone_id": [
        *("destination", "dest_taz", "d_zone", "to_zone_id", "to_zone", "destination_zone"),
        *("destination_id", "destination_zone_id", "destination_taz", "dest_zone", "d_taz"),
        *("to_taz", "dest", "d", "to"),
    ],
}
VOLUME_COLUMN = {"volume": ["trips", "demand", "flow", "total", "vehicles", "value", "count"]}


class BlankDemand(InputError):
    """The file lists pairs, but their trips were never filled in."""


def read_demand(
    path: Path, options: ReadOptions, progress: Progress = quiet
) -> tuple[Demand, list[Note]]:
    """The entries as they stand: zeros, repeats and trips within a zone are still there."""
    progress(f"Reading {path.name}", None)
    start = read_start(path)
    if start.startswith(b"\x89HDF") or plain_suffix(path) == ".omx":
        return read_omx(path, options.layer)
    if not start.startswith((b"PK", b"\xd0\xcf")):
        text = decode(start, path.name)
        if re.search(r"^\s*(<NUMBER OF|Origin\s+\d+\s+\d+\s*:)", text, re.MULTILINE | re.I):
            if re.search("<NUMBER OF LINKS", text, re.I):
                raise InputError(f"{path.name} is a network, not demand. Choose its _trips file.")
            return read_trips(path)
    if has_columns(path, PAIR_COLUMNS):
        table = read_table(
            path, PAIR_COLUMNS, VOLUME_COLUMN, sheet=options.layer, progress=progress
        )
        return _from_rows(table)
    table = read_table(path, sheet=options.layer, is_header=_heads_a_matrix, progress=progress)
    return _from_square(table), []


def _from_rows(table: Table) -> tuple[Demand, list[Note]]:
    column: str | int = "volume"
    if not table.has("volume"):
        others = [at for at in range(len(table.header)) if at not in table.found.values()]
        if len(others) != 1:
            raise InputError(
                f"{table.name} has no column volume. It has {listed(table.header, 12)}. "
                "Name the column that holds the trips volume."
            )
        column = others[0]
    trips = table.numbers(column, blank=np.nan, minimum=0)
    blank, notes = np.isnan(trips), []
    if 2 * blank.sum() > len(table):
        raise BlankDemand(
            f"{table.name}: column {table.title(column)} is blank in {blank.sum():,} of its "
            f"{counted(len(table), 'row')}. Fill in the trips, with 0 where there are none."
        )
    if blank.any():
        text = f"{counted(int(blank.sum()), 'row')} with blank trips"
        notes.append(Note("left-out", f"Left out {text}: {listed(table.row_numbers[blank])}."))
    origins, destinations = table.ids("o_zone_id"), table.ids("d_zone_id")
    zones = {zone: at for at, zone in enumerate(dict.fromkeys([*origins, *destinations]))}
    origin, destination = (
        np.array([zones[zone] for zone in ends], dtype=np.int64) for ends in (origins, destinations)
    )
    return Demand(tuple(zones), origin, destination, np.nan_to_num(trips)), notes


def _heads_a_matrix(titles: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether the zones across the top come again down the side."""
    rows = [row for row in below if any(row)]
    side = min((next(at for at, cell in enumerate(row) if cell) for row in rows), default=0)
    across = [clean_id(title) for title in titles[side + 1 :]]
    down = {clean_id(row[side]) for row in rows} - {""}
    shared = len(down.intersection(across))
    return len(set(across)) == len(across) and shared > max(1, min(len(across), len(down)) / 2)


def _from_square(table: Table) -> Demand:
    side = next(at for at, column in enumerate(table.raw) if "".join(column).strip())
    down = table.ids(side, blank=True)
    if not _heads_a_matrix(table.header[side:], [[zone] for zone in down]):
        raise InputError(
            f"{table.name} is not a demand table: it begins {listed(map(quoted, table.header))}. "
            "It needs the columns o_zone_id, d_zone_id and volume, or a square matrix with each "
            "zone named once across the top and once down the side."
        )
    down = table.ids(side, unique=True)
    across = {
        clean_id(title): at
        for at, title in enumerate(table.header)
        if at > side and title and name_key(title) not in TOTALS
    }
    if list(across)[: len(down)] == down and len(across) > len(down):
        raise InputError(
            f"{table.name} has {len(across):,} zones across the top and {len(down):,} down the "
            "side, so it seems cut off. Give each zone a row."
        )
    zones = {zone: at for at, zone in enumerate(dict.fromkeys([*down, *across]))}
    trips = np.column_stack([table.numbers(at, blank=0, minimum=0) for at in across.values()])
    rows, columns = np.nonzero(trips)
    destinations = np.array([zones[zone] for zone in across], dtype=np.int64)
    return Demand(tuple(zones), rows.astype(np.int64), destinations[columns], trips[rows, columns])
