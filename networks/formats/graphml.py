"""NetworkX graphs, and GraphML as OSMnx or NetworkX saves it."""

import io
import math
import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from networks import limits
from networks.arrays import FloatArray
from networks.dataset import Dataset, ReadOptions
from networks.errors import InputError, counted
from networks.formats.cells import BLANKS, NO, YES, clean_id, name_key, quoted
from networks.formats.columns import Table
from networks.formats.compression import read_unpacked
from networks.formats.count_files.own_columns import with_own_counts
from networks.formats.registry import SourceFiles
from networks.formats.road_tags import lane_count, speed_kmh
from networks.formats.streets import METRES_IN, Street, distinct_ids, settled_crs, street_dataset
from networks.geometry import checked_crs
from networks.notes import Note
from networks.progress import Progress, quiet
from networks.road_classes import rank_of

_LIST_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,'"\[\]]+)""")


def read_graphml(
    path: Path, options: ReadOptions | None = None, progress: Progress = quiet
) -> Dataset:
    import networkx as nx
    from defusedxml import DefusedXmlException, ElementTree

    progress(f"Reading {path.name}", None)
    content = read_unpacked(path)
    remedy = "Use a smaller area or only larger roads."
    limits.check_limit(content.count(b"<edge "), limits.LINKS, f"links in {path.name}", remedy)
    try:
        # NetworkX would expand entities, so a parser that refuses them reads the file first.
        for _, element in ElementTree.iterparse(io.BytesIO(content)):
            element.clear()
        progress(f"Reading {path.name}", 0.3)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            graph = nx.read_graphml(io.BytesIO(content), force_multigraph=True)
    except DefusedXmlException:
        raise InputError(f"{path.name} declares XML entities. Save it without them.") from None
    except (SyntaxError, ValueError, LookupError, TypeError, AttributeError, RecursionError,
            nx.NetworkXError) as error:  # fmt: skip
        raise InputError(
            f"{path.name} is cut off, damaged or not GraphML ({str(error)[:100]}). Save it again."
        ) from None
    progress(f"Reading {path.name}", 0.7)
    return replace(_dataset(graph, path.name, options or ReadOptions()), name=path.stem)


def network_from_graph(graph: Any, options: ReadOptions | None = None) -> Dataset:
    """Any NetworkX graph. An undirected edge is a two-way street."""
    dataset = _dataset(graph, "The graph", options or ReadOptions())
    return replace(dataset, name=str(graph.graph.get("name") or "graph"))


class _Attributes:
    """Those of one node or edge, whatever the case of their names."""

    def __init__(self, values: Mapping[Any, Any], place: str) -> None:
        self.values = {name_key(str(key)): value for key, value in values.items()}
        self.place = place

    def texts(self, *names: str) -> list[str]:
        """The first that is given. OSMnx lists the values of merged ways, in GraphML as text."""
        for name in names:
            value = self.values.get(name_key(name))
            if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
                value = ["".join(groups) for groups in _LIST_ITEM.findall(value)]
            items = value if isinstance(value, list | tuple | np.ndarray) else [value]
            texts = [str(item).strip() for item in items if item is not None]
            if texts := [text for text in texts if text not in ("", "nan")]:
                return texts
        return []

    def text(self, *names: str) -> str:
        return next(iter(self.texts(*names)), "")

    def number(self, *names: str, least: float = 0) -> float:
        text = self.text(*names)
        return math.nan if text.lower() in BLANKS else self.checked(text, names[0], least)

    def checked(self, text: str, name: str, least: float) -> float:
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not (least <= number < 1e12 or (name == "capacity" and number == math.inf)):
            wanted = "a number of 0 or more" if least == 0 else "a number"
            raise InputError(f"{self.place}: its {name} is {quoted(text)}. Give {wanted}.")
        return number


