"""Puts a point on the link that it stands beside, in the direction that it watches."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import TypeVar

import numpy as np

from networks.arrays import FloatArray, IntArray, owners_of
from networks.geometry import link_lines, points_along, to_metres
from networks.network import Network, Shapes
from networks.road_classes import TRUNK, is_ramp, rank_of

Bearing = TypeVar("Bearing", float, FloatArray)

REACH_M = 30.0
STRAIGHT_REACH_M = 60.0  # links without shapes cut the road's corners
WIDEST_MEDIAN_M = 100.0  # between the centre lines of a dual carriageway
_LEAST_TURN_BACK = 150.0  # degrees
_TURN_COST_M = 25.0  # what a right angle to the stated direction counts for
_WIDEST_TURN = 67.5  # degrees; on the street that the point names, anything short of 90
_ALIKE = 0.85  # of two names' letters: one wrong in seven
_COMPASS = {"n": 0, "ne": 45, "e": 90, "se": 135, "s": 180, "sw": 225, "w": 270, "nw": 315}
_BOTH = {"both", "b", "twoway", "2way", "bidirectional", "bothdirections", "bothways", "all"}
_BOTH |= {"c", "combined", "total"}  # C is the UK Department for Transport's
_STREET_WORDS = re.compile(
    r"\b(st|street|ave?|avenue|rd|road|dr|drive|blvd|boulevard|pkwy|parkway|hwy|highway|ln|lane"
    r"|pl|place|ct|court|ter|terrace|n|s|e|w|north|south|east|west)\b|\W"
)


@dataclass(frozen=True)
class Heading:
    """Which traffic a sensor watches. A heading of both ways may still tell the road's axis."""

    bearing: float = math.nan
    both: bool = True


@dataclass(frozen=True)
class Snap:
    links: tuple[int, ...]  # none, one, or both directions
    nearby: tuple[int, ...]  # every link within reach

    @property
    def near_a_road(self) -> bool:
        return bool(self.nearby)


@dataclass(frozen=True, eq=False)
class NearLinks:
    """An entry for each point and each link within reach of it."""

    point: IntArray
    link: IntArray
    metres: FloatArray
    share: FloatArray  # of the link's length, up to its place that is nearest to the point
    bearing: FloatArray  # of the link there


@dataclass(frozen=True)
class _Candidate:
    link: int
    distance: float
    bearing: float


