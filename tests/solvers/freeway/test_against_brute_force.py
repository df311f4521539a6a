import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.core.control import SearchControl
from solvers.core.rules import Rules, SiteCost
from solvers.core.solution import Infeasible
from solvers.freeway.evaluator import PlanEvaluator
from solvers.freeway.instance import CorridorInstance
from solvers.freeway.models import FREEWAY
from solvers.freeway.paths import shortest_paths
from tests.solvers.freeway.corridors import SECTIONS, posed, problems, random_stations, solved

pytestmark = pytest.mark.slow


def scored_layouts(problem, within_limits=True):
    """Every layout that the section rule admits."""
    free = np.flatnonzero(problem.offer.open)
    for count in range(len(free) + 1):
        for cells in combinations(free, count):
            layout = problem.layout(cells)
            if layout and (problem.affords(layout) or not within_limits):
                score = FREEWAY.score(problem, layout)
                if not score.warnings:
                    yield layout, score.objective


def least_error(problem):
    return min((error for _, error in scored_layouts(problem)), default=math.inf)


@settings(max_examples=120)
@given(problems(errors=("mse", "eui"), estimators=("instantaneous",)))
def test_exact_is_proven_and_equals_brute_force(problem):
    least = least_error(problem)
    if math.isinf(least):
        with pytest.raises(Infeasible):
            solved(problem, "exact")
        return
    best = solved(problem, "exact").best
    assert best.status == "optimal"
    assert best.score.objective == pytest.approx(least)


@settings(max_examples=40)
@given(problems(most_cells=5))
def test_search_equals_brute_force_and_claims_no_more_than_it_proves(problem):
    if math.isfinite(least := least_error(problem)):
        best = solved(problem, "search").best
        assert best.score.objective == pytest.approx(least)
        assert (best.status == "optimal") == problem.params.adds_up


@pytest.mark.parametrize("solver", ["hierarchical", "k-means", "global-k-means", "uniform"])
@given(problem=problems(most_cells=6))
def test_the_papers_methods_keep_the_rules(solver, problem):
    keeps_the_rules(solver, problem)


@settings(max_examples=12)
@given(problems(most_cells=5))
def test_the_genetic_algorithm_keeps_the_rules(problem):
    keeps_the_rules("genetic", problem)


def keeps_the_rules(solver, problem):
    if math.isinf(least := least_error(problem)):
        with pytest.raises(Infeasible):
            solved(problem, solver)
        return
    answer = solved(problem, solver)  # which checks every layout against the rules
    assert answer.best.status == "feasible"
    assert answer.best.score.objective >= least - 1e-9
    assert not any("middle of a section" in warning for warning in answer.warnings)


@settings(max_examples=60)
@given(problems(most_cells=5))
def test_the_heuristics_weigh_a_plan_as_scoring_does(problem):
    evaluator = PlanEvaluator(CorridorInstance.of(problem))
    for layout, error in scored_layouts(problem, within_limits=False):
        plan = tuple(sorted(sensor.site for sensor in layout))
        assert evaluator.error(plan) == pytest.approx(error)


@settings(max_examples=12)
@given(st.integers(0, 999), st.sampled_from(SECTIONS), st.sampled_from([None, 3, 4]))
def test_a_budget_with_a_price_for_every_cell(seed, sections, limit):
    corridor = random_stations(seed, 10)
    prices = np.random.default_rng(seed).uniform(1, 9, 10)
    costs = [
        SiteCost(position_m=position, cost=price)
        for position, price in zip(corridor.speeds.positions_m, prices, strict=True)
    ]
    problem = posed(
        corridor, Rules(site_costs=costs, budget=17, max_sensors=limit), sections=sections
    )
    least = least_error(problem)
    best = solved(problem).best
    assert (best.status, best.score.objective) == ("optimal", pytest.approx(least))

    hurried = shortest_paths(CorridorInstance.of(problem), "mse", [1], SearchControl(deadline=0))
    assert CorridorInstance.of(problem).fits(hurried.best)
    assert hurried.bound <= least + 1e-9