def _dataset(graph: Any, name: str, options: ReadOptions) -> Dataset:
    notes: list[Note] = []
    ids = dict(zip(graph, distinct_ids([_node_id(node) for node in graph]), strict=True))
    places = {
        ids[node]: _position(_Attributes(values, f"{name}, node {ids[node]}"))
        for node, values in graph.nodes(data=True)
        if graph.degree(node)
    }
    unplaced = [node for node, xy in places.items() if np.isnan(xy).any()]
    if 0 < len(unplaced) < len(places):
        text = (
            f"The network has no map, for want of x and y on {counted(len(unplaced), 'node')}, "
            f"such as {unplaced[0]}."
        )
        notes.append(Note("warning", text))
    streets: list[Street] = []
    parts = []
    for tail, head, values in graph.edges(data=True):
        edge = _Attributes(values, f"{name}, edge {ids[tail]} to {ids[head]}")
        ends = ids[tail], ids[head]
        # OSMnx's undirected graphs remember which way a one-way street runs.
        oneway = edge.text("oneway").lower() in YES and edge.text("from") in ends
        if oneway and not graph.is_directed() and edge.text("from") != ends[0]:
            ends = ends[::-1]
        line = None if unplaced else _line(edge, places[ends[0]], places[ends[1]])
        first = len(streets)
        streets.append(street := _street(edge, *ends, line, options))
        if not graph.is_directed() and not oneway:
            own_id = edge.text("link_id")
            streets.append(street.reversed(f"{own_id}r" if own_id else f"{ends[1]}-{ends[0]}"))
        parts.append([tuple(range(first, len(streets)))])
    link_ids = distinct_ids([street.id for street in streets])
    streets = [replace(street, id=link) for street, link in zip(streets, link_ids, strict=True)]

    crs = None
    if streets and not unplaced:
        stated = graph.graph.get("crs")
        stated = checked_crs(str(stated)) if stated and not options.crs else None
        xy = np.concatenate([street.line for street in streets if street.line is not None])
        crs = settled_crs(name, xy, stated, options, notes)
    dataset = street_dataset(name, streets, crs, notes, options.length_unit)
    return with_own_counts(dataset, _edge_table(graph, name), parts, options)


def _edge_table(graph: Any, name: str) -> Table:
    """The edges' single values, a row an edge."""
    edges = [values for _, _, values in graph.edges(data=True)]
    keys = [key for key in dict.fromkeys(k for edge in edges for k in edge) if key != "geometry"]
    raw = [[str(edge.get(key, "")) for edge in edges] for key in keys]
    return Table(name, tuple(map(str, keys)), raw, np.arange(1, len(edges) + 1), {}, "")


def _node_id(node: Any) -> str:
    """A grid's (0, 1) becomes 0:1, since commas part the ids on the command line."""
    return ":".join(map(str, node)) if isinstance(node, tuple) else str(node)


def _position(node: _Attributes) -> FloatArray:
    if len(position := node.texts("pos")) >= 2:
        return np.array([node.checked(text, "pos", -1e12) for text in position[:2]])
    x = node.number("x", "lon", "longitude", "x_coord", least=-1e12)
    return np.array([x, node.number("y", "lat", "latitude", "y_coord", least=-1e12)])


def _line(edge: _Attributes, start: FloatArray, end: FloatArray) -> FloatArray:
    import shapely

    shape = edge.values.get("geometry")
    if isinstance(shape, str) and shape.strip():
        try:
            with np.errstate(invalid="ignore", over="ignore"):
                shape = shapely.from_wkt(shape)
        except (shapely.errors.ShapelyError, NotImplementedError):
            raise InputError(f"{edge.place}: its geometry is not WKT. Correct it.") from None
    line = shapely.get_coordinates(shape if isinstance(shape, shapely.Geometry) else None)
    if len(line) < 2 or not (np.abs(line) < 1e12).all():
        return np.array([start, end])
    if np.abs(line[[-1, 0]] - (start, end)).sum() < np.abs(line[[0, -1]] - (start, end)).sum():
        line = line[::-1]
    return np.vstack([start, line[1:-1], end])


def _street(
    edge: _Attributes, tail: str, head: str, line: FloatArray | None, options: ReadOptions
) -> Street:
    speed = speed_kmh(";".join(edge.texts("speed_kph", "speed_kmh", "maxspeed")))
    if math.isnan(speed):
        speed = speed_kmh(edge.text("speed", "free_speed"), options.speed_unit or "km/h")
    length = edge.number("length_m")
    if math.isnan(length):
        length = edge.number("length") * METRES_IN[options.length_unit or "m"]
    time = edge.number("time_min", "free_flow_time", "time")
    if math.isnan(time):
        time = edge.number("travel_time") / 60  # OSMnx gives seconds
    if math.isnan(time) and math.isnan(length) and math.isnan(speed):
        time = edge.number("weight")
    lanes = lane_count(";".join(edge.texts("lanes")))
    if edge.text("oneway").lower() in NO and lanes > 1:
        lanes /= 2
    return Street(
        clean_id(edge.text("link_id")) or f"{tail}-{head}",
        tail,
        head,
        line,
        " / ".join(sorted(edge.texts("name", "street", "ref"))),
        min(edge.texts("highway", "road_class"), key=lambda c: (rank_of(c), c), default=""),
        speed,
        lanes,
        length,
        time,
        edge.number("capacity") or math.nan,
    )


def read_source(files: SourceFiles, options: ReadOptions, progress: Progress) -> Dataset:
    return read_graphml(files.main[0], options, progress)
