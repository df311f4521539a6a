import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks.messages import Remedy
from solvers.core.rules import Rules
from solvers.core.solution import Infeasible
from tests.solvers.coverage.towns import every_layout, random_rules, run, sites, town


def worth(traffic, links, objective, both):
    routes, total = traffic.routes, 0.0
    links = links | set(traffic.network.opposite[sorted(links)].tolist() if both else ())
    for route, volume in enumerate(routes.volume):
        passed = len(links & set(routes.links_of(route).tolist()))
        share = volume / routes.demand.trips[routes.pair[route]]
        total += volume * passed if objective == "total" else 0
        total += {"net": volume, "fraction": share}.get(objective, 0) * (passed > 0)
    return total


@pytest.mark.parametrize("solver", ["auto", "exact", "search", "greedy"])
@given(
    seed=st.integers(0, 10**6),
    objective=st.sampled_from(["net", "total", "fraction"]),
    both=st.booleans(),
)
def test_agrees_with_brute_force(solver, seed, objective, both):
    traffic, rules = town(seed), random_rules(seed)
    rules = rules.model_copy(update={"budget": rules.budget or 1100.0})
    allowed = [links for links, _, fits in every_layout(rules) if fits]
    try:
        answer = run(
            "flow-capture", traffic, rules, solver, objective=objective, both_directions=both
        )
    except Infeasible:
        assert not allowed
        return
    most = max(worth(traffic, links, objective, both) for links in allowed)
    found = answer.best.score.objective
    assert set(sites(answer)) in allowed
    assert found == pytest.approx(worth(traffic, set(sites(answer)), objective, both))
    assert answer.best.bound >= most * (1 - 1e-9)
    assert solver == "greedy" or found == pytest.approx(most)
    assert solver in ("greedy", "search") or answer.best.status == "optimal"


def test_with_no_limit_it_sees_everything_cheaply_and_says_what_to_give():
    answer = run("flow-capture", town(2))
    assert answer.best.score.served == 1
    assert len(answer.best.layout) == len(run("screen-line", town(2)).best.layout)
    assert Remedy("budget") in answer.warnings[0].remedies


def test_the_front_rises_with_each_sensor():
    front = run("flow-capture", town(2), front=True).front
    assert [len(point.layout) for point in front] == list(range(1, len(front) + 1))
    assert (np.diff([point.score.objective for point in front]) > 0).all()


@pytest.mark.parametrize("rules", [Rules(budget=100), Rules(max_sensors=0)])
def test_a_limit_that_buys_nothing_gives_an_empty_layout(rules):
    best = run("flow-capture", town(2), rules).best
    assert (best.layout, best.score.objective, best.status) == ((), 0, "optimal")
