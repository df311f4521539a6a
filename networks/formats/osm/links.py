"""Turns OpenStreetMap ways into links that run from junction to junction."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from networks.arrays import FloatArray, starts_of
from networks.connectivity import parts_of
from networks.dataset import Dataset, ReadOptions
from networks.errors import InputError, counted
from networks.formats.osm.ways import Point, Way
from networks.formats.streets import Street, distinct_ids, street_dataset
from networks.geometry import line_lengths
from networks.network import LONLAT, Shapes
from networks.notes import Note
from networks.progress import Progress

_STAGE = "Joining streets"
_FRAGMENT_SHARE = 0.1  # of the largest part's links


@dataclass(frozen=True, slots=True)
class _Piece:
    """One direction of a way, between two nodes where it ends or meets another."""

    way: Way
    direction: str
    tail: int
    head: int
    points: list[Point]


def dataset_of_ways(
    name: str, ways: list[Way], options: ReadOptions, progress: Progress
) -> Dataset:
    progress(_STAGE, 0.0)
    pieces = _pieces(sorted({way.id: way for way in ways}.values(), key=lambda way: way.id))
    if not pieces:
        if any(None in way.points for way in ways):
            raise InputError(f"The roads in {name} come without their nodes. Export both.")
        raise InputError(
            f"{name} has no drivable roads of class {options.smallest_road} or larger. "
            "Choose another area, or a smaller road class."
        )
    text = f"Drivable roads down to {options.smallest_road}, © OpenStreetMap contributors (ODbL)."
    notes = [Note("read", text, topic="credit:osm")]
    if cut := sum(None in way.points for way in ways):
        text = f"Cut short where the file lacks their nodes: {counted(cut, 'road')}."
        notes.append(Note("left-out", text))

    progress(_STAGE, 0.3)
    lines = [np.array(piece.points) for piece in pieces]
    lengths = line_lengths(Shapes(starts_of(list(map(len, lines))), np.concatenate(lines)), LONLAT)
    chains = _chains(pieces)
    progress(_STAGE, 0.7)
    chains, fragments = _without_fragments(chains, pieces)
    if fragments:
        text = f"Left out, as not joined to the other roads: {counted(len(fragments), 'link')}."
        points = dict.fromkeys(pieces[chain[0]].points[0] for chain in fragments)
        notes.append(Note("left-out", text, points=tuple(points)))
    ids = distinct_ids([f"{pieces[chain[0]].tail}-{pieces[chain[-1]].head}" for chain in chains])
    streets = [
        _street(link, [pieces[piece] for piece in chain], lengths[chain])
        for link, chain in zip(ids, chains, strict=True)
    ]
    return street_dataset(name, streets, LONLAT, notes)


def _runs(way: Way) -> Iterator[list[tuple[int, Point]]]:
    """The stretches of a way whose nodes are all in the file."""
    vertices = [vertex for vertex, _ in groupby(zip(way.nodes, way.points, strict=True))]
    for _, group in groupby(vertices, key=lambda vertex: vertex[1] is None):
        run = [(node, point) for node, point in group if point is not None]
        if len(run) > 1:
            yield run


def _pieces(ways: list[Way]) -> list[_Piece]:
    runs = [(way, run) for way in ways for run in _runs(way)]
    uses = Counter(node for _, run in runs for node, _ in run)
    pieces = []
    for way, run in runs:
        inner = [at for at in range(1, len(run) - 1) if uses[run[at][0]] > 1]
        for start, end in pairwise([0, *inner, len(run) - 1]):
            for direction in way.directions:
                part = run[start : end + 1][:: 1 if direction == "forward" else -1]
                points = [point for _, point in part]
                pieces.append(_Piece(way, direction, part[0][0], part[-1][0], points))
    return pieces


def _chains(pieces: list[_Piece]) -> list[list[int]]:
    """The pieces of each link in driving order. A link ends where the class or name changes."""
    import networkx as nx
    import osmnx

    graph = nx.MultiDiGraph()
    for position, piece in enumerate(pieces):
        for node, (x, y) in ((piece.tail, piece.points[0]), (piece.head, piece.points[-1])):
            graph.add_node(node, x=x, y=y)
        kind = piece.way.tags["highway"], piece.way.name, len(piece.way.directions)
        if graph.add_edge(piece.tail, piece.head, pieces=position, kind=repr(kind)):
            # OSMnx would keep only one of these parallel pieces if it merged through their ends.
            graph.nodes[piece.tail]["fork"] = graph.nodes[piece.head]["fork"] = True
    simple = osmnx.simplify_graph(
        graph,
        node_attrs_include=["fork"],
        edge_attrs_differ=["kind"],
        remove_rings=False,
        edge_attr_aggs={"pieces": list},
    )
    return sorted(c if isinstance(c, list) else [c] for _, _, c in simple.edges(data="pieces"))


def _without_fragments(
    chains: list[list[int]], pieces: list[_Piece]
) -> tuple[list[list[int]], list[list[int]]]:
    """The links to keep, and those of small islands, such as the edge of an extract leaves."""
    index: dict[int, int] = {}
    tail = np.array([index.setdefault(pieces[chain[0]].tail, len(index)) for chain in chains])
    head = np.array([index.setdefault(pieces[chain[-1]].head, len(index)) for chain in chains])
    part = parts_of(tail, head, len(index))[tail]
    sizes = np.bincount(part)
    small = sizes[part] < _FRAGMENT_SHARE * sizes.max()
    return [chains[i] for i in np.flatnonzero(~small)], [chains[i] for i in np.flatnonzero(small)]


def _street(link: str, chain: list[_Piece], lengths: FloatArray) -> Street:
    """The speed is that of driving the pieces that have one; the lanes are the fewest."""
    speeds = [piece.way.speed_kmh(piece.direction) for piece in chain]
    known = [(m, v) for m, v in zip(lengths.tolist(), speeds, strict=True) if v > 0 and m > 0]
    lanes = (piece.way.lanes(piece.direction) for piece in chain)
    first = chain[0]
    return Street(
        link,
        str(first.tail),
        str(chain[-1].head),
        np.array([first.points[0], *(point for piece in chain for point in piece.points[1:])]),
        first.way.name,
        first.way.tags["highway"],
        sum(m for m, _ in known) / sum(m / v for m, v in known) if known else math.nan,
        min((count for count in lanes if count > 0), default=math.nan),
    )
