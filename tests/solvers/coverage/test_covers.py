from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from networks.errors import InputError
from networks.messages import Remedy
from solvers.catalogue import model_named
from solvers.core.control import SearchControl, SearchListener
from solvers.core.formulation import pose
from solvers.core.rules import Place, Rules, SiteCost
from solvers.core.solution import Infeasible, NoLayout
from solvers.coverage.all_paths import AllPaths
from tests.solvers.coverage.towns import (
    every_layout,
    network_of,
    on,
    paths_between,
    random_rules,
    run,
    sites,
    town,
    traffic_of,
)

LINE = network_of([(0, 1), (1, 2), (2, 3), (1, 0)], [0, 1, 2, 3])


def groups_to_see(traffic, kind, both):
    """Each group's sets of sites: a group is as well seen as the least seen of its sets."""
    routes, network = traffic.routes, traffic.network
    paths = [routes.links_of(route).tolist() for route in range(len(routes))]
    groups = [[path] for path in paths]
    if kind == "pairs":
        groups = [
            [[link for at in np.flatnonzero(routes.pair == pair) for link in paths[at]]]
            for pair in range(len(routes.demand))
        ]
    if kind == "paths":
        ends = map(routes.demand.ends, range(len(routes.demand)))
        groups += [paths_between(network, int(o), int(d)) for o, d in ends]
    return [[{*p, *(network.opposite[p] if both else ())} for p in group] for group in groups]


@pytest.mark.parametrize("solver", list(model_named("screen-line").solvers))
@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    kind=st.sampled_from(["routes", "pairs", "paths"]),
    need=st.sampled_from([1, 1, 2]),
    both=st.booleans(),
)
def test_agrees_with_brute_force(solver, seed, kind, need, both):
    traffic, rules = town(seed), random_rules(seed)
    params = {"redundancy": need, "both_directions": both, "iterations": 5}
    kind = "routes" if (solver, kind) == ("perturbation", "pairs") else kind
    name = "od-cover" if kind == "pairs" else "screen-line"
    params |= {"all_paths": True} if kind == "paths" else {}
    groups, layouts = groups_to_see(traffic, kind, both), list(every_layout(rules))

    def sightings(links):
        return [min(need, *(len(links & each) for each in group)) for group in groups]

    wanted = sightings(layouts[-1][0]) if rules.partial else [need] * len(groups)
    covers = [(links, cost) for links, cost, fits in layouts if fits and sightings(links) == wanted]
    try:
        answer = run(name, traffic, rules, solver, **params)
    except Infeasible:
        assert not covers
        return
    except NoLayout:
        assert covers and solver not in ("auto", "exact")
        return
    least = min(cost for _, cost in covers)
    assert (set(sites(answer)), answer.best.score.objective) in covers
    assert (answer.best.bound or 0) <= least
    assert solver not in ("auto", "exact") or answer.best.status == "optimal"
    if kind == "pairs" and solver == "auto" and not both:
        routes = traffic.routes
        seen = [routes.incidence[:, sorted(s)].sum(axis=1) > 0 for s, c in covers if c == least]
        assert answer.best.score.metrics["net_observed_flow"] == max(seen @ routes.volume)


def test_a_blocked_route_is_named_and_partial_serves_the_rest():
    traffic, rules = traffic_of(LINE, [[0], [1, 2]]), Rules(forbidden=on(0))
    with pytest.raises(Infeasible, match=r"link 0 is forbidden: route 1 \(0 → 1\)") as caught:
        run("screen-line", traffic, rules)
    assert [item.links for item in caught.value.blocked.items] == [(0,)]
    best = run("screen-line", traffic, rules.model_copy(update={"partial": True})).best
    assert (len(best.layout), best.score.served, best.score.listings[0].links) == (1, 0.5, (0,))


@pytest.mark.parametrize("solver", ["auto", "greedy", "perturbation"])
def test_too_little_money_is_told_what_would_do(solver):
    traffic = traffic_of(LINE, [[0], [1, 2]])
    with pytest.raises(Infeasible, match="least that would do is 1,500") as caught:
        run("screen-line", traffic, Rules(budget=1000), solver)
    assert caught.value.least_budget == 1500
    with pytest.raises(Infeasible) as caught:
        run("screen-line", traffic, Rules(max_sensors=1), solver)
    assert caught.value.least_sensors == 2


def test_a_sensor_limit_can_make_the_dear_link_the_best():
    traffic = traffic_of(LINE, [[0, 1], [1, 2]])
    costs = (SiteCost(link="1", cost=5000),)
    assert sites(run("screen-line", traffic, Rules(site_costs=costs))) == [0, 2]
    capped = run("screen-line", traffic, Rules(site_costs=costs, max_sensors=1))
    assert (sites(capped), capped.best.status) == ([1], "optimal")


