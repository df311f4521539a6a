import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks.messages import Remedy
from solvers.core.control import SearchControl
from solvers.estimation import mpre
from solvers.estimation.scores import explain, score
from tests.solvers.estimation.samples import (
    file_traffic,
    mpre_by_vertices,
    pair_flows,
    posed,
    random_traffic,
    traffic_of,
    variance_left,
)

SEEDS = st.integers(0, 10**6)


def a_cover(flows, seed):
    chosen = []
    for link in np.random.default_rng(seed).permutation(len(flows)):
        if not flows[chosen].any(axis=0).all():
            chosen.append(int(link))
    return chosen


@given(SEEDS, st.sampled_from(["mpre", "weighted-mpre"]), st.sampled_from([None, 1.5, 4]))
def test_the_interval_holds_the_worst_vertex(seed, criterion, cap):
    traffic = random_traffic(seed, pairs=7)
    flows, trips = pair_flows(traffic), traffic.demand.trips
    links, weights = a_cover(flows, seed), trips if criterion != "mpre" else np.ones(7)
    problem = posed(traffic, criterion=criterion, max_ratio=cap)
    truth, key = mpre_by_vertices(flows[links], weights, cap), criterion.replace("-", "_")

    quick = score(problem, problem.layout(links))
    tight = explain(problem, problem.layout(links), SearchControl())
    for found in (quick, tight):
        assert found.metrics[f"{key}_lower"] - 1e-6 <= truth <= found.metrics[f"{key}_upper"] + 1e-6
    assert tight.metrics[f"{key}_upper"] <= 1.02 * tight.metrics[f"{key}_lower"] + 1e-6
    assert tight.objective == quick.objective == quick.metrics[f"{key}_upper"]

    ratios = np.array(tight.details["worst_matrix"]["true"]) / trips
    assert ratios.min() >= 0
    assert flows[links] @ ratios == pytest.approx(flows[links].sum(axis=1), rel=1e-6)
    attained = math.sqrt(weights @ (ratios - 1) ** 2 / weights.sum())
    assert attained == pytest.approx(tight.metrics[f"{key}_lower"], abs=1e-6)


@given(SEEDS, st.integers(0, 5))
def test_an_lp_that_is_cut_short_still_gives_a_true_interval(seed, steps):
    traffic = random_traffic(seed, pairs=7)
    flows, problem = pair_flows(traffic), posed(traffic)
    links = a_cover(flows, seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mpre, "STEP_WORK", 1000 * steps)
        metrics = score(problem, problem.layout(links)).metrics
    truth = mpre_by_vertices(flows[links], np.ones(7))
    assert metrics["mpre_lower"] - 1e-6 <= truth <= metrics["mpre_upper"] + 1e-6


@given(SEEDS, st.integers(0, 8))
def test_variance_is_the_trace_of_the_posterior(seed, count):
    traffic = random_traffic(seed, links=8, pairs=5)
    problem = posed(traffic, criterion="variance", prior_error=0.3, count_error=0.05)
    left = variance_left(pair_flows(traffic)[:count], traffic.demand.trips, 0.3, 0.05)
    found = score(problem, problem.layout(range(count)))
    assert found.objective == pytest.approx(left)
    assert found.metrics["variance_removed"] == pytest.approx(1 - left)


def test_an_uncounted_pair_is_named_and_leaves_mpre_unbounded():
    problem = posed(traffic_of(3, [(0, 10, [0]), (1, 20, [1, 2]), (2, 0, [2])]))
    found = explain(problem, problem.layout([0]), SearchControl())
    assert found.metrics["mpre_upper"] == found.metrics["mpre_lower"] == math.inf
    assert found.headline[0] == "MPRE unbounded"
    assert "o1 → d1" in found.warnings[0] and found.fault
    assert [(item.label, item.links) for item in found.listings[0].items] == [("o1 → d1", (1, 2))]
    assert score(problem, ()).served == 0


def test_a_largest_ratio_bounds_even_an_empty_layout():
    problem = posed(random_traffic(1), max_ratio=5)
    metrics = score(problem, ()).metrics
    assert (metrics["mpre_lower"], metrics["mpre_upper"]) == pytest.approx((4, 4))


def test_a_link_passed_twice_is_counted_twice():
    problem = posed(traffic_of(2, [(0, 10, [0, 1, 0]), (1, 10, [0])]))
    # 2 x + y = 3, so the worst case is x = 0 and y = 3.
    lower = score(problem, problem.layout([0])).metrics["mpre_lower"]
    assert lower == pytest.approx(math.sqrt(5 / 2))


def test_a_trickle_of_traffic_does_not_break_the_bounds():
    problem = posed(traffic_of(2, [(0, 1e4, [0]), (1, 50, [1]), (1, 1e-14, [0])]))
    metrics = explain(problem, problem.layout([0]), SearchControl()).metrics
    assert metrics["mpre_lower"] == pytest.approx(1e18 / math.sqrt(2))
    assert metrics["mpre_upper"] == pytest.approx(1e18 / math.sqrt(2))


def test_the_pairs_that_carry_the_error_are_listed_and_another_criterion_is_suggested():
    routes = [(pair, 1 if pair == 7 else 100, [0]) for pair in range(30)]
    problem = posed(traffic_of(1, routes))
    found = explain(problem, problem.layout([0]), SearchControl())
    worst = found.listings[0].items[0]
    assert (worst.label, worst.links) == ("o7 → d7", (0,))
    assert "2,901 times" in worst.detail
    assert Remedy("criterion", "weighted-mpre") in found.warnings[0].remedies


@pytest.mark.parametrize(
    ("name", "lower", "upper"),
    [("better-38", 14.11, 15.35), ("paper-45", 12.83, 14.04), ("paper-58", 10.04, 11.92)],
)
def test_sioux_falls_layouts(shared, name, lower, upper):
    problem = posed(file_traffic(shared("cases/sioux-falls.csv")))
    ids = shared(f"cases/sioux-falls-{name}.csv").read_text().split()[1:]
    layout = problem.layout(problem.network.link_index[link] for link in ids)
    for found in (score(problem, layout), explain(problem, layout, SearchControl())):
        assert lower <= found.metrics["mpre_lower"] <= found.metrics["mpre_upper"] <= upper
