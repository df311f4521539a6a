from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from networks.errors import InputError
from networks.messages import Remedy
from solvers.core.control import SearchControl, SearchListener
from solvers.core.engine import solve
from solvers.core.rules import Rules, SiteCost
from solvers.core.sensors import cost_of
from solvers.core.solution import Infeasible, NoLayout
from solvers.estimation import methods, scores, search
from solvers.estimation.archive import knee_of
from solvers.estimation.loads import loads_of
from solvers.estimation.models import OD_ESTIMATION
from solvers.estimation.mpre import WorstCase
from solvers.estimation.mpre_judge import MpreJudge
from solvers.estimation.variance_judge import VarianceJudge
from tests.solvers.estimation.samples import (
    file_traffic,
    pair_flows,
    places,
    posed,
    random_traffic,
    traffic_of,
    variance_left,
)

pytestmark = pytest.mark.slow
SEEDS = st.integers(0, 10**6)
CRITERIA = st.sampled_from(["mpre", "weighted-mpre", "variance"])


def solved(problem, solver="auto", report=None):
    return solve(OD_ESTIMATION, problem, solver, SearchControl.within(600), report)


def front_of(answer, series=""):
    return [(cost_of(p.layout), p.score.objective) for p in answer.front if p.series == series]


def random_rules(seed):
    random = np.random.default_rng(seed)
    order, some = random.permutation(7).tolist(), random.integers(0, 2, 6)
    return Rules(
        site_costs=tuple(SiteCost(link=str(n), cost=random.integers(4)) for n in range(1, 8)),
        fixed=places(order[: some[0]]),
        existing=places(order[1 : 1 + some[1]]),
        forbidden=places(order[2 : 2 + some[2]]),
        budget=random.integers(3, 9) if some[3] else None,
        max_sensors=random.integers(2, 6) if some[4] else None,
        partial=bool(some[5]),
    )


def every_layout(problem):
    free = np.flatnonzero(problem.offer.open)
    layouts = (problem.layout(c) for n in range(len(free) + 1) for c in combinations(free, n))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scores, "EFFORT", [(np.inf, 0, 0)])  # the lower bounds do not matter here
        scored = [(cost_of(e), scores.score(problem, e)) for e in layouts if problem.affords(e)]
    return [(cost, found.objective) for cost, found in scored if not found.fault]


@settings(max_examples=24)
@given(SEEDS, CRITERIA)
def test_the_front_is_that_of_brute_force(seed, criterion):
    problem = posed(random_traffic(seed, links=7), random_rules(seed), criterion=criterion)
    layouts = every_layout(problem)
    if not layouts:
        for solver in ("auto", "meta-raps"):
            with pytest.raises(Infeasible):
                solved(problem, solver)
        return
    answer = solved(problem)
    front = front_of(answer)
    for cost, value in layouts:
        assert any(c <= cost and v <= value * (1 + 1e-5) for c, v in front)
    assert all(problem.affords(point.layout) for point in answer.front)
    if answer.best.bound is not None:
        assert answer.best.bound <= min(value for _, value in layouts) * (1 + 1e-6)
    try:
        assert all(problem.affords(point.layout) for point in solved(problem, "meta-raps").front)
    except NoLayout:
        assert problem.limited


@settings(max_examples=12)
@given(SEEDS, CRITERIA)
def test_the_local_search_comes_close_to_brute_force(seed, criterion):
    traffic = random_traffic(seed, links=7, pairs=9, longest=4)
    problem = posed(traffic, random_rules(seed), criterion=criterion)
    if not (layouts := every_layout(problem)):
        return
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "LISTED_LINKS", 0)
        front = front_of(solved(problem))
    assert front[0][0] == min(cost for cost, _ in layouts)
    assert front[-1][1] <= 1.02 * min(value for _, value in layouts)


@given(SEEDS)
def test_rank_one_updates_agree_with_starting_afresh(seed):
    traffic, random = random_traffic(seed, links=8, pairs=10), np.random.default_rng(seed)
    loads, flows = loads_of(traffic.routes), pair_flows(traffic)
    judge = VarianceJudge(loads.share, loads.trips, 0.01)

    def left(chosen, *flips):
        return variance_left(flows[chosen ^ np.isin(range(8), flips)], loads.trips, 0.5, 0.05)

    for _ in range(4):
        chosen = random.permutation(8) < random.integers(1, 8)
        inside, outside = np.flatnonzero(chosen)[0], np.flatnonzero(~chosen)[0]
        now = judge.value(chosen)
        assert now == pytest.approx(left(chosen))
        assert now - judge.gains[outside] == pytest.approx(left(chosen, outside))
        assert now + judge.losses[inside] == pytest.approx(left(chosen, inside))
        swapped = left(chosen, inside, outside)
        assert now + judge.exchanges(inside)[outside] == pytest.approx(swapped)


