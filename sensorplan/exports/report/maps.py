"""What the report's maps show. The template turns it into SVG."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from networks.arrays import FloatArray
from networks.geometry import points_along
from networks.network import Shapes
from networks.numbers import figure
from sensorplan.exports.layouts import Export
from sensorplan.exports.report.frames import MARGIN, WIDTH, Frame, distance, round_below
from sensorplan.exports.report.symbols import Symbols
from sensorplan.presentation.map_geometry import Drawing, corridor_points, drawing_of
from sensorplan.presentation.sensor_positions import ALONG
from sensorplan.study.results import PlacedSensor

FLOW_CLASSES = 4
CLOSE_UP_GAIN = 2.5  # a second map is drawn if it would be this many times larger
CLOSE_UP_DEGREES = 0.006  # and it shows no less than this, some 700 m
MOST_LABELS = 80
_ROAD_COLOURS = ("#d3d9df", "#b3bdc7", "#939fab", "#74818f", "#556270")


@dataclass(frozen=True)
class Road:
    path: str
    width: float
    colour: str
    label: str = ""  # in the legend
    dashed: bool = False


@dataclass(frozen=True)
class Marker:
    symbol: str
    x: int
    y: int
    size: float  # as a multiple of its outline
    title: str
    label: str
    label_at: tuple[int, int] | None


@dataclass(frozen=True)
class Map:
    caption: str
    height: int
    roads: list[Road]
    markers: list[Marker]
    scale_bar: tuple[int, str] | None = None
    ticks: list[tuple[int, int, str]] = field(default_factory=list)
    width: int = WIDTH


def maps_of(export: Export, symbols: Symbols) -> list[Map]:
    sensors = sorted(export.result.sensors, key=lambda s: s.status != "existing")  # new on top
    maps = []
    along = [sensor for sensor in sensors if sensor.kind == "cell"]
    on_roads = [sensor for sensor in sensors if sensor.kind != "cell"]
    if export.dataset.network is not None and (on_roads or not along):
        maps += _network_maps(export, on_roads, symbols)
    if export.dataset.corridor is not None and (along or not maps):
        maps += _corridor_maps(export, along, symbols)
    return maps


def _network_maps(export: Export, sensors: list[PlacedSensor], symbols: Symbols) -> list[Map]:
    drawing = drawing_of(export.dataset)
    lonlat, aside = _sensor_places(export, drawing, sensors)
    frames = [Frame.around(drawing.lines.xy)]
    captions = [_caption(export, drawing, sensors)]
    if sensors and len(drawing.lines.starts) > 1000:
        close = Frame.around(lonlat, CLOSE_UP_DEGREES)
        if close.scale > CLOSE_UP_GAIN * frames[0].scale:
            frames.append(close)
            captions.append("A closer look at the sensors.")
    maps = []
    for frame, caption in zip(frames, captions, strict=True):
        overview = frame is not frames[-1]
        markers = _markers(sensors, frame.place(lonlat), aside, symbols, overview=overview)
        bar = frame.scale_bar() if drawing.on_earth else None
        maps.append(Map(caption, frame.height, _roads(export, drawing, frame), markers, bar))
    return maps


def _caption(export: Export, drawing: Drawing, sensors: list[PlacedSensor]) -> str:
    network = export.dataset.network
    assert network is not None
    if drawing.on_earth:
        text = "North is up."
    elif network.xy is None:
        text = "A diagram: the data has no coordinates."
    else:
        text = "A plain plane: the data has no coordinate system."
    if any(sensor.kind == "link" and not sensor.both_directions for sensor in sensors):
        text += f" A sensor stands to the {export.side} of the traffic that it watches."
    return text


def _sensor_places(
    export: Export, drawing: Drawing, sensors: list[PlacedSensor]
) -> tuple[FloatArray, FloatArray]:
    """Each sensor's point on the road, and the unit step on paper towards its roadside."""
    network = export.dataset.network
    assert network is not None
    lonlat, aside = np.zeros((len(sensors), 2)), np.zeros((len(sensors), 2))
    for at, sensor in enumerate(sensors):
        if sensor.node is not None:
            lonlat[at] = drawing.nodes[network.node_index[sensor.node]]
    if rows := [at for at, sensor in enumerate(sensors) if sensor.link is not None]:
        links = np.array([network.link_index[str(sensors[at].link)] for at in rows])
        along = np.array([ALONG[sensors[at].end] for at in rows])
        lonlat[rows], bearing = points_along(drawing.lines, links, along, True)
        across = np.radians(bearing + (90 if export.side == "right" else -90))
        aside[rows] = np.column_stack([np.sin(across), -np.cos(across)])
    aside[np.array([sensor.both_directions for sensor in sensors], dtype=bool)] = 0
    return lonlat, aside


def _roads(export: Export, drawing: Drawing, frame: Frame) -> list[Road]:
    traffic = export.traffic
    network = (traffic and traffic.network) or export.dataset.network
    assert network is not None
    flow = traffic.routes.link_flow if traffic and traffic.routes else np.zeros(network.link_count)
    real = ~network.connector
    limits = _class_limits(flow[real])
    rank = np.searchsorted(limits, flow)  # 0 for no flow
    thin = float(np.clip(60 / np.sqrt(network.link_count), 1.6, 4))
    step = float(np.clip(90 / np.sqrt(network.link_count), 1.8, 4.5))
    joins = frame.path(drawing.lines, np.flatnonzero(network.connector))
    roads = [Road(joins, thin, _ROAD_COLOURS[0], "connector", dashed=True)]
    for at in range(len(limits) + 1):
        path = frame.path(drawing.lines, np.flatnonzero(real & (rank == at)))
        roads.append(Road(path, thin + at * step, _ROAD_COLOURS[at], _class_label(limits, at)))
    return [road for road in roads if road.path]


