"""Logit stochastic user equilibrium on given routes, with BPR times, by successive averages."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from networks.arrays import FloatArray, Int32Array, IntArray, starts_of
from networks.errors import counted
from networks.network import Network
from networks.notes import Note
from networks.progress import Progress, quiet

STAGE = "Assigning trips to routes"
SPREAD = 5.0  # theta times the pair's quickest time, unless theta is given
GAP = 1e-3
TIGHT_GAP = 1e-8  # for a route set so small that the precision is free
TIGHT_BELOW_LINKS = 200_000
MOST_ITERATIONS = 2_000
FEWEST_ALLOWED = 100
LINK_VISITS = 3e9  # ends a slow convergence by the work done, so the flows never depend on timing
LONGEST_DELAY = 1e12  # as a factor on free flow; keeps absurd inputs finite


@dataclass(frozen=True, eq=False)
class Flows:
    volume: FloatArray  # by route
    gap: float  # the share of trips that would change route, at the times that these flows cause
    iterations: int

    def note(self, theta: float | None) -> Note:
        spread = (
            f"{SPREAD:g} divided by each pair's quickest time"
            if theta is None
            else f"{theta:g} a minute"
        )
        text = (
            f"Route flows are modelled: logit equilibrium with a theta of {spread}. "
            f"The convergence gap is {self.gap:.1e} after {counted(self.iterations, 'iteration')}."
        )
        if self.gap <= 10 * GAP:
            return Note("assumed", text)
        remedy = "Check that demand and capacities are for the same period, or lower theta."
        return Note("warning", f"{text} That is far from equilibrium. {remedy}")


def assign(
    network: Network,
    counts: IntArray,
    starts: IntArray,
    links: Int32Array,
    trips: FloatArray,
    theta: float | None,
    progress: Progress = quiet,
    background: FloatArray | None = None,
) -> Flows:
    """Splits each pair's trips over its `counts` routes, which follow one another.

    `background` is flow by link that adds to congestion and does not move.
    """
    trips, counts = trips[counts > 0], counts[counts > 0]
    if not len(counts):
        return Flows(np.zeros(0), 0.0, 0)
    passes = sparse.csr_array(
        (np.ones(len(links)), links, starts.astype(np.int32) if len(links) < 2**31 else starts),
        shape=(len(starts) - 1, network.link_count),
    )
    firsts, total = starts_of(counts)[:-1], max(float(trips.sum()), 1e-300)
    free_flow = passes @ _bpr_times(network, np.zeros(network.link_count))
    quickest = np.minimum.reduceat(free_flow, firsts)
    thetas = np.repeat(SPREAD / np.maximum(quickest, 1e-9), counts) if theta is None else theta

    def logit(times: FloatArray) -> FloatArray:
        weight = np.exp((np.repeat(np.minimum.reduceat(times, firsts), counts) - times) * thetas)
        return weight * np.repeat(trips / np.add.reduceat(weight, firsts), counts)

    wanted = TIGHT_GAP if len(links) < TIGHT_BELOW_LINKS else GAP
    most = int(np.clip(LINK_VISITS / max(len(links), 1), FEWEST_ALLOWED, MOST_ITERATIONS))
    volume, divisor, gap, done = logit(free_flow), 1.0, np.inf, 0.0
    for iteration in range(1, most + 1):
        flow = volume @ passes if background is None else volume @ passes + background
        move = logit(passes @ _bpr_times(network, flow)) - volume
        previous, gap = gap, float(np.abs(move).sum()) / 2 / total
        if gap <= wanted or iteration == most:
            break
        # Self-regulated averages (Liu, He and He, 2009): the step shrinks fast only on overshoot.
        divisor += 1.5 if gap >= previous else 0.05
        volume += move / divisor
        done = max(done, iteration / most, float(np.log(gap) / np.log(wanted)))
        progress(STAGE, done)
    return Flows(volume, gap, iteration)


def _bpr_times(network: Network, flow: FloatArray) -> FloatArray:
    """A link with no usable capacity or BPR terms keeps its free-flow time."""
    with np.errstate(all="ignore"):
        load = np.where(network.capacity > 0, flow / network.capacity, 0.0)
        delay = np.nan_to_num(network.bpr_alpha * load**network.bpr_beta) * (load > 0)
    free_flow = np.clip(np.nan_to_num(network.time_min), 0, LONGEST_DELAY)
    return free_flow * (1 + np.clip(delay, 0, LONGEST_DELAY))
