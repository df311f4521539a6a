"""Joins centre lines into a network: finds where they meet, and cuts them there."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from networks.arrays import FloatArray, IntArray, owners_of, starts_of
from networks.connectivity import largest_part, parts_of
from networks.geometry import to_metres
from networks.network import Shapes

TOLERANCE_M = 1.0


@dataclass(frozen=True, eq=False)
class JoinedLines:
    """The pieces of the lines, in the lines' order. Each ends exactly on its two nodes."""

    line: IntArray
    tail: IntArray
    head: IntArray
    shapes: list[FloatArray]
    crossings: FloatArray  # where lines cross with no vertex in common
    crossings_joined: bool

    @property
    def joined_share(self) -> float:
        size = int(max(self.tail.max(initial=0), self.head.max(initial=0))) + 1
        return float(largest_part(self.tail, self.head, size)[self.tail].sum() / len(self.tail))


def join_lines(shapes: Shapes, crs: str | None) -> JoinedLines:
    """Lines meet at a common vertex, and where a loose end stops on another line.

    Any other crossing is a bridge, unless the layer falls apart without its crossings.
    No line may repeat a vertex at once.
    """
    lines = _Lines(shapes, crs)
    cuts = lines.shared_vertices() + lines.loose_ends()
    crossed, crossings = lines.crossings()
    joined = lines.cut(cuts, crossings, crossings_joined=False)
    if len(crossings) and len(joined.line):
        crowded = len(crossings) > len(lines.lengths)
        if crowded or joined.joined_share < 2 / 3:
            everywhere = lines.cut(cuts + crossed, crossings, crossings_joined=True)
            if crowded or everywhere.joined_share >= 1.5 * joined.joined_share:
                return everywhere
    return joined


Cuts = list[tuple[int, float]]  # a line, and the distance along it


class _Lines:
    def __init__(self, shapes: Shapes, crs: str | None) -> None:
        import shapely

        self.shapes, self.owner = shapes, owners_of(shapes.starts)
        self.plane = to_metres(shapes.xy, crs)
        self.first, self.last = shapes.starts[:-1], shapes.starts[1:] - 1
        steps = np.linalg.norm(np.diff(self.plane, axis=0), axis=1)
        steps[self.last[:-1]] = 0
        run = np.concatenate([[0], np.cumsum(steps)])
        self.along = run - run[self.first][self.owner]
        self.lengths = self.along[self.last]
        self.tolerance = TOLERANCE_M if crs else float(np.median(self.lengths)) / 200
        self.lines = shapely.linestrings(self.plane, indices=self.owner)
        self.tree = shapely.STRtree(self.lines)
        self.ends = np.concatenate([self.first, self.last])

    def shared_vertices(self) -> Cuts:
        """Lines that only run on top of each other share vertices too, and are not cut there."""
        rounded = np.round(self.plane / (self.tolerance / 100))
        place = np.unique(rounded, axis=0, return_inverse=True)[1].ravel()
        steps = np.column_stack([place[:-1], place[1:]])[self.owner[:-1] == self.owner[1:]]
        neighbours = np.bincount(np.unique(np.sort(steps, axis=1), axis=0).ravel())
        junction = neighbours > 2
        junction[place[self.ends]] = True
        at = np.flatnonzero(junction[place])
        return list(zip(self.owner[at].tolist(), self.along[at].tolist(), strict=True))

    def loose_ends(self) -> Cuts:
        """A road that goes on at the other side may pass under the line, and is not loose."""
        import shapely

        node = self._nodes(self.plane[self.ends])
        points = shapely.points(self.plane[self.ends[np.bincount(node)[node] == 1]])
        point, line = self.tree.query(points, "dwithin", self.tolerance)
        along = shapely.line_locate_point(self.lines[line], points[point])
        return list(zip(line.tolist(), along.tolist(), strict=True))

    def crossings(self) -> tuple[Cuts, FloatArray]:
        import shapely
        from scipy.spatial import KDTree

        one, other = self.tree.query(self.lines, "crosses")
        one, other = one[one < other], other[one < other]
        meetings = shapely.intersection(self.lines[one], self.lines[other])
        xy, pair = shapely.get_coordinates(meetings, return_index=True)
        # At a common vertex both lines have a vertex; beside a line's end the two are joined.
        apart = KDTree(self.plane).query(xy, k=2)[0][:, 1] > self.tolerance / 100
        apart &= KDTree(self.plane[self.ends]).query(xy)[0] > self.tolerance
        line = np.concatenate([one[pair[apart]], other[pair[apart]]])
        along = shapely.line_locate_point(
            self.lines[line], shapely.points(np.tile(xy[apart], (2, 1)))
        )
        cuts = list(zip(line.tolist(), along.tolist(), strict=True))
        points = [self._part(each, at, at)[0, :2] for each, at in cuts[: len(cuts) // 2]]
        return cuts, np.array(points).reshape(-1, 2)

    def cut(self, cuts: Cuts, crossings: FloatArray, *, crossings_joined: bool) -> JoinedLines:
        stops = [[0.0] for _ in self.lengths]
        for line, at in sorted(cuts):
            if stops[line][-1] + self.tolerance < at < self.lengths[line] - self.tolerance:
                stops[line].append(at)
        spans = [
            (line, start, end)
            for line, each in enumerate(stops)
            for start, end in pairwise([*each, self.lengths[line]])
        ]
        parts = [self._part(*span) for span in spans]
        starts, vertices = starts_of([len(part) for part in parts]), np.concatenate(parts)
        ends = np.column_stack([starts[:-1], starts[1:] - 1]).ravel()
        node = self._nodes(vertices[ends, 2:])
        vertices[ends] = vertices[ends[np.unique(node, return_index=True)[1]]][node]
        tail, head = node[::2], node[1::2]
        length = np.array([end - start for _, start, end in spans])
        kept = np.flatnonzero((tail != head) | (length > 3 * self.tolerance))
        shapes = [vertices[starts[piece] : starts[piece + 1], :2] for piece in kept]
        lines = np.array([line for line, _, _ in spans])
        return JoinedLines(lines[kept], tail[kept], head[kept], shapes, crossings, crossings_joined)

    def _part(self, line: int, start: float, end: float) -> FloatArray:
        """The vertices between two distances: x and y as given, then x and y on the plane."""
        span = slice(self.first[line], self.last[line] + 1)
        along, vertices = self.along[span], np.hstack([self.shapes.xy[span], self.plane[span]])
        if start == 0 and end == along[-1]:
            return vertices
        margin = self.tolerance / 100
        ends = np.column_stack([np.interp([start, end], along, axis) for axis in vertices.T])
        inner = vertices[(along > start + margin) & (along < end - margin)]
        return np.vstack([ends[0], inner, ends[1]])

    def _nodes(self, points: FloatArray) -> IntArray:
        """Points within the tolerance of each other are one node."""
        from scipy.spatial import KDTree

        distinct, place = np.unique(points, axis=0, return_inverse=True)
        close = KDTree(distinct).query_pairs(self.tolerance, output_type="ndarray")
        part = parts_of(close[:, 0], close[:, 1], len(distinct))[place.ravel()]
        first_seen = np.unique(part, return_index=True)[1]
        return np.argsort(np.argsort(first_seen))[part]