def heading_of(text: str) -> Heading | None:
    """From 'NB', 'Southbound', 'NE', 'EB/WB' or 'both'. None for anything else."""
    words = re.sub(r"[\s_-]", "", text.casefold())
    if words in _BOTH:
        return Heading()
    words = re.sub(r"north|south|east|west", lambda word: word[0][0], words)
    words = re.sub(r"bound|b", "", words)
    if words in _COMPASS:
        return Heading(_COMPASS[words], both=False)
    pair = re.sub(r"[/&+,;]|and", "", words)
    half = _COMPASS.get(pair[: len(pair) // 2]), _COMPASS.get(pair[len(pair) // 2 :])
    if half[0] is not None and half[1] is not None and abs(half[0] - half[1]) == 180:
        return Heading(half[0])
    return None


def reach_m(network: Network) -> float:
    return REACH_M if network.shapes is not None else STRAIGHT_REACH_M


def snap(
    network: Network, xy: FloatArray, headings: Sequence[Heading], streets: Sequence[str]
) -> list[Snap]:
    """`xy` is in the network's own coordinates, and `streets` may be blank. Never a connector."""
    return [
        Snap(_links_for(network, candidates, heading, street), tuple(c.link for c in candidates))
        for candidates, heading, street in zip(
            _candidates(network, xy), headings, streets, strict=True
        )
    ]


class RoadIndex:
    """The network's roads on a plane in metres. Connectors are no roads."""

    def __init__(self, network: Network, shapes: Shapes) -> None:
        import shapely

        self.network, self._around = network, shapes.xy
        self._flat = Shapes(shapes.starts, to_metres(shapes.xy, network.crs))
        owners = owners_of(shapes.starts)
        unplaced = np.bincount(owners, ~np.isfinite(self._flat.xy).all(axis=1)) > 0
        self._lines = shapely.linestrings(np.nan_to_num(self._flat.xy), indices=owners)
        lengths = shapely.length(self._lines)
        self._lines[network.connector | unplaced | (lengths == 0)] = None
        self._tree = shapely.STRtree(self._lines)
        # Without a coordinate system the unit is unknown, so the reach is a tenth of a usual link.
        self.metre = 1.0 if network.crs else 0.1 * float(np.median(lengths)) / reach_m(network)
        self.lengths = lengths

    def on_plane(self, xy: FloatArray) -> FloatArray:
        return np.nan_to_num(to_metres(xy, self.network.crs, self._around), nan=1e12)

    def near(self, plane: FloatArray, metres: float) -> NearLinks:
        import shapely

        points = shapely.points(plane)
        point, link = self._tree.query(points, "dwithin", metres * self.metre)
        distances = shapely.distance(self._lines[link], points[point]) / self.metre
        shares = shapely.line_locate_point(self._lines[link], points[point], normalized=True)
        bearings = points_along(self._flat, link, shares, geographic=False)[1]
        return NearLinks(point, link, distances, shares, bearings)

    def other_carriageways(self, links: IntArray, plane: FloatArray | None = None) -> IntArray:
        """For each one-way link, the one that carries its road's traffic back, or -1.

        It is sought beside these points, or else beside the links' middles.
        """
        import shapely

        found = np.full(len(links), -1, dtype=np.int64)
        if not len(links):
            return found
        shares = np.full(len(links), 0.5)
        if plane is not None:
            shares = shapely.line_locate_point(
                self._lines[links], shapely.points(plane), normalized=True
            )
        places, bearings = points_along(self._flat, links, shares, geographic=False)
        near = self.near(np.nan_to_num(places, nan=1e12), WIDEST_MEDIAN_M)
        back = turns(near.bearing, bearings[near.point]) > _LEAST_TURN_BACK
        back &= self.network.opposite[near.link] < 0
        for at in sorted(np.flatnonzero(back).tolist(), key=lambda at: -near.metres[at]):
            point, other = near.point[at], near.link[at]
            if near.metres[at] <= self._widest_median(links[point], other):
                found[point] = other
        return found

    def _widest_median(self, link: int, other: int) -> float:
        """Two one-way streets a block apart are two roads, so only a name or a class joins them."""
        classes, names = self.network.road_classes, self.network.names
        if classes[link] != classes[other] or is_ramp(classes[link]):
            return -1.0
        key = street_key(names[link])
        freeway = rank_of(classes[link]) <= TRUNK
        if key != street_key(names[other]):  # a freeway's carriageways may have their own names
            return WIDEST_MEDIAN_M / 2 if freeway else -1.0
        return WIDEST_MEDIAN_M if key or freeway else REACH_M


def turns(one: Bearing, other: Bearing | float) -> Bearing:
    """The angles between bearings, from 0 to 180."""
    return abs((one - other + 180) % 360 - 180)


def _candidates(network: Network, xy: FloatArray) -> list[list[_Candidate]]:
    found: list[list[_Candidate]] = [[] for _ in xy]
    if (shapes := link_lines(network)) is None:
        return found
    roads = RoadIndex(network, shapes)
    near = roads.near(roads.on_plane(xy), reach_m(network))
    for at in np.argsort(near.link, kind="stable"):
        candidate = _Candidate(int(near.link[at]), near.metres[at], near.bearing[at])
        found[near.point[at]].append(candidate)
    return found


def _links_for(
    network: Network, candidates: list[_Candidate], heading: Heading, street: str
) -> tuple[int, ...]:
    key = street_key(street)
    named = [each for each in candidates if key and street_key(network.names[each.link]) == key]
    named = named or [each for each in candidates if same_street(street, network.names[each.link])]

    def turn(candidate: _Candidate) -> float:
        if math.isnan(heading.bearing):
            return 0.0
        angle = turns(candidate.bearing, heading.bearing)
        return min(angle, 180 - angle) if heading.both else angle

    def cost(candidate: _Candidate) -> float:
        return candidate.distance + _TURN_COST_M * (1 - math.cos(math.radians(turn(candidate))))

    fitting = [each for each in named or candidates if turn(each) < (89 if named else _WIDEST_TURN)]
    if not fitting:
        return ()
    best = min(fitting, key=cost)
    if not heading.both:
        return (best.link,)
    if network.opposite[best.link] >= 0:
        return best.link, int(network.opposite[best.link])
    # A dual carriageway is two one-way links of one name, side by side.
    across = [
        each
        for each in candidates
        if network.opposite[each.link] < 0
        and network.names[each.link] == network.names[best.link]
        and network.road_classes[each.link] == network.road_classes[best.link]
        and turns(each.bearing, best.bearing) > _LEAST_TURN_BACK
    ]
    return (best.link, min(across, key=cost).link) if across else (best.link,)


def same_street(one: str, other: str) -> bool:
    """Whether one name is the other, shortened or slightly misspelt. Numbers must agree."""
    first, second = street_key(one), street_key(other)
    spelt = first.isalpha() and second.isalpha()
    return _abbreviates(one, other) or (
        spelt and SequenceMatcher(None, first, second).ratio() > _ALIKE
    )


def _abbreviates(one: str, other: str) -> bool:
    """Whether they differ only by shortened words, as 'Mass Ave' and 'Massachusetts Avenue' do."""
    first, second = (
        [*filter(None, map(street_key, re.split(r"[\s./-]+", n)))] for n in (one, other)
    )

    def alike(short: str, long: str) -> bool:
        if len(short) < 2 or not short.isalpha():
            return short == long or (long.rstrip("stndrh") == short and short.isdigit())
        contracted = len(short) < 4 and short[0] + short[-1] == long[0] + long[-1]  # Mt, Ft
        return long.startswith(short) or (contracted and all(letter in long for letter in short))

    pairs = zip(first, second, strict=False)
    return 0 < len(first) == len(second) and all(alike(*sorted(p, key=len)) for p in pairs)


def on_another_street(street: str, names: Iterable[str]) -> bool:
    """Whether a point names a street, and is on named links of which none is that street."""
    own, named = street_key(street), [name for name in names if street_key(name)]
    same = (own in street_key(n) or street_key(n) in own or same_street(street, n) for n in named)
    return bool(own and named) and not any(same)


def street_key(name: str) -> str:
    """'Aberdeen Ave.' and 'N Aberdeen Avenue' are one street."""
    return _STREET_WORDS.sub("", name.casefold())
