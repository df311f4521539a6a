"""Questions about a layout that any model can answer through its score alone."""

from solvers.decisions.failures import Failure, FailureRanking, failure_ranking
from solvers.decisions.installation import Phase, Phasing, phases
from solvers.decisions.reliability import ExpectedServed, expected_served

__all__ = [
    "ExpectedServed",
    "Failure",
    "FailureRanking",
    "Phase",
    "Phasing",
    "expected_served",
    "failure_ranking",
    "phases",
]
