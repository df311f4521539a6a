"""Puts a corridor on the map from two clicks on a road network."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from networks.arrays import FloatArray, owners_of
from networks.corridor.corridor import metres_along
from networks.dataset import Dataset
from networks.errors import InputError
from networks.geometry import from_lonlat, link_lines, to_lonlat, to_metres
from networks.messages import Remedy
from networks.network import Network, Shapes
from networks.notes import Note
from networks.stretches import stretch_between

CARRIAGEWAYS_M = 40.0  # a click may mean any road this much further off than the nearest
MINUTES_A_METRE_OFF = 0.005  # so a further road wins only by saving a real detour
MOST_CANDIDATES = 8
LIKE_LENGTHS = 1.25  # the most that a line and its corridor differ, as a factor, unremarked


def with_line(dataset: Dataset, lonlat: FloatArray) -> Dataset:
    """With its corridor laid on this line, and a warning if the two differ much in length."""
    assert dataset.corridor is not None
    length, drawn = dataset.corridor.length_m, float(metres_along(lonlat)[-1])
    notes = [note for note in dataset.notes if note.topic != "freeway-line"]
    if max(length, drawn) > LIKE_LENGTHS * min(length, drawn):
        text = (
            f"The corridor is {length:,.0f} m long, and it is placed on {drawn:,.0f} m of road. "
            "Its detectors' places on the map and in exports will be wrong. Place it again."
        )
        notes.append(Note("warning", text, topic="freeway-line"))
    return replace(dataset, corridor=replace(dataset.corridor, lonlat=lonlat), notes=tuple(notes))


def line_along(network: Network, first: str, last: str) -> FloatArray:
    """Longitude and latitude along the quickest way from one link's start to another's end."""
    for link in (first, last):
        if link not in network.link_index:
            raise InputError(
                f"There is no link {link[:40]} to place the corridor on. Check its id."
            )
    shapes = _shapes_on_earth(network)
    links = [network.link_index[link] for link in stretch_between(network, first, last)]
    line = to_lonlat(np.concatenate([shapes.of_link(link) for link in links]), network.crs).round(7)
    return line[np.append(True, np.diff(line, axis=0).any(axis=1))]


def _shapes_on_earth(network: Network) -> Shapes:
    shapes = link_lines(network)
    if shapes is None or network.crs is None or network.connector.all():
        raise InputError(
            "The network has no roads with longitude and latitude, so a corridor cannot be drawn "
            "on it. Give its coordinate system.",
            Remedy("crs"),
        )
    return shapes


def line_between(
    network: Network, start_lonlat: Sequence[float], end_lonlat: Sequence[float]
) -> FloatArray:
    """Longitude and latitude along the quickest way by road from one point to the other."""
    import shapely
    from scipy.sparse.csgraph import dijkstra

    shapes = _shapes_on_earth(network)
    roads = np.flatnonzero(~network.connector & np.isfinite(network.time_min))
    clicks = from_lonlat(np.array([start_lonlat, end_lonlat], dtype=np.float64), network.crs)
    metres, lonlat = to_metres(shapes.xy, network.crs), to_lonlat(shapes.xy, network.crs)
    lines = shapely.linestrings(metres, indices=owners_of(shapes.starts))
    starts, ends = (
        _candidates(lines, roads, point)
        for point in shapely.points(to_metres(clicks, network.crs, around=shapes.xy))
    )
    time = np.maximum(network.time_min, 1e-9)
    quickest = {
        (int(network.tail[link]), int(network.head[link])): int(link)
        for link in roads[np.argsort(-time[roads], kind="stable")]
    }
    tails, heads = np.array(list(quickest), dtype=np.int32).T
    size = network.node_count
    graph = sparse.csr_array((time[list(quickest.values())], (tails, heads)), shape=(size, size))
    sources = [network.head[link] for link, _, _ in starts]
    minutes, previous = dijkstra(graph, indices=sources, return_predecessors=True)

    ways = []
    for row, (first, leaves, first_off) in enumerate(starts):
        for last, arrives, last_off in ends:
            between = minutes[row, network.tail[last]]
            total = (1 - leaves) * time[first] + between + arrives * time[last]
            if direct := (first == last and leaves <= arrives):
                total = (arrives - leaves) * time[first]
            total += (first_off + last_off) * MINUTES_A_METRE_OFF
            ways.append((total, row, first, leaves, last, arrives, direct))
    total, row, first, leaves, last, arrives, direct = min(ways)
    if not np.isfinite(total):
        raise InputError(
            "No road leads from the first point to the second. Click the upstream end first, "
            "on the side that traffic uses."
        )
    pieces = [(first, leaves, arrives)]
    if not direct:
        nodes = [int(network.tail[last])]
        while nodes[-1] != sources[row]:
            nodes.append(int(previous[row, nodes[-1]]))
        middle = [(quickest[ends_of], 0.0, 1.0) for ends_of in pairwise(nodes[::-1])]
        pieces = [(first, leaves, 1.0), *middle, (last, 0.0, arrives)]
    parts = []
    for link, low, high in pieces:
        own = slice(shapes.starts[link], shapes.starts[link + 1])
        along = np.append(0.0, np.linalg.norm(np.diff(metres[own], axis=0), axis=1).cumsum())
        low, high = low * along[-1], high * along[-1]
        kept = np.concatenate([[low], along[(along > low) & (along < high)], [high]])
        parts.append(np.column_stack([np.interp(kept, along, axis) for axis in lonlat[own].T]))
    line = np.concatenate(parts).round(7)
    line = line[np.append(True, np.diff(line, axis=0).any(axis=1))]
    if len(line) < 2:
        raise InputError("The two points fall on the same spot of road. Click further apart.")
    return line


def _candidates(lines: Any, roads: Any, point: Any) -> list[tuple[int, float, float]]:
    """The links that a click may mean, each with the share of it before the click, and how far."""
    import shapely

    off = shapely.distance(lines[roads], point)
    near = np.argsort(off, kind="stable")[:MOST_CANDIDATES]
    near = near[off[near] <= off.min() + CARRIAGEWAYS_M]
    if len(near) == 0:
        raise InputError("A point is not on the map. Click on a road.")
    along, length = shapely.line_locate_point(lines[roads[near]], point), shapely.length(lines)
    shares = along / np.maximum(length[roads[near]], 1e-9)
    return list(zip(roads[near].tolist(), shares.tolist(), off[near].tolist(), strict=True))
