"""Sections from cells with like speeds (Kianfar and Edara; Bartin et al.), then a detector each."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from networks.arrays import FloatArray, IntArray
from solvers.core.control import SearchControl
from solvers.freeway.evaluator import PlanEvaluator
from solvers.freeway.instance import CorridorInstance, DetectorPlans, Method, is_limited

Clustering = Callable[[FloatArray, int], Iterator[list[int]]]
"""From the cells' inner products and a seed: the section boundaries of 1, 2, ... clusters."""

MOST_ROUNDS = 100


def method_of(clustering: Clustering) -> Method:
    """Scattered clusters make more sections than clusters, so some counts are never reached."""

    def method(
        instance: CorridorInstance, counts: Sequence[int], control: SearchControl
    ) -> DetectorPlans:
        evaluator = PlanEvaluator(instance)
        enough = max(instance.most if is_limited(instance) else 0, *counts)
        for clusters, cuts in enumerate(clustering(_inner_products(instance), control.seed), 1):
            if len(cuts) < enough + 2 * len(instance.given_cells) + int((~instance.open).sum()):
                evaluator.error(
                    instance.plan_of_cuts(cuts, best_cell=instance.params.sections == "best-cell")
                )
            if clusters >= enough + len(instance.given_cells) or control.expired:
                break
        found = evaluator.found
        # The papers take as many clusters as there are detectors, even where fewer do better.
        found.best = max(
            filter(instance.fits, [*found.by_count.values(), *filter(None, [found.best])]),
            key=len,
            default=None,
        )
        return found

    return method


def hierarchical(products: FloatArray, seed: int) -> Iterator[list[int]]:
    """Single linkage on Euclidean distance (Figure 12 and equation 16)."""
    from scipy.cluster.hierarchy import fcluster, linkage

    yield []
    cells = len(products)
    if cells > 1:
        squares = products.diagonal()[:, None] + products.diagonal() - 2 * products
        tree = linkage(np.sqrt(np.maximum(squares, 0))[np.triu_indices(cells, 1)], "single")
        tree[:, 2] = np.arange(1, cells)  # ranks, so that ties are undone one at a time
        for clusters in range(2, cells + 1):
            yield _boundaries(fcluster(tree, cells - clusters, "distance"))


def k_means(products: FloatArray, seed: int) -> Iterator[list[int]]:
    """From random cells as centroids (Figure 13). A centroid is a row of weights on the cells."""
    random, cells = np.random.default_rng(seed), len(products)
    for clusters in range(1, cells + 1):
        centroids = np.eye(cells)[random.choice(cells, clusters, replace=False)]
        labels = np.full(cells, -1)
        for _ in range(MOST_ROUNDS):
            towards = centroids @ products
            nearest = ((towards * centroids).sum(axis=1)[:, None] - 2 * towards).argmin(axis=0)
            if np.array_equal(nearest, labels):
                break
            labels = nearest
            members = labels == np.unique(labels)[:, None]
            centroids[np.unique(labels)] = members / members.sum(axis=1, keepdims=True)
        yield _boundaries(labels)


def global_k_means(products: FloatArray, seed: int) -> Iterator[list[int]]:
    """Contiguous clusters: each step adds the boundary that lowers equation 17 the most."""
    running = np.pad(products.cumsum(axis=1), ((0, 0), (1, 0)))

    def scatter(start: int, end: int) -> float:
        """The cells' distances to their centroid, summed."""
        towards = (running[start:end, end] - running[start:end, start]) / (end - start)
        squares = products.diagonal()[start:end] - 2 * towards + towards.mean()
        return float(np.sqrt(np.maximum(squares, 0)).sum())

    @cache
    def best_split(start: int, end: int) -> tuple[float, int]:
        left, cut = min((scatter(start, c) + scatter(c, end), c) for c in range(start + 1, end))
        return left - scatter(start, end), cut

    bounds = [0, len(products)]
    yield []
    while len(bounds) <= len(products):
        _, cut = min(best_split(start, end) for start, end in pairwise(bounds) if end - start > 1)
        bounds = sorted([*bounds, cut])
        yield bounds[1:-1]


def _inner_products(instance: CorridorInstance) -> FloatArray:
    """Of the cells' speed patterns: each vehicle's speed there. All distances follow from them."""
    survey = instance.survey
    patterns = np.diff(survey.edges_m)[:, None] / np.diff(survey.to_edge_s, axis=0)
    patterns -= patterns.mean(axis=0)
    return patterns @ patterns.T


def _boundaries(labels: IntArray) -> list[int]:
    return (np.flatnonzero(np.diff(labels)) + 1).tolist()
