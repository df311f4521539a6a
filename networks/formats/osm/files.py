"""Reads the drivable ways of an OpenStreetMap file or of an Overpass reply."""

import bz2
import gzip
import json
import zlib
from pathlib import Path
from typing import Any

from networks import limits
from networks.dataset import Dataset, ReadOptions
from networks.errors import InputError
from networks.formats.osm.links import dataset_of_ways
from networks.formats.osm.ways import Point, Way, highway_values, open_to_cars
from networks.formats.registry import SourceFiles
from networks.progress import Progress, quiet

_STAGE = "Reading OpenStreetMap"


def read_osm(path: Path, options: ReadOptions | None = None, progress: Progress = quiet) -> Dataset:
    """From .osm, .osm.gz, .osm.bz2, .osm.pbf or Overpass JSON. The content tells which."""
    options = options or ReadOptions()
    progress(_STAGE, None)
    try:
        kind = _kind_of(path, progress)
        if kind == "json":
            ways = ways_of_reply(json.loads(path.read_bytes()), path.name, options)
        else:
            ways = _ways_of_file(path, kind, options, progress)
    except InputError:
        raise
    except (OSError, EOFError, RuntimeError, ValueError, IndexError, zlib.error) as error:
        raise _damaged(path.name, error) from None
    name = path.name.split(".osm")[0].removesuffix(".json").removesuffix(".pbf")
    return dataset_of_ways(name or path.name, ways, options, progress)


def ways_of_reply(reply: Any, name: str, options: ReadOptions) -> list[Way]:
    if not isinstance(reply, dict) or not isinstance(reply.get("elements"), list):
        raise InputError(f"{name} is not a reply from Overpass: it has no list of 'elements'.")
    if reply.get("remark"):
        raise _partial(name, reply["remark"])
    wanted = set(highway_values(options.smallest_road))
    ways = []
    try:
        nodes = {int(e["id"]): _point(e) for e in reply["elements"] if e["type"] == "node"}
        for element in reply["elements"]:
            tags = {key: str(value) for key, value in element.get("tags", {}).items()}
            if element["type"] == "way" and tags.get("highway") in wanted and open_to_cars(tags):
                refs = [int(node) for node in element["nodes"]]
                own = [_point(point) for point in element.get("geometry", ())]  # from `out geom`
                points = own if len(own) == len(refs) else [nodes.get(node) for node in refs]
                ways.append(Way(int(element["id"]), tags, refs, points))
    except KeyError as error:
        raise _damaged(name, f"an element has no {error}") from None
    except (TypeError, ValueError, AttributeError, OverflowError):
        raise _damaged(name, "an element's id, tags or coordinates cannot be read") from None
    return ways


def _point(element: Any) -> Point | None:
    if not element or "lon" not in element:
        return None
    lon, lat = float(element["lon"]), float(element["lat"])
    return (lon, lat) if abs(lon) <= 180 and abs(lat) <= 90 else None


def _kind_of(path: Path, progress: Progress) -> str:
    """osmium's name for the format. XML is also checked for its size and for a `remark`."""
    with path.open("rb") as file:
        start = file.read(256)
    if not start.strip():
        raise InputError(f"{path.name} is empty. Export or download it again.")
    if b"OSMHeader" in start[:32]:
        return "pbf"
    if start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith((b"{", b"[")):
        return "json"
    packed: dict[bytes, Any] = {b"\x1f\x8b": ("osm.gz", gzip.open), b"BZ": ("osm.bz2", bz2.open)}
    kind, opener = packed.get(start[:2], ("osm", open))
    size, end = 0, b""
    with opener(path, "rb") as file:
        while block := file.read(1 << 22):
            progress(_STAGE, None)
            size, end = size + len(block), (end + block[-2000:])[-2000:]
            limits.check_limit(
                size, limits.UNPACKED_BYTES, f"bytes in {path.name}", "Cut out a smaller area."
            )
    if b"<remark>" in end:
        remark = end.split(b"<remark>")[1].split(b"<")[0]
        raise _partial(path.name, remark.decode(errors="replace"))
    return kind


def _ways_of_file(path: Path, kind: str, options: ReadOptions, progress: Progress) -> list[Way]:
    """Two passes, since Overpass and editors do not always put nodes before their ways."""
    import osmium

    def objects(entity: Any) -> Any:
        return osmium.FileProcessor(osmium.io.File(str(path), kind), entity)

    roads = osmium.filter.TagFilter(
        *(("highway", v) for v in highway_values(options.smallest_road))
    )
    found: dict[int, tuple[dict[str, str], list[int]]] = {}
    points: dict[int, Point] = {}
    try:
        for count, way in enumerate(objects(osmium.osm.WAY).with_filter(roads)):
            if way.visible and open_to_cars(tags := dict(way.tags)):
                found[way.id] = tags, [node.ref for node in way.nodes]
            if count % 5000 == 0:
                progress(_STAGE, None)
            remedy = "Cut out a smaller area, or choose a larger smallest road class."
            limits.check_limit(len(found), limits.LINKS, f"roads in {path.name}", remedy)
        needed = {node for _, refs in found.values() for node in refs}
        # osmium's own id filter takes no negative ids, and a gigabyte for scattered ones.
        for count, node in enumerate(objects(osmium.osm.NODE)):
            if node.id in needed and (at := node.location).valid():
                points[node.id] = at.lon, at.lat
            if count % 50_000 == 0:
                progress(_STAGE, len(points) / max(len(needed), 1))
    except osmium.InvalidLocationError as error:
        raise _damaged(path.name, error) from None
    return [
        Way(way, tags, refs, [points.get(node) for node in refs])
        for way, (tags, refs) in found.items()
    ]


def _damaged(name: str, reason: object) -> InputError:
    return InputError(
        f"{name} is cut off, damaged or not OpenStreetMap data ({str(reason)[:120]}). "
        "Export or download it again."
    )


def _partial(name: str, remark: object) -> InputError:
    return InputError(
        f"{name} holds only part of the roads. Overpass said: {str(remark).strip()[:160]} "
        "Download a smaller area, or try again later."
    )


def read_source(files: SourceFiles, options: ReadOptions, progress: Progress) -> Dataset:
    return read_osm(files.main[0], options, progress)
