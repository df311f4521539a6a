"""Set covering on a sparse matrix, for any model that is one. Start at `solve_cover`."""

from solvers.algorithms.set_cover.capped import TooFew, solve_capped
from solvers.algorithms.set_cover.greedy import greedy_cover, pruned
from solvers.algorithms.set_cover.instance import Cover, CoverInstance, Uncoverable, pattern_of
from solvers.algorithms.set_cover.solver import Method, solve_cover, warm_up

__all__ = [
    "Cover",
    "CoverInstance",
    "Method",
    "TooFew",
    "Uncoverable",
    "greedy_cover",
    "pattern_of",
    "pruned",
    "solve_capped",
    "solve_cover",
    "warm_up",
]
