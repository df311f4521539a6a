"""User equilibrium: no trip could lower its cost by taking another route (Wardrop, 1952).

It is the solution of Beckmann's program, in route flows f and link flows v:

    minimise    sum over links a of the integral of cost_a from 0 to v_a
    subject to  sum of f_r over a pair's routes = its trips,  f >= 0,
                v_a = background_a + sum of f_r over the routes that pass a

Each iteration gives every pair its cheapest route at the costs of the moment, and then shifts
trips among the routes in hand. The searches all see the same costs, so they measure the gap
exactly, and may run in any order. The relative gap is the share of all cost that trips would save
if each took its pair's cheapest route and no cost changed.
"""

from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from networks import limits
from networks.arrays import FloatArray, Int32Array, IntArray, owners_of, starts_of, take_lists
from networks.compiled import when_compiling
from networks.demand import Demand
from networks.messages import Message, Remedy
from networks.network import Network
from networks.progress import Progress, quiet
from networks.traffic.assignment import Flows
from networks.traffic.cheapest_routes import renewed_routes
from networks.traffic.gradient_projection import (
    COST,
    LONGEST_DELAY,
    add_flows,
    set_flows,
    shift_trips,
)
from networks.traffic.graph import RoutingGraph, graph_of, groups_of
from networks.traffic.route_search import PairRoutes, by_pair, in_order

STAGE = "Finding user equilibrium"
COMPILING = "Compiling the equilibrium (first run only)"
GAP = 1e-5
# Where roads are far below capacity, costs hardly tell flows apart, and flows still move after GAP.
# So a network goes on to TIGHT_GAP for as long as that takes no time to speak of.
TIGHT_GAP = 1e-9
CHEAP_WORK = 1e8
CHEAP_ITERATIONS = 30
MOST_ITERATIONS = 200
FEWEST_ALLOWED = 10
MOST_WORK = 6e10  # links read; ends a slow convergence, so the flows never depend on timing
SEARCH_WORK = 15  # a search takes about as long over an arc as a sweep does over this many links
MOST_SWEEPS = 40  # an iteration
SWEEP_UNTIL = 0.05  # of the iteration's excess cost; the rest waits for routes yet to be found
SLICE_WORK = 3e6  # some milliseconds, between which Stop is heard
SMALL_WORK = 2_000  # pairs times links, or links of given routes: plain Python beats loading numba


@dataclass(frozen=True, eq=False)
class _Slice:
    """Some pairs and their routes, as the kernels take them. `volume` changes in place."""

    pairs: IntArray
    firsts: IntArray
    starts: IntArray
    links: Int32Array
    volume: FloatArray


class _Loading:
    """The links' flows and costs, and the work done on them so far."""

    def __init__(self, network: Network, background: FloatArray | None, *, small: bool) -> None:
        self._curves = _curves_of(network)
        self._background = np.zeros(network.link_count) if background is None else background
        self._state = np.zeros((network.link_count, 3))
        self._small = small
        self.work = 0.0

    @property
    def cost(self) -> FloatArray:
        return self._state[:, COST].copy()

    def load(self, slices: list[_Slice]) -> FloatArray:
        """Gives the slices' own flows. Summing them afresh keeps rounding from building up."""
        flow = np.zeros(len(self._state))
        for part in slices:
            add_flows.choose(small=self._small)(part.starts, part.links, part.volume, flow)
            self.work += len(part.links)
        set_flows.choose(small=self._small)(self._curves, self._state, flow + self._background)
        return flow

    def sweep(self, part: _Slice, *, move: bool, slight: float = 0.0) -> float:
        routes = part.firsts, part.starts, part.links, part.volume
        excess, read = shift_trips.choose(small=self._small)(
            self._curves, self._state, *routes, move, slight
        )
        self.work += read
        return excess

    def balance(
        self, slices: list[_Slice], excess: float, gap: float, progress: Progress, done: float
    ) -> None:
        for _ in range(MOST_SWEEPS):
            left = 0.0
            for part in slices:
                left += self.sweep(part, move=True, slight=SWEEP_UNTIL * gap)
                progress(STAGE, done)
            if left <= SWEEP_UNTIL * excess:
                break

    def is_finished(self, iteration: int, gap: float, wanted: float) -> bool:
        if gap <= wanted:
            return gap <= TIGHT_GAP or self.work >= CHEAP_WORK or iteration >= CHEAP_ITERATIONS
        return self._share_spent(iteration) >= 1

    def share_done(self, iteration: int, gap: float, wanted: float) -> float:
        return min(max(float(np.log(gap) / np.log(wanted)), self._share_spent(iteration)), 1.0)

    def _share_spent(self, iteration: int) -> float:
        of_work = min(self.work / MOST_WORK, iteration / FEWEST_ALLOWED)
        return max(of_work, iteration / MOST_ITERATIONS)


