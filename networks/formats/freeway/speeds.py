"""Rows of speeds by place and time, as a corridor."""

import numpy as np

from networks.arrays import FloatArray, IntArray
from networks.corridor.corridor import PART_OF_THE_ROAD, Corridor, SpeedField
from networks.corridor.gaps import MOST_BOXES, bridged, filled
from networks.dataset import ReadOptions
from networks.errors import InputError, counted, listed
from networks.formats.freeway.road_line import anchors_of
from networks.formats.freeway.rows import (
    FASTEST,
    Measurements,
    check_scale,
    origin_note,
    postmiles_of,
    wanted_part,
)
from networks.limits import check_limit
from networks.messages import Remedy
from networks.notes import Note

CRAWL = 1.0  # m/s: what a standstill counts as, so that travel times stay finite


def corridor_of_speeds(rows: Measurements, options: ReadOptions, notes: list[Note]) -> Corridor:
    assert rows.position_m is not None
    sign = _sign(rows, options, notes)
    start, end = wanted_part(rows, options, sign)
    along = (sign * rows.position_m).round(4)
    inside = (along >= start - 0.001) & (along <= end + 0.001)
    rows, along = rows.take(inside), along[inside]
    places, place = np.unique(along, return_inverse=True)
    if len(places) < 2:
        raise InputError(
            f"{rows.name} has speeds at {counted(len(places), 'place')}, and a corridor needs two "
            f"or more. Check its positions{'' if inside.all() else ', and the part kept'}.",
            *(() if inside.all() else PART_OF_THE_ROAD),
        )
    times, period, period_s = _periods(rows, place)
    remedy = "Give fewer days, or average the speeds over longer periods."
    check_limit(len(places) * len(times), MOST_BOXES, f"boxes in {rows.name}", remedy)
    speed = _boxes(rows, place * len(times) + period, (len(places), len(times)), notes)
    steps = np.diff(places)
    gridded = rows.ids is None and bool(np.ptp(steps) < 1e-3 * steps[0])
    # Even places that lie half a step off zero are the middles of cells.
    margin = steps.mean() / 2 if gridded and abs(places[0] / steps[0] % 1 - 0.5) < 0.01 else 0.0
    origin, length = places[0] - margin, float(round(np.ptp(places) + 2 * margin, 3))
    names = _names(rows, sign * places, place, notes)
    dead = ~(speed > 0).any(axis=1)
    if dead.sum() > len(places) - 2:
        raise InputError(f"{rows.name} has speeds above zero at under two places. Check the file.")
    speed[dead] = np.nan
    check_scale(rows.name, length, float(np.median(speed[speed > 0])), "speed_unit")
    positions = (places - origin).clip(0, length)
    kept = ~dead | gridded
    if not kept.all():
        text = f"Left out, with no speed at any time: {listed(np.array(names)[dead])}."
        notes.append(Note("left-out", text))
    stations = None if gridded else tuple(np.array(names)[kept].tolist())
    speed = _repaired(speed[kept], positions[kept], times, notes)
    what = counted(len(speed), "place" if gridded else "station")
    notes.append(Note("read", f"{what}, {counted(len(times), 'period')} of {period_s:g} s."))
    notes.append(origin_note(rows, origin, length, sign))
    _note_imputed(rows, place, names, notes)
    anchors = None if rows.lonlat is None else anchors_of(along - origin, rows.lonlat)
    return Corridor(
        length,
        None if anchors is None else anchors[:, 1:],
        speeds=SpeedField(positions[kept], times, period_s, speed, stations),
        anchors=anchors,
        postmiles=postmiles_of(rows, origin, length, sign),
    )


def _sign(rows: Measurements, options: ReadOptions, notes: list[Note]) -> int:
    direction = options.direction or rows.direction or "rising"
    if options.direction is None:
        other = "falling" if direction == "rising" else "rising"
        why = ", as the file's compass direction implies" if rows.direction else ""
        text = f"Traffic is taken to run towards {direction} positions{why}."
        text += " If it does not, give its direction."
        notes.append(
            Note(
                "read" if rows.direction else "assumed",
                text,
                remedies=(Remedy("direction", other),),
            )
        )
    return 1 if direction == "rising" else -1


