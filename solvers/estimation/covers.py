"""The covers that the trade-off starts from."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray
from networks.messages import Message, Remedy
from solvers.algorithms.cover_rows import cover_rows
from solvers.algorithms.meta_raps import covering_matrix, covers
from solvers.algorithms.set_cover import (
    CoverInstance,
    TooFew,
    greedy_cover,
    solve_capped,
    solve_cover,
)
from solvers.core.control import SearchControl
from solvers.core.problem import Problem
from solvers.core.refusals import budget_refusal, limit_refusal, over_budget
from solvers.core.solution import Infeasible
from solvers.estimation.candidates import CandidateLinks
from solvers.estimation.loads import Loads
from solvers.estimation.parameters import EstimationParameters
from solvers.estimation.polytope import largest_ratios

TIGHTER = 0.7  # each capped cover allows this share of the last one's worst pair
CAPS_MOST = 14
REMEDY = Message(
    "allow uncounted pairs and judge by uncertainty",
    Remedy("allow_uncounted", True),
    Remedy("criterion", "variance"),
)


def check_countable(problem: Problem[EstimationParameters], candidates: CandidateLinks) -> None:
    if candidates.must_cover and not candidates.covers(np.ones(len(candidates.links), dtype=bool)):
        cover_rows(problem, "pairs")  # names the pairs, and the rule that blocks them
        raise Infeasible(
            "Some O/D pairs have next to no traffic on the links that may take a sensor. "
            "Free a forbidden link, or serve the rest.",
            Remedy("partial", True),
        )


def cheapest_cover(
    problem: Problem[EstimationParameters], candidates: CandidateLinks, control: SearchControl
) -> BoolArray:
    """Within the limits. Otherwise raises Infeasible, with what that cover takes, or NoLayout."""
    if not candidates.must_cover:
        return candidates.held
    rows = candidates.passes.T.tocsr()[
        np.flatnonzero(candidates.times_counted(candidates.held) == 0)
    ]
    try:
        cover = solve_capped(rows, candidates.cost, candidates.most, control)
    except TooFew as error:
        refusal = limit_refusal(problem, len(error.fewest.columns), error.fewest.bound, REMEDY)
    else:
        if not over_budget(problem, cover.cost):
            return candidates.mask(candidates.links[cover.columns])
        refusal = budget_refusal(problem, cover.cost, cover.bound, REMEDY)
    refusal.message = refusal.message.after("MPRE is bounded only if every O/D pair is counted. ")
    refusal.args = (refusal.message,)
    raise refusal


def completed(candidates: CandidateLinks, chosen: BoolArray) -> BoolArray:
    """An earlier layout, made a cover."""
    if candidates.covers(chosen):
        return chosen
    return greedy_cover(CoverInstance.of(candidates.passes.T, candidates.cost), chosen)


def capped_covers(
    candidates: CandidateLinks, weights: FloatArray, start: BoolArray, control: SearchControl
) -> Iterator[BoolArray]:
    """The cheapest covers in which no pair's own error can exceed a cap, for falling caps.

    At the cheap end a few pairs carry MPRE, and exchanges of one link cannot reach these covers.
    """
    by_pair = sparse.coo_array(candidates.share.T)
    scale = np.sqrt(weights)
    error = scale[by_pair.row] / by_pair.data
    least = scale * largest_ratios(candidates.share)
    chosen = start
    for _ in range(CAPS_MOST):
        errors = scale * largest_ratios(candidates.share[np.flatnonzero(chosen)])
        cap = TIGHTER * errors.max()
        if control.expired or cap < least.max() or not candidates.within(chosen, candidates.budget):
            return
        rows = sparse.csr_array((error <= cap, by_pair.coords), shape=by_pair.shape)
        rows = rows[np.flatnonzero(~(rows @ candidates.held))]
        cover = solve_cover(rows, candidates.cost, control.share(0.4), start=np.flatnonzero(chosen))
        chosen = candidates.mask(candidates.links[cover.columns])
        yield chosen


def meta_raps_covers(
    problem: Problem[EstimationParameters],
    loads: Loads,
    candidates: CandidateLinks,
    control: SearchControl,
) -> Iterator[BoolArray]:
    routes = problem.routes
    countable = candidates.times_counted(np.ones(len(candidates.links), dtype=bool)) > 0
    pairs = loads.pairs[countable & (candidates.times_counted(candidates.held) == 0)]
    used = np.flatnonzero(np.isin(routes.pair, pairs) & (routes.volume > 0))
    sites = candidates.links[~candidates.held]
    sight = sparse.csr_array(
        (np.ones(len(sites), dtype=bool), (sites, sites)), shape=(problem.site_count,) * 2
    )
    row, need = np.searchsorted(pairs, routes.pair[used]), np.ones(len(pairs), dtype=np.int64)
    for links in covers(covering_matrix(problem, used, row, need, sight), problem.params, control):
        yield completed(candidates, candidates.mask(links))
