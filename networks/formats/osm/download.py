"""Downloads the drivable roads of a named place, or of a box."""

from dataclasses import replace
from typing import Any

import numpy as np

from networks import limits
from networks.dataset import Dataset, ReadOptions
from networks.errors import InputError
from networks.formats.cells import quoted
from networks.formats.osm.files import ways_of_reply
from networks.formats.osm.links import dataset_of_ways
from networks.formats.osm.service import NOMINATIM, OVERPASS, ask
from networks.formats.osm.ways import Way, highway_values
from networks.messages import Remedy
from networks.notes import Note
from networks.progress import Progress, quiet

_EARTH_RADIUS_KM = 6371.0
_MARGIN_DEGREES = 0.0003  # about 30 m, since a boundary often runs down the middle of a street


def download_place(
    name: str, options: ReadOptions | None = None, progress: Progress = quiet
) -> Dataset:
    """The roads that lie in the place's boundary, or cross it."""
    import shapely

    options, name = options or ReadOptions(), " ".join(name.split())
    if not name:
        raise InputError("The place name is empty. Give one, such as 'Piedmont, California'.")
    fields = {"q": name, "format": "json", "polygon_geojson": "1", "limit": "10"}
    title, boundary = ask(NOMINATIM, fields, lambda reply: _place_of(reply, name), progress)
    _check_area(boundary, title)
    boundary = boundary.buffer(_MARGIN_DEGREES)
    shapely.prepare(boundary)
    hull = boundary.convex_hull.buffer(_MARGIN_DEGREES).simplify(_MARGIN_DEGREES / 2)
    corners = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in hull.exterior.coords)

    def touches(way: Way) -> bool:
        points = np.array([point for point in way.points if point]).reshape(-1, 2)
        return bool(shapely.contains_xy(boundary, *points.T).any())

    ways = list(filter(touches, _ways(f'poly:"{corners}"', name, options, progress)))
    dataset = dataset_of_ways(name, ways, options, progress)
    return replace(dataset, notes=(Note("read", f"The place found is {title}."), *dataset.notes))


def download_bbox(
    bbox: tuple[float, float, float, float],
    options: ReadOptions | None = None,
    progress: Progress = quiet,
) -> Dataset:
    """`bbox` is west, south, east and north, in degrees."""
    import shapely

    options = options or ReadOptions()
    west, south, east, north = bbox
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise InputError(
            f"{west:g},{south:g},{east:g},{north:g} is not a box on the earth. Give west, south, "
            "east and north in degrees, such as -71.08,42.35,-71.05,42.37."
        )
    _check_area(shapely.box(*bbox), "The area")
    name = f"Area around {(south + north) / 2:.3f}, {(west + east) / 2:.3f}"
    ways = _ways(f"{south:.6f},{west:.6f},{north:.6f},{east:.6f}", name, options, progress)
    return dataset_of_ways(name, ways, options, progress)


def _ways(where: str, name: str, options: ReadOptions, progress: Progress) -> list[Way]:
    classes = "|".join(highway_values(options.smallest_road))
    query = f'[out:json][timeout:180];way["highway"~"^({classes})$"]({where});(._;>;);out qt;'
    title = f"The download of {name}"
    return ask(OVERPASS, {"data": query}, lambda r: ways_of_reply(r, title, options), progress)


def _place_of(reply: Any, name: str) -> tuple[str, Any]:
    """The name and boundary of the first match that is an area."""
    import shapely

    try:
        for match in reply:
            if match.get("geojson", {}).get("type") in ("Polygon", "MultiPolygon"):
                boundary = shapely.make_valid(shapely.geometry.shape(match["geojson"]))
                if boundary.area > 0:
                    return str(match.get("display_name", name)), boundary
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
        raise InputError(f"{NOMINATIM.title} sent an unreadable reply. Try again later.") from None
    if reply:
        raise InputError(
            f"OpenStreetMap has no boundary for {quoted(name)}. Name the town or district around "
            "it, or download a box of the map.",
            Remedy("bbox"),
        )
    raise InputError(
        f"OpenStreetMap knows no place called {quoted(name)}. Check the spelling, or add the "
        "region and the country."
    )


def _check_area(shape: Any, title: str) -> None:
    import shapely

    # Longitude against the sine of latitude keeps areas true.
    flat = shapely.transform(
        shape, lambda xy: np.column_stack([np.radians(xy[:, 0]), np.sin(np.radians(xy[:, 1]))])
    )
    km2 = flat.convex_hull.area * _EARTH_RADIUS_KM**2
    if km2 > limits.DOWNLOAD_KM2:
        raise InputError(
            f"{title} is too large to download: it spans {km2:,.0f} km², and the limit is "
            f"{limits.DOWNLOAD_KM2:,} km². Choose a smaller area, or open an .osm.pbf extract."
        )
