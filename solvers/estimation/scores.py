"""Scores any layout on all three criteria, from scratch."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from networks.arrays import BoolArray, FloatArray
from networks.blas_threads import one_blas_thread
from networks.errors import counted, listed
from networks.messages import Message, Remedy
from networks.numbers import percent
from solvers.core.control import SearchControl
from solvers.core.details import ResultDetails, WorstMatrix
from solvers.core.problem import Problem
from solvers.core.sensors import Layout
from solvers.core.solution import LISTED_MOST, Item, Listing, Score
from solvers.estimation.gls import variance_removed
from solvers.estimation.interval_bounds import tighten
from solvers.estimation.loads import loads_in_question, loads_of
from solvers.estimation.mpre import Interval, WorstCase
from solvers.estimation.parameters import EstimationParameters
from solvers.estimation.simulation import DRAWS, simulate

TIGHTEN_SECONDS = 10.0
WORST_LISTED = 20
FEW = 5
# By the size of the LP: how many seeded starts, and how many steps from each, for the lower bound.
EFFORT = ((8_000, 4, 8), (16_000, 1, 2), (math.inf, 0, 1))


@one_blas_thread()
def score(problem: Problem[EstimationParameters], layout: Layout) -> Score:
    return _Assessment(problem, layout).score()


@one_blas_thread()
def explain(
    problem: Problem[EstimationParameters], layout: Layout, control: SearchControl
) -> Score:
    """With a tighter interval. The objective stays the quick bound, which ranks the layouts."""
    control = control.share(1, TIGHTEN_SECONDS)
    assessment = _Assessment(problem, layout)
    worst_pairs = assessment.worst_pairs(control.share(0.15))
    quick = assessment.interval_in_words()
    assessment.tighten(control)
    plain = assessment.score()
    return replace(
        plain,
        headline=assessment.headline(quick),
        warnings=(*plain.warnings, *assessment.advice()),
        listings=(*plain.listings, *worst_pairs),
        details=assessment.worst_matrix(),
    )


class _Assessment:
    """One layout's errors on every criterion, from which its score and its listings are made."""

    def __init__(self, problem: Problem[EstimationParameters], layout: Layout) -> None:
        self.problem, self.params = problem, problem.params
        self.watched = problem.watched(layout, "count")
        self.loads = loads = loads_in_question(problem, self.watched)
        self.rows = loads.share[np.flatnonzero(self.watched & (loads.flow > 0))]
        self.uncounted = np.flatnonzero(~loads.counted_by(self.watched))
        self.case = WorstCase(self.rows, self.params.ratio_cap)
        starts, steps = next(effort[1:] for effort in EFFORT if self.rows.nnz <= effort[0])
        self.intervals = {
            by_trips: self.case.interval(
                loads.weights(by_trips=by_trips), starts=starts, steps=steps
            )
            for by_trips in (False, True)
        }
        self.by_trips = self.params.criterion == "weighted-mpre"
        self.weights = loads.weights(by_trips=self.by_trips)
        self.removed = variance_removed(self.rows, loads.trips, self.params.noise)
        by_variance = self.params.criterion == "variance"
        self.objective = 1 - self.removed if by_variance else self.interval.upper

    @property
    def interval(self) -> Interval:
        return self.intervals[self.by_trips]

    def tighten(self, control: SearchControl) -> None:
        self.intervals[self.by_trips] = tighten(self.case, self.weights, self.interval, control)

    def score(self) -> Score:
        missed, pair_count = len(self.uncounted), self.loads.pair_count
        names = listed(self._label(pair) for pair in self.uncounted[:4])
        gap = f"No sensor counts {counted(missed, 'O/D pair')}"
        gap += f", such as {names}" if missed > 4 else f" ({names})"
        unbounded = ", so MPRE is unbounded" if math.isinf(self.interval.upper) else ""
        return Score(
            self.objective,
            self._metrics(),
            self.headline(self.interval_in_words()),
            served=1 - missed / pair_count if pair_count else 0.0,
            fault=gap if missed and not self.params.allow_uncounted else None,
            warnings=(*([f"{gap}{unbounded}."] if missed else []), *self._caveats()),
            listings=self._uncounted_listing(),
        )

    def _metrics(self) -> dict[str, float]:
        routes = self.problem.routes
        total = float(routes.link_flow[self.watched].sum())
        net = float(routes.volume[routes.incidence @ self.watched].sum())
        metrics = {
            "pairs": len(routes.demand),
            "routes": len(routes),
            "pairs_counted": self.loads.pair_count - len(self.uncounted),
            "mpre_lower": self.intervals[False].lower,
            "mpre_upper": self.intervals[False].upper,
            "weighted_mpre_lower": self.intervals[True].lower,
            "weighted_mpre_upper": self.intervals[True].upper,
            "variance_removed": self.removed,
            "total_observed_flow": total,
            "net_observed_flow": net,
            "replication_factor": total / net if net else 0.0,
        }
        if self.params.simulate and self.loads.pair_count:
            simulated = simulate(self.rows, self.params.prior_error)
            metrics |= {
                "tre_simulated": simulated.mean,
                "tre_simulated_worst": simulated.worst,
                "tre_simulated_prior": simulated.uncorrected,
                "mpre_at_estimate": simulated.mpre,
            }
        return metrics

    def interval_in_words(self) -> str:
        lower, upper = _rounded(self.interval.lower, -1), _rounded(self.interval.upper, 1)
        return upper if lower == upper else f"{lower} to {upper}"

    def headline(self, quick: str) -> tuple[str, ...]:
        """It leads with the quick interval, which is all that the trade-off's other points have."""
        error = f"{'weighted MPRE' if self.by_trips else 'MPRE'} {quick}"
        if (closer := self.interval_in_words()) != quick:
            error += f" ({closer} on a closer look)"
        if math.isnan(self.removed):
            return (error,)
        removed = f"{percent(self.removed)} of uncertainty removed"
        return (removed, error) if self.params.criterion == "variance" else (error, removed)

    def _caveats(self) -> list[str]:
        params, caveats = self.params, []
        if left_out := loads_of(self.problem.routes).pair_count - self.loads.pair_count:
            caveats.append(
                f"The error figures leave out {counted(left_out, 'O/D pair')} with no traffic on "
                "a link that may take a sensor."
            )
        if params.criterion == "variance":
            caveats.append(
                f"The uncertainty assumes independent errors of {params.prior_error * 100:g}% in "
                f"each pair's trips and {params.count_error * 100:g}% in each count."
            )
        if params.simulate:
            caveats.append(
                f"TRE is simulated: {DRAWS} true matrices were drawn around yours with an error "
                f"of {params.prior_error * 100:g}%, and counted exactly."
            )
        return caveats

    def _label(self, pair: int) -> str:
        return self.problem.routes.demand.label(self.loads.pairs[pair])

    def _item(self, pair: int, detail: str) -> Item:
        links = self.loads.links_of(pair)
        sensors = tuple(link for link in links if self.watched[link])
        trips = f"{self.loads.trips[pair]:,.4g}" if self.loads.trips[pair] < 1000 else None
        trips = trips or f"{self.loads.trips[pair]:,.0f}"
        return Item(self._label(pair), f"{trips} trips{detail}", links, sensors)

    def _links_of(self, pairs: Any) -> tuple[int, ...]:
        return tuple(np.unique(self.loads.by_pair[pairs].indices).tolist())

    def _uncounted_listing(self) -> tuple[Listing, ...]:
        pairs = self.uncounted[np.argsort(-self.loads.trips[self.uncounted], kind="stable")]
        if len(pairs) == 0:
            return ()
        items = tuple(self._item(pair, "") for pair in pairs[:LISTED_MOST])
        return (
            Listing("O/D pairs that no sensor counts", items, len(pairs), self._links_of(pairs)),
        )

    def worst_pairs(self, control: SearchControl) -> tuple[Listing, ...]:
        """By how far each pair alone can exceed its estimate and still match the counts."""
        polytope, most = self.case.polytope, self.case.ceiling.copy()
        if polytope is None:
            return ()
        polytope.control = control
        solved: BoolArray = np.zeros(len(most), dtype=bool)
        while True:
            worst = np.argsort(-self.weights * (most - 1) ** 2, kind="stable")[:WORST_LISTED]
            if solved[worst].all() or control.expired or not self.case.solvable:
                break
            pair = worst[~solved[worst]][0]
            direction: FloatArray = np.zeros(len(most))
            direction[pair], solved[pair] = 1, True
            top = polytope.maximise(direction)
            most[pair] = np.clip(top.bound, 1, most[pair])
        worst = worst[most[worst] > 1 + 1e-6]
        items = tuple(
            self._item(pair, f"; the truth could be up to {_rounded(most[pair], 1)} times that")
            for pair in worst
        )
        listing = Listing("Worst-determined O/D pairs", items, len(items), self._links_of(worst))
        return (listing,) if items else ()

    def advice(self) -> tuple[str, ...]:
        ratios = self.interval.ratios
        if self.params.criterion != "mpre" or ratios is None or len(ratios) < 4 * FEW:
            return ()
        errors = (ratios - 1) ** 2
        few = np.argsort(-errors)[:FEW]
        if errors[few].sum() <= 0.5 * errors.sum() or self.interval.lower < 1:
            return ()
        trips = self.loads.trips
        return (
            Message(
                f"{FEW} O/D pairs with {trips[few].sum() / trips.sum():.2%} of the trips make up "
                f"{errors[few].sum() / errors.sum():.0%} of the worst case's squared error. "
                "To plan for the traffic as a whole, judge by weighted MPRE or by uncertainty "
                "removed, or set a largest ratio.",
                Remedy("criterion", "weighted-mpre"),
                Remedy("criterion", "variance"),
                Remedy("max_ratio"),
            ),
        )

    def worst_matrix(self) -> ResultDetails:
        """It matches every count, and its error is the interval's lower end."""
        if self.interval.ratios is None:
            return {}
        ends = [self.problem.routes.demand.ends(pair) for pair in self.loads.pairs]
        matrix: WorstMatrix = {
            "criterion": "weighted-mpre" if self.by_trips else "mpre",
            "o_zone_id": [origin for origin, _ in ends],
            "d_zone_id": [destination for _, destination in ends],
            "estimated": self.loads.trips.tolist(),
            "true": (self.loads.trips * self.interval.ratios).tolist(),
        }
        return {"worst_matrix": matrix}


def _rounded(value: float, direction: int) -> str:
    """To three figures, and outwards, so that what is shown is still a bound."""
    if math.isinf(value):
        return "unbounded"
    if value < 1e-6:
        return "0"
    decimals = max(0, 2 - math.floor(math.log10(value)))
    rounded = direction * math.ceil(direction * value * 10**decimals - 1e-6) / 10**decimals
    return f"{rounded:,.{decimals}f}"
