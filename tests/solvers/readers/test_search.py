"""The search's bookkeeping and manners, on a network too large for brute force."""

import itertools
import threading

import numpy as np
import pytest

from solvers.core.control import SearchControl, SearchListener
from solvers.core.engine import solve
from solvers.core.formulation import pose
from solvers.core.rules import Rules
from solvers.readers import goal as goal_module
from solvers.readers import programs
from solvers.readers.end_goals import JunctionGoal, TripEndGoal
from solvers.readers.exact import prove
from solvers.readers.segment_goals import segments_goal
from solvers.readers.span_goals import DistanceGoal, pairs_goal, readings_goal
from tests.solvers.readers.cases import MODELS, answer, on_links, traffic_of

TABLE = "from_link,to_link,benefit\n1,3,5\n2,2,1\n2,4,3\n3,4,2"
GOALS = [
    ("benefit", TripEndGoal, {}),
    ("readings", readings_goal, {}),
    ("pairs", pairs_goal, {"min_span": 0.3}),
    ("distance", DistanceGoal, {}),
    ("nodes", JunctionGoal, {}),
    ("segments", segments_goal, {"benefit": "flow"}),
    ("segments", segments_goal, {"benefit": "segment-flow"}),
    ("segments", segments_goal, {"benefit_table": TABLE}),
]


@pytest.fixture(scope="module")
def ladder():
    """A road of 12 links, with a bypass of each."""
    rng = np.random.default_rng(3)
    trips = [(a, b) for a, b in itertools.combinations(range(13), 2) if b - a < 5] * 2
    routes = [[link + 1 + 12 * (rng.random() < 0.3) for link in range(*trip)] for trip in trips]
    volumes = rng.uniform(1, 50, len(routes)).tolist()
    ends = [(node, node + 1) for node in range(12)] * 2
    return traffic_of(ends, routes, volumes, length_m=rng.uniform(100, 900, 24))


@pytest.mark.parametrize(("name", "goal_of", "params"), GOALS)
def test_each_move_changes_the_score_by_what_was_foreseen(
    ladder, monkeypatch, name, goal_of, params
):
    monkeypatch.setattr(goal_module, "FEW_ENTRIES", 0)
    problem = pose(MODELS[name], ladder, Rules(existing=on_links(3)), params)
    goal = goal_of(problem)
    choice = goal.slots.held.copy()

    for slot in np.random.default_rng(0).choice(np.flatnonzero(goal.slots.open), 60):
        before = goal.assess(choice)
        choice[slot] ^= True
        score = MODELS[name].score(problem, goal.slots.layout(choice))
        assert before.value + before.change[slot] == pytest.approx(score.objective, abs=1e-9)


def test_the_pairing_program_with_distance_as_benefit_is_the_distance_program(ladder):
    rules = Rules(max_sensors=3)
    goal = DistanceGoal(pose(MODELS["distance"], ladder, rules))
    bounds = []

    def driven(part, track, j, h):
        return part.volume[track] * (part.at[h] - part.at[j]) * (j >= 0) * (h >= 0)

    def write(writer):
        programs.avi6(writer, goal.tracks, driven)

    prove(goal.slots, write, goal.slots.held, SearchControl(), lambda _: None, bounds.append)

    assert bounds[-1] == pytest.approx(answer("distance", ladder, "exact", rules).best.bound)


def test_the_same_seed_gives_the_same_layout(ladder):
    first, second = (answer("pairs", ladder, "search", Rules(max_sensors=7)) for _ in range(2))

    assert first.best.layout == second.best.layout


@pytest.mark.parametrize("solver", ["auto", "exact", "search"])
@pytest.mark.parametrize("name", MODELS)
def test_a_run_stopped_at_once_still_keeps_the_rules_and_has_a_bound(ladder, name, solver):
    model, stop = MODELS[name], threading.Event()
    rules = Rules(fixed=on_links(5), max_sensors=6 if model.budgeted else None)
    problem = pose(model, ladder, rules, {"target": ["1;2", "4"]} if name == "subroutes" else {})
    stop.set()

    found = solve(model, problem, solver, SearchControl(stop=stop)).best

    assert found.bound is not None
    assert name == "nodes" or any(sensor.status == "fixed" for sensor in found.layout)


def test_an_earlier_layout_is_cut_down_to_todays_rules(ladder):
    earlier = answer("distance", ladder, "search", Rules(max_sensors=8)).best.layout
    rules = Rules(max_sensors=4, forbidden=on_links(earlier[0].site + 1))
    problem, heard = pose(MODELS["distance"], ladder, rules), []

    class Listener(SearchListener):
        def layout(self, layout, objective):
            heard.append(layout)

    solve(MODELS["distance"], problem, "search", SearchControl(start=earlier), Listener())

    assert {s.site for s in heard[0]} & {s.site for s in earlier}
    assert all(problem.affords(layout) for layout in heard)
    assert earlier[0].site not in {sensor.site for layout in heard for sensor in layout}
