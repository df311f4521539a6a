"""One direction of a freeway, with the traffic measured on it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from networks.arrays import FloatArray, IntArray
from networks.messages import Remedy

DAY_S = 86_400.0
METRES_A_DEGREE = 111_195.0

PART_OF_THE_ROAD = (Remedy("from_position"), Remedy("to_position"))


@dataclass(frozen=True, eq=False)
class Trajectories:
    """Vehicle trajectories. Along each, time rises and position never falls."""

    starts: IntArray
    time_s: FloatArray
    position_m: FloatArray  # may reach beyond the corridor's ends

    def __len__(self) -> int:
        return len(self.starts) - 1


@dataclass(frozen=True, eq=False)
class SpeedField:
    """Speeds by place and period, without gaps. A place's speed holds halfway to the next."""

    positions_m: FloatArray  # rising
    times_s: FloatArray  # when each period starts; days need not follow each other
    period_s: float
    speed: FloatArray  # m/s and above zero, places by periods
    stations: tuple[str, ...] | None = None  # their names, if only these places are candidates


@dataclass(frozen=True, eq=False)
class Corridor:
    """Positions are metres from the upstream end. It has either tracks or speeds.

    Times are seconds from a midnight: that of `first_day`, where the data has dates.
    """

    length_m: float
    lonlat: FloatArray | None = None  # the road's line, upstream first, where the data has one
    tracks: Trajectories | None = None
    speeds: SpeedField | None = None
    first_day: str | None = None  # such as 2019-04-08
    anchors: FloatArray | None = None  # rows of position, longitude and latitude, from the data
    postmiles: tuple[float, float] | None = None  # at its two ends, in the file's miles or km

    def postmile_at(self, position_m: float) -> float | None:
        if self.postmiles is None:
            return None
        return round(float(np.interp(position_m, (0, self.length_m), self.postmiles)), 3)

    def position_of_postmile(self, postmile: float) -> float | None:
        if self.postmiles is None:
            return None
        start, end = self.postmiles
        return (postmile - start) / (end - start) * self.length_m

    def station_at(self, position_m: float) -> str | None:
        if self.speeds is None or self.speeds.stations is None:
            return None
        away = np.abs(self.speeds.positions_m - position_m)
        return self.speeds.stations[int(away.argmin())] if away.min() < 1 else None

    @property
    def station_positions(self) -> dict[str, float]:
        """Stations at one position share a name such as 401+402, and each part finds it too."""
        if self.speeds is None or self.speeds.stations is None:
            return {}
        named = zip(self.speeds.stations, self.speeds.positions_m.round(3).tolist(), strict=True)
        return {part: at for name, at in named for part in (name, *name.split("+"))}

    def is_same_road(self, other: "Corridor") -> bool:
        """Whether a position means the same place on both, as for another day's data."""
        same_scale = not (self.postmiles and other.postmiles) or self.postmiles == other.postmiles
        ours, theirs = self.station_positions, other.station_positions
        same_stations = not (ours and theirs) or ours == theirs
        return abs(self.length_m - other.length_m) < 1 and same_scale and same_stations

    def points_at(self, positions_m: Sequence[float] | FloatArray) -> FloatArray | None:
        """Longitude and latitude of each position, or None where the corridor has no line.

        A line that did not come with the data is stretched to the corridor's length.
        """
        if self.lonlat is None:
            return None
        line = np.asarray(self.lonlat, dtype=np.float64)
        if self.anchors is not None and np.array_equal(self.anchors[:, 1:], line):
            along = self.anchors[:, 0]
        else:
            along = metres_along(line)
            along = along * self.length_m / (along[-1] or 1.0)
        wanted = np.asarray(positions_m, dtype=np.float64)
        return np.column_stack([np.interp(wanted, along, line[:, axis]) for axis in (0, 1)])


def metres_along(lonlat: FloatArray) -> FloatArray:
    """The distance from a line's start to each of its points."""
    steps = np.diff(lonlat, axis=0)
    east = steps[:, 0] * np.cos(np.radians(lonlat[:-1, 1] + steps[:, 1] / 2))
    return np.concatenate([[0.0], np.cumsum(np.hypot(east, steps[:, 1]))]) * METRES_A_DEGREE


def edges_around(positions_m: FloatArray, length_m: float) -> FloatArray:
    """The corridor's ends, and the points halfway between neighbouring places."""
    return np.concatenate([[0.0], (positions_m[:-1] + positions_m[1:]) / 2, [length_m]])
