import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.core.control import SearchControl, SearchListener
from solvers.core.engine import solve
from solvers.core.formulation import pose
from solvers.core.sensors import bought_in, cost_of
from solvers.core.solution import Infeasible, NoLayout
from solvers.identification.criteria import criteria_of
from solvers.identification.groups import Groups
from solvers.identification.instance import instance_of
from solvers.identification.scans import knowledge_of, scans_of
from tests.solvers.identification.cases import (
    ALL,
    MIXED,
    MOST,
    equations_of,
    every_layout,
    identified,
    rank,
    small_cases,
)

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    monkeypatch.setattr("solvers.identification.tabu.ITERATIONS_A_NODE", 4)
    monkeypatch.setattr("solvers.identification.annealing.STALLED_RUNS", 6)


class Audit(SearchListener):
    """Whatever is reported on the way must be feasible too."""

    def __init__(self, model, problem):
        self.model, self.problem, self.bounds = model, problem, []

    def layout(self, layout, objective):
        score = self.model.score(self.problem, layout)
        assert self.problem.affords(layout) and score.fault is None
        assert score.objective == pytest.approx(objective)

    def bound(self, value):
        self.bounds.append(value)


def hold_to_cheapest(model, problem, worth):
    layouts = every_layout(problem)
    worths = [worth(layout) for layout in layouts]
    wanted = max(worths) if problem.partial else len(problem.routes)
    feasible = [layout for layout, got in zip(layouts, worths, strict=True) if got == wanted]
    least = min((cost_of(layout) for layout in feasible if problem.affords(layout)), default=None)
    for solver in model.solvers:
        exact, audit = solver in ("auto", "exact"), Audit(model, problem)
        try:
            best = solve(model, problem, solver, SearchControl.within(120), audit).best
        except Infeasible as refusal:
            assert least is None
            if refusal.blocked:
                assert not feasible
            if exact and refusal.least_budget:
                few = [each for each in feasible if bought_in(each) <= problem.max_sensors]
                assert refusal.least_budget == pytest.approx(min(map(cost_of, few)))
            if exact and refusal.least_sensors:
                assert refusal.least_sensors == min(map(bought_in, feasible))
        except NoLayout:
            assert not exact and problem.limited
        else:
            assert worth(best.layout) == wanted
            assert max(audit.bounds, default=0) <= least + 1e-6
            if exact or best.status == "optimal":
                assert (best.score.objective, best.status) == (pytest.approx(least), "optimal")


@given(small_cases())
def test_cheapest_scanners(case):
    traffic, rules, unordered = case
    problem = pose(ALL, traffic, rules, {"ignore_order": unordered})
    hold_to_cheapest(ALL, problem, lambda layout: identified(problem, layout).sum())


@given(small_cases(most_links=5))
def test_cheapest_mix(case):
    traffic, rules, unordered = case
    problem = pose(MIXED, traffic, rules, {"ignore_order": unordered})
    hold_to_cheapest(MIXED, problem, lambda layout: rank(problem, layout))


@given(small_cases(), st.sampled_from(["volume", "equal"]))
def test_most_identified(case, weights):
    traffic, rules, unordered = case
    problem = pose(MOST, traffic, rules, {"ignore_order": unordered, "weights": weights})
    weight = traffic.routes.volume if weights == "volume" else np.ones(len(traffic.routes))
    layouts = list(filter(problem.affords, every_layout(problem)))
    if not layouts:
        with pytest.raises(Infeasible):
            solve(MOST, problem)
        return
    most = max(weight @ identified(problem, layout) for layout in layouts)
    for solver in MOST.solvers:
        audit = Audit(MOST, problem)
        best = solve(MOST, problem, solver, SearchControl.within(120), audit).best
        assert best.score.objective == pytest.approx(weight @ identified(problem, best.layout))
        assert min(audit.bounds) >= most - 1e-6
        if solver in ("auto", "exact"):
            assert (best.score.objective, best.status) == (pytest.approx(most), "optimal")


@settings(max_examples=60)
@given(small_cases(most_links=5), st.randoms(use_true_random=False))
def test_rank_and_known_flows_match_dense_algebra(case, random):
    traffic, rules, unordered = case
    problem = pose(MIXED, traffic, rules, {"ignore_order": unordered})
    layout = random.choice(every_layout(problem))
    scans = scans_of(problem, problem.watched(layout, "identify"))
    knowledge = knowledge_of(scans, problem.watched(layout, "count"))
    matrix = equations_of(problem, layout)
    assert knowledge.rank == np.linalg.matrix_rank(matrix)
    in_row_space = np.isclose(np.diag(np.linalg.pinv(matrix, 1e-10) @ matrix), 1)
    assert knowledge.determined.tolist() == in_row_space.tolist()


@given(small_cases(), st.randoms(use_true_random=False))
def test_groups_and_criteria_follow_the_sequences(case, random):
    traffic, rules, unordered = case
    instance = instance_of(pose(MOST, traffic, rules, {"ignore_order": unordered}))
    groups = Groups(instance)
    for _ in range(5):
        chosen = instance.open & np.array([random.random() < 0.5 for _ in instance.open])
        groups.move_to(chosen)
        assert groups.state.code.tolist() == instance.codes(chosen).tolist()
        assert groups.state.group_count[0] == len(set(groups.state.code))
        links, criteria = np.flatnonzero(instance.open & ~chosen), criteria_of(instance, chosen)
        for link, gain in zip(links, groups.gains(links), strict=True):
            more = chosen | (np.arange(len(chosen)) == link)
            assert gain == pytest.approx(instance.value(more) - instance.value(chosen))
            assert criteria.f2[link] == instance.alone(more)[1:].sum()
            before, after = (instance.codes(on)[1:] for on in (chosen, more))
            parted = (before[:, None] == before) & (after[:, None] != after)
            assert criteria.div[link] == parted.sum() / 2