@pytest.mark.parametrize("params", [{}, {"all_paths": True}])
def test_routes_on_connectors_only_are_set_aside(params):
    network = replace(LINE, typed_connector=np.array([True, False, False, False]))
    traffic = traffic_of(network, [[0], [0, 1]])
    answer = run("screen-line", traffic, **params)
    assert sites(answer) == [1]
    assert "1 route on zone connectors only" in answer.warnings[0]
    assert sites(run("screen-line", traffic, Rules(allow_connectors=True), **params)) == [0]


def test_no_path_passes_through_a_centroid():
    ends = [(0, 1), (1, 2), (2, 3), (1, 4), (4, 2)]
    network = network_of(ends, [0, 3, 4], centroid=np.array([1, 0, 0, 1, 1], dtype=bool))
    assert sites(run("screen-line", traffic_of(network, [[0, 1, 2]]), all_paths=True)) == [1]


def test_the_first_guess_for_all_paths_is_the_cheapest_cut():
    ends = [(0, 1), (0, 1), (0, 1), (1, 2), (2, 3), (2, 3)]
    traffic, model = traffic_of(network_of(ends, [0, 3]), [[0, 3, 4]]), model_named("screen-line")
    for rules, expected in ((Rules(), [3]), (Rules(forbidden=on(3)), [4, 5])):
        problem = pose(model, traffic, rules)
        guess = AllPaths(problem).isolated(problem.offer.cost, SearchControl())
        assert np.flatnonzero(guess).tolist() == expected


def test_all_paths_needs_real_junctions():
    traffic = traffic_of(replace(LINE, nodes_inferred=True), [[0]])
    with pytest.raises(InputError) as refusal:
        run("screen-line", traffic, all_paths=True)
    assert Remedy("all_paths", False) in refusal.value.message.remedies


def test_a_counter_in_the_ground_does_not_measure_emissions():
    traffic, existing = traffic_of(LINE, [[0]]), (Place(link="0", type="counter"),)
    assert run("screen-line", traffic, Rules(existing=existing)).best.score.objective == 0
    answer = run("screen-line", traffic, Rules(existing=existing, buy=("monitor",)))
    assert [sensor.type.name for sensor in answer.best.layout] == ["counter", "monitor"]


def test_an_empty_route_shows_nothing_of_its_pair():
    network = network_of([(0, 1), (0, 1)], [0, 1])
    assert sites(run("od-cover", traffic_of(network, [[0], [1]], [0.0, 5.0]))) == [1]


def test_metrics_of_any_layout():
    model = model_named("screen-line")
    problem = pose(model, traffic_of(LINE, [[0, 1], [1, 2], [3]], [10.0, 5.0, 1.0]))
    score = model.score(problem, problem.layout([0, 1]))
    assert score.metrics == {
        "pairs": 3,
        "routes": 3,
        "pairs_seen": 2,
        "routes_seen": 2,
        "total_observed_flow": 25,
        "net_observed_flow": 15,
        "replication_factor": 25 / 15,
    }
    assert score.fault == "1 route not seen"
    assert model.score(problem, ()).served == 0


def test_a_rerun_first_reports_the_old_layout_mended():
    traffic, model, heard = town(3), model_named("screen-line"), []
    old = run("screen-line", traffic).best.layout
    report = SearchListener()
    report.layout = lambda layout, _: heard.append({sensor.site for sensor in layout})
    problem = pose(model, traffic, Rules(forbidden=on(old[0].site), partial=True))
    model.solvers["auto"](problem, SearchControl(start=old), report)
    assert old[0].site not in heard[0]
    assert {sensor.site for sensor in old[1:]} <= heard[0]


@pytest.mark.parametrize("solver", list(model_named("screen-line").solvers))
@pytest.mark.parametrize("all_paths", [False, True])
def test_a_stopped_run_still_has_a_layout(solver, all_paths):
    answer = run("screen-line", town(5), None, solver, SearchControl.within(0), all_paths=all_paths)
    assert answer.best.score.served == 1


@pytest.mark.parametrize(
    ("model", "remedy"),
    [
        ("screen-line", Remedy("model", "flow-capture")),
        ("route-flows", Remedy("model", "route-flows-budget")),
        ("reader-cover", Remedy("model", "reader-pairs")),
        ("od-estimation", Remedy("allow_uncounted", True)),
    ],
)
def test_a_budget_that_is_too_low_carries_another_way_out(model, remedy):
    with pytest.raises(Infeasible) as refusal:
        run(model, town(2), Rules(budget=1))

    assert remedy in refusal.value.message.remedies
    assert str(refusal.value) == refusal.value.message
