"""TNTP, the text format of Transportation Networks for Research: links, nodes and trips."""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from networks import limits
from networks.arrays import FloatArray
from networks.dataset import Dataset, ReadOptions
from networks.demand import Demand
from networks.errors import InputError, counted
from networks.formats import coordinates
from networks.formats.cells import clean_id, name_key, parse_number, quoted
from networks.formats.compression import check_rows, read_unpacked
from networks.formats.file_names import stem_of
from networks.formats.grids import decode
from networks.formats.registry import SourceFiles
from networks.messages import Remedy
from networks.network import LONLAT, Network, Zones
from networks.notes import Note
from networks.numbers import figure
from networks.progress import Progress

LINK_FIELDS = (
    *("init_node", "term_node", "capacity", "length", "free_flow_time"),
    *("b", "power", "speed", "toll", "link_type"),
)
TIME_UNITS = {  # in words, and in minutes
    "ms": ("milliseconds", 1 / 60_000),
    "s": ("seconds", 1 / 60),
    "min": ("minutes", 1.0),
    "h": ("hours", 60.0),
}
LARGEST_FACTOR = 1e6
_TAG = re.compile(r"<([^<>]*)>(.*)")


class _File:
    """Metadata in angle brackets, comments after a tilde, and lines of data."""

    def __init__(self, path: Path) -> None:
        self.name = path.name
        self.text = decode(read_unpacked(path, in_rows=path.suffix != ".geojson"), path.name)
        check_rows(self.text.count("\n"), path.name)
        self.tags: dict[str, str] = {}
        self.comments: list[str] = []
        self.lines: list[tuple[int, str]] = []
        for number, written in enumerate(self.text.splitlines(), 1):
            line = written.strip()
            if tag := _TAG.match(line):
                self.tags[name_key(tag[1])] = tag[2].strip()
                if name_key(tag[1]) == "endofmetadata":
                    self.lines.clear()
            elif line.startswith(("~", "#")):
                self.comments.append(line[1:])
            elif line.strip("; \t"):
                self.lines.append((number, line.partition("~")[0].strip()))

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {problem}")

    def number(self, line: int, text: str, what: str, *, signed: bool = False) -> float:
        try:
            value = float(text)
        except ValueError:
            with_comma = parse_number(text, ",") if parse_number(text, ".") is None else None
            value = math.nan if with_comma is None else with_comma
        if not math.isfinite(value) or (value < 0 and not signed):
            kind = "a number" if signed else "a number of zero or more"
            raise self.error(line, f"the {what} must be {kind}, not {quoted(text)}. Correct it.")
        return value

    def stated(self, tag: str) -> float | None:
        text = self.tags.get(name_key(tag), "").rstrip("; \t")
        value = parse_number(text, ".")
        if text and (value is None or value < 0):
            raise InputError(f"{self.name}: <{tag}> must be a number, not {quoted(text)}.")
        return value


def read_tntp(path: Path, nodes: Path | None, options: ReadOptions, name: str) -> Dataset:
    """A `_net` file, with coordinates from a `_node` file or from GeoJSON points."""
    file = _File(path)
    values, notes = _link_values(file)
    headings = " ".join([file.tags.get("originalheader", ""), *file.comments[:50]])
    time_unit = options.time_unit or _stated_time_unit(headings)
    if time_unit is None and _look_like_hours(values["free_flow_time"], values["length"]):
        text = (
            f"The times in {path.name} look like hours, beside its lengths. If they are, give "
            "that unit. The choice of routes depends on it only if you set theta."
        )
        notes.append(Note("warning", text, remedies=(Remedy("time_unit", "h"),)))
    time_words, minutes = TIME_UNITS[time_unit or "min"]
    values["free_flow_time"] *= minutes
    network = _network(file, values)
    stated_crs = None
    if nodes is not None:
        places, stated_crs = _read_places(nodes)
        xy = np.array([places.get(node, (np.nan, np.nan)) for node in network.node_ids])
        if np.isnan(xy).all():
            raise InputError(f"{nodes.name} has no node of {path.name}. Use its own node file.")
        network, placed = coordinates.with_coordinates(network, xy)
        notes += placed
    network, on_map = coordinates.with_crs(network, options.crs, stated_crs, values["length"], name)
    unit = re.search(r"length\s*\((\w+)\)", headings, re.IGNORECASE)
    network, _, measured = coordinates.with_lengths(
        network,
        values["length"],
        options.length_unit,
        unit and coordinates.length_unit_named(unit[1]),
    )
    read = (
        f"Read {counted(network.link_count, 'link')} and {counted(len(network.zones), 'zone')} "
        f"from {path.name}. Links are numbered from 1 in the file's order, and times are taken "
        f"as {time_words}."
    )
    return Dataset(
        name,
        network,
        notes=(Note("read", read), *notes, *on_map, *measured),
        default_toll_factor=_factor(file, "TOLL FACTOR") * minutes,
        default_distance_factor=_factor(file, "DISTANCE FACTOR") * minutes,
    )


