"""The least change of trips and route shares that meets the counts within their errors.

    minimise  |x|² / 2  +  sum over sites of  weight(i) loss(misfit(i))

x holds the terms of factors.py, and the misfit is that of sites.py. The loss is the pseudo-Huber
one: m² / 2 near zero, and linear beyond BEND errors, so that one wild count has a limited pull.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from networks.arrays import BoolArray, FloatArray
from networks.traffic.fit.descent import minimise
from networks.traffic.fit.factors import FactorModel, factors_of
from networks.traffic.fit.junction_balance import beside_imbalance
from networks.traffic.fit.local_trips import NO_TRIPS, LocalTrips, dead_ends, local_trips
from networks.traffic.fit.sites import FAR, CountedVolumes

BEND = 2.0
ODD_WEIGHT = 0.1
TRIP_ENDS_MARGIN = 2.0  # times the fitted trips may start or end at a junction
PRECISION = 1e-4
FIRST_STEPS, SECOND_STEPS = 60, 60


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


@dataclass(frozen=True, eq=False)
class Adjustment:
    volume: FloatArray  # by route
    local: LocalTrips
    flow: FloatArray  # by site
    at_odds: BoolArray


def adjusted(
    model: FactorModel,
    prior: FloatArray,
    counted: CountedVolumes,
    seen: BoolArray,
    on_step: Callable[[], None],
    *,
    open_network: bool,
) -> Adjustment:
    """Fits the scaled route volumes `prior` to the sites that are `seen`.

    A first fit shows which counts are at odds, and in an `open_network`, which need local trips.
    A second goes on from there.
    """
    network, spread = model.network, counted.links.T

    def solve(start: FloatArray, weight: FloatArray, local: LocalTrips, steps: int) -> FloatArray:
        passes = counted.links @ local.passes(network.link_count).T
        back = passes.T

        def objective(terms: FloatArray) -> tuple[float, FloatArray]:
            on_step()
            loading = model.load(prior, terms[: model.size])
            trips = local.volume * factors_of(terms[model.size :])
            flow = counted.links @ loading.link_flow + passes @ trips
            loss, pull = _loss(counted.misfit(flow))
            pull *= weight * counted.slope(flow)
            gradient = np.concatenate([loading.gradient(spread @ pull), trips * (back @ pull)])
            return float(terms @ terms / 2 + weight @ loss), terms + gradient

        return minimise(objective, np.append(start, np.zeros(len(local.paths))), steps, PRECISION)

    def contradicted(link_flow: FloatArray, trip_ends: FloatArray) -> BoolArray:
        far = seen & (np.abs(counted.misfit(counted.links @ link_flow)) > FAR)
        return far & beside_imbalance(network, counted, seen, link_flow, trip_ends)

    weight, local = seen.astype(np.float64), NO_TRIPS
    terms = solve(np.zeros(model.size), weight, local, FIRST_STEPS)
    loading = model.load(prior, terms)
    trip_ends = TRIP_ENDS_MARGIN * model.trip_ends(loading.volume)
    at_odds = contradicted(loading.link_flow, trip_ends)
    if open_network:
        cut = dead_ends(network)
        alone = at_odds & (counted.links @ (cut[network.tail] | cut[network.head]) == 0)
        local = local_trips(network, counted, seen, loading.link_flow, alone)
        for path, volume in zip(local.paths, local.volume.tolist(), strict=True):
            trip_ends[[network.tail[path[0]], network.head[path[-1]]]] += TRIP_ENDS_MARGIN * volume
        flow = loading.link_flow + local.volume @ local.passes(network.link_count)
        at_odds &= contradicted(flow, trip_ends)
    terms = solve(terms, np.where(at_odds, ODD_WEIGHT, weight), local, SECOND_STEPS)
    loading = model.load(prior, terms[: model.size])
    local = LocalTrips(local.paths, local.volume * factors_of(terms[model.size :]))
    flow = counted.links @ (loading.link_flow + local.volume @ local.passes(network.link_count))
    return Adjustment(loading.volume, local, flow, at_odds)


def _loss(misfit: FloatArray) -> tuple[FloatArray, FloatArray]:
    """With its derivative."""
    root = np.sqrt(1 + (misfit / BEND) ** 2)
    return misfit**2 / (root + 1), misfit / root
