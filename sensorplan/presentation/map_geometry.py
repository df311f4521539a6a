"""Where to draw a dataset, in longitude and latitude whether or not it is on the earth.

Plain x and y, and networks with no coordinates, are scaled to a small patch at the equator, where
a web map is a plain plane. Those are for drawing only, and are never exported.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from networks.arrays import FloatArray
from networks.dataset import Dataset
from networks.geometry import link_lines, to_lonlat
from networks.network import Network, Shapes

PATCH_DEGREES = 0.2
MOST_FOR_STRESS = 600  # nodes; more are placed by their distances to a few pivots alone
PIVOTS = 50


@dataclass(frozen=True, eq=False)
class Drawing:
    on_earth: bool
    nodes: FloatArray
    lines: Shapes
    crs: str | None = None
    centre: tuple[float, float] = (0.0, 0.0)
    scale: float = 1.0

    def place(self, xy: FloatArray) -> FloatArray:
        """From the network's own coordinates."""
        xy = np.asarray(xy, dtype=np.float64).reshape(-1, 2)
        return to_lonlat(xy, self.crs) if self.crs else (xy - self.centre) * self.scale


@functools.lru_cache(maxsize=8)
def drawing_of(dataset: Dataset) -> Drawing:
    network = dataset.network
    if network is None:
        placed = dataset.corridor is not None and dataset.corridor.lonlat is not None
        return Drawing(placed, np.zeros((0, 2)), Shapes(np.zeros(1, np.int64), np.zeros((0, 2))))
    xy = network.xy if network.xy is not None else schematic(network)
    ends = np.column_stack([network.tail, network.head]).ravel()
    lines = link_lines(network) or Shapes(np.arange(0, len(ends) + 1, 2), xy[ends])
    low, high = np.nanmin(xy, axis=0), np.nanmax(xy, axis=0)
    crs = network.crs if network.xy is not None else None
    scale = PATCH_DEGREES / (float((high - low).max()) or 1.0)
    frame = Drawing(crs is not None, xy, lines, crs, tuple((low + high) / 2), scale)
    placed_lines = Shapes(lines.starts, frame.place(lines.xy))
    return Drawing(frame.on_earth, frame.place(xy), placed_lines, crs, frame.centre, scale)


def corridor_points(dataset: Dataset, positions_m: FloatArray) -> FloatArray:
    """On the corridor's line or, without one, on a straight line below any network."""
    corridor = dataset.corridor
    assert corridor is not None
    drawing, on_line = drawing_of(dataset), corridor.points_at(positions_m)
    if on_line is not None and drawing.on_earth:
        return on_line
    west, east, south = -PATCH_DEGREES / 2, PATCH_DEGREES / 2, 0.0
    if len(drawing.nodes):
        (west, south), (east, north) = np.nanmin(drawing.nodes, 0), np.nanmax(drawing.nodes, 0)
        south -= 0.1 * (north - south)
    across = west + (east - west) * np.asarray(positions_m) / corridor.length_m
    return np.column_stack([across, np.full(len(across), south)])


def schematic(network: Network) -> FloatArray:
    """Node positions whose distances resemble the number of links between them."""
    from scipy.sparse.csgraph import shortest_path

    count = network.node_count
    ends = network.tail.astype(np.int32), network.head.astype(np.int32)
    graph = sparse.csr_array((np.ones(network.link_count), ends), shape=(count, count))
    pivots = np.unique(
        np.linspace(0, count - 1, count if count <= MOST_FOR_STRESS else PIVOTS).astype(int)
    )
    hops = shortest_path(graph, directed=False, unweighted=True, indices=pivots).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    squares = hops**2
    centred = squares - squares.mean(0) - squares.mean(1, keepdims=True) + squares.mean()
    axes, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    xy = np.zeros((count, 2))
    xy[:, : len(sizes[:2])] = axes[:, :2] * np.sqrt(sizes[:2])
    xy += np.random.default_rng(0).normal(0, 0.01, xy.shape)  # parts nodes that coincide
    return _relaxed(xy, hops) if count <= MOST_FOR_STRESS else xy


def _relaxed(xy: FloatArray, hops: FloatArray) -> FloatArray:
    """Stress majorisation: each node moves towards where the others would have it."""
    weight = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    total = np.maximum(weight.sum(1, keepdims=True), 1e-9)
    for _ in range(100):
        apart = np.maximum(np.hypot(*(xy[:, None, k] - xy[None, :, k] for k in (0, 1))), 1e-9)
        push = weight * hops / apart
        xy = (xy + ((weight - push) @ xy + push.sum(1, keepdims=True) * xy) / total) / 2
    return xy
