"""The error of any one section or stretch under the instantaneous estimator: the arc weights.

A squared error is a quadratic form in the vehicles' times and paces, so a few matrix products give
it for every section at once, and no table of sections by vehicles is ever built.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from networks.arrays import FloatArray, IntArray
from networks.corridor.survey import Survey

BATCH = 60_000  # numbers handled at a time, so that they stay in the processor's cache


@dataclass(frozen=True, eq=False)
class _Moments:
    """Of the vehicles' times at a row of marks along the road."""

    mean: FloatArray
    by_period: FloatArray  # marks by periods: each period's mean, less the overall mean
    covariance: FloatArray
    with_pace: FloatArray  # cells by marks: covariance with the pace that each cell reads


class Weights:
    """The errors of single sections and stretches, which weigh the graph's arcs.

    Stretches run between nodes: 0 is the road's start, j + 1 is cell j, and n + 1 is its end.
    """

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        periods, self._firsts, self._sizes = np.unique(
            survey.period, return_index=True, return_counts=True
        )
        self._share = self._sizes / survey.vehicle_count
        self._speed = np.take(survey.speed, periods, axis=1)
        self._pace = 1 / self._speed
        self._mean_pace = self._pace @ self._share
        self._pace_off = self._pace - self._mean_pace[:, None]
        self._pace_variance = self._pace_off**2 @ self._share
        self._nodes_m = np.concatenate([[0.0], survey.positions_m, survey.edges_m[-1:]])

    def sections(
        self, error: str, starts: IntArray, ends: IntArray, cell: IntArray | int
    ) -> FloatArray:
        """Of sections between these cell edges, each read by its cell's detector."""
        survey = self._survey
        length = survey.edges_m[ends] - survey.edges_m[starts]
        if error == "mse":
            times = self._at_edges
            bias = length * self._mean_pace[cell] - (times.mean[ends] - times.mean[starts])
            shared = times.with_pace[cell, ends] - times.with_pace[cell, starts]
            spread = length * (length * self._pace_variance[cell] - 2 * shared)
            return np.maximum(bias**2 + spread + _variance(times.covariance, starts, ends), 0)
        first, last, cells = (each.ravel() for each in np.broadcast_arrays(starts, ends, cell))
        errors, lengths = np.empty(length.size), length.ravel()
        for part in self._batches(length.size):
            true = survey.to_edge_s[last[part]] - survey.to_edge_s[first[part]]
            estimated = np.repeat(
                lengths[part, None] * self._pace[cells[part]], self._sizes, axis=1
            )
            errors[part] = self._uniformity(lengths[part], estimated, true)
        return errors.reshape(length.shape)

    def block(self, error: str, starts: IntArray, ends: IntArray, cell: int) -> FloatArray:
        """As `sections`, but faster, from each of a run of edges to each of another run."""
        if error != "mse":
            return self.sections(error, starts[:, None], ends, cell)
        rows, columns = slice(starts[0], starts[-1] + 1), slice(ends[0], ends[-1] + 1)
        times, edges = self._at_edges, self._survey.edges_m
        lead = edges * self._mean_pace[cell] - times.mean
        slope = edges * self._pace_variance[cell] - 2 * times.with_pace[cell]
        errors = slope[columns] - slope[rows, None]
        errors *= self._lengths[rows, columns]
        errors += self._spreads[rows, columns]
        errors += np.square(lead[columns] - lead[rows, None])
        return np.maximum(errors, 0, out=errors)

    def stretches(self, error: str, rule: str, tail: int, heads: IntArray) -> FloatArray:
        """Of the stretches from one node to each of these, under `zoi` or `neighbour`."""
        cells = self._survey.cell_count
        length = self._nodes_m[heads] - self._nodes_m[tail]
        # The first and the last stretch have a detector at one end only.
        down = np.where(heads > cells, tail, heads) - 1
        up = down if tail == 0 else np.full(len(heads), tail - 1)
        if error == "mse" and rule == "zoi":
            times, half = self._at_nodes, length / 2
            bias = half * (self._mean_pace[up] + self._mean_pace[down])
            bias -= times.mean[heads] - times.mean[tail]
            paces = self._pace_variance[up] + self._pace_variance[down] + 2 * self._paces[up, down]
            shared = sum(
                times.with_pace[at, heads] - times.with_pace[at, tail] for at in (up, down)
            )
            spread = half * (half * paces - 2 * shared)
            return np.maximum(bias**2 + spread + _variance(times.covariance, tail, heads), 0)
        errors = np.empty(len(heads))
        for part in self._batches(len(heads), by_period=error == "mse"):
            if rule == "zoi":
                estimated = (self._pace[up[part]] + self._pace[down[part]]) / 2
            else:
                estimated = 2 / (self._speed[up[part]] + self._speed[down[part]])
            estimated *= length[part, None]
            if error == "mse":
                errors[part] = self._squared(estimated, tail, heads[part])
            else:
                true = self._to_node_s[heads[part]] - self._to_node_s[tail]
                estimated = np.repeat(estimated, self._sizes, axis=1)
                errors[part] = self._uniformity(length[part], estimated, true)
        return errors

    def _squared(self, estimated: FloatArray, tail: int, heads: IntArray) -> FloatArray:
        """Vehicles that enter in one period share an estimate, so their mean stands for them."""
        times = self._at_nodes
        estimated -= (times.mean[heads] - times.mean[tail])[:, None]
        true = times.by_period[heads] - times.by_period[tail]
        squares = (estimated * (estimated - 2 * true)) @ self._share
        return np.maximum(squares + _variance(times.covariance, tail, heads), 0)

    def _uniformity(
        self, length: FloatArray, estimated: FloatArray, true: FloatArray
    ) -> FloatArray:
        estimated /= np.maximum(true, 1e-300, out=true)  # a station on the road's end: 0 m in 0 s
        estimated -= 1
        return np.abs(estimated, out=estimated).mean(axis=1) * length / self._nodes_m[-1]

    def _batches(self, count: int, *, by_period: bool = False) -> list[slice]:
        size = max(1, BATCH // (len(self._share) if by_period else self._survey.vehicle_count))
        return [slice(first, first + size) for first in range(0, count, size)]

    @cached_property
    def _to_node_s(self) -> FloatArray:
        survey = self._survey
        return np.vstack([survey.to_edge_s[0], survey.to_detector_s, survey.to_edge_s[-1]])

    @cached_property
    def _at_edges(self) -> _Moments:
        return self._moments(self._survey.to_edge_s)

    @cached_property
    def _lengths(self) -> FloatArray:
        return self._survey.edges_m - self._survey.edges_m[:, None]

    @cached_property
    def _spreads(self) -> FloatArray:
        edges = np.arange(self._survey.cell_count + 1)
        return _variance(self._at_edges.covariance, edges[:, None], edges)

    @cached_property
    def _at_nodes(self) -> _Moments:
        return self._moments(self._to_node_s)

    @cached_property
    def _paces(self) -> FloatArray:
        return (self._pace_off * self._share) @ self._pace_off.T

    def _moments(self, times: FloatArray) -> _Moments:
        mean = times.mean(axis=1)
        off = times - mean[:, None]
        by_period = np.add.reduceat(off, self._firsts, axis=1) / self._sizes
        with_pace = (self._pace_off * self._share) @ by_period.T
        return _Moments(mean, by_period, off @ off.T / times.shape[1], with_pace)


def _variance(covariance: FloatArray, first: IntArray | int, last: IntArray) -> FloatArray:
    return covariance[first, first] + covariance[last, last] - 2 * covariance[first, last]
