"""Rows that show their place: as a point beside a road, or as a line along roads."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from networks.formats.columns import Table
from networks.formats.count_files.directions import LACKING, UNCLEAR, CountedDirection
from networks.formats.count_files.line_matching import match_lines
from networks.formats.count_files.rows import RowPlace
from networks.snapping import RoadIndex, reach_m, snap


def by_position(
    table: Table,
    shapes: Any,
    rows: Sequence[int],
    directions: Sequence[CountedDirection],
    roads: RoadIndex,
) -> dict[int, RowPlace]:
    """`shapes` are by row. A row that states no direction is of both."""
    import shapely

    dimensions, sizes = shapely.get_dimensions(shapes), shapely.get_num_coordinates(shapes)
    points = [row for row in rows if sizes[row] == 1]
    lines = [row for row in rows if dimensions[row] == 1]
    places = {
        row: RowPlace(fault="with a shape that is neither one point nor a line")
        for row in rows
        if shapes[row] is not None
    }
    if points:
        places |= _points(table, shapes, points, directions, roads)
    if lines:
        matched = match_lines(shapes[lines], [directions[row] for row in lines], roads)
        places |= dict(zip(lines, matched, strict=True))
    return places


def _points(
    table: Table,
    shapes: Any,
    rows: Sequence[int],
    directions: Sequence[CountedDirection],
    roads: RoadIndex,
) -> dict[int, RowPlace]:
    import shapely

    network, streets = roads.network, table.texts("street")
    xy = shapely.get_coordinates(shapes[rows])
    headings = [directions[row].heading for row in rows]
    snaps = snap(network, xy, headings, [streets[row] for row in rows])
    links = [each.links for each in snaps]
    # The far carriageway of a wide road is out of the point's own reach.
    alone = [at for at, heading in enumerate(headings) if heading.both and len(links[at]) == 1]
    if alone:
        near = np.array([links[at][0] for at in alone])
        others = roads.other_carriageways(near, roads.on_plane(xy[alone]))
        for at, other in zip(alone, others.tolist(), strict=True):
            links[at] += (other,) if other >= 0 else ()
    reach = f"within {reach_m(network):g} m" if network.crs else "nearby"
    places = {}
    for row, found, on, (x, y) in zip(rows, snaps, links, xy.tolist(), strict=True):
        place = RowPlace((on,) if on else (), (x, y) if np.isfinite(x + y) else None)
        fault = "" if on else LACKING
        if not found.nearby:
            fault = f"with no road of the network {reach}"
        elif directions[row].way in ("unclear", "along", "against"):
            fault = UNCLEAR
        places[row] = replace(place, fault=fault, nearby=frozenset(found.nearby))
    return places
