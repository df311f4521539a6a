"""Finds the road's line in the data's coordinates, and places GPS points along it."""

from itertools import pairwise

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from networks.corridor.corridor import METRES_A_DEGREE, metres_along
from networks.errors import InputError, counted
from networks.formats.freeway.rows import Measurements
from networks.notes import Note

OFF_ROAD_M = 60.0
NOISE_M = 12.0  # wiggles this small are the receiver's, and would lengthen the road
OVERHANG_M = 500.0  # other vehicles' records start a little before the model trip's
MOST_ANCHORS = 1000


def anchors_of(positions_m: FloatArray, lonlat: FloatArray) -> FloatArray | None:
    """Rows of position, longitude and latitude, averaged over rows that lie close together."""
    known = ~np.isnan(lonlat).any(axis=1) & lonlat.any(axis=1)
    table = np.column_stack([positions_m, lonlat])[known]
    if len(table) == 0 or np.ptp(table[:, 0]) == 0:
        return None
    step = max(25.0, np.ptp(table[:, 0]) / MOST_ANCHORS)
    _, group, sizes = np.unique(table[:, 0] // step, return_inverse=True, return_counts=True)
    means = np.column_stack([np.bincount(group, column) / sizes for column in table.T])
    return means.round(7) if len(means) > 1 else None


def matched(
    rows: Measurements, vehicle: IntArray, notes: list[Note]
) -> tuple[BoolArray, FloatArray, FloatArray]:
    """The points that are on the road, how far along it they are, and the road's anchors.

    The road is the path of the vehicle that goes furthest without a jump.
    """
    import shapely

    assert rows.lonlat is not None
    middle = np.median(rows.lonlat, axis=0)
    scale = METRES_A_DEGREE * np.array([max(np.cos(np.radians(middle[1])), 0.01), 1.0])
    xy = (rows.lonlat - middle) * scale
    path = _furthest_path(xy, rows.time_s, vehicle)
    if np.linalg.norm(path[-1] - path[0]) < 4 * NOISE_M:
        raise InputError(
            f"No vehicle spans the corridor: none in {rows.name} gets anywhere at a road speed. "
            "Check the vehicle ids, the times and the coordinates."
        )
    line = shapely.get_coordinates(shapely.simplify(shapely.LineString(path), NOISE_M))
    line = np.vstack([_beyond(line[1], line[0]), line, _beyond(line[-2], line[-1])])
    road, points = shapely.LineString(line), shapely.points(xy)
    near = shapely.distance(road, points) <= OFF_ROAD_M
    lonlat = line / scale + middle
    on_ground = metres_along(lonlat)
    on_plane = np.append(0.0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())
    on_ground -= on_ground[1]
    along = np.interp(shapely.line_locate_point(road, points[near]), on_plane, on_ground)
    notes.append(Note("assumed", "The road is taken to be the path of the longest GPS trip."))
    if not near.all():
        text = f"{counted(int((~near).sum()), 'GPS point')} over {OFF_ROAD_M:g} m from the road"
        notes.append(Note("left-out", f"Left out: {text}."))
    return near, along, np.column_stack([on_ground, lonlat])


def _furthest_path(xy: FloatArray, time_s: FloatArray, vehicle: IntArray) -> FloatArray:
    steps, waits = np.linalg.norm(np.diff(xy, axis=0), axis=1), np.diff(time_s)
    breaks = (np.diff(vehicle) != 0) | (steps > 70 * waits + OFF_ROAD_M) | (waits > 600)
    best, furthest = xy[:1], 0.0
    for first, end in pairwise([0, *(np.flatnonzero(breaks) + 1), len(xy)]):
        reach = np.linalg.norm(xy[first:end] - xy[first], axis=1)
        if reach.max() > furthest:
            best, furthest = xy[first : first + reach.argmax() + 1], reach.max()
    # A stopped receiver wanders, so only points that have moved on are kept.
    kept = [best[0]]
    for point in best[1:]:
        if np.linalg.norm(point - kept[-1]) > 3 * NOISE_M:
            kept.append(point)
    return np.array(kept)


def _beyond(inner: FloatArray, end: FloatArray) -> FloatArray:
    return end + (end - inner) * OVERHANG_M / np.linalg.norm(end - inner)
