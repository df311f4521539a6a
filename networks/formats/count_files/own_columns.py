"""Counts in a column of the network's own links or lines. They never stop it from opening."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from networks.dataset import Dataset, ReadOptions
from networks.errors import InputError, listed
from networks.formats.cells import quoted
from networks.formats.columns import Table
from networks.formats.count_files import volume_columns
from networks.formats.count_files.rows import FileCounts, RowPlace, counts_of_rows, on_counts
from networks.formats.count_files.volume_columns import VolumeColumn
from networks.formats.count_files.volumes import Volumes, read_volumes
from networks.messages import Remedy
from networks.network import Network
from networks.notes import Note

Parts = Sequence[Sequence[tuple[int, ...]]]
"""By row: each piece that it became, as its link or its two links, the drawn direction first."""

_CHOICE = (Remedy("count_column"),)
# GIS tools write a `Count` of the features that they merged, which is a handful.
_LEAST_TOP_VOLUME = 50


def with_own_counts(dataset: Dataset, table: Table, parts: Parts, options: ReadOptions) -> Dataset:
    assert dataset.network is not None
    try:
        found = _own_counts(table, parts, dataset.network, options)
    except InputError as error:
        note = Note("warning", f"{error} Until then no counts are read from it.", remedies=_CHOICE)
        found = FileCounts((), on_counts([note], table.name))
    return replace(dataset, counts=found.counts, notes=(*dataset.notes, *found.notes))


def _own_counts(table: Table, parts: Parts, network: Network, options: ReadOptions) -> FileCounts:
    asked = (options.count_column or "").strip()
    if asked.lower() == "none":
        return FileCounts()
    notes: list[Note] = []
    if not asked:
        volumes = _clear_best(table, notes)
    elif column := volume_columns.named(table, asked):
        volumes = _volumes(table, column)
    else:
        return _not_here(table, asked)
    if volumes is None:
        return FileCounts((), on_counts(notes, table.name))
    rows = np.flatnonzero(volumes.given).tolist()
    places = {row: _place(parts[row], volumes.column) for row in rows}
    return counts_of_rows(table, volumes, places, network, options.count_period, notes)


def _place(parts: Sequence[tuple[int, ...]], column: VolumeColumn) -> RowPlace:
    if not parts:
        return RowPlace(fault="on a road that is not in the network")
    if column.direction == "ab":
        return RowPlace(tuple(links[:1] for links in parts))
    if column.direction == "ba" and all(len(links) == 2 for links in parts):
        return RowPlace(tuple(links[1:] for links in parts))
    if column.direction:
        return RowPlace(tuple(parts), fault="in a direction that is not known to be the road's")
    return RowPlace(tuple(parts))


def _not_here(table: Table, asked: str) -> FileCounts:
    """The name may be meant for a file of counts, which then takes the note of no file away."""
    text = f"{table.name} has no column {quoted(asked)}, so no counts are read from it."
    notes = on_counts([Note("warning", text, remedies=_CHOICE)], "")
    if others := [each.title for each in volume_columns.candidates(table) if each.measured]:
        text = f"Not read from {table.name}, since another column is named: {listed(others)}."
        notes += on_counts([Note("left-out", text, remedies=_CHOICE)], table.name)
    return FileCounts((), notes)


def _volumes(table: Table, column: VolumeColumn) -> Volumes:
    # Every line needs a value, many layers cannot hold a blank, and no open road is idle all day.
    return read_volumes(table, column, zeros_are_blank=column.period == "day")


def _clear_best(table: Table, notes: list[Note]) -> Volumes | None:
    """A day's before an hour's, then the newest, then the fullest."""
    columns = volume_columns.candidates(table)
    sure = [_volumes(table, each) for each in columns if each.measured and not each.direction]
    sure = [each for each in sure if (each.vehicles >= _LEAST_TOP_VOLUME).any()]

    def merit(volumes: Volumes) -> tuple[bool, int, int]:
        column = volumes.column
        return column.period == "day", column.year or 0, int((volumes.vehicles > 0).sum())

    sure.sort(key=merit, reverse=True)
    tied = len(sure) > 1 and merit(sure[0]) == merit(sure[1])
    best = sure[0] if sure and not tied else None
    others = [each.column for each in sure if each is not best]
    others += [each for each in columns if not each.measured or each.direction]
    titles = listed(column.title for column in others)
    if best and others:
        text = f"{table.name} also has {titles}, but its counts are read from {best.column.title}."
        notes.append(Note("assumed", text, remedies=_CHOICE))
    elif others:
        text = (
            f"No counts are read from {table.name}, since it is not clear whether they are in "
            f"{titles}. Name the column if it holds measured volumes."
        )
        notes.append(Note("warning" if tied else "read", text, remedies=_CHOICE))
    return best
