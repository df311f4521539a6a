"""A corridor inside a study: corridor.json, with tracks.csv or speeds.csv. Nothing is rounded."""

import json
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from networks.arrays import FloatArray, owners_of, starts_of
from networks.corridor.corridor import Corridor, SpeedField, Trajectories
from networks.errors import InputError
from networks.formats.freeway.rows import LONGEST_M

_Longitude = Annotated[float, Field(ge=-360, le=360)]
_Latitude = Annotated[float, Field(ge=-90, le=90)]


class _Description(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    length_m: float = Field(gt=0, le=LONGEST_M)
    first_day: str | None = Field(None, pattern=r"^\d{4}-\d\d-\d\d$")
    lonlat: list[tuple[_Longitude, _Latitude]] | None = Field(None, min_length=2)
    anchors: list[tuple[float, _Longitude, _Latitude]] | None = Field(None, min_length=2)
    postmiles: tuple[float, float] | None = None
    positions_m: list[float] | None = None  # this and the rest are for speeds
    period_s: float | None = Field(None, ge=0.01, le=1e14)
    stations: tuple[str, ...] | None = None


def write_corridor(corridor: Corridor, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    described: dict[str, Any] = {
        "length_m": float(corridor.length_m),
        "first_day": corridor.first_day,
        "lonlat": _listed(corridor.lonlat),
        "anchors": _listed(corridor.anchors),
    }
    if corridor.postmiles is not None:
        described["postmiles"] = corridor.postmiles
    if (field := corridor.speeds) is not None:
        described |= {
            "positions_m": _listed(field.positions_m),
            "period_s": float(field.period_s),
            "stations": field.stations,
        }
        header = ["time_s", *(f"place_{place}" for place in range(len(field.positions_m)))]
        table = np.column_stack([field.times_s, field.speed.T])
        _write(folder / "speeds.csv", header, (row.tolist() for row in table))
    elif (tracks := corridor.tracks) is not None:
        columns = owners_of(tracks.starts), tracks.time_s, tracks.position_m
        rows = zip(*(column.tolist() for column in columns), strict=True)
        _write(folder / "tracks.csv", ["trip", "time_s", "position_m"], rows)
    (folder / "corridor.json").write_bytes(json.dumps(described, sort_keys=True).encode())


def read_corridor(folder: Path) -> Corridor:
    """A study may come from anywhere, so all that the models rely on is checked."""
    try:
        described = _Description.model_validate(json.loads((folder / "corridor.json").read_bytes()))
        _require(described.postmiles is None or len(set(described.postmiles)) == 2)
        speeds = tracks = None
        if described.positions_m is not None:
            speeds = _field(described, _read(folder / "speeds.csv"))
        elif (folder / "tracks.csv").exists():
            tracks = _tracks(_read(folder / "tracks.csv"))
    except (OSError, ValueError, RecursionError):
        raise InputError(
            "The study's corridor is damaged. Open the freeway's own files again."
        ) from None
    lonlat, anchors = (
        None if rows is None else np.array(rows) for rows in (described.lonlat, described.anchors)
    )
    return Corridor(
        described.length_m,
        lonlat,
        tracks,
        speeds,
        described.first_day,
        anchors,
        described.postmiles,
    )


def _listed(array: FloatArray | None) -> Any:
    return None if array is None else np.asarray(array, dtype=np.float64).tolist()


def _write(path: Path, header: list[str], rows: Iterable[Iterable[float]]) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(",".join(header) + "\n")
        file.writelines(",".join(map(repr, row)) + "\n" for row in rows)


def _read(path: Path) -> FloatArray:
    with warnings.catch_warnings(action="ignore"):  # an empty table is refused below
        table = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2, encoding="ascii")
    _require(table.size > 0 and (np.abs(table) < 1e18).all())
    return table


def _require(condition: Any) -> None:
    if not condition:
        raise ValueError("inconsistent corridor")


def _field(described: _Description, table: FloatArray) -> SpeedField:
    positions, times, speed = np.array(described.positions_m), table[:, 0], table[:, 1:].T
    stations, period_s = described.stations, described.period_s or 0.0
    _require(len(speed) == len(positions) > 0 and period_s and (speed > 1e-3).all())
    _require(stations is None or len(stations) == len(positions))
    _require((np.diff(positions) > 0).all() and (np.diff(times) > period_s / 2).all())
    _require(positions[0] >= 0 and positions[-1] <= described.length_m)
    return SpeedField(positions, times.copy(), period_s, speed.copy(), stations)


def _tracks(table: FloatArray) -> Trajectories:
    _require(table.shape[1] == 3)
    trip, time_s, position_m = table.T
    within = np.diff(trip) == 0
    _require((np.diff(trip) >= 0).all() and (np.diff(time_s)[within] > 0).all())
    _require((np.diff(position_m)[within] >= 0).all())
    sizes = np.unique(trip, return_counts=True)[1]
    return Trajectories(starts_of(sizes), time_s.copy(), position_m.copy())
