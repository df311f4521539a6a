"""Rows of vehicle positions, as a corridor."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from networks.arrays import FloatArray, IntArray, starts_of
from networks.corridor.corridor import PART_OF_THE_ROAD, Corridor, Trajectories
from networks.dataset import ReadOptions
from networks.errors import InputError, counted
from networks.formats.freeway.road_line import anchors_of, matched
from networks.formats.freeway.rows import (
    Measurements,
    check_scale,
    origin_note,
    wanted_part,
)
from networks.messages import Remedy
from networks.notes import Note

TURN_M = 100.0  # going back further than this is another trip; less is noise
NEW_TRIP_S = 3 * 3600.0  # an id that is silent for this long is another trip
NEAR_END = 0.05  # of the road: a vehicle that gets this near to both ends sets the corridor's

Trip = tuple[FloatArray, FloatArray]  # times and positions


def corridor_of_tracks(rows: Measurements, options: ReadOptions, notes: list[Note]) -> Corridor:
    number: dict[str, int] = {}
    vehicle = np.array([number.setdefault(each, len(number)) for each in rows.ids])
    order = np.lexsort((rows.time_s, vehicle))
    fresh = (np.diff(vehicle[order]) != 0) | (np.diff(rows.time_s[order]) > 0)
    order = order[np.append(True, fresh)]
    if repeated := len(vehicle) - len(order):
        text = f"Left out: {counted(repeated, 'row')} with a vehicle and a time that came before."
        notes.append(Note("left-out", text))
    rows, vehicle = rows.take(order), vehicle[order]
    anchors = None
    if rows.position_m is None:
        near, positions, anchors = matched(rows, vehicle, notes)
        rows, vehicle = rows.take(near), vehicle[near]
    else:
        positions = rows.position_m
    sign = _sign(positions, vehicle, options)
    trips = _trips(rows, sign * positions, vehicle, notes)
    start, end = _extent(rows, trips, wanted_part(rows, options, sign), notes)
    usual = np.median([(at[-1] - at[0]) / (clock[-1] - clock[0]) for clock, at in trips])
    check_scale(rows.name, end - start, float(usual), "length_unit", "time_unit")
    if anchors is not None:
        anchors = np.column_stack([sign * anchors[:, 0] - start, anchors[:, 1:]])[::sign]
        anchors = _cut(anchors, end - start)
    elif rows.lonlat is not None:
        anchors = anchors_of(sign * positions - start, rows.lonlat)
        anchors = None if anchors is None else _cut(anchors, end - start)
    notes.append(origin_note(rows, start, end - start, sign))
    tracks = Trajectories(
        starts_of([len(clock) for clock, _ in trips]),
        np.concatenate([clock for clock, _ in trips]),
        np.concatenate([at for _, at in trips]) - start,
    )
    line = None if anchors is None else anchors[:, 1:]
    return Corridor(end - start, line, tracks, anchors=anchors)


def _sign(positions: FloatArray, vehicle: IntArray, options: ReadOptions) -> int:
    """The way that most steps go, unless the user chose."""
    if options.direction:
        return 1 if options.direction == "rising" else -1
    steps = np.diff(positions)[np.diff(vehicle) == 0]
    return 1 if np.sign(steps).sum() >= 0 else -1


def _trips(
    rows: Measurements, along: FloatArray, vehicle: IntArray, notes: list[Note]
) -> list[Trip]:
    breaks = (np.diff(vehicle) != 0) | (np.diff(rows.time_s) > NEW_TRIP_S)
    bounds = [0, *(np.flatnonzero(breaks) + 1), len(vehicle)]
    turn = min(TURN_M, 0.2 * float(np.ptp(along)))
    trips, unused = [], 0
    for first, end in pairwise(bounds):
        runs = list(_forward_runs(rows.time_s[first:end], along[first:end], turn))
        trips += runs
        unused += not runs
    if not trips:
        raise InputError(
            f"No vehicle spans the corridor: none in {rows.name} moves along the road. Each needs "
            "two or more rows under one id. Check the ids, and any direction that you gave.",
            Remedy("direction"),
        )
    if unused:
        text = f"Left out: {counted(unused, 'vehicle')} seen once, parked or going the other way."
        notes.append(Note("left-out", text))
    return trips


def _forward_runs(clock: FloatArray, along: FloatArray, turn: float) -> Iterator[Trip]:
    """The parts of one vehicle's record in which it goes forward, stops included."""
    turned = False
    while len(along) > 1:
        reached = np.maximum.accumulate(along)
        back = np.flatnonzero(reached - along > turn)
        end = int(back[0]) if len(back) else len(along)
        turned |= bool(len(back)) or along[-1] < along[0]
        # Standing before it sets off, or after it arrives, is no part of the trip.
        first = np.searchsorted(reached, reached[0], side="right") - 1
        last = np.searchsorted(reached, reached[end - 1])
        if reached[end - 1] - reached[0] > turn * turned:
            yield clock[first : last + 1], reached[first : last + 1]
        rest = along[end:]
        onward = np.flatnonzero(rest - np.minimum.accumulate(rest) > turn)
        if len(onward) == 0:
            return
        lowest = end + int(rest[: onward[0]].argmin())
        clock, along = clock[lowest:], along[lowest:]


def _extent(
    rows: Measurements, trips: list[Trip], wanted: tuple[float, float], notes: list[Note]
) -> tuple[float, float]:
    """The stretch that the through vehicles share: records seldom start on the very same spot."""
    firsts, lasts = np.array([(at[0], at[-1]) for _, at in trips]).T
    low = max(np.quantile(firsts, 0.05, method="lower"), wanted[0])
    high = min(np.quantile(lasts, 0.95, method="higher"), wanted[1])
    step = np.median([(at[-1] - at[0]) / (len(at) - 1) for _, at in trips])
    slack = min(max(NEAR_END * (high - low), 1.5 * step), 0.2 * (high - low))
    through = (firsts <= low + slack) & (lasts >= high - slack)
    start, end = wanted
    if through.any() and np.isinf(start):
        start = float(np.quantile(firsts[through], 0.95, method="higher"))
    if through.any() and np.isinf(end):
        end = float(np.quantile(lasts[through], 0.05, method="lower"))
    spanning = int(((firsts <= start) & (lasts >= end)).sum())
    if spanning == 0 or start >= end:
        longest = int((lasts - firsts).argmax())
        ends = sorted(abs(at[longest]) / rows.unit_m for at in (firsts, lasts))
        raise InputError(
            f"No vehicle spans the corridor in {rows.name}, so there is no true travel time to "
            f"compare with. The longest trip is between {ends[0]:.7g} and {ends[1]:.7g}. "
            "Keep only a part of the road.",
            *PART_OF_THE_ROAD,
        )
    text = f"{counted(len(trips), 'trip')}, {spanning:,} of them along the whole corridor."
    if spanning < len(trips):
        text += " The others join or leave midway, and count only in the detectors' speeds."
    notes.append(Note("read", text))
    if end - start < 0.9 * (min(lasts.max(), wanted[1]) - max(firsts.min(), wanted[0])):
        text = "The road's ends are left out, as few vehicles cover them. You can set your own."
        notes.append(Note("left-out", text, remedies=PART_OF_THE_ROAD))
    return start, end


def _cut(anchors: FloatArray, length_m: float) -> FloatArray:
    """The line from one end of the corridor to the other."""
    along = anchors[:, 0]
    kept = np.concatenate([[0.0], along[(along > 0) & (along < length_m)], [length_m]])
    return np.column_stack([kept, *(np.interp(kept, along, anchors[:, axis]) for axis in (1, 2))])
