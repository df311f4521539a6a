import itertools
import threading

import numpy as np
import psutil
import pulp
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from solvers.algorithms.milp import Constraints, Program, from_pulp, release_workers, solve_program
from solvers.core.control import SearchControl


@given(st.integers(0, 10_000), st.booleans(), st.sampled_from([1e-8, 1.0, 1e9]))
def test_programs_match_brute_force_at_any_scale(seed, maximise, scale):
    rng = np.random.default_rng(seed)
    rows, cost = rng.integers(-2, 4, (3, 6)), rng.integers(-5, 9, 6) * scale
    lower, upper = rng.integers(0, 4, 3).astype(float), rng.integers(3, 7, 3).astype(float)
    points = [np.array(x) for x in itertools.product((0, 1), repeat=6)]
    values = [cost @ x for x in points if np.all((rows @ x >= lower) & (rows @ x <= upper))]
    program = Program(cost, sparse.csr_array(rows), lower, upper, maximise=maximise)

    outcome = solve_program(program, SearchControl.within(60))

    assert outcome.status == ("optimal" if values else "infeasible")
    if values:
        best = pytest.approx(max(values) if maximise else min(values), abs=scale * 1e-6)
        assert (outcome.objective, outcome.bound) == (best, best)


def test_a_pulp_problem_keeps_its_sense_and_constant():
    problem = pulp.LpProblem("p", pulp.LpMaximize)
    x, y = problem.add_variable("x", cat="Binary"), problem.add_variable("y", 0, 2.5)
    problem += 3 * x + y + 10
    problem += 2 * x + y <= 3
    program, _ = from_pulp(problem)

    outcome = solve_program(program, SearchControl.within(60))

    assert (outcome.objective, outcome.bound) == (14, 14)


def test_a_stopped_solve_keeps_its_best_is_not_optimal_and_leaves_no_process():
    rng = np.random.default_rng(1)
    program = Program(np.ones(400), sparse.csr_array(rng.random((1500, 400)) < 0.04), 1.0)
    settings = SearchControl(stop=threading.Event())
    release_workers()
    before = set(psutil.Process().children())

    outcome = solve_program(program, settings, on_solution=lambda _: settings.stop.set())

    assert outcome.status == "stopped"
    assert (program.rows @ outcome.x).min() >= 1
    assert set(psutil.Process().children()) == before


@given(st.integers(0, 10_000), st.sampled_from([1e9, 1e12, 1e15]), st.booleans())
def test_one_prohibitive_price_does_not_hide_the_others(seed, huge, started):
    rng = np.random.default_rng(seed)
    rows, cost = rng.integers(0, 2, (8, 9)), np.append(rng.integers(1, 6, 8), huge)
    rows[np.arange(8), rng.integers(0, 8, 8)] = 1
    points = np.array(list(itertools.product((0, 1), repeat=9)))
    start = np.append(np.ones(8), 0) if started else None

    cover = solve_program(
        Program(cost, sparse.csr_array(rows), 1), SearchControl.within(60), start=start
    )
    least = (points @ cost)[(points @ rows.T >= 1).all(axis=1)].min()
    assert cover.bound <= least + 1e-6
    assert cover.status == "optimal" or not started
    if cover.status == "optimal":
        assert (cover.objective, cover.bound) == pytest.approx((least, least))

    worth, prices = rng.integers(1, 9, 9).astype(float), sparse.csr_array([cost / huge])
    knapsack = Program(worth, prices, row_upper=7.5 / huge, maximise=True)
    spent = solve_program(knapsack, SearchControl.within(60))
    most = (points @ worth)[points @ cost <= 7.5].max()
    assert (spent.objective, spent.bound) == pytest.approx((most, most))


@pytest.mark.parametrize("seed", range(3))
def test_completing_a_partial_start_gives_no_false_bound(seed):
    """Column 0 covers every row at a cost of 1. The start rules it out, and no other."""
    rng = np.random.default_rng(seed)
    rows = rng.random((150, 90)) < 0.06
    rows[:, 0] = True
    rows[np.arange(150), rng.integers(1, 90, 150)] = True
    cost = np.append(1.0, rng.integers(3, 9, 89))
    start, bounds = np.append(0, np.full(89, np.nan)), []

    outcome = solve_program(
        Program(cost, sparse.csr_array(rows), 1),
        SearchControl.within(60),
        start=start,
        on_bound=bounds.append,
    )

    assert (outcome.status, outcome.objective) == ("optimal", 1)
    assert max(bounds) <= 1 + 1e-6


def test_families_of_constraints_are_stacked_in_order():
    budget = Constraints([np.array([2.0, 3.0]), None], at_most=4)
    seen = Constraints([-sparse.eye_array(2), sparse.eye_array(2)], at_least=[-1, -2], at_most=0)

    program = Program.of(np.ones(4), [budget, seen])

    assert program.rows.toarray().tolist() == [[2, 3, 0, 0], [-1, 0, 1, 0], [0, -1, 0, 1]]
    assert program.row_lower.tolist() == [-np.inf, -1, -2]
    assert program.row_upper.tolist() == [4, 0, 0]
