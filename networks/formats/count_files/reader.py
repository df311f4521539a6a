"""Adds files of counts to a dataset, and takes them out again."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from networks import limits
from networks.counts import Period
from networks.dataset import Dataset, ReadOptions
from networks.errors import InputError
from networks.formats.cells import name_key
from networks.formats.columns import Table
from networks.formats.compression import plain_suffix, require_file
from networks.formats.count_files import volume_columns
from networks.formats.count_files.column_choice import USUAL_NAMES, chosen_column
from networks.formats.count_files.places import PLACE_COLUMNS, RowPlacer
from networks.formats.count_files.rows import FileCounts, counts_of_rows
from networks.formats.count_files.volumes import read_volumes
from networks.formats.layers import Layer, is_layer, read_layer
from networks.formats.streets import first_known
from networks.formats.tables import read_table
from networks.network import Network
from networks.progress import Progress, quiet

_SHAPEFILE_PARTS = {".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix"}


def with_counts(
    dataset: Dataset, paths: Sequence[Path], options: ReadOptions, progress: Progress = quiet
) -> Dataset:
    """With the counts of these files too. Those of an earlier file of the same name give way."""
    network, files = dataset.network, _distinct(paths)
    if not files:
        return dataset
    if network is None:
        raise InputError(
            f"{dataset.name} is a freeway corridor, so {files[0].name} has no network to go with. "
            "Open a road network first."
        )
    asked = (options.count_column or "").strip()
    asked = "" if asked.lower() == "none" else asked
    opened = [_opened(path, asked, options.layer, progress) for path in files]
    _check_names([table.name for table, _ in opened])
    has_it = [bool(asked and volume_columns.named(table, asked)) for table, _ in opened]
    # One name serves the network and every file, so a file that lacks it may use its own.
    missed = any((note.topic, note.file) == ("counts", "") for note in dataset.notes)
    meant_for_another = any(has_it) or (bool(dataset.counts) and not missed)
    if any(has_it):
        dataset = without_counts(dataset, "")  # the note that the network has no such column
    for (table, layer), here in zip(opened, has_it, strict=True):
        progress(f"Placing the counts of {table.name}", None)
        column = asked if here or not meant_for_another else None
        found = _file_counts(table, layer, network, column, options.count_period)
        dataset = without_counts(dataset, table.name)
        dataset = replace(
            dataset, counts=(*dataset.counts, *found.counts), notes=(*dataset.notes, *found.notes)
        )
    return dataset


def without_counts(dataset: Dataset, file_name: str) -> Dataset:
    """Without the counts whose `file` this is, and the notes on them."""
    return replace(
        dataset,
        counts=tuple(count for count in dataset.counts if count.file != file_name),
        notes=tuple(n for n in dataset.notes if (n.topic, n.file) != ("counts", file_name)),
    )


def _distinct(paths: Sequence[Path]) -> list[Path]:
    """Each file once. A Shapefile's further files are read with it."""
    files = list({Path(path).resolve(): Path(path) for path in paths}.values())
    shapefiles = {file.stem.casefold() for file in files if plain_suffix(file) == ".shp"}
    return [
        file
        for file in files
        if not (file.suffix.lower() in _SHAPEFILE_PARTS and file.stem.casefold() in shapefiles)
    ]


def _check_names(names: Sequence[str]) -> None:
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(
            f"Two files of counts are named {twice}, and a count is known by its file and row. "
            "Rename one."
        )


def _opened(
    path: Path, asked: str, wanted: str | None, progress: Progress
) -> tuple[Table, Layer | None]:
    progress(f"Reading {path.name}", None)
    if not path.is_dir():
        require_file(path)
    if is_layer(path):
        layer = read_layer(path, "point", wanted)
        header = layer.table.header
        titles = {name: first_known(header, [name, *more]) for name, more in PLACE_COLUMNS.items()}
        found = {name: header.index(title) for name, title in titles.items() if title}
        return replace(layer.table, name=path.name, found=found), layer

    def is_header(titles: Sequence[str], _: object) -> bool:
        known = {name_key(name) for name in (*USUAL_NAMES, asked) if name}
        names_counts = any(name_key(t) in known or volume_columns.is_volume_name(t) for t in titles)
        return names_counts and len(titles) > 1

    table = read_table(
        path,
        optional=PLACE_COLUMNS,
        sheet=wanted,
        is_header=is_header,
        most_rows=limits.LINKS,
        progress=progress,
    )
    return table, None


def _file_counts(
    table: Table, layer: Layer | None, network: Network, asked: str | None, period: Period | None
) -> FileCounts:
    column, notes = chosen_column(table, asked)
    volumes = read_volumes(table, column)
    rows = np.flatnonzero(volumes.given).tolist()
    if not rows:
        raise InputError(
            f"{table.name} has no counts: its column {column.title} is blank or 0 all through. "
            "Fill it in, or choose another file."
        )
    placer = RowPlacer(table, layer, column, rows, network)
    places = placer.places()
    found = counts_of_rows(table, volumes, places, network, period, [*notes, *placer.notes])
    if not found.counts:
        why = " ".join(note.text for note in found.notes if note.kind == "left-out")
        raise InputError(
            f"No count of {table.name} can be used. {why} Correct the rows, and check that the "
            "file is for this network."
        )
    return found
