"""The roads as lines on a plane, in metres, for telling which way they run."""

from dataclasses import dataclass

import numpy as np

from networks.arrays import FloatArray, IntArray, owners_of, starts_of
from networks.geometry import line_lengths, link_lines, points_along, to_metres
from networks.network import Network, Shapes

USUAL_LINK_M = 150.0  # a city block, where a file gives no lengths


@dataclass(frozen=True, eq=False)
class RoadPlan:
    nodes: FloatArray  # NaN where a node has no position
    lines: Shapes
    length: FloatArray  # by link, as drawn

    @classmethod
    def of(cls, network: Network) -> "RoadPlan | None":
        """None for a network without coordinates."""
        lines = link_lines(network)
        if lines is None or network.xy is None:
            return None
        nodes = to_metres(network.xy, network.crs)
        lines = Shapes(lines.starts, to_metres(lines.xy, network.crs, network.xy))
        length = np.nan_to_num(line_lengths(lines, None))
        if not length.any():
            return None
        scale = 1.0
        if network.crs is None:
            metres = np.where(network.length_m > 0, network.length_m, USUAL_LINK_M)
            scale = float(np.median(metres[length > 0] / length[length > 0]))
        return cls(nodes * scale, Shapes(lines.starts, lines.xy * scale), length * scale)

    def headings(self, links: IntArray, metres: float, *, from_head: bool = False) -> FloatArray:
        """Unit vectors from one end of each link to the point this far along it, or zeros."""
        share = np.minimum(metres / np.maximum(self.length[links], 1e-9), 1)
        end = self.lines.starts[links + 1] - 1 if from_head else self.lines.starts[links]
        along = points_along(self.lines, links, 1 - share if from_head else share, False)[0]
        return unit_vectors(along - self.lines.xy[end])

    def dots(self, links: IntArray, spacing: float) -> FloatArray:
        """Points along these links, about `spacing` apart, and at most 100 on each."""
        counts = np.clip(np.ceil(self.length[links] / spacing), 1, 100).astype(np.int64)
        starts = starts_of(counts)
        own = owners_of(starts)
        share = (np.arange(len(own)) - starts[own] + 0.5) / counts[own]
        points = points_along(self.lines, links[own], share, False)[0]
        return points[np.isfinite(points).all(axis=1)]


def unit_vectors(steps: FloatArray) -> FloatArray:
    steps = np.nan_to_num(steps)
    return steps / np.maximum(np.linalg.norm(steps, axis=-1, keepdims=True), 1e-9)
