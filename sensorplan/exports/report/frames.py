"""From longitude and latitude to the whole numbers of an SVG view box, and to compact paths."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from networks.arrays import FloatArray, IntArray, take_lists
from networks.corridor.corridor import METRES_A_DEGREE
from networks.network import Shapes

WIDTH = 2040  # three units to a CSS pixel, which is finer than a printer's line
MOST_HEIGHT = 1560
LEAST_HEIGHT = 420
MARGIN = 90


@dataclass(frozen=True)
class Frame:
    centre: tuple[float, float]
    scale: float  # units a degree of latitude
    height: int

    @classmethod
    def around(cls, lonlat: FloatArray, least_degrees: float = 1e-6) -> "Frame":
        low, high = np.nanmin(lonlat, axis=0), np.nanmax(lonlat, axis=0)
        east, north = (low + high) / 2
        wide, tall = np.maximum((high - low) * (math.cos(math.radians(north)), 1), least_degrees)
        scale = min((WIDTH - 2 * MARGIN) / wide, (MOST_HEIGHT - 2 * MARGIN) / tall)
        return cls((east, north), scale, max(round(tall * scale) + 2 * MARGIN, LEAST_HEIGHT))

    def place(self, lonlat: FloatArray) -> FloatArray:
        stretch = self.scale * np.array([math.cos(math.radians(self.centre[1])), -1])
        return (lonlat - self.centre) * stretch + (WIDTH / 2, self.height / 2)

    def scale_bar(self) -> tuple[int, str]:
        """Its length and its label: a round distance of up to a fifth of the width."""
        units_a_metre = self.scale / METRES_A_DEGREE
        metres = round_below(WIDTH / 5 / units_a_metre)
        return round(metres * units_a_metre), distance(metres)

    def path(self, lines: Shapes, links: IntArray) -> str:
        """The lines that reach the frame, each once whichever way it runs."""
        starts, positions = take_lists(lines.starts, links)
        points = np.nan_to_num(self.place(lines.xy[positions])).round().astype(np.int64)
        if not len(points):
            return ""
        low, high = (end.reduceat(points, starts[:-1]) for end in (np.minimum, np.maximum))
        in_view = ((high >= 0) & (low <= (WIDTH, self.height))).all(axis=1)
        pairs = list(map(tuple, points.tolist()))
        distinct: dict[tuple[tuple[int, ...], ...], None] = {}
        for start, end in zip(starts[:-1][in_view], starts[1:][in_view], strict=True):
            line = pairs[start:end]
            distinct[_thinned(min(line, line[::-1]))] = None
        return "".join(map(_drawn, distinct)).replace(" -", "-")


def _thinned(line: list[tuple[int, ...]]) -> tuple[tuple[int, ...], ...]:
    """Without the bends that lie within a pixel of the last one kept."""
    kept = [line[0]]
    for x, y in line[1:-1]:
        if abs(x - kept[-1][0]) + abs(y - kept[-1][1]) > 3:
            kept.append((x, y))
    return (*kept, line[-1])


def _drawn(line: tuple[tuple[int, ...], ...]) -> str:
    steps = (f"{x - a} {y - b}" for (a, b), (x, y) in pairwise(line))
    return f"M{line[0][0]} {line[0][1]}l{' '.join(steps)}"


def round_below(value: float) -> float:
    """The largest of 1, 2, 5, 10, 20 and so on that is no more than the value."""
    power = 10.0 ** math.floor(math.log10(value))
    return max((step * power for step in (2, 5) if step * power <= value), default=power)


def distance(metres: float) -> str:
    return f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
