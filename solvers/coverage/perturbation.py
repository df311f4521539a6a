"""Algorithm 1 of Owais (2019): greedy covers, shaken by selection, mutation and elitism."""

import numpy as np

from networks.arrays import FloatArray, IntArray
from solvers.algorithms.set_cover import CoverInstance, greedy_cover
from solvers.algorithms.set_cover.solver import OnCover
from solvers.core.control import SearchControl, SearchListener
from solvers.coverage.parameters import ScreenLineParameters


def perturbed_cover(
    instance: CoverInstance,
    params: ScreenLineParameters,
    most: float,
    control: SearchControl,
    listener: SearchListener,
    on_cover: OnCover,
) -> IntArray:
    """The cheapest cover built, among those of at most `most` links if there are any."""
    rng = np.random.default_rng(control.seed % 2**63)

    def choose(merit: FloatArray) -> int:
        useful = np.flatnonzero(merit > 0)
        if rng.random() < params.mutation:
            return int(rng.choice(useful))
        rank = (int(rng.geometric(params.selection)) - 1) % len(useful)
        if rank == 0:
            return int(merit.argmax())
        return int(useful[np.argsort(-merit[useful], kind="stable")[rank]])

    best = elite = np.zeros(0, dtype=np.int64)
    best_rank = (True, np.inf)
    for iteration in range(params.iterations):
        if iteration and control.expired:
            break
        listener.stage("Building layouts", iteration / params.iterations)
        columns = np.flatnonzero(greedy_cover(instance, instance.mask(elite), choose))
        rank = (len(columns) > most, float(instance.cost[columns].sum()))
        if rank < best_rank:
            best, best_rank = columns, rank
            on_cover(columns, rank[1])
        elite = rng.choice(columns, round(params.elitism * len(columns)), replace=False)
    return best