def find_equilibrium(
    network: Network,
    demand: Demand,
    progress: Progress = quiet,
    *,
    wanted_gap: float = GAP,
    small: bool | None = None,
) -> tuple[PairRoutes, Flows]:
    """The routes that carry trips, each pair's busiest first. The network's times are the costs.

    `small` says whether to do without numba.
    """
    if small is None:
        small = len(demand) * network.link_count < SMALL_WORK
    progress(STAGE, 0.0)
    graph = graph_of(network, demand)
    arcs_in = graph.in_starts, graph.tail[graph.in_arcs], graph.link[graph.in_arcs]
    search, loading = renewed_routes.choose(small=small), _Loading(network, None, small=small)
    search_work = SEARCH_WORK * len(graph.tail) * len(np.unique(graph.target))
    trips = demand.trips.astype(np.float64)

    def renew(part: _Slice) -> tuple[_Slice, float, float]:
        ends = graph.source[part.pairs], graph.target[part.pairs]
        firsts, starts, links, volume, paid, excess = search(
            *arcs_in, cost, *ends, trips[part.pairs],
            part.firsts, part.starts, part.links, part.volume,
        )  # fmt: skip
        return _Slice(part.pairs, firsts, starts, links, volume), paid, excess

    slices, done, iteration = _slices_by_target(graph), 0.0, 0
    with np.errstate(over="ignore", invalid="ignore"):
        # The kernels first run here, on no pairs, so that compiling is done once and is told of.
        with when_compiling(lambda: progress(COMPILING, None)):
            nothing = _without_routes(np.zeros(0, dtype=np.int64))
            loading.load([nothing])
            loading.sweep(nothing, move=True)
            cost = loading.cost
            renew(nothing)
        while True:
            paid = excess = 0.0
            with closing(in_order(renew, list(slices), threads=not small)) as renewals:
                for at, (part, its_paid, its_excess) in enumerate(renewals):
                    slices[at], paid, excess = part, paid + its_paid, excess + its_excess
                    progress(STAGE, done)
            loading.work += search_work
            _check_route_count(slices)
            if iteration:  # the first search only loads each pair on its free-flow route
                gap = excess / paid if paid > 0 else 0.0
                if loading.is_finished(iteration, gap, wanted_gap):
                    break
                done = max(done, loading.share_done(iteration, gap, wanted_gap))
                loading.balance(slices, excess, gap, progress, done)
            loading.load(slices)
            cost, iteration = loading.cost, iteration + 1
    paths, volume = _used_routes(slices, len(demand))
    return paths, Flows(volume, gap, iteration)


