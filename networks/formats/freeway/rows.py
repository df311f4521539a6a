"""Measurements from one or several files, in metres and seconds."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from networks.arrays import FloatArray
from networks.corridor.corridor import DAY_S
from networks.dataset import ReadOptions
from networks.errors import InputError
from networks.formats.freeway.clock import day_named
from networks.messages import Remedy
from networks.notes import Note

LONGEST_M = 3_000_000.0
FASTEST = 70.0  # m/s: a usual speed above this has the wrong unit


@dataclass(frozen=True, eq=False)
class Measurements:
    """Each array has a value a row."""

    name: str
    time_s: FloatArray
    dated: bool
    position_m: FloatArray | None  # on the file's own scale, which may fall along the road
    unit_m: float = 1.0  # the file's unit of length
    ids: Any = None  # an array of text: the vehicle or the station
    speed: FloatArray | None = None  # NaN in a gap; None for trajectories
    lonlat: FloatArray | None = None
    imputed: Any = None  # an array of flags
    direction: str | None = None  # rising or falling, where the file says

    def take(self, chosen: Any) -> "Measurements":
        return replace(self, **{name: getattr(self, name)[chosen] for name in self.arrays})

    @property
    def arrays(self) -> list[str]:
        return [f.name for f in fields(self) if isinstance(getattr(self, f.name), np.ndarray)]


def joined(parts: Sequence[Measurements], notes: list[Note]) -> tuple[Measurements, str | None]:
    """One set of rows, with times from the first midnight, and that day's date if it is known."""
    first, moved = parts[0], [parts[0]]
    for part in parts[1:]:
        if _kind(part) != _kind(first):
            raise InputError(
                f"{first.name} holds {_kind(first)}, and {part.name} holds {_kind(part)}. "
                "Open files of one kind and one direction together."
            )
        if not part.dated and any(_overlap(part, other) for other in moved):
            latest = max(other.time_s.max() for other in moved)
            days = (latest - part.time_s.min()) // DAY_S + 1
            part = replace(part, time_s=part.time_s + days * DAY_S)
            notes.append(Note("assumed", f"{part.name} has no date, and is read as another day."))
        moved.append(part)
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in moved])
        if all(name in part.arrays for part in moved)
        else None
        for name in first.arrays
    }
    day = int(arrays["time_s"].min() // DAY_S)
    arrays["time_s"] -= day * DAY_S
    name = first.name if len(parts) == 1 else f"{first.name} and {len(parts) - 1} more"
    return replace(first, name=name, **arrays), day_named(day) if first.dated else None


def wanted_part(rows: Measurements, options: ReadOptions, sign: int) -> tuple[float, float]:
    """The ends that the user asked for, times `sign` so that they rise; infinite if open."""
    start, end = (
        default if value is None else sign * value * rows.unit_m
        for value, default in ((options.from_position, -np.inf), (options.to_position, np.inf))
    )
    return min(start, end), max(start, end)


def check_scale(name: str, length_m: float, usual_speed: float, *unit_options: str) -> None:
    if not 1 <= length_m <= LONGEST_M:
        raise InputError(
            f"The road in {name} comes out {length_m:,.6g} m long. "
            "Check its positions, and their unit.",
            Remedy("length_unit"),
        )
    if not 0.1 <= usual_speed <= FASTEST:
        raise InputError(
            f"Traffic in {name} comes out at {usual_speed * 3.6:,.4g} km/h. Check the units.",
            *map(Remedy, unit_options),
        )


def postmiles_of(
    rows: Measurements, start_m: float, length_m: float, sign: int
) -> tuple[float, float] | None:
    """The corridor's ends on the file's scale, if that is one of miles or kilometres."""
    start, end = (round(sign * at / rows.unit_m, 7) + 0.0 for at in (start_m, start_m + length_m))
    return (float(start), float(end)) if rows.unit_m >= 1000 else None


def origin_note(rows: Measurements, start_m: float, length_m: float, sign: int) -> Note:
    start, end = (round(sign * at / rows.unit_m, 3) + 0.0 for at in (start_m, start_m + length_m))
    return Note(
        "read",
        f"The corridor is {length_m:,.0f} m long, from {start:.7g} to {end:.7g} on the file's "
        "scale. Detector positions are metres from its upstream end.",
    )


def _kind(rows: Measurements) -> str:
    what = "GPS points" if rows.position_m is None else "trajectories"
    what = what if rows.speed is None else "speeds"
    way = f" on {rows.direction} mileposts" if rows.direction else ""
    return f"{what}{way} {'with' if rows.dated else 'without'} dates"


def _overlap(one: Measurements, other: Measurements) -> bool:
    apart = one.time_s.min() > other.time_s.max() or other.time_s.min() > one.time_s.max()
    if apart or one.speed is None or one.position_m is None or other.position_m is None:
        return not apart
    return bool(np.isin(one.position_m, other.position_m).any())
