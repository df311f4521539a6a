"""Coordinates and lines: coordinate systems, lengths, and points along links."""

import re
from functools import lru_cache
from typing import Any

import numpy as np

from networks.arrays import FloatArray, IntArray, take_lists
from networks.errors import InputError
from networks.messages import Remedy
from networks.network import LONLAT, Network, Shapes

_EQUATOR_RADIUS_M = 6_378_137.0  # WGS 84
_ECCENTRICITY_SQUARED = 0.00669437999014
_LONLAT_NAMES = {LONLAT, "OGC:CRS84", "CRS84", "WGS84", "WGS 84"}
# PROJ would match any other text loosely against names, and would open the files that it names.
_CRS_FORMS = re.compile(r"[A-Za-z_]+:+[\w:.+]+$|[A-Z_]+\s*\[|\+proj=")
_NAMES_A_FILE = re.compile(r"init=|grids=(?!@null)|file=|PARAMETERFILE|PROJ4_GRIDS", re.IGNORECASE)


def checked_crs(text: str) -> str:
    """A coordinate system's code where it has one, or else its WKT."""
    name = re.sub(r"^(\+init=)?(epsg)?[\s:]*(?=\d+$)", "EPSG:", text.strip(), flags=re.IGNORECASE)
    if name.upper() in _LONLAT_NAMES:
        return LONLAT
    import pyproj

    refusal = InputError(
        f"'{text.strip()[:60]}' is not a known coordinate system for maps. "
        "Give its EPSG code, such as EPSG:4326 for longitude and latitude."
    )
    if not _CRS_FORMS.match(name) or _NAMES_A_FILE.search(name):
        raise refusal
    try:
        crs = pyproj.CRS.from_user_input(name).to_2d()
        if not (crs.is_geographic or crs.is_projected):
            raise refusal
        authority = crs.to_authority(min_confidence=90)
        code = ":".join(authority) if authority else crs.to_wkt()
        _transformer(code, LONLAT)
    except (pyproj.exceptions.ProjError, UnicodeError):
        raise refusal from None
    return LONLAT if code in _LONLAT_NAMES else code


def is_geographic(crs: str | None) -> bool:
    """Whether coordinates are degrees."""
    if crs is None or crs == LONLAT:
        return crs is not None
    import pyproj

    return bool(pyproj.CRS.from_user_input(crs).is_geographic)


def could_be_lonlat(xy: FloatArray) -> bool:
    return not (np.abs(xy) > (180, 90)).any()


def to_lonlat(xy: FloatArray, crs: str | None) -> FloatArray:
    return _transformed(xy, crs, LONLAT)


def from_lonlat(lonlat: FloatArray, crs: str | None) -> FloatArray:
    return _transformed(lonlat, LONLAT, crs)


def to_metres(xy: FloatArray, crs: str | None, around: FloatArray | None = None) -> FloatArray:
    """Metres east and north on the plane that touches the earth in the middle of the points.

    Calls share one plane only if they give the same `around`: points in the same system.
    Without a coordinate system the unit is unknown, and the points come back as they are.
    """
    xy = np.asarray(xy, dtype=np.float64).reshape(-1, 2)
    if crs is None or not len(xy):
        return xy
    points = _from_earth_centre(to_lonlat(xy, crs))
    middle = points if around is None else _from_earth_centre(to_lonlat(around, crs))
    centre = np.nanmean(middle, axis=0)
    lon = np.arctan2(centre[1], centre[0])
    lat = np.arctan2(centre[2], np.hypot(centre[0], centre[1]) * (1 - _ECCENTRICITY_SQUARED))
    east = (-np.sin(lon), np.cos(lon), 0)
    north = (-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat))
    return (points - centre) @ np.array([east, north]).T


def link_lines(network: Network) -> Shapes | None:
    """Each link's own shape or a straight line; None for a network without coordinates."""
    if network.shapes is not None or network.xy is None:
        return network.shapes
    ends = np.column_stack([network.tail, network.head]).ravel()
    return Shapes(np.arange(0, len(ends) + 1, 2), network.xy[ends])


def line_lengths(shapes: Shapes, crs: str | None) -> FloatArray:
    """In metres on the ground or, without a coordinate system, in the coordinates' own unit."""
    points = shapes.xy if crs is None else _from_earth_centre(to_lonlat(shapes.xy, crs))
    steps = np.append(np.linalg.norm(np.diff(points, axis=0), axis=1), 0.0)
    steps[shapes.starts[1:] - 1] = 0
    return np.add.reduceat(steps, shapes.starts[:-1]) if len(shapes.xy) else np.zeros(0)


def points_along(
    shapes: Shapes, links: IntArray, fractions: FloatArray | float, geographic: bool
) -> tuple[FloatArray, FloatArray]:
    """The point at a share of each link's length, and the bearing there, clockwise from north."""
    starts, positions = take_lists(shapes.starts, np.asarray(links, dtype=np.int64))
    xy = shapes.xy[positions]
    first, last = starts[:-1], starts[1:] - 1
    steps = np.diff(xy, axis=0)
    ground = steps.copy()
    if geographic:
        ground[:, 0] *= np.cos(np.radians(xy[:-1, 1]))
    lengths = np.nan_to_num(np.hypot(ground[:, 0], ground[:, 1]))
    lengths[last[:-1]] = 0
    run = np.concatenate([[0.0], np.cumsum(lengths)])
    wanted = run[first] + np.clip(fractions, 0, 1) * (run[last] - run[first])
    # A repeated vertex has no bearing, so the two ends look inwards for a step with length.
    step = np.where(
        wanted < run[last], np.searchsorted(run, wanted, "right"), np.searchsorted(run, run[last])
    )
    step = np.clip(step - 1, first, last - 1)
    share = (wanted - run[step]) / np.where(lengths[step] > 0, lengths[step], 1)
    return xy[step] + share[:, None] * steps[step], bearings_of(ground[step])


def bearings_of(steps: FloatArray) -> FloatArray:
    """Degrees clockwise from north of each (east, north) step."""
    return np.degrees(np.arctan2(steps[:, 0], steps[:, 1])) % 360


def _from_earth_centre(lonlat: FloatArray) -> FloatArray:
    lon, lat = np.radians(np.where(np.isfinite(lonlat), lonlat, np.nan)).T
    radius = _EQUATOR_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    ring = radius * np.cos(lat)
    height = radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
    return np.column_stack([ring * np.cos(lon), ring * np.sin(lon), height])


def _transformed(xy: FloatArray, source: str | None, target: str | None) -> FloatArray:
    if source is None or target is None:
        raise InputError(
            "The network has no known coordinate system, so its x and y cannot be matched with "
            "longitude and latitude. Give one, such as EPSG:3435.",
            Remedy("crs"),
        )
    xy = np.asarray(xy, dtype=np.float64).reshape(-1, 2)
    if source == target:
        return xy
    # Lists, because pyproj takes an array of one point for a scalar.
    x, y = xy.T.tolist() if len(xy) == 1 else xy.T
    return np.column_stack(_transformer(source, target).transform(x, y))


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Any:
    import pyproj

    return pyproj.Transformer.from_crs(source, target, always_xy=True)