def _periods(rows: Measurements, place: IntArray) -> tuple[FloatArray, IntArray, float]:
    """When periods start, each row's period, and their length: the usual step at one place."""
    order = np.lexsort((rows.time_s, place))
    steps = np.diff(rows.time_s[order])[np.diff(place[order]) == 0].round(4)
    lengths, counts = np.unique(steps[steps >= 0.01], return_counts=True)
    if len(lengths) == 0:
        raise InputError(
            f"No period spans the corridor: {rows.name} has speeds for one moment only. "
            "Give a record that is long enough for a vehicle to drive the road."
        )
    usual = lengths[counts.argmax()]
    # Stamps that were rounded, or that waver by a second, average out to the true step.
    period_s = float(np.average(lengths, weights=counts * (np.abs(lengths / usual - 1) < 0.3)))
    period_s = float(round(period_s) if abs(round(period_s) / period_s - 1) < 0.003 else period_s)
    first = rows.time_s.min()
    numbers = np.floor((rows.time_s - first) / period_s + 0.5).astype(np.int64)
    distinct = np.unique(numbers)
    check_limit(
        np.diff(distinct).clip(max=1800 / period_s + 1).sum(),
        MOST_BOXES,
        f"periods in {rows.name}",
        "Check its times.",
    )
    periods = bridged(distinct, period_s)
    return first + periods * period_s, np.searchsorted(periods, numbers), period_s


def _boxes(
    rows: Measurements, box: IntArray, shape: tuple[int, int], notes: list[Note]
) -> FloatArray:
    """The mean speed in each box, or NaN."""
    assert rows.speed is not None
    measured = rows.speed[rows.speed > 0]
    if len(measured) and np.median(measured) > FASTEST:
        check_scale(rows.name, 1, float(np.median(measured)), "speed_unit")
    valid = (rows.speed >= 0) & (rows.speed <= 1.5 * FASTEST)
    if wrong := int((~valid & ~np.isnan(rows.speed)).sum()):
        text = f"Read as gaps: {counted(wrong, 'speed')} below zero or beyond belief."
        notes.append(Note("left-out", text))
    counts = np.bincount(box[valid], minlength=shape[0] * shape[1])
    if shared := int((counts > 1).sum()):
        text = f"Speeds for the same place and period are averaged, {counted(shared, 'time')}."
        notes.append(Note("read", text))
    sums = np.bincount(box[valid], rows.speed[valid], len(counts))
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan).reshape(shape)


def _repaired(
    speed: FloatArray, positions: FloatArray, times: FloatArray, notes: list[Note]
) -> FloatArray:
    if slow := int((speed < CRAWL).sum()):
        text = f"Raised to {CRAWL:g} m/s, so that trips end: {counted(slow, 'speed')} below that."
        notes.append(Note("assumed", text))
    if gaps := int(np.isnan(speed).sum()):
        text = f"Filled from neighbouring boxes: {counted(gaps, 'gap')} in the speeds"
        notes.append(Note("assumed", f"{text} ({gaps / speed.size:.1%})."))
    return filled(np.maximum(speed, CRAWL), positions, times)


def _names(rows: Measurements, places: FloatArray, place: IntArray, notes: list[Note]) -> list[str]:
    if rows.ids is None:
        return [f"{at / rows.unit_m:.7g}" for at in places]
    found: list[list[str]] = [[] for _ in places]
    for at, name in sorted(set(zip(place.tolist(), rows.ids, strict=True))):
        found[at].append(name)
    names = ["+".join(each) for each in found]
    if shared := [name for name, each in zip(names, found, strict=True) if len(each) > 1]:
        notes.append(Note("read", f"Stations at one position count as one: {listed(shared)}."))
    return names


def _note_imputed(rows: Measurements, place: IntArray, names: list[str], notes: list[Note]) -> None:
    if rows.imputed is None or not rows.imputed.any():
        return
    text = f"{rows.imputed.mean():.0%} of the speeds are imputed by the source, not observed"
    never = np.flatnonzero(np.bincount(place, ~rows.imputed) == 0)
    if len(never):
        text += f", and all of those at {listed(names[at] for at in never)}"
    notes.append(Note("warning", f"{text}. They are used as they stand."))
