"""Tells freeway files from others, and reads them into a dataset."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from networks.dataset import Dataset, ReadOptions
from networks.errors import InputError
from networks.formats.cells import name_key
from networks.formats.compression import read_start, read_unpacked
from networks.formats.freeway.bare import is_bare, read_bare
from networks.formats.freeway.headers import COLUMNS, POSITION, SPEED, TIME, VEHICLE
from networks.formats.freeway.long_table import read_rows
from networks.formats.freeway.rows import Measurements, joined
from networks.formats.freeway.speeds import corridor_of_speeds
from networks.formats.freeway.trajectories import corridor_of_tracks
from networks.formats.grids import grids_of
from networks.formats.registry import SourceFiles
from networks.formats.tables import HEADER_ROWS
from networks.notes import Note
from networks.progress import Progress, quiet

_KEYS = {name: {name_key(each) for each in (name, *names)} for name, names in COLUMNS.items()}
_OF_LINKS = {"fromnodeid", "tonodeid", "initnode", "anode", "linksequence"}


def looks_like_freeway(path: Path) -> bool:
    """By the header, or by having none but numbers. Reads only the start of a text file."""
    try:
        content = read_start(path)
        if content.startswith(b"PK"):
            content = read_unpacked(path)
        for grid in grids_of(content, path.name):
            try:
                rows = (row for row in islice(grid.rows(), HEADER_ROWS) if any(row))
                if any(map(_is_header, rows)) and (grid.delimiter != " " or _is_data(rows)):
                    return True
            except InputError:  # perhaps only this delimiter is wrong
                continue
        return is_bare(path)
    except (InputError, OSError):
        return False


def read_freeway(
    paths: Sequence[Path], options: ReadOptions | None = None, progress: Progress = quiet
) -> Dataset:
    """One corridor from one or more files of the same kind, such as a file a day."""
    options = options or ReadOptions()
    if not paths:
        raise InputError("No freeway file was given. Choose trajectories or speeds.")
    notes: list[Note] = []
    parts = []
    for number, path in enumerate(paths):
        progress(f"Reading {path.name}", number / len(paths))
        if is_bare(path):
            part = read_bare(path, options, notes)
        else:
            part = read_rows(path, options, notes, progress)
        parts.append(_with_own_vehicles(part, number) if len(paths) > 1 else part)
    progress("Putting the corridor together", None)
    rows, first_day = joined(parts, notes)
    build = corridor_of_tracks if rows.speed is None else corridor_of_speeds
    corridor = replace(build(rows, options, notes), first_day=first_day)
    name = paths[0].name.partition(".")[0] or "freeway"
    return Dataset(name, corridor=corridor, notes=tuple(dict.fromkeys(notes)))


def _with_own_vehicles(rows: Measurements, number: int) -> Measurements:
    """Two files may use one id for different vehicles."""
    if rows.speed is not None:
        return rows
    return replace(rows, ids=np.array([f"{number} {each}" for each in rows.ids], dtype=object))


def _is_data(rows: Iterator[list[str]]) -> bool:
    """Prose is parted by spaces too, and may hold a header's words."""
    cells = [cell for cell in next(rows, []) if cell]
    return 2 * sum(cell[-1].isdigit() for cell in cells) > len(cells)


def _is_header(row: list[str]) -> bool:
    titles = [cell[:200] for cell in row[:200]]
    keys = {name_key(part) for title in titles for part in (title, title.partition("(")[0])}
    has = {name for name, known in _KEYS.items() if keys & known}
    if TIME not in has or keys & _OF_LINKS:
        return False
    placed = POSITION in has or {"longitude", "latitude"} <= has
    moving = VEHICLE in has or ("id" in keys and SPEED not in has)
    return (moving and placed) or {POSITION, SPEED} <= has


def read_source(files: SourceFiles, options: ReadOptions, progress: Progress) -> Dataset:
    return read_freeway(files.main, options, progress)
