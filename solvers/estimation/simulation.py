"""The true relative error (TRE) of a layout, on true matrices that are drawn at random."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from networks.arrays import FloatArray
from solvers.estimation.gls import estimate_ratios
from solvers.estimation.mpre import WorstCase, error_of

DRAWS = 8
FLOOR = 0.05  # of the prior: an error relative to an estimate of no trips would have no meaning
EXACT = 1e-10  # the noise of a count that is to be matched


@dataclass(frozen=True)
class SimulatedError:
    """The true relative error of a layout, over the simulated matrices.

    MPRE bounds TRE only when both are measured against one estimate that matches the counts.
    """

    mean: float
    worst: float
    mpre: float  # the upper bound, around the worst draw's estimate
    uncorrected: float  # the mean TRE of the prior itself


def true_ratios(pair_count: int, spread: float) -> FloatArray:
    """Log-normal around the prior. Every layout is tried on the same draws."""
    variance = math.log1p(spread**2)
    random = np.random.default_rng(0)
    draws = random.lognormal(-variance / 2, math.sqrt(variance), (DRAWS, pair_count))
    return np.maximum(draws, FLOOR)


def simulate(rows: sparse.csr_array, spread: float) -> SimulatedError:
    truths = true_ratios(rows.shape[1], spread)
    weights = np.full(rows.shape[1], 1 / rows.shape[1])
    estimates = [estimate_ratios(rows, rows @ truth, EXACT, FLOOR) for truth in truths]
    errors = [error_of(truth / x, weights) for truth, x in zip(truths, estimates, strict=True)]
    worst = estimates[int(np.argmax(errors))]
    around = sparse.csr_array(sparse.diags_array(1 / (rows @ worst)) @ (rows * worst))
    return SimulatedError(
        float(np.mean(errors)),
        max(errors),
        WorstCase(around).interval(weights, steps=0).upper,
        float(np.mean([error_of(truth, weights) for truth in truths])),
    )
