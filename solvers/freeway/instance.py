"""The freeway problem as its solvers see it, and what they give back."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from networks.corridor.survey import Survey, survey_of
from solvers.core.control import SearchControl
from solvers.core.problem import Problem
from solvers.freeway.parameters import FreewayParameters
from solvers.freeway.weights import Weights

NEGLIGIBLE = 5e-8  # no detector is bought for a gain below this, which is rounding in the data

Plan = tuple[int, ...]
"""The cells that hold a detector, rising, the given ones included."""


@dataclass(frozen=True, eq=False)
class CorridorInstance:
    """The corridor's survey, with each cell's price and availability, and the limits."""

    survey: Survey
    params: FreewayParameters
    price: FloatArray  # zero where a detector is given
    open: BoolArray
    given: BoolArray
    budget: float  # what is left for new detectors
    limit: float

    @classmethod
    def of(cls, problem: Problem[FreewayParameters]) -> "CorridorInstance":
        offer = problem.offer
        return cls(
            survey_of(problem.corridor, problem.params.cell_length),
            problem.params,
            np.where(offer.held, 0.0, offer.cost),
            offer.open,
            offer.held,
            problem.budget_left + 1e-10 * (1 + problem.budget),
            problem.sensors_left,
        )

    @cached_property
    def weights(self) -> Weights:
        return Weights(self.survey)

    @cached_property
    def open_cells(self) -> IntArray:
        return np.flatnonzero(self.open)

    @cached_property
    def given_cells(self) -> Plan:
        return tuple(np.flatnonzero(self.given).tolist())

    @property
    def fewest(self) -> int:
        """Counts are of new detectors throughout."""
        return 0 if self.given_cells else 1

    @cached_property
    def most(self) -> int:
        cheapest_first = np.sort(self.price[self.open]).cumsum()
        return int(min(self.limit, int((cheapest_first <= self.budget).sum())))

    def count(self, plan: Plan) -> int:
        return len(plan) - len(self.given_cells)

    def cost(self, plan: Plan) -> float:
        return float(self.price[list(plan)].sum())

    def fits(self, plan: Plan) -> bool:
        return self.count(plan) <= self.limit and self.cost(plan) <= self.budget

    def with_given(self, cells: Iterable[int]) -> Plan:
        return tuple(sorted({*map(int, cells), *self.given_cells}))

    def middle_cells(self, starts: IntArray, ends: IntArray) -> IntArray:
        """The open cell nearest to each section's middle. It lies outside one that has none."""
        places, edges = self.survey.positions_m[self.open], self.survey.edges_m
        middles = (edges[starts] + edges[ends]) / 2 - 1e-6
        return self.open_cells[np.searchsorted((places[:-1] + places[1:]) / 2, middles)]

    def plan_of_cuts(self, cuts: Iterable[int], *, best_cell: bool = False) -> Plan:
        """A detector for each section between these cell edges, within the rules.

        A section with no usable cell joins the next, and one with given detectors gets no other.
        """
        usable = np.append(0, (self.open | self.given).cumsum())
        bounds = [0]
        for cut in sorted(cuts):
            if usable[bounds[-1]] < usable[cut] < usable[-1]:
                bounds.append(cut)
        starts, ends = np.array(bounds), np.array([*bounds[1:], self.survey.cell_count])
        held = np.append(0, self.given.cumsum())
        empty = held[starts] == held[ends]
        starts, ends = starts[empty], ends[empty]
        if not best_cell or not empty.any():
            return self.with_given(self.middle_cells(starts, ends) if empty.any() else ())
        chosen = []
        for start, end in zip(starts, ends, strict=True):
            cells = start + np.flatnonzero(self.open[start:end])
            section = np.array([start]), np.array([end])
            errors = [self.weights.sections(self.params.section_error, *section, c) for c in cells]
            chosen.append(cells[np.argmin(errors)])
        return self.with_given(chosen)

    def cuts_between(self, plan: Plan) -> list[int]:
        """The cell edges nearest to halfway between neighbouring detectors."""
        cells, survey = np.array(plan), self.survey
        halfway = (survey.positions_m[cells[:-1]] + survey.positions_m[cells[1:]]) / 2
        nearest = np.searchsorted(survey.positions_m, halfway + 1e-6)
        return np.clip(nearest, cells[:-1] + 1, cells[1:]).tolist()


@dataclass
class DetectorPlans:
    """What a method found: the best plan, a plan for each count, and any bounds."""

    by_count: dict[int, Plan] = field(default_factory=dict)  # the budget aside
    best: Plan | None = None  # within the budget and the limit
    bounds: dict[int, float] = field(default_factory=dict)  # on all plans of a count
    bound: float | None = None  # on all plans within the budget and the limit
    timed_out: bool = False  # time ran out before the method proper could begin


Method = Callable[[CorridorInstance, Sequence[int], SearchControl], DetectorPlans]
"""Finds the best plan within the instance's limits, and plans of these counts for the curve."""


def is_limited(instance: CorridorInstance) -> bool:
    return math.isfinite(instance.budget) or math.isfinite(instance.limit)