def _factor(file: _File, tag: str) -> float:
    """In the file's unit of time, for a unit of toll or of length."""
    factor = file.stated(tag) or 0.0
    if factor > LARGEST_FACTOR:
        raise InputError(f"{file.name}: <{tag}> is over {figure(LARGEST_FACTOR)}. Correct it.")
    return factor


def _stated_time_unit(headings: str) -> str | None:
    stated = re.search(r"time\s*\((h|min|s)(?:ours?|rs?|utes|ec|econds)?\)", headings.lower())
    return stated[1] if stated else None


def _look_like_hours(times: FloatArray, lengths: FloatArray) -> bool:
    """Links take under one unit, at what would be a road's speed in km/h or mph."""
    timed = (times > 0) & (lengths > 0)
    if not timed.any():
        return False
    return bool(np.median(times[timed]) < 1 and 15 < np.median(lengths[timed] / times[timed]) < 140)


def _link_values(file: _File) -> tuple[dict[str, FloatArray], list[Note]]:
    limits.check_limit(len(file.lines), limits.LINKS, f"links in {file.name}", "Use a subarea.")
    lines = file.lines
    if lines and lines[0][1][:1].isalpha():  # a header that lacks its tilde
        file.comments.append(lines[0][1])
        lines = lines[1:]
    if not lines:
        raise InputError(f"{file.name} has no links: it is cut off, or is not a TNTP _net file.")
    headers = (comment.lower().replace(";", " ").split() for comment in file.comments)
    fields = next((h for h in headers if set(LINK_FIELDS[:5]) <= set(h)), list(LINK_FIELDS))
    rows = [(number, line.replace(";", " ").split()) for number, line in lines]
    width = max(len(rows[0][1]), 1 + max(fields.index(field) for field in LINK_FIELDS[:5]))
    for number, row in rows:
        if len(row) != width:
            problem = f"it has {counted(len(row), 'value')} where {width} are expected."
            raise file.error(number, f"{problem} Correct it or, if it is cut off, get it again.")
    notes, stated = [], file.stated("NUMBER OF LINKS")
    if stated is not None and stated != len(rows):
        problem = f"{file.name} says that it has {stated:,.0f} links, and holds {len(rows):,}."
        if stated > len(rows):
            raise InputError(f"{problem} It seems cut off. If not, correct <NUMBER OF LINKS>.")
        notes.append(Note("warning", f"{problem} All are used."))
    values = {}
    for at, field in enumerate(fields[:width]):
        if field in LINK_FIELDS[:7]:
            what = field.replace("_", " ")
            values[field] = np.array([file.number(line, row[at], what) for line, row in rows])
        else:
            values[field] = np.array([parse_number(row[at], ".") for _, row in rows], dtype=float)
    for field in LINK_FIELDS[:2]:
        if (bad := (values[field] % 1 != 0) | (values[field] > 1e15)).any():
            raise file.error(rows[int(bad.argmax())][0], "a node must be a whole number.")
    return values, notes


def _network(file: _File, values: dict[str, FloatArray]) -> Network:
    tail, head = values["init_node"].astype(np.int64), values["term_node"].astype(np.int64)
    zone_count = int(file.stated("NUMBER OF ZONES") or 0)
    limits.check_limit(zone_count, limits.LINKS, f"zones in {file.name}", "Correct their number.")
    zones = np.arange(1, zone_count + 1)
    numbers = np.unique(np.concatenate([tail, head, zones]))
    first_through = file.stated("FIRST THRU NODE") or 0
    zone_nodes = np.searchsorted(numbers, zones).tolist()
    return Network.of(
        [str(number) for number in numbers.tolist()],
        [str(row) for row in range(1, len(tail) + 1)],
        np.searchsorted(numbers, tail),
        np.searchsorted(numbers, head),
        time_min=values["free_flow_time"],
        capacity=np.where(values["capacity"] > 0, values["capacity"], np.inf),
        bpr_alpha=values.get("b", np.full(len(tail), 0.15)),
        bpr_beta=values.get("power", np.full(len(tail), 4.0)),
        centroid=(numbers < first_through) & (first_through > 1),
        zones=Zones.of({str(zone): [node] for zone, node in enumerate(zone_nodes, 1)}),
        columns={
            field: column
            for field, column in values.items()
            if field == "length" or field not in LINK_FIELDS[:7]
        },
    )


