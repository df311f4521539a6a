"""The settings of the O/D estimation model."""

import math
from typing import Literal

from solvers.algorithms.meta_raps import MetaRapsParameters
from solvers.core.problem import setting
from solvers.estimation.gls import COUNT_ERROR, PRIOR_ERROR

CRITERIA = {
    "mpre": "Worst-case error (MPRE)",
    "weighted-mpre": "Worst-case error, weighted by trips",
    "variance": "Uncertainty removed",
}


class EstimationParameters(MetaRapsParameters):
    """The criterion of accuracy, and what is assumed of the matrix and the counts."""

    criterion: Literal["mpre", "weighted-mpre", "variance"] = setting(
        "mpre",
        "Judge accuracy by",
        "MPRE treats all O/D pairs alike. The other two favour the pairs with most trips.",
        labels=CRITERIA,
    )
    max_ratio: float | None = setting(
        None,
        "Largest ratio of true to estimated trips",
        "Such as 3, if no pair can have over three times the trips in your matrix.",
        gt=1,
        le=1e9,
    )
    compare: bool = setting(
        False,
        "Compare with Meta-RaPS",
        "Also draw the layouts of the published method.",
    )
    simulate: bool = setting(
        False,
        "Test on simulated counts",
        "Draw true matrices at random, estimate them from counts, and report the error (TRE).",
    )
    allow_uncounted: bool = setting(
        False,
        "Allow uncounted pairs",
        "Start the curve from one sensor. Needs the variance criterion or a largest ratio.",
        tuning=True,
    )
    prior_error: float = setting(
        PRIOR_ERROR,
        "Error of the matrix",
        "The standard deviation of a pair's trips, as a share of them. Assumed.",
        tuning=True,
        ge=0.01,
        le=2,
    )
    count_error: float = setting(
        COUNT_ERROR,
        "Error of a count",
        "The standard deviation of a count, as a share of it. Assumed.",
        tuning=True,
        ge=0.001,
        le=1,
    )

    @property
    def ratio_cap(self) -> float:
        return math.inf if self.max_ratio is None else self.max_ratio

    @property
    def noise(self) -> float:
        """A count's variance over a pair's, both relative."""
        return (self.count_error / self.prior_error) ** 2

    @property
    def needs_cover(self) -> bool:
        """Whether an uncounted pair leaves the criterion unbounded."""
        return self.criterion != "variance" and self.max_ratio is None