def test_the_warm_lp_agrees_with_a_cold_one():
    loads = loads_of(random_traffic(5, links=90, pairs=120, longest=8).routes)
    weights, random = loads.weights(by_trips=False), np.random.default_rng(0)
    judge = MpreJudge(loads.share, weights, 50, SearchControl())
    for _ in range(25):
        chosen = (random.random(90) < random.uniform(0.1, 0.9)) & (loads.flow > 0)
        cold = WorstCase(loads.share[np.flatnonzero(chosen)], 50).interval(weights, steps=0)
        assert judge.value(chosen) == pytest.approx(cold.upper, rel=1e-6)


class Listener(SearchListener):
    def __init__(self):
        self.fronts = []

    def front(self, points):
        self.fronts.append(points)


def test_without_limits_the_knee_is_returned_and_the_rival_is_drawn():
    problem, listener = posed(random_traffic(2, 14, 25, 5), compare=True), Listener()
    answer = solved(problem, report=listener)
    ours = front_of(answer)
    assert all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(ours))
    assert [point.layout for point in answer.front if point.tags] == [answer.best.layout]
    assert front_of(answer, "meta-raps") and front_of(answer, "dominated")
    for cost, value in front_of(answer, "meta-raps") + front_of(answer, "dominated"):
        assert any(c <= cost and v <= value * (1 + 1e-6) for c, v in ours)
    assert len(listener.fronts[0]) < len(listener.fronts[-1])
    assert front_of(solved(problem)) == ours


def test_the_way_for_large_networks_comes_close_to_the_thorough_one(monkeypatch):
    problem = posed(random_traffic(4, 50, 70, 9), Rules(max_sensors=35))
    monkeypatch.setattr(search, "ROUNDS_MOST", 1)
    thorough = front_of(solved(problem, "search"))
    monkeypatch.setattr(search, "SMALL_ENTRIES", 0)
    quick = front_of(solved(problem, "search"))
    assert quick[0][0] == thorough[0][0]
    assert quick[-1][1] <= 1.25 * thorough[-1][1]


@pytest.mark.parametrize("solver", ["auto", "meta-raps"])
def test_a_run_that_is_stopped_at_once_still_gives_a_cover(solver):
    stopped = SearchControl()
    stopped.stop.set()
    answer = solve(OD_ESTIMATION, posed(random_traffic(2, 14, 25, 5)), solver, stopped)
    assert answer.best.score.served == 1


def test_the_knee():
    assert knee_of([1, 2, 3, 4], [10, 3, 2, 1.5]) == 1
    assert knee_of([1, 2, 3], [10, 9, 0]) == 2


SEPARATE = traffic_of(3, [(0, 10, [0]), (1, 20, [1]), (2, 30, [2])])


def test_a_budget_below_the_cheapest_cover_says_what_that_costs():
    with pytest.raises(Infeasible, match="2,250") as refusal:
        solved(posed(SEPARATE, Rules(budget=1500)))
    assert refusal.value.least_budget == 2250


def test_uncounted_pairs_can_be_allowed_where_the_criterion_stays_finite():
    rules = Rules(budget=1500)
    answer = solved(posed(SEPARATE, rules, criterion="variance", allow_uncounted=True))
    assert [sensor.site for sensor in answer.best.layout] == [1, 2]
    with pytest.raises(InputError) as refusal:
        solved(posed(SEPARATE, rules, allow_uncounted=True))
    assert Remedy("max_ratio") in refusal.value.message.remedies


def test_a_blocked_pair_is_named_and_partial_serves_the_rest():
    with pytest.raises(Infeasible, match="link 2 is forbidden") as refusal:
        solved(posed(SEPARATE, Rules(forbidden=places([1]))))
    assert [item.label for item in refusal.value.blocked.items] == ["o1 → d1"]
    answer = solved(posed(SEPARATE, Rules(forbidden=places([1]), partial=True)))
    assert (answer.best.score.objective, answer.best.status) == (0, "optimal")
    assert "leave out 1 O/D pair" in answer.warnings[0]


def test_a_pair_on_connectors_alone_is_set_aside():
    routes = [(0, 10, [0]), (1, 20, [0, 1])]
    answer = solved(posed(traffic_of(2, routes, typed_connector=np.array([True, False]))))
    assert [sensor.site for sensor in answer.best.layout] == [1]
    assert "leave out 1 O/D pair" in answer.warnings[0]


def test_too_many_pairs_are_refused_with_a_share_that_fits(monkeypatch):
    monkeypatch.setattr(methods, "PAIRS_MOST", 2)
    with pytest.raises(InputError) as refusal:
        solved(posed(SEPARATE))
    assert Remedy("demand_share", 0.83) in refusal.value.message.remedies


@pytest.mark.parametrize(("limit", "upper"), [(38, 15.35), (45, 12.39)])
def test_sioux_falls(shared, limit, upper):
    problem = posed(file_traffic(shared("cases/sioux-falls.csv")), Rules(max_sensors=limit))
    best = solved(problem).best
    assert len(best.layout) == limit
    assert best.score.metrics["mpre_upper"] <= best.score.objective <= upper