def _class_limits(flow: FloatArray) -> list[float]:
    """Zero, then round flows that part the busiest links from the rest."""
    top = float(flow.max(initial=0))
    if top <= 0:
        return [0.0]
    limits: list[float] = []
    for _ in range(FLOW_CLASSES - 1):
        top = round_below(top * 0.75)
        limits.insert(0, top)
    return [0.0, *limits]


def _class_label(limits: list[float], at: int) -> str:
    if at == 0:
        return "none"
    if at == len(limits):
        return f"over {figure(limits[-1])}"
    return f"up to {figure(limits[at])}"


def _corridor_maps(export: Export, sensors: list[PlacedSensor], symbols: Symbols) -> list[Map]:
    corridor = export.dataset.corridor
    assert corridor is not None
    positions = np.array([sensor.position_m for sensor in sensors], dtype=np.float64)
    nowhere = np.zeros((len(sensors), 2))
    units_a_metre, level = (WIDTH - 2 * MARGIN) / corridor.length_m, 130
    xy = np.column_stack([MARGIN + positions * units_a_metre, np.full(len(sensors), level)])
    arrow = f"M{MARGIN} {level}H{WIDTH - MARGIN + 40}m-26-18l26 18-26 18"
    marks = np.arange(0, corridor.length_m * 1.0001, round_below(corridor.length_m / 6))
    strip = Map(
        "Distance from the upstream end. Traffic runs from left to right.",
        260,
        [Road(arrow, 10, _ROAD_COLOURS[2])],
        _markers(sensors, xy, nowhere, symbols),
        ticks=[(round(MARGIN + at * units_a_metre), level, distance(at)) for at in marks.tolist()],
    )
    if corridor.lonlat is None or not drawing_of(export.dataset).on_earth:
        return [strip]
    frame = Frame.around(corridor.lonlat)
    line = Shapes(np.array([0, len(corridor.lonlat)]), corridor.lonlat)
    road = Road(frame.path(line, np.zeros(1, np.int64)), 10, _ROAD_COLOURS[2])
    xy = frame.place(corridor_points(export.dataset, positions))
    markers = _markers(sensors, xy, nowhere, symbols)
    return [Map("North is up.", frame.height, [road], markers, frame.scale_bar()), strip]


def _marker_size(count: int) -> float:
    return round(float(np.clip(12 / np.sqrt(max(count, 1)), 0.6, 1.8)), 2)


def _markers(
    sensors: Sequence[PlacedSensor],
    xy: FloatArray,
    aside: FloatArray,
    symbols: Symbols,
    *,
    overview: bool = False,
) -> list[Marker]:
    """A few new sensors stay large, and keep their labels, among many that exist."""
    new = np.array([sensor.status != "existing" for sensor in sensors], dtype=bool)
    sizes = np.where(new, _marker_size(int(new.sum())), _marker_size(len(sensors)))
    sizes = np.minimum(sizes, 1.0) if overview else sizes
    xy = xy + aside * 11 * sizes[:, None]
    labels = [s.link or s.node or f"{s.position_m:,.0f}" for s in sensors]
    named = np.flatnonzero(new | (len(sensors) <= MOST_LABELS))
    spots = {}
    if len(named) <= MOST_LABELS and not overview:
        found = _label_spots([labels[at] for at in named], xy[named], aside[named], sizes[named])
        spots = dict(zip(named.tolist(), found, strict=True))
    return [
        Marker(
            symbols[sensor.type, sensor.status].id,
            round(xy[at, 0]),
            round(xy[at, 1]),
            float(sizes[at]),
            f"{sensor.type}, {sensor.label}",
            labels[at],
            spots.get(at),
        )
        for at, sensor in enumerate(sensors)
    ]


def _label_spots(
    labels: list[str], xy: FloatArray, aside: FloatArray, sizes: FloatArray
) -> list[tuple[int, int] | None]:
    """Beside each marker, where a label covers no marker and no other label; else nowhere."""
    spots: list[tuple[int, int] | None] = [None] * len(labels)
    taken, halves = xy.copy(), np.column_stack([11 * sizes] * 2)
    for at, label in enumerate(labels):
        half = np.array([8.0 * len(label), 13.0])
        ways = np.array([aside[at], (0, -1), (1, 0), (-1, 0), (0, 1)] if len(label) <= 16 else [])
        for way in (way / np.abs(way).max() for way in ways if way.any()):
            spot = xy[at] + way * (half + 11 * sizes[at] + 4)
            clear = (np.abs(taken - spot) >= halves + half).any(axis=1).all()
            if clear and half[0] < spot[0] < WIDTH - half[0]:
                spots[at] = round(spot[0]), round(spot[1])
                taken, halves = np.vstack([taken, spot]), np.vstack([halves, half])
                break
    return spots
