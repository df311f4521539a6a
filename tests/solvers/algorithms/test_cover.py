import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from solvers.algorithms.set_cover import CoverInstance, Uncoverable, greedy_cover, solve_cover
from solvers.algorithms.set_cover.bounds import lagrangian_bound
from solvers.algorithms.set_cover.search import CoverSearch
from solvers.core.control import SearchControl

PRICES = ([1.0], [0.0, 1.0, 2.0, 5.0], [750.0, 1200.5], [0.1, 1 / 3, 2**0.5])


def random_case(seed, height=14, width=9):
    rng = np.random.default_rng(seed)
    rows = np.zeros((height, width), dtype=bool)
    for row in rows:
        row[rng.choice(width, rng.integers(2, 5), replace=False)] = True
    need = rng.integers(0, 3, height) if seed % 3 == 0 else np.ones(height, dtype=int)
    return rows, rng.choice(PRICES[seed % 4], width), need


def cheapest(rows, cost, need):
    choices = np.array(list(itertools.product([0, 1], repeat=len(cost))))
    return (choices @ cost)[(choices @ rows.T >= need).all(axis=1)].min()


@pytest.mark.parametrize("method", ["auto", "exact", "search", "greedy"])
@given(seed=st.integers(0, 10**6), start=st.sets(st.integers(0, 8)))
def test_agrees_with_brute_force(method, seed, start):
    rows, cost, need = random_case(seed)
    costs, bounds = [], [0.0]
    cover = solve_cover(
        sparse.csr_array(rows),
        cost,
        SearchControl.within(120),
        need=need,
        start=sorted(start),
        on_cover=lambda _, value: costs.append(value),
        on_bound=bounds.append,
        method=method,
    )
    least = cheapest(rows, cost, need)
    assert (rows[:, cover.columns].sum(axis=1) >= need).all()
    assert cover.cost == pytest.approx(cost[cover.columns].sum()) == costs[-1]
    assert max(bounds) == cover.bound <= least + 1e-9
    assert method == "greedy" or cover.cost == pytest.approx(least)
    assert cover.proven or method in ("search", "greedy")


@given(seed=st.integers(0, 10**6))
def test_the_lagrangian_bound_is_true(seed):
    rows, cost, need = random_case(seed)
    instance = CoverInstance.of(rows, cost, need)
    bound = lagrangian_bound(instance, cost.sum(), SearchControl(), 200).bound
    assert 0 <= instance.rounded_up(bound) <= cheapest(rows, cost, need) + 1e-9


@pytest.mark.parametrize("seed", [4, 6])
def test_compiled_and_sliced_search_takes_the_same_steps(seed):
    instance = CoverInstance.of(*random_case(seed, 120, 60))
    plain, fast = (CoverSearch(instance, greedy_cover(instance), 3) for _ in range(2))
    assert plain.run(300, compiled=False)
    for _ in range(3):
        fast.run(100)
    assert (plain.best == fast.best).all()
    assert plain.stalled_for == fast.stalled_for
    assert (instance.counts(fast.best) >= instance.need).all()


def test_there_is_a_cover_with_no_time_left():
    rows, cost, need = random_case(1, 200, 60)
    cover = solve_cover(rows, cost, SearchControl.within(0))
    assert (rows[:, cover.columns].sum(axis=1) >= need).all()


def test_rows_with_too_few_columns_are_named():
    with pytest.raises(Uncoverable) as caught:
        solve_cover(np.array([[1, 1], [0, 1], [0, 0]]), 1.0, SearchControl(), need=[2, 2, 0])
    assert caught.value.rows.tolist() == [1]


def test_no_rows_need_no_columns():
    cover = solve_cover(sparse.csr_array((0, 3)), 1.0, SearchControl())
    assert (len(cover.columns), cover.cost, cover.proven) == (0, 0, True)