def _read_places(path: Path) -> tuple[dict[str, tuple[float, float]], str | None]:
    file = _File(path)
    if file.text.lstrip().startswith("{"):
        return _geojson_places(file)
    places: dict[str, tuple[float, float]] = {}
    for number, line in file.lines:
        row = line.replace(";", " ").split()
        row = row if len(row) > 2 else line.rstrip(";").split(",")
        if not places and not line[:1].isdigit():
            continue
        if len(row) < 3:
            raise file.error(number, "it needs a node, an x and a y. The file may be cut off.")
        x, y = (file.number(number, text, "coordinate", signed=True) for text in row[1:3])
        places[clean_id(row[0])] = (x, y)
    return places, None


def _geojson_places(file: _File) -> tuple[dict[str, tuple[float, float]], str | None]:
    try:
        content = json.loads(file.text)
        places = {}
        for feature in content["features"]:
            known = {name_key(key): value for key, value in (feature["properties"] or {}).items()}
            keys = [key for key in ("nodeid", "node", "id", "n") if key in known]
            x, y = (float(value) for value in feature["geometry"]["coordinates"][:2])
            if math.isfinite(x + y):
                places[clean_id(str(known[keys[0]] if keys else feature["id"]))] = (x, y)
        crs = str(content["crs"]["properties"]["name"]) if content.get("crs") else LONLAT
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
        raise InputError(
            f"{file.name} must be GeoJSON with a point for each node, and its number as 'id'."
        ) from None
    return places, LONLAT if crs.endswith("CRS84") else crs


def read_trips(path: Path) -> tuple[Demand, list[Note]]:
    """Every entry of a `_trips` file, as it stands."""
    file = _File(path)
    limits.check_limit(
        file.text.count(":"), 2 * limits.PAIRS, f"entries in {file.name}", "Merge small zones."
    )
    zones: dict[str, int] = {}
    origins, destinations, trips = [], [], []
    for origin, destination, value in _entries(file):
        origins.append(zones.setdefault(origin, len(zones)))
        destinations.append(zones.setdefault(destination, len(zones)))
        trips.append(value)
    if not trips:
        raise InputError(f"{file.name} has no trips: it is cut off, or is not a TNTP _trips file.")
    notes, total, stated = [], sum(trips), file.stated("TOTAL OD FLOW")
    if stated and abs(total - stated) > max(1e-5 * stated, 1):
        problem = f"{file.name} says that it has {stated:,.0f} trips, and holds {total:,.0f}."
        origin_count = sum(line[:6].lower() == "origin" for _, line in file.lines)
        ends_early = origin_count < (file.stated("NUMBER OF ZONES") or 0)
        if total < stated and (ends_early or not file.lines[-1][1].endswith(";")):
            raise InputError(f"{problem} It seems cut off. If not, correct <TOTAL OD FLOW>.")
        notes.append(Note("warning", problem))
    ends = np.array(origins, dtype=np.int64), np.array(destinations, dtype=np.int64)
    return Demand(tuple(zones), *ends, np.array(trips)), notes


def _entries(file: _File) -> Iterator[tuple[str, str, float]]:
    origin = None
    for number, line in file.lines:
        if line[:6].lower() == "origin":
            origin, _, line = " ".join(line[6:].split()).partition(" ")
            origin = clean_id(origin.rstrip(":;"))
        words = line.replace(";", " ").replace(":", " : ").split()
        if not origin or len(words) % 3 or words[1::3].count(":") * 3 != len(words):
            raise file.error(
                number,
                "it must read like 'Origin 1' or, below that, '2 : 100.0;'. "
                "Correct it or, if the file is cut off, get it again.",
            )
        for destination, value in zip(words[::3], words[2::3], strict=True):
            yield origin, clean_id(destination), file.number(number, value, "trips")


def read_source(files: SourceFiles, options: ReadOptions, progress: Progress) -> Dataset:
    path = files.main[0]
    progress(f"Reading {path.name}", None)
    return read_tntp(path, files.parts.get("node"), options, stem_of(path).removesuffix("_net"))
