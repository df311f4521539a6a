"""One fit to all counts, and one to each fold's others, from which the fold is predicted."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

import numpy as np

from networks.arrays import BoolArray, FloatArray
from networks.blas_threads import one_blas_thread
from networks.network import Network
from networks.progress import Progress, Stopped
from networks.routes import RouteSet
from networks.traffic.fit.factors import TINY, FactorModel
from networks.traffic.fit.folds import folds_of
from networks.traffic.fit.least_change import Adjustment, adjusted, scale_between
from networks.traffic.fit.local_trips import NO_TRIPS, with_pairs
from networks.traffic.fit.new_routes import NewRoutes, routes_over
from networks.traffic.fit.sites import CountedVolumes
from networks.traffic.fit.tolerances import Tolerances

STAGE = "Fitting the traffic to the counts"
NO_FLOW = 1e-9  # of the busiest link's
NEW_ROUTES_SHARE = 0.25  # of a given pair's trips, at most, when the fit starts
MOST_THREADS = 3


@dataclass(frozen=True, eq=False)
class FittedFlows:
    """All that takes work to find, and so is cached."""

    new_routes: NewRoutes
    volume: FloatArray  # by route, the new ones last
    local_count: int  # the last of the new routes are local trips
    scale: float
    refused: bool  # the factors made it worse, so the traffic is only scaled
    at_odds: BoolArray  # by site, as are the next two
    held_out: FloatArray
    held_out_scaled: FloatArray  # by the scale alone, found without the site


@dataclass(frozen=True, eq=False)
class _OneFit:
    found: Adjustment
    scale: float
    refused: bool


def fitted_flows(
    network: Network,
    routes: RouteSet,
    counted: CountedVolumes,
    tolerances: Tolerances,
    progress: Progress,
    *,
    add_routes: bool,
) -> FittedFlows:
    fitter = _Fitter(network, routes, counted, tolerances, progress, add_routes)
    fold = folds_of(network, counted)
    seen = [counted.used, *(counted.used & (fold != each) for each in range(fold.max() + 1))]
    whole, *others = _fit_each(fitter.fit, seen, progress)
    local = whole.found.local
    return FittedFlows(
        NewRoutes.of([*fitter.new_routes.listed(), *with_pairs(network, routes, local)]),
        np.concatenate([whole.found.volume, local.volume]),
        len(local.paths),
        whole.scale,
        whole.refused,
        whole.found.at_odds,
        np.choose(fold, [fit.found.flow for fit in others]),
        np.array([fit.scale for fit in others])[fold] * fitter.modelled,
    )


class _Fitter:
    """A fit learns nothing from a site that it does not see: no scale, no route, no start."""

    def __init__(
        self,
        network: Network,
        routes: RouteSet,
        counted: CountedVolumes,
        tolerances: Tolerances,
        progress: Progress,
        add_routes: bool,
    ) -> None:
        self._counted, self._assumed = counted, tolerances.assumed
        self._open = tolerances.assumed and add_routes and network.from_streets
        self.modelled: FloatArray = counted.links @ routes.link_flow
        self._empty = routes.link_flow <= NO_FLOW * routes.link_flow.max()
        wanted = counted.links_of(counted.used & (counted.volume > 0) & add_routes)
        self.new_routes, self._parts = routes_over(
            network, routes, wanted[self._empty[wanted]], progress
        )
        self._routes = self.new_routes.after(routes)
        self._model = FactorModel(network, self._routes, tolerances)

    def fit(self, seen: BoolArray, on_step: Callable[[], None]) -> _OneFit:
        counted = self._counted
        scale = scale_between(counted, self.modelled, seen)
        scaled, before = scale * self._routes.volume, scale * self.modelled
        only_scaled = Adjustment(scaled, NO_TRIPS, before, np.zeros(len(seen), dtype=bool))
        if not seen.any():
            return _OneFit(only_scaled, scale, refused=False)
        prior = self._with_new_routes(scaled, seen)
        found = adjusted(self._model, prior, counted, seen, on_step, open_network=self._open)
        trusted = seen & ~found.at_odds
        was, now = (np.abs(flow - counted.volume)[trusted].sum() for flow in (before, found.flow))
        if now <= was + 1e-6 * counted.volume[trusted].sum():
            return _OneFit(found, scale, refused=False)
        return _OneFit(replace(only_scaled, at_odds=found.at_odds), scale, refused=True)

    def _with_new_routes(self, volume: FloatArray, seen: BoolArray) -> FloatArray:
        """New routes start with their roads' counts, taken from their pairs if trips were given."""
        if not len(self.new_routes.pair):
            return volume
        counted, model, pair = self._counted, self._model, self._routes.pair
        a_link = seen * counted.volume / np.maximum(np.diff(counted.links.indptr), 1)
        wanted = (a_link @ counted.links) / np.maximum(seen @ counted.links, 1) * self._empty
        new = slice(len(volume) - len(self.new_routes.pair), None)
        # A route over several such roads serves them all at once.
        served = np.maximum(model.along_routes((wanted > 0).astype(np.float64))[new], 1)
        extra = np.zeros(len(volume))
        extra[new] = self._parts @ wanted / served
        if self._assumed:
            return volume + extra
        trips, asked = model.by_pair(volume), model.by_pair(extra)
        moved = np.minimum(asked, NEW_ROUTES_SHARE * trips)
        left = 1 - moved / np.maximum(trips, TINY)
        return volume * left[pair] + extra * (moved / np.maximum(asked, TINY))[pair]


def _fit_each(
    fit: Callable[[BoolArray, Callable[[], None]], _OneFit],
    seen: list[BoolArray],
    progress: Progress,
) -> list[_OneFit]:
    """On threads, as SciPy's products release the GIL. Only the caller's thread tells progress."""
    stop = threading.Event()

    def on_step() -> None:
        if stop.is_set():
            raise Stopped

    progress(STAGE, 0.0)
    with one_blas_thread(), ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_THREADS)) as pool:
        futures = [pool.submit(fit, sites, on_step) for sites in seen]
        try:
            while waiting := wait(futures, timeout=0.1).not_done:
                progress(STAGE, 1 - len(waiting) / len(futures))
        finally:
            stop.set()
        return [future.result() for future in futures]
