import threading

import pytest

from networks.errors import InputError
from networks.messages import Remedy
from solvers.core.control import SearchControl
from solvers.core.engine import solve
from solvers.core.formulation import pose
from solvers.core.rules import Rules
from solvers.core.sensors import cost_of
from solvers.core.solution import Infeasible, NoLayout
from solvers.identification.route_descriptions import describe_route
from solvers.identification.rows import SeparationRows
from tests.solvers.identification.cases import (
    ALL,
    CERRONE,
    CERRONE_FLOWS,
    MIXED,
    MOST,
    SHAN,
    answer,
    links_of,
    places,
    priced,
    traffic_of,
)

RING = [[(start + step) % 9 + 1 for step in range(size)] for start in range(9) for size in (3, 8)]


def test_scan_order_tells_routes_over_the_same_links_apart():
    traffic = traffic_of([[1, 2, 3], [3, 1, 2]])
    assert 3 in links_of(answer(ALL, traffic).best.layout)
    with pytest.raises(Infeasible, match="in another order, and scan order is ignored"):
        answer(ALL, traffic, ignore_order=True)


@pytest.mark.parametrize("model", [ALL, MIXED])
def test_blocked_routes_are_named_and_partial_serves_the_rest(model):
    traffic = traffic_of([[1, 2], [1, 3], [4], [5], [5], [6, 1]])
    with pytest.raises(Infeasible, match="flow of 5 routes") as refusal:
        answer(model, traffic, rules=priced(forbidden=places(2, 3, 4)))
    assert [item.detail for item in refusal.value.blocked.items] == [
        "It differs from route 2 only on forbidden links (2 and 3).",
        "It differs from route 1 only on forbidden links (2 and 3).",
        "Every road on it is forbidden (4).",
        "It repeats route 5.",
        "It repeats route 4.",
    ]
    served = answer(model, traffic, rules=priced(forbidden=places(2, 3, 4), partial=True))
    assert served.best.score.served == pytest.approx(1 / 6)
    assert served.best.score.listings[0].total == 5
    assert "No allowed layout gives the flow of 5 routes" in served.warnings[0]


def test_routes_that_differ_only_in_connectors_count_as_one():
    traffic = traffic_of([[1, 3], [2, 3], [1, 4], [1, 2]], [5, 6, 7, 8], connectors=[1, 2])
    found = answer(MOST, traffic, rules=priced(max_sensors=1))
    assert (links_of(found.best.layout), found.best.score.objective) == ([3], 11)
    assert "1 route merged, leaving 2" in found.warnings[0]
    assert "1 route made only of connectors" in found.warnings[1]
    allowed = answer(ALL, traffic, rules=priced(allow_connectors=True))
    assert allowed.best.score.metrics["routes_identified"] == 4


def test_a_small_budget_gets_the_least_that_would_do():
    with pytest.raises(Infeasible, match="The least that would do is 40") as refusal:
        answer(ALL, traffic_of(SHAN), rules=priced(10, budget=39))
    assert refusal.value.least_budget == 40
    with pytest.raises(NoLayout, match="found takes 50"):  # a greedy miss proves nothing
        answer(ALL, traffic_of(SHAN), "differentiating-first", priced(10, budget=40))


def test_the_mix_follows_the_prices_and_uses_what_is_in_the_ground():
    six = traffic_of(SHAN)
    assert links_of(answer(MIXED, six, rules=priced(1, 5)).best.layout, "counter") == []
    assert len(links_of(answer(MIXED, six, rules=priced(9, 1)).best.layout, "scanner")) == 2
    existing = places(3, 6, type="scanner") + places(1, 2, type="counter")
    assert cost_of(answer(MIXED, six, rules=priced(9, 1, existing=existing)).best.layout) == 1


def test_a_second_type_that_also_scans_is_used_as_a_scanner():
    best = answer(MIXED, traffic_of(SHAN), rules=Rules(buy=("monitor", "scanner"))).best
    assert (cost_of(best.layout), best.status) == (4 * 4200, "optimal")


def test_price_ratios_run_from_the_mix_to_scanners_alone():
    found = answer(MIXED, traffic_of(SHAN), rules=priced(5, 2), price_ratios=True)
    counts = [(point.tags["scanners"], point.tags["counters"]) for point in found.front]
    assert counts == [(2, 3), (3, 1), (4, 0)]
    assert [cost_of(point.layout) for point in found.front] == [16, 17, 20]
    assert found.front[0].tags["cheapest_at"] == list(range(3, 11))
    assert found.front[-1].series == "scanners alone"


def test_a_route_is_described_with_its_scans_and_its_doubles():
    problem = pose(MOST, traffic_of(CERRONE, CERRONE_FLOWS))
    layout = problem.layout([0, 3])
    view = describe_route(problem, layout, 3)
    assert (view.sequence, view.confused_with, view.identified) == ((3, 0), (4,), False)
    assert view.item.detail == "Scanned on 4 → 1. Confused with route 5."
    assert view.item.others == (3, 4, 0, 1)
    assert describe_route(problem, layout, 2).identified
    assert describe_route(problem, (), 2).item.detail == "Passes no scanner."
    confused = MOST.explain(problem, layout, SearchControl()).listings[0]
    assert (confused.total, confused.items[0].label) == (4, "route 5 (1 → 6)")


@pytest.mark.parametrize("model", [ALL, MOST, MIXED])
def test_every_solver_that_is_stopped_at_once_still_gives_a_sound_layout(model):
    stop = threading.Event()
    stop.set()
    problem = pose(model, traffic_of(RING), priced(3, max_sensors=4 if model is MOST else None))
    assert model.score(problem, ()).served == 0
    for solver in model.solvers:
        assert solve(model, problem, solver, SearchControl(stop=stop)).best.score.fault is None


@pytest.mark.parametrize("model", [ALL, MOST, MIXED])
def test_compiled_search_repeats_itself_and_matches_exact(model):
    model.warm_up()
    traffic, rules = traffic_of(RING), priced(3, max_sensors=4 if model is MOST else None)
    first, again = (answer(model, traffic, "search", rules, seed=7).best for _ in range(2))
    assert first.layout == again.layout
    assert first.score.objective == answer(model, traffic, "exact", rules).best.score.objective


def test_search_survives_forgetting_rows(monkeypatch):
    least = answer(ALL, traffic_of(RING), "exact").best.score.objective
    monkeypatch.setattr(SeparationRows, "overfull", property(lambda rows: len(rows) > 6))
    assert answer(ALL, traffic_of(RING), "search").best.score.objective >= least


def test_a_mix_of_too_many_routes_is_refused_with_the_remedy(monkeypatch):
    monkeypatch.setattr("solvers.identification.mixed_methods.MOST_ROUTES", 5)
    with pytest.raises(InputError) as refusal:
        answer(MIXED, traffic_of(SHAN))
    assert Remedy("demand_share", 0.5) in refusal.value.message.remedies
