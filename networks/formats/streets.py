"""What the readers of street maps share: from directed streets to a network with travel times."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from networks import limits
from networks.arrays import BoolArray, FloatArray, starts_of
from networks.connectivity import largest_part
from networks.dataset import Dataset, ReadOptions
from networks.errors import InputError, counted
from networks.formats.cells import name_key
from networks.geometry import checked_crs, could_be_lonlat, line_lengths, to_lonlat
from networks.messages import Remedy
from networks.network import LONLAT, Network, Shapes
from networks.notes import Note
from networks.road_classes import LADDER, RESIDENTIAL, is_ramp, rank_of

METRES_IN = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
_RAMP_SHARE = 0.6  # of its road's speed


@dataclass(frozen=True, slots=True)
class Street:
    """One direction of a street. NaN stands for what the file does not say."""

    id: str
    tail: str
    head: str
    line: FloatArray | None  # from tail to head; None only where nothing has coordinates
    name: str = ""
    road_class: str = ""
    speed_kmh: float = math.nan
    lanes: float = math.nan
    length_m: float = math.nan  # NaN: measured on the line
    time_min: float = math.nan
    capacity: float = math.nan

    def reversed(self, link_id: str) -> "Street":
        line = None if self.line is None else self.line[::-1]
        return replace(self, id=link_id, tail=self.head, head=self.tail, line=line)


def settled_crs(
    name: str,
    xy: FloatArray,
    stated: str | None,
    options: ReadOptions,
    notes: list[Note],
    lonlat_by_default: bool = False,
) -> str | None:
    """The user's system, or the file's, or degrees where the numbers look like a town's."""
    crs = checked_crs(options.crs) if options.crs else stated
    if crs is None and could_be_lonlat(xy):
        small_and_away = np.ptp(xy, axis=0).max() < 3 and np.abs(xy).max() > 4
        if lonlat_by_default and np.ptp(xy, axis=0).max() < 90:
            return LONLAT
        if small_and_away and (xy != xy.round(2)).any():
            text = f"{name} names no coordinate system, so longitude and latitude are assumed."
            notes.append(Note("assumed", text))
            return LONLAT
    if crs is not None and not (np.abs(to_lonlat(xy, crs)) <= (180, 90)).all():
        raise InputError(
            f"The coordinates of {name} do not fit its coordinate system, {crs[:40]}. "
            "Give the right one, and check that x comes before y.",
            Remedy("crs"),
        )
    return crs


def street_dataset(
    name: str,
    streets: Sequence[Street],
    crs: str | None,
    notes: Iterable[Note] = (),
    length_unit: str | None = None,
) -> Dataset:
    """`length_unit` is that of the coordinates, where there is no coordinate system to tell."""
    if not streets:
        raise InputError(f"{name} holds no roads. Choose a file with a road network.")
    limits.check_limit(
        len(streets), limits.LINKS, f"links in {name}", "Use a smaller area or only larger roads."
    )
    notes, ids = list(notes), [street.id for street in streets]
    node_ids = list(dict.fromkeys(end for s in streets for end in (s.tail, s.head)))
    index = {node: position for position, node in enumerate(node_ids)}
    tail = np.array([index[street.tail] for street in streets])
    head = np.array([index[street.head] for street in streets])

    def column(field: str) -> FloatArray:
        return np.array([getattr(street, field) for street in streets], dtype=np.float64)

    length, shapes, xy = column("length_m"), None, None
    lines = [street.line for street in streets if street.line is not None]
    if len(lines) == len(streets):
        shapes = Shapes(starts_of([len(line) for line in lines]), np.concatenate(lines))
        xy = np.empty((len(node_ids), 2))
        xy[tail], xy[head] = shapes.xy[shapes.starts[:-1]], shapes.xy[shapes.starts[1:] - 1]
        drawn = line_lengths(shapes, crs) * (1 if crs else METRES_IN[length_unit or "m"])
        if crs is None:
            notes.append(_plain_plane_note(length_unit, measured=bool(np.isnan(length).any())))
        length = np.where(np.isnan(length), drawn, length)

    classes = [street.road_class for street in streets]
    time, speed = column("time_min"), column("speed_kmh")
    if (guessed := np.isnan(time) & np.isnan(speed) & np.isfinite(length)).any():
        speed = _with_usual_speeds(speed, classes)
        text = (
            f"{guessed.sum():,} of {counted(len(ids), 'link')} give no speed, and take the "
            "usual one for their class of road."
        )
        notes.append(Note("assumed", text, _chosen(ids, guessed)))
    time = np.where(np.isnan(time), length / speed * 0.06, time)
    if (untimed := np.isnan(time)).any():
        time[untimed] = 1.0 if untimed.all() else np.median(time[~untimed])
        text = f"{counted(int(untimed.sum()), 'link')} without a length or a time: each takes "
        notes.append(Note("assumed", f"{text}{time[untimed][0]:.3g} min.", _chosen(ids, untimed)))

    capacity = column("capacity")
    if np.isnan(capacity).any():
        capacity = np.where(np.isnan(capacity), _usual_capacity(column("lanes"), classes), capacity)
        notes.append(Note("assumed", "Hourly capacities come from each road's class and lanes."))
    if (apart := ~largest_part(tail, head, len(node_ids))[tail]).any():
        text = f"Not joined to the main network: {counted(int(apart.sum()), 'link')}."
        notes.append(Note("warning", text, _chosen(ids, apart)))

    network = Network.of(
        node_ids,
        ids,
        tail,
        head,
        time_min=time,
        length_m=length,
        capacity=capacity,
        names=tuple(street.name for street in streets),
        road_classes=tuple(classes),
        xy=xy,
        crs=crs if shapes else None,
        shapes=shapes,
        from_streets=shapes is not None,
    )
    return Dataset(name, network, notes=tuple(notes))


