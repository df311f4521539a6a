"""A table with a row a measurement: trajectories, GPS points, station speeds or a PeMS export."""

import contextlib
from dataclasses import replace
from datetime import datetime
from itertools import islice
from pathlib import Path

import numpy as np

from networks.arrays import FloatArray
from networks.dataset import ReadOptions
from networks.errors import InputError, counted, listed
from networks.formats.cells import name_key
from networks.formats.compression import plain_suffix, read_unpacked
from networks.formats.freeway.clock import midnight_of, read_times
from networks.formats.freeway.headers import COLUMNS, POSITION, SPEED, TIME, VEHICLE, factor_of
from networks.formats.freeway.rows import Measurements
from networks.formats.grids import grids_of
from networks.formats.tables import Table, read_table
from networks.messages import Remedy
from networks.notes import Note
from networks.progress import Progress

# Mileposts rise towards the north and the east.
_WAYS = {
    spelling: way
    for words, way in ((("north", "east"), "rising"), (("south", "west"), "falling"))
    for word in words
    for spelling in (word, word[0], word[0] + "b", word + "bound")
}


def read_rows(
    path: Path, options: ReadOptions, notes: list[Note], progress: Progress
) -> Measurements:
    workbook = plain_suffix(path) in (".xlsx", ".xlsm")
    optional = {name: aliases for name, aliases in COLUMNS.items() if name != TIME}
    sheet = options.layer if workbook else None
    table = read_table(path, {TIME: COLUMNS[TIME]}, optional, sheet=sheet, progress=progress)
    if table.has(VEHICLE) or (table.has("id") and not table.has(SPEED)):
        return _trajectories(table, options, notes)
    if table.has(SPEED) and _has_position(table):
        return _speeds(table, _pems_description(path) if workbook else {}, options, notes)
    raise _missing_columns(table)


def _has_position(table: Table) -> bool:
    """An x beside a y is a coordinate, not a distance along the road."""
    if not table.has(POSITION):
        return False
    key = name_key(table.title(POSITION))
    return not (key[0] == "x" and table.has("y" + key[1:]))


def _missing_columns(table: Table) -> InputError:
    return InputError(
        f"{table.name} has the columns {listed(table.header, 12)}. Trajectories need vehicle_id, "
        "time_s and position_m (or longitude and latitude); speeds need time, position_m and "
        "speed_kmh. Rename the columns: other units will do."
    )


def _trajectories(table: Table, options: ReadOptions, notes: list[Note]) -> Measurements:
    if table.has("local_y") and len(sites := sorted(set(table.texts("location")))) > 1:
        if options.layer not in sites:
            raise InputError(f"{table.name} covers {listed(sites)}. Choose one.", Remedy("layer"))
        table = table.take(np.array(table.texts("location")) == options.layer)
    ids = table.ids(VEHICLE if table.has(VEHICLE) else "id")
    if table.has("total_frames"):  # NGSIM numbers its vehicles anew every 15 minutes
        ids = [f"{a} {b}" for a, b in zip(ids, table.ids("total_frames", blank=True), strict=True)]
    times = read_times(table, options.time_unit, notes)
    rows = Measurements(
        table.name, times.seconds, times.dated, None, ids=np.array(ids, dtype=object)
    )
    rows = replace(rows, lonlat=_lonlat(table))
    if _has_position(table):
        unit = factor_of(table, POSITION, "length", options.length_unit, notes)
        positions = table.numbers(POSITION, blank=np.nan, minimum=-1e9, maximum=1e9) * unit
        rows, placed = replace(rows, position_m=positions, unit_m=unit), ~np.isnan(positions)
    elif rows.lonlat is not None:
        placed = ~np.isnan(rows.lonlat.sum(axis=1))
    else:
        raise _missing_columns(table)
    if not placed.any():
        raise InputError(f"No row of {table.name} has a position. Fill them in.")
    if not placed.all():
        text = f"Left out of {table.name}: {counted(int((~placed).sum()), 'row')} with no position."
        notes.append(Note("left-out", text))
    return rows.take(placed)


def _speeds(
    table: Table, pems: dict[str, str], options: ReadOptions, notes: list[Note]
) -> Measurements:
    if pems.get("Quantity", "Speed") != "Speed":
        raise InputError(f"{table.name} is a PeMS report of {pems['Quantity']}. Export Speed.")
    table, direction = _one_direction(table, options, notes)
    direction = direction or _WAYS.get(pems.get("Segment Name", "").rpartition("-")[2].lower())
    speed_unit = options.speed_unit
    if speed_unit is None and name_key(table.title(SPEED)) == "aggspeed":
        speed_unit = "mph"
        notes.append(Note("read", "AggSpeed is read in mph, as PeMS exports it."))
    unit = factor_of(table, POSITION, "length", options.length_unit, notes)
    speed = table.numbers(SPEED, blank=np.nan) * factor_of(table, SPEED, "speed", speed_unit, notes)
    if (speed == 0).any() and table.has("flow"):  # with no vehicle there is no speed to measure
        speed[(speed == 0) & (table.numbers("flow", blank=np.nan) == 0)] = np.nan
    times = read_times(table, options.time_unit, notes)
    seconds, dated = times.seconds, times.dated
    with contextlib.suppress(KeyError, ValueError):
        if not dated:
            day = datetime.strptime(pems["Start Date"][:10], "%m/%d/%Y").date()
            seconds, dated = seconds + midnight_of(day), True
    imputed = None
    if table.has("% observed"):
        imputed = np.array(
            [text.rstrip("% ") == "0" for text in table.ids("% observed", blank=True)]
        )
    return Measurements(
        table.name,
        seconds,
        dated,
        table.numbers(POSITION, minimum=-1e9, maximum=1e9) * unit,
        unit,
        np.array(table.ids("station_id", blank=True), dtype=object)
        if table.filled("station_id")
        else None,
        speed,
        _lonlat(table),
        imputed,
        direction,
    )


def _one_direction(
    table: Table, options: ReadOptions, notes: list[Note]
) -> tuple[Table, str | None]:
    if not table.has("direction"):
        return table, None
    written = table.texts("direction")
    labels = sorted(set(written) - {""})
    ways = {_WAYS.get(label.lower(), label) for label in labels}
    if len(ways) < 2:
        return table, _WAYS.get(labels[0].lower()) if labels else None
    if options.layer in labels:
        kept = [options.layer]
    else:
        kept = [label for label in labels if _WAYS.get(label.lower(), "") == options.direction]
    if not kept:
        raise InputError(
            f"{table.name} holds the directions {listed(labels)}, and a corridor has one. Name it.",
            Remedy("layer"),
        )
    notes.append(Note("left-out", f"Only direction {listed(kept)} of {table.name} is read."))
    return table.take(np.isin(written, kept)), _WAYS.get(kept[0].lower())


def _lonlat(table: Table) -> FloatArray | None:
    if not (table.filled("longitude") and table.filled("latitude")):
        return None
    return np.column_stack(
        [
            table.numbers(name, blank=np.nan, minimum=-most, maximum=most)
            for name, most in (("longitude", 180), ("latitude", 90))
        ]
    )


def _pems_description(path: Path) -> dict[str, str]:
    """PeMS names the road, its direction and the date on a sheet of their own."""
    return {
        row[1]: row[2]
        for grid in grids_of(read_unpacked(path), path.name)
        if grid.sheet.startswith("PeMS Report")
        for row in islice(grid.rows(), 60)
        if len(row) > 2
    }
