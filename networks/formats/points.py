"""Puts the points of a table or a layer on a network's links, or along a corridor."""

from collections.abc import Sequence

import numpy as np

from networks.arrays import FloatArray
from networks.corridor.corridor import Corridor
from networks.dataset import Dataset
from networks.errors import InputError, counted, listed
from networks.formats.cells import BLANKS, parse_number, quoted
from networks.formats.columns import Table
from networks.formats.layers import Layer, in_network_system
from networks.geometry import could_be_lonlat, to_metres
from networks.network import LONLAT, Network
from networks.notes import Note
from networks.snapping import (
    STRAIGHT_REACH_M,
    Heading,
    heading_of,
    on_another_street,
    reach_m,
    snap,
)

MOST_TOLD = 10
POINT_COLUMNS = {
    "longitude": ["lon", "lng", "long"],
    "latitude": ["lat"],
    "x": ["x_coord", "point_x", "easting"],
    "y": ["y_coord", "point_y", "northing"],
    "bearing": ["bearing_deg", "azimuth", "heading"],
    "direction": ["dir", "travel_direction", "direction_of_travel", "travel_dir", "bound"],
    "street": ["street_name", "road", "road_name", "on_street"],
}


def has_points(table: Table, layer: Layer | None) -> bool:
    return _drawn(layer) or _coordinate_columns(table) is not None


def locate_points(
    table: Table, layer: Layer | None, rows: Sequence[int], dataset: Dataset
) -> tuple[list[Sequence[str | float]], list[Note]]:
    """For each of these rows its link ids or its position in metres; nothing if it is too far."""
    xy, crs = _coordinates(table, layer, rows)
    placed = np.isfinite(xy[:, 0]) & np.isfinite(xy[:, 1])
    points, notes = table.take(rows).take(placed), list[Note]()
    if not placed.all():
        notes.append(_left_out(table.take(rows).take(~placed), "no coordinates", None))
    found: Sequence[Sequence[str | float]]
    if dataset.network is not None and dataset.network.xy is None:
        raise InputError(
            f"{dataset.name} has no coordinates, so the points of {table.name} cannot be put on "
            "it. Give link ids."
        )
    if dataset.network is not None:
        xy = in_network_system(xy[placed], crs, dataset.network.crs, table.name)
        found = _on_links(points, xy, dataset.network, notes)
    else:
        xy = in_network_system(xy[placed], crs, LONLAT, table.name)
        found = _on_corridor(points, xy, dataset.corridor, notes)
    by_row: dict[int, Sequence[str | float]] = dict(
        zip(np.flatnonzero(placed).tolist(), found, strict=True)
    )
    return [by_row.get(row, ()) for row in range(len(rows))], notes


def _drawn(layer: Layer | None) -> bool:
    return layer is not None and any(shape is not None for shape in layer.geometries)


def _coordinate_columns(table: Table) -> tuple[str, str] | None:
    pairs = ("longitude", "latitude"), ("x", "y")
    return next((pair for pair in pairs if all(map(table.has, pair))), None)


def _coordinates(
    table: Table, layer: Layer | None, rows: Sequence[int]
) -> tuple[FloatArray, str | None]:
    if layer is None or not _drawn(layer):
        columns, table = _coordinate_columns(table) or ("x", "y"), table.take(rows)
        in_degrees = columns[0] == "longitude"
        x, y = (
            table.numbers(column, blank=np.nan, minimum=-limit, maximum=limit)
            for column, limit in zip(columns, (180, 90) if in_degrees else (1e9, 1e9), strict=True)
        )
        return np.column_stack([x, y]), LONLAT if in_degrees else None
    import shapely

    xy = np.full((len(rows), 2), np.nan)
    for at, shape in enumerate(layer.geometries[rows]):
        vertices = shapely.get_coordinates(shape)
        if len(vertices) > 1:
            problem = f"this is a {shape.geom_type}, not one point. Give points, or link ids."
            raise table.error(rows[at], None, problem)
        xy[at] = vertices[0] if len(vertices) else np.nan
    degrees = layer.lonlat_by_default and could_be_lonlat(xy)
    return xy, LONLAT if degrees else layer.crs


