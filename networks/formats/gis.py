"""Road centre lines from a GeoJSON, GeoPackage or Shapefile layer, or from a GeoDataFrame."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from networks.arrays import BoolArray, IntArray, starts_of
from networks.dataset import Dataset, ReadOptions
from networks.errors import InputError, counted, listed
from networks.formats import line_columns
from networks.formats.count_files.own_columns import with_own_counts
from networks.formats.layers import Layer, layer_of_frame, read_layer
from networks.formats.line_columns import BACKWARD, BOTH, CLOSED, FORWARD
from networks.formats.registry import SourceFiles
from networks.formats.streets import Street, distinct_ids, settled_crs, street_dataset
from networks.junctions import JoinedLines, join_lines
from networks.messages import Remedy
from networks.network import Shapes
from networks.notes import Note
from networks.progress import Progress, quiet

_STAGE = "Joining lines"
_NOT_FOR_CARS = {"footway", "path", "cycleway", "steps", "pedestrian", "bridleway", "sidewalk"}


def read_lines(
    path: Path, options: ReadOptions | None = None, progress: Progress = quiet
) -> Dataset:
    """`path` may also be a zip or a folder that holds the layer."""
    options = options or ReadOptions()
    progress(f"Reading {path.name}", None)
    dataset = _dataset(read_layer(path, "line", options.layer), options, progress)
    return replace(dataset, name=path.stem)


def network_from_lines(gdf: Any, options: ReadOptions | None = None) -> Dataset:
    dataset = _dataset(layer_of_frame(gdf, "The GeoDataFrame"), options or ReadOptions(), quiet)
    return replace(dataset, name="lines")


def _dataset(layer: Layer, options: ReadOptions, progress: Progress) -> Dataset:
    table, notes = layer.table, list[Note]()
    oneway = line_columns.oneway_codes(table, options, notes)
    speeds = line_columns.speeds_kmh(table, options, notes)
    names = line_columns.street_names(table, options, notes)
    classes = line_columns.road_classes(table, notes)
    lanes, ids = line_columns.lane_counts(table), line_columns.line_ids(table, notes)
    closed = np.array([each.lower() in _NOT_FOR_CARS for each in classes], dtype=bool)
    if oneway:
        closed |= np.array(oneway) == CLOSED
    if closed.any():
        text = f"Left out, as closed to cars: {counted(int(closed.sum()), 'line')}."
        notes.append(Note("left-out", text))

    shapes, feature = _lines(layer, ~closed, notes)
    crs = settled_crs(table.name, shapes.xy, layer.crs, options, notes, layer.lonlat_by_default)
    progress(_STAGE, 0.3)
    joined = join_lines(shapes, crs)
    progress(_STAGE, 0.7)
    rows = feature[joined.line].tolist()
    if short := sorted(set(feature.tolist()) - set(rows)):
        text = f"Merged into a junction, as too short: line {listed(ids[row] for row in short)}."
        notes.append(Note("left-out", text))
    _note_crossings(joined, notes)
    oneway = oneway or [_direction_of_all(joined, notes)] * len(table)

    streets: list[Street] = []
    pieces: list[list[list[Street]]] = [[] for _ in range(len(table))]
    for piece, (row, link) in enumerate(zip(rows, _piece_ids(rows, ids), strict=True)):
        tail, head = str(joined.tail[piece] + 1), str(joined.head[piece] + 1)
        own_lanes = lanes[row] / (2 if oneway[row] == BOTH else 1)
        drawn = Street(link, tail, head, joined.shapes[piece], names[row], classes[row])
        drawn = replace(drawn, speed_kmh=speeds[row], lanes=1 if own_lanes < 1 else own_lanes)
        ways = [] if oneway[row] == BACKWARD else [drawn]
        if oneway[row] != FORWARD:
            ways.append(drawn.reversed(f"{link}r" if oneway[row] == BOTH else link))
        streets += ways
        pieces[row].append(ways)
    streets = _each_once(streets, notes)
    dataset = street_dataset(table.name, streets, crs, notes, options.length_unit)
    link_on = {_line_key(street): link for link, street in enumerate(streets)}
    parts = [
        [tuple(dict.fromkeys(link_on[_line_key(way)] for way in ways)) for ways in of_row]
        for of_row in pieces
    ]
    return with_own_counts(dataset, table, parts, options)


def _lines(layer: Layer, wanted: BoolArray, notes: list[Note]) -> tuple[Shapes, IntArray]:
    """Every part of every wanted line without repeated vertices, and the row that it is from."""
    import shapely

    table = layer.table
    parts, feature = shapely.get_parts(layer.geometries, return_index=True)
    parts, inner = shapely.get_parts(parts, return_index=True)  # a collection may hold multi-lines
    is_line = np.isin(shapely.get_type_id(parts), (1, 2)) & wanted[feature[inner]]
    parts, feature = parts[is_line], feature[inner][is_line]
    xy, part = shapely.get_coordinates(parts, return_index=True)
    if not (sound := (np.abs(xy) < 1e12).all(axis=1)).all():
        problem = "a coordinate is not a number. Repair or remove the line."
        raise table.error(int(feature[part[sound.argmin()]]), None, problem)
    moves = np.ones(len(xy), dtype=bool)
    moves[1:] = (xy[1:] != xy[:-1]).any(axis=1) | (part[1:] != part[:-1])
    sizes = np.bincount(part[moves], minlength=len(parts))
    feature = feature[sizes > 1]
    if not len(feature):
        kinds = sorted({shape.geom_type for shape in layer.geometries if shape is not None})
        held = f", only {listed(kinds)} features" if kinds and not len(parts) else ""
        raise InputError(
            f"{table.name} holds no road lines{held}. Choose a layer of centre lines. Points go "
            "in as existing sensors, and polygons as zones."
        )
    if len(others := np.setdiff1d(np.flatnonzero(wanted), feature)):
        text = f"Left out, as not lines: {counted(len(others), 'feature')} ({listed(others + 1)})."
        notes.append(Note("left-out", text))
    return Shapes(starts_of(sizes[sizes > 1]), xy[moves & (sizes > 1)[part]]), feature


def _note_crossings(joined: JoinedLines, notes: list[Note]) -> None:
    if len(joined.crossings):
        taken = "a junction, since the lines hardly meet otherwise"
        text = (
            f"Lines cross without a common vertex in {counted(len(joined.crossings), 'place')}. "
            f"Each is taken as {taken if joined.crossings_joined else 'a bridge or a tunnel'}."
        )
        points = tuple((x, y) for x, y in joined.crossings.tolist())
        notes.append(Note("assumed", text, points=points))


def _direction_of_all(joined: JoinedLines, notes: list[Note]) -> str:
    """A traffic model's layer draws each direction as its own line, and needs no column."""
    drawn = {shape.tobytes() for shape in joined.shapes}
    twins = sum(shape[::-1].tobytes() in drawn for shape in joined.shapes)
    if twins > len(joined.shapes) / 3:
        text = "Many streets are drawn once in each direction, so every line is taken as one-way."
        notes.append(Note("assumed", text))
        return FORWARD
    text = "No one-way column is used, so every street is two-way. Name one if there is one."
    notes.append(Note("assumed", text, remedies=(Remedy("oneway_column"),)))
    return BOTH


def _piece_ids(rows: list[int], ids: list[str]) -> Iterator[str]:
    """A line that is cut in three becomes 12p1, 12p2 and 12p3."""
    pieces, seen = Counter(rows), Counter[int]()
    for row in rows:
        seen[row] += 1
        yield ids[row] if pieces[row] == 1 else f"{ids[row]}p{seen[row]}"


def _line_key(street: Street) -> bytes:
    return np.asarray(street.line).tobytes()


def _each_once(streets: list[Street], notes: list[Note]) -> list[Street]:
    """Two links on one line would split its traffic, and ask for two sensors."""
    first: dict[bytes, Street] = {}
    for street in streets:
        first.setdefault(_line_key(street), street)
    if repeats := len(streets) - len(first):
        text = f"Left out, as lying exactly on another: {counted(repeats, 'link')}."
        notes.append(Note("left-out", text))
    ids = distinct_ids([street.id for street in first.values()])
    return [s if s.id == i else replace(s, id=i) for s, i in zip(first.values(), ids, strict=True)]


def read_source(files: SourceFiles, options: ReadOptions, progress: Progress) -> Dataset:
    return read_lines(files.main[0], options, progress)