def equilibrium_on(
    network: Network,
    routes: PairRoutes,
    trips: FloatArray,
    progress: Progress = quiet,
    background: FloatArray | None = None,
) -> Flows:
    """Equilibrium among these routes alone, some of which may be left with no trips.

    `background` is flow by link that adds to congestion and does not move.
    """
    joined = np.flatnonzero(routes.counts)
    counts, firsts = routes.counts[joined], starts_of(routes.counts[joined])
    volume = np.repeat(trips[joined] / counts, counts)  # so routes that always tie share alike
    links = routes.links.astype(np.int32)
    cuts = np.flatnonzero(np.diff(routes.starts[firsts[:-1]] // SLICE_WORK)) + 1
    slices = []
    for begin, end in pairwise([0, *cuts.tolist(), len(joined)]):
        own = firsts[begin : end + 1]
        starts = routes.starts[own[0] : own[-1] + 1]
        its_routes = starts - starts[0], links[starts[0] : starts[-1]], volume[own[0] : own[-1]]
        slices.append(_Slice(joined[begin:end], own - own[0], *its_routes))
    loading, done = _Loading(network, background, small=len(links) < SMALL_WORK), 0.0
    with (
        np.errstate(over="ignore", invalid="ignore"),
        when_compiling(lambda: progress(COMPILING, None)),
    ):
        for iteration in range(1, MOST_ITERATIONS + 1):
            paid = float((loading.load(slices) * loading.cost).sum())
            excess = sum(loading.sweep(part, move=False) for part in slices)
            gap = excess / paid if paid > 0 else 0.0
            if loading.is_finished(iteration, gap, GAP):
                break
            done = max(done, loading.share_done(iteration, gap, GAP))
            loading.balance(slices, excess, gap, progress, done)
    return Flows(volume, gap, iteration)


def _curves_of(network: Network) -> FloatArray:
    """A link with no time, no usable capacity or no BPR terms keeps its free-flow cost."""
    free_flow = np.clip(np.nan_to_num(network.time_min), 0, LONGEST_DELAY)
    alpha, beta, capacity = network.bpr_alpha, network.bpr_beta, network.capacity
    slows = (free_flow > 0) & (capacity > 0) & np.isfinite(capacity) & (alpha > 0) & (beta >= 0)
    a_vehicle = 1 / np.where(slows, np.maximum(capacity, 1 / LONGEST_DELAY), np.inf)
    return np.column_stack([free_flow, a_vehicle, np.where(slows, alpha, 0.0), beta])


def _without_routes(pairs: IntArray) -> _Slice:
    firsts, starts = np.zeros(len(pairs) + 1, dtype=np.int64), np.zeros(1, dtype=np.int64)
    return _Slice(pairs, firsts, starts, np.zeros(0, dtype=np.int32), np.zeros(0))


def _slices_by_target(graph: RoutingGraph) -> list[_Slice]:
    groups = groups_of(graph.target)
    size = max(int(SLICE_WORK / (SEARCH_WORK * max(len(graph.tail), 1))), 1)
    return [
        _without_routes(np.concatenate(groups[at : at + size]))
        for at in range(0, len(groups), size)
    ]


def _check_route_count(slices: list[_Slice]) -> None:
    remedy = Message("Keep only the largest pairs.", Remedy("demand_share"))
    limits.check_limit(sum(len(part.volume) for part in slices), limits.ROUTES, "routes", remedy)


def _used_routes(slices: list[_Slice], pair_count: int) -> tuple[PairRoutes, FloatArray]:
    parts, volumes = [], []
    for part in slices:
        pair, used = owners_of(part.firsts), np.flatnonzero(part.volume > 0)
        used = used[np.lexsort((-part.volume[used], pair[used]))]
        starts, positions = take_lists(part.starts, used)
        counts = np.bincount(pair[used], minlength=len(part.pairs))
        parts.append(PairRoutes(counts, starts, part.links[positions]))
        volumes.append(part.volume[used])
    groups = [part.pairs for part in slices]
    owners = [np.repeat(pairs, part.counts) for pairs, part in zip(groups, parts, strict=True)]
    order = np.argsort(np.concatenate(owners), kind="stable")
    return by_pair(groups, parts, pair_count), np.concatenate(volumes)[order]