def distinct_ids(wanted: Sequence[str]) -> list[str]:
    """Repeats get -2, -3 and so on, without taking an id that another one wants."""
    taken, seen, ids = set(wanted), Counter[str](), []
    for name in wanted:
        seen[name] += 1
        while seen[name] > 1 and f"{name}-{seen[name]}" in taken:
            seen[name] += 1
        ids.append(name if seen[name] == 1 else f"{name}-{seen[name]}")
        taken.add(ids[-1])
    return ids


def first_known(columns: Iterable[str], wanted: Iterable[str]) -> str | None:
    """The column with the first of the wanted names that any has."""
    by_key = {name_key(column): column for column in reversed(list(columns))}
    return next((by_key[key] for key in map(name_key, wanted) if key in by_key), None)


def _chosen(ids: Sequence[str], chosen: BoolArray) -> tuple[str, ...]:
    return tuple(ids[link] for link in np.flatnonzero(chosen).tolist())


def _plain_plane_note(length_unit: str | None, *, measured: bool) -> Note:
    unit = f", with x and y in {length_unit or 'm'}" if measured else ""
    return Note(
        "assumed",
        f"No coordinate system is given, so the network lies on a plain plane{unit}. "
        "Give one to put it on a map.",
        remedies=(Remedy("crs"),),
        topic="coordinates",
    )


def _with_usual_speeds(speed: FloatArray, classes: Sequence[str]) -> FloatArray:
    """The median of the class where a fifth of it has a speed; otherwise the ladder's."""
    names, kind = np.unique(classes, return_inverse=True)
    usual, side_streets = np.empty(len(names)), 0.0
    for position, road_class in sorted(enumerate(names.tolist()), key=lambda c: -rank_of(c[1])):
        of_class = speed[kind == position]
        known = of_class[np.isfinite(of_class)]
        ladder = LADDER[rank_of(road_class)].speed_kmh
        if len(known) >= len(of_class) / 5:
            usual[position] = np.median(known)
            if road_class == "residential":
                side_streets = usual[position]
        elif is_ramp(road_class):
            usual[position] = ladder * _RAMP_SHARE
        else:  # a guess below the side streets' limit would send all traffic through them
            usual[position] = max(ladder, side_streets * (rank_of(road_class) < RESIDENTIAL))
    return np.where(np.isnan(speed), usual[kind], speed)


def _usual_capacity(lanes: FloatArray, classes: Sequence[str]) -> FloatArray:
    rungs = [LADDER[rank_of(road_class)] for road_class in classes]
    usual = [1 if is_ramp(c) else rung.lanes for c, rung in zip(classes, rungs, strict=True)]
    return np.where(np.isnan(lanes), usual, lanes) * [rung.lane_capacity for rung in rungs]