def _headings(table: Table, notes: list[Note]) -> list[Heading | None]:
    """None for a direction that is stated and not understood. A blank one is both ways."""
    headings: list[Heading | None] = []
    directions = table.texts("direction")
    # Under `direction` small numbers are an agency's codes, not degrees.
    in_degrees = any((parse_number(text, ".") or 0) > 10 for text in directions)
    understood = in_degrees or any(map(heading_of, directions))
    unstated = 0
    for bearing, direction in zip(table.texts("bearing"), directions, strict=True):
        stated = direction if understood and direction.lower() not in BLANKS else ""
        text = stated if bearing.lower() in BLANKS or heading_of(stated) == Heading() else bearing
        degrees = parse_number(text.rstrip("°").replace(",", "."), ".")
        if degrees is not None and abs(degrees) <= 360 and (text == bearing or in_degrees):
            headings.append(Heading(degrees % 360, both=False))
        else:
            headings.append(heading_of(text) if text else Heading())
            unstated += not text
    if unstated:
        codes = listed(map(quoted, sorted(set(directions) - {""})), 4)
        why = f" that is understood (it has {codes})" if codes and not understood else ""
        text = (
            f"{table.name} gives no direction{why} for {counted(unstated, 'point')}, so both "
            "directions are assumed. Add a direction column with NB, SB, EB, WB or both."
        )
        notes.append(Note("assumed", text))
    return headings


def _on_links(table: Table, xy: FloatArray, network: Network, notes: list[Note]) -> list[list[str]]:
    headings = _headings(table, notes)
    snaps = snap(network, xy, [each or Heading() for each in headings], table.texts("street"))
    unclear = np.array([each is None for each in headings], dtype=bool)
    far = np.array([not each.near_a_road for each in snaps], dtype=bool)
    against = np.array([not each.links for each in snaps], dtype=bool) & ~far
    reach = f"within {reach_m(network):g} m" if network.crs else "nearby"
    for lost, why in (
        (far, f"no road of the network {reach}"),
        (unclear & ~far, "a direction that is not NB, SB, EB, WB, both or a bearing"),
        (against, f"no road {reach} that runs in the direction given"),
    ):
        if lost.any():
            notes.append(_left_out(table.take(lost), why, xy[lost]))
    found = [
        [] if lost else [network.link_ids[link] for link in each.links]
        for each, lost in zip(snaps, unclear, strict=True)
    ]
    streets = table.texts("street")
    astray = [
        row
        for row, each in enumerate(snaps)
        if found[row] and on_another_street(streets[row], (network.names[k] for k in each.links))
    ]
    if astray:
        cases = (
            f"row {table.row_numbers[row]}, {quoted(streets[row])}, is on "
            + quoted(network.names[snaps[row].links[0]])
            for row in astray[:MOST_TOLD]
        )
        text = (
            f"{counted(len(astray), 'point')} in {table.name} went to another street than the file "
            f"names: {'; '.join(cases)}{'; and more' * (len(astray) > MOST_TOLD)}. Check them."
        )
        shown = tuple((x, y) for x, y in xy[astray].tolist())
        notes.append(Note("warning", text, tuple(k for row in astray for k in found[row]), shown))
    links = tuple(dict.fromkeys(link for each in found for link in each))
    text = (
        f"{sum(map(bool, found)):,} of {counted(len(found), 'point')} in {table.name} "
        f"were put on {counted(len(links), 'link')}."
    )
    notes.insert(0, Note("read", text, links))
    return found


def _on_corridor(
    table: Table, lonlat: FloatArray, corridor: Corridor | None, notes: list[Note]
) -> list[list[float]]:
    import shapely

    if corridor is None or corridor.lonlat is None or len(corridor.lonlat) < 2:
        raise InputError(
            f"The corridor has no coordinates, so the points of {table.name} cannot be put on it. "
            "Give position_m."
        )
    line = shapely.linestrings(to_metres(corridor.lonlat, LONLAT))
    points = shapely.points(to_metres(lonlat, LONLAT, corridor.lonlat))
    far = ~(shapely.distance(line, points) <= STRAIGHT_REACH_M)
    if far.any():
        why = f"over {STRAIGHT_REACH_M:g} m to the corridor"
        notes.append(_left_out(table.take(far), why, lonlat[far]))
    metres = shapely.line_locate_point(line, points, normalized=True) * corridor.length_m
    return [[] if lost else [round(at, 1)] for at, lost in zip(metres.tolist(), far, strict=True)]


def _left_out(rows: Table, why: str, xy: FloatArray | None) -> Note:
    text = (
        f"Left out of {rows.name}: {counted(len(rows), 'point')} with {why} "
        f"(row{'s' * (len(rows) > 1)} {listed(rows.row_numbers, 10)})."
    )
    shown = [] if xy is None else xy[np.isfinite(xy).all(axis=1)].tolist()
    return Note("left-out", text, points=tuple((x, y) for x, y in shown))
