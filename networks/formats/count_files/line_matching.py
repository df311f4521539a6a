"""Finds the links that a counted line lies along.

The line is sampled every few metres, and each sample goes to the nearest link that runs beside it.
A link is counted if its samples cover half of it, or half of the line.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from networks.arrays import FloatArray, IntArray, starts_of
from networks.formats.count_files.directions import (
    LACKING,
    UNCLEAR,
    WIDEST_TURN,
    CountedDirection,
)
from networks.formats.count_files.rows import RowPlace
from networks.geometry import bearings_of
from networks.snapping import RoadIndex, reach_m, turns

_STEP_M = 10.0  # shorter than nearly any link
_FEWEST_SAMPLES, _MOST_SAMPLES = 4, 2000  # on one line
_WIDEST_SKEW = 30.0  # degrees between the line and a road that it follows
_BATCH = 20_000  # samples, to bound the memory


@dataclass(frozen=True, eq=False)
class _Samples:
    line: IntArray
    xy: FloatArray  # on the roads' plane
    bearing: FloatArray  # of the counted traffic; as drawn where both directions count
    length: FloatArray  # of the piece of line that the sample stands for


def match_lines(
    lines: Any, directions: Sequence[CountedDirection], roads: RoadIndex
) -> list[RowPlace]:
    import shapely

    samples = _sampled(lines, directions, roads)
    both = np.array([each.way in ("both", "unstated", "unclear") for each in directions])
    beside, ahead = _nearest_links(samples, roads)
    link = np.where(both[samples.line], beside, ahead)
    back = np.where(both[samples.line], _ways_back(samples, beside, directions, roads), -1)
    middles = shapely.get_coordinates(shapely.point_on_surface(lines)).tolist()
    starts = np.searchsorted(samples.line, np.arange(len(lines) + 1))
    places = []
    for line, (direction, (x, y)) in enumerate(zip(directions, middles, strict=True)):
        own = slice(starts[line], starts[line + 1])
        parts = _covered(link[own], back[own], samples.length[own], roads)
        passed = _covered(
            beside[own], roads.network.opposite[beside[own]], samples.length[own], roads
        )
        fault = "" if parts else LACKING if passed else "on a line that lies along no road"
        if parts and direction.way == "unclear":
            fault = UNCLEAR
        nearby = frozenset(each for part in (*parts, *passed) for each in part)
        places.append(
            RowPlace(parts or passed, (x, y) if np.isfinite(x + y) else None, fault, nearby)
        )
    return places


def _sampled(lines: Any, directions: Sequence[CountedDirection], roads: RoadIndex) -> _Samples:
    import shapely

    parts, line = shapely.get_parts(lines, return_index=True)
    parts = shapely.transform(parts, roads.on_plane)
    kept = np.isin(shapely.get_type_id(parts), (1, 2)) & (shapely.length(parts) > 0)
    parts, line = parts[kept], line[kept]
    lengths = shapely.length(parts)
    sizes = np.clip(lengths / (_STEP_M * roads.metre), _FEWEST_SAMPLES, _MOST_SAMPLES).astype(int)
    part = np.repeat(np.arange(len(parts)), sizes)
    step = np.arange(len(part)) - starts_of(sizes)[part]

    def at(shapes: Any, shares: FloatArray | float) -> FloatArray:
        points = shapely.line_interpolate_point(shapes, shares, normalized=True)
        return np.asarray(shapely.get_coordinates(points))

    before, middle, after = (at(parts[part], (step + s) / sizes[part]) for s in (0.25, 0.5, 0.75))
    # A compass point names the line's direction as a whole, however the line bends on its way.
    stated = np.array([each.bearing if each.way == "compass" else np.nan for each in directions])
    turn = turns(bearings_of(at(parts, 1.0) - at(parts, 0.0)), stated[line])
    against = np.array([each.way == "against" for each in directions])[line] | (turn > 90)
    square = (turn >= WIDEST_TURN) & (turn <= 180 - WIDEST_TURN)
    bearing = (bearings_of(after - before) + 180 * against[part]) % 360
    return _Samples(
        line[part], middle, np.where(square[part], np.nan, bearing), (lengths / sizes)[part]
    )


def _nearest_links(samples: _Samples, roads: RoadIndex) -> tuple[IntArray, IntArray]:
    """By sample, or -1: the nearest link that runs either way, and that which runs its way."""
    beside, ahead = np.full((2, len(samples.line)), -1, dtype=np.int64)
    for first in range(0, len(beside), _BATCH):
        near = roads.near(samples.xy[first : first + _BATCH], reach_m(roads.network))
        sample = near.point + first
        turn = turns(near.bearing, samples.bearing[sample])
        # A sample beyond a link's end is not beside it.
        abreast = (near.share > 0) & (near.share < 1)
        order = np.lexsort((near.link, near.metres.round(3), sample))
        either_way = ~(np.minimum(turn, 180 - turn) >= _WIDEST_SKEW)
        for found, aligned in ((beside, either_way), (ahead, turn < _WIDEST_SKEW)):
            fitting = order[(abreast & aligned)[order]]
            nearest = fitting[np.unique(sample[fitting], return_index=True)[1]]
            found[sample[nearest]] = near.link[nearest]
    return beside, ahead


def _ways_back(
    samples: _Samples, beside: IntArray, directions: Sequence[CountedDirection], roads: RoadIndex
) -> IntArray:
    back = np.where(beside >= 0, roads.network.opposite[beside], -1)
    one_way = np.flatnonzero((beside >= 0) & (back < 0))
    others = roads.other_carriageways(beside[one_way], samples.xy[one_way])
    lines_on = defaultdict(set)
    for line, link in zip(samples.line[one_way].tolist(), beside[one_way].tolist(), strict=True):
        lines_on[link].add(line)
    for sample, other in zip(one_way.tolist(), others.tolist(), strict=True):
        line = int(samples.line[sample])
        # Where the file draws the other carriageway too, each line has its own traffic.
        drawn_apart = other in lines_on and line not in lines_on[other]
        if directions[line].way == "both" or not drawn_apart:
            back[sample] = other
    return back


def _covered(
    link: IntArray, back: IntArray, length: FloatArray, roads: RoadIndex
) -> tuple[tuple[int, ...], ...]:
    """One line's parts, in its order: each link that it covers, with its usual way back."""
    partners: defaultdict[int, Counter[int]] = defaultdict(Counter)
    cover: defaultdict[int, float] = defaultdict(float)
    for one, other, piece in zip(link.tolist(), back.tolist(), length.tolist(), strict=True):
        for each, partner in ((one, other), (other, one)):
            if one >= 0 and each >= 0:
                partners[each][partner] += 1
                cover[each] += piece
    parts: dict[tuple[int, ...], None] = {}
    whole = float(length.sum())
    for each, metres in cover.items():
        if 2 * metres >= min(roads.lengths[each], whole):
            partner = partners[each].most_common(1)[0][0]
            parts[(each,) if partner < 0 else (min(each, partner), max(each, partner))] = None
    return tuple(parts)
