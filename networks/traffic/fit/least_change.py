"""The least change of trips and route shares that meets the counts within their errors.

    minimise  |x|² / 2  +  sum over sites of  weight(i) loss(misfit(i))

x holds the terms of factors.py, and the misfit is that of sites.py. The loss is the pseudo-Huber
one: m² / 2 near zero, and linear beyond BEND errors, so that one wild count has a limited pull.
"""

from collections.abc import Callable

import numpy as np

from networks.arrays import BoolArray, FloatArray
from networks.traffic.fit.descent import minimise
from networks.traffic.fit.factors import FactorModel
from networks.traffic.fit.junction_balance import beside_imbalance
from networks.traffic.fit.sites import FAR, CountedVolumes

BEND = 2.0
ODD_WEIGHT = 0.1
TRIP_ENDS_MARGIN = 2.0  # times the fitted trips may start or end at a junction
PRECISION = 1e-4


def scale_between(counted: CountedVolumes, flow: FloatArray, seen: BoolArray) -> float:
    """The one factor on `flow` with the least loss. It is 1 where the counts cannot tell."""
    telling = seen & (flow > 0)
    ratios = counted.volume[telling] / flow[telling]
    if not ratios.any():
        return 1.0

    from scipy.optimize import minimize_scalar

    def loss(log_scale: float) -> float:
        return float(_loss(counted.misfit(flow * np.exp(log_scale)))[0][telling].sum())

    # The loss is flat far below the floor, so the search starts from the best of a few ratios.
    logs = np.quantile(np.log(ratios[ratios > 0]), np.linspace(0, 1, 21))
    best = min(logs.tolist(), key=loss)
    found = minimize_scalar(loss, bounds=(best - 2, best + 2), options={"xatol": 1e-9})
    return float(np.exp(found.x if found.fun < loss(best) else best))


def adjusted(
    model: FactorModel,
    prior: FloatArray,
    counted: CountedVolumes,
    seen: BoolArray,
    steps: int,
    on_step: Callable[[], None],
) -> tuple[FloatArray, BoolArray]:
    """Fits the scaled route volumes `prior` to the sites that are `seen`.

    Gives the volumes, and the sites that are at odds with their neighbours.
    """
    weight, spread = seen.astype(np.float64), counted.links.T

    def objective(terms: FloatArray) -> tuple[float, FloatArray]:
        on_step()
        loading = model.load(prior, terms)
        flow = counted.links @ loading.link_flow
        loss, pull = _loss(counted.misfit(flow))
        gradient = loading.gradient(spread @ (weight * pull * counted.slope(flow)))
        return float(terms @ terms / 2 + weight @ loss), terms + gradient

    terms = minimise(objective, np.zeros(model.size), steps, PRECISION)
    loading = model.load(prior, terms)
    far = seen & (np.abs(counted.misfit(counted.links @ loading.link_flow)) > FAR)
    trip_ends = TRIP_ENDS_MARGIN * model.trip_ends(loading.volume)
    at_odds = far & beside_imbalance(model.network, counted, seen, loading.link_flow, trip_ends)
    if at_odds.any():
        weight[at_odds] = ODD_WEIGHT
        terms = minimise(objective, terms, steps // 3, PRECISION)
    return model.load(prior, terms).volume, at_odds


def _loss(misfit: FloatArray) -> tuple[FloatArray, FloatArray]:
    """With its derivative."""
    root = np.sqrt(1 + (misfit / BEND) ** 2)
    return misfit**2 / (root + 1), misfit / root
