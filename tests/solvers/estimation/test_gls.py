import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from solvers.estimation import gls
from solvers.estimation.loads import loads_of
from solvers.estimation.scores import score
from solvers.estimation.simulation import EXACT, FLOOR, true_ratios
from tests.solvers.estimation.samples import posed, random_traffic

SEEDS = st.integers(0, 10**6)


def rows_of(seed):
    loads = loads_of(random_traffic(seed, links=8, pairs=12).routes)
    return loads.share[np.flatnonzero(loads.flow)]


@given(SEEDS, st.sampled_from([1e-6, 1e-3, 1.0]), st.sampled_from([0, 4000]))
def test_the_estimate_is_the_non_negative_least_squares_answer(seed, noise, dense_most):
    rows = rows_of(seed)
    counts = np.random.default_rng(seed).uniform(0, 3, rows.shape[0])  # they need not agree
    stacked = np.vstack([np.eye(12), rows.toarray() / np.sqrt(noise)])
    side = np.append(np.ones(12), counts / np.sqrt(noise))
    expected = lsq_linear(stacked, side, bounds=(0, np.inf), method="bvls", tol=1e-14).x
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gls, "DENSE_MOST", dense_most)
        assert gls.estimate_ratios(rows, counts, noise) == pytest.approx(expected, abs=1e-5)


@given(SEEDS)
def test_exact_counts_are_matched(seed):
    rows, truth = rows_of(seed), true_ratios(12, 1.5)[seed % 8]
    estimate = gls.estimate_ratios(rows, rows @ truth, EXACT, FLOOR)
    assert rows @ estimate == pytest.approx(rows @ truth, rel=1e-5)


@given(SEEDS)
def test_mpre_bounds_tre_when_both_are_measured_against_the_same_estimate(seed):
    problem = posed(random_traffic(seed, links=6, pairs=9), simulate=True)
    found = score(problem, problem.layout(range(6)))
    metrics = found.metrics
    assert 0 < metrics["tre_simulated"] <= metrics["tre_simulated_worst"]
    assert metrics["tre_simulated_worst"] <= metrics["mpre_at_estimate"]
    assert any("simulated" in warning for warning in found.warnings)
