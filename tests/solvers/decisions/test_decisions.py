import math
from itertools import accumulate, product
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from networks.errors import InputError
from networks.progress import Stopped
from solvers.core.control import SearchControl, SearchListener
from solvers.core.sensors import DEFAULT_TYPES, Sensor, cost_of
from solvers.core.solution import Score
from solvers.decisions import expected_served, failure_ranking, installation, phases


def toy(trips, need=1):
    """A model in which a trip, a set of sites, is served when `need` of them have a sensor."""

    def score(_, layout):
        sites = {sensor.site for sensor in layout}
        served = sum(len(sites & set(trip)) >= need for trip in trips) / len(trips)
        return Score(sum(sites), served=served, headline=(f"{served:.0%}",))

    return SimpleNamespace(score=score, sense="max", minimises_cost=False)


def sensors(costs, existing=()):
    return tuple(
        Sensor(site, DEFAULT_TYPES[0], cost * (site not in existing), status)
        for site, cost in enumerate(costs)
        for status in ["existing" if site in existing else "new"]
    )


def random_trips(sites, count, seed=0):
    random = np.random.default_rng(seed)
    return [random.choice(sites, random.integers(1, 4)).tolist() for _ in range(count)]


def best_by_brute_force(model, layout, budgets):
    wanted = [sensor for sensor in layout if sensor.status != "existing"]
    existing = [sensor for sensor in layout if sensor.status == "existing"]
    best = 0
    for years in product(range(len(budgets) + 1), repeat=len(wanted)):
        standing = [
            existing + [sensor for sensor, year in zip(wanted, years, strict=True) if year <= now]
            for now in range(len(budgets))
        ]
        if all(cost_of(s) <= money for s, money in zip(standing, accumulate(budgets), strict=True)):
            best = max(best, np.mean([model.score(None, each).served for each in standing]))
    return best


def check_phasing(model, layout, budgets, result):
    standing, money = tuple(s for s in layout if s.status == "existing"), 0
    assert result.served_at_start == model.score(None, standing).served
    for phase, budget in zip(result.phases, budgets, strict=True):
        standing += phase.sensors
        money += budget - cost_of(phase.sensors)
        assert phase.spent == cost_of(phase.sensors) and phase.carried_over == money >= 0
        assert phase.served == model.score(None, standing).served
    assert sorted(s.site for s in standing + result.unfunded) == [s.site for s in layout]
    assert all(sensor.cost > money for sensor in result.unfunded)


cases = st.tuples(
    st.lists(st.sets(st.integers(0, 4), min_size=1), min_size=1, max_size=8),
    st.integers(1, 2),
    st.lists(st.integers(0, 5), max_size=5),
    st.sets(st.integers(0, 4), max_size=1),
    st.lists(st.integers(0, 5), min_size=1, max_size=3),
)


def test_failures_are_ranked_by_loss_and_then_by_the_objective():
    ranking = failure_ranking(toy([[0, 1], [2], [2], [3]]), None, sensors([1] * 4, existing={2}))
    assert [(f.sensor.site, f.lost) for f in ranking.failures] == [
        (2, 0.5),
        (3, 0.25),
        (1, 0),
        (0, 0),
    ]
    assert ranking.served == 1 and ranking.failures[0].headline == ("50%",)


def test_a_stopped_ranking_names_the_sensors_that_it_did_not_reach():
    clock = SearchControl()

    class Stopper(SearchListener):
        def stage(self, text, done=None):
            clock.stop.set()

    layout = sensors([1] * 3)
    ranking = failure_ranking(toy([[0]]), None, layout, clock, Stopper())
    assert len(ranking.failures) == 1 and ranking.unscored == layout[1:]


@given(cases, st.sampled_from([0, 0.1, 0.5, 1]))
def test_the_exact_expectation_matches_the_closed_form(case, rate):
    trips, _, costs, *_ = case
    result = expected_served(toy(trips), None, sensors(costs), rate)
    seen = [1 - rate ** sum(site < len(costs) for site in trip) for trip in trips]
    assert result.exact and result.expected == pytest.approx(np.mean(seen))


@pytest.mark.parametrize("rate", [1e-6, 0.02, 0.3, 0.95])
def test_the_sampled_expectation_is_within_its_error_and_repeats(rate):
    trips, layout = random_trips(20, 40), sensors([1] * 20)
    result = expected_served(toy(trips), None, layout, rate)
    truth = np.mean([1 - rate ** len(set(trip)) for trip in trips])
    assert abs(result.expected - truth) < 4 * result.standard_error < 0.01
    assert not result.exact and "estimated" in result.method
    assert result == expected_served(toy(trips), None, layout, rate)


def test_out_of_time_the_expectation_is_a_labelled_estimate_and_stop_gives_none():
    late = SearchControl(deadline=0)
    assert not expected_served(toy([[0], [1]]), None, sensors([1, 1]), 0.5, late).exact
    late.stop.set()
    with pytest.raises(Stopped):
        expected_served(toy([[0], [1]]), None, sensors([1, 1]), 0.5, late)


@settings(max_examples=100)
@given(cases)
def test_small_phasings_are_the_best_that_brute_force_finds(case):
    trips, need, costs, existing, budgets = case
    model, layout = toy(trips, need), sensors(costs, existing)
    result = phases(model, None, layout, budgets)
    check_phasing(model, layout, budgets, result)
    assert result.optimal
    assert result.mean_served == pytest.approx(best_by_brute_force(model, layout, budgets))


@pytest.mark.parametrize("need", [1, 2])
def test_the_search_comes_close_to_the_proven_best_without_claiming_it(need, monkeypatch):
    shares = []
    for seed in range(8):
        model, budgets = toy(random_trips(10, 40, seed), need), [6, 5, 7]
        layout = sensors(np.random.default_rng(seed).integers(1, 6, 10).tolist())
        best = phases(model, None, layout, budgets)
        with monkeypatch.context() as patch:
            patch.setattr(installation, "MOST_FOR_EXACT", 0)
            found = phases(model, None, layout, budgets)
        check_phasing(model, layout, budgets, found)
        assert best.optimal and not found.optimal
        shares.append(found.mean_served / best.mean_served)
    assert max(shares) <= 1 + 1e-9 and np.mean(shares) > 0.96


def test_money_is_saved_for_a_dear_sensor_that_serves_more():
    result = phases(toy([[0]] + [[1]] * 9), None, sensors([2, 4]), [2, 2])
    assert [[s.site for s in phase.sensors] for phase in result.phases] == [[], [1]]


def test_a_large_phasing_beats_the_given_order_and_a_late_one_keeps_the_budgets():
    model, layout, budgets = toy(random_trips(60, 100)), sensors([1, 2, 3] * 20), [15] * 8
    found, late = (
        phases(model, None, layout, budgets, s) for s in (None, SearchControl(deadline=0))
    )
    for result in (found, late):
        check_phasing(model, layout, budgets, result)
    assert found.mean_served > late.mean_served + 0.05
    assert late.cut_short and not (late.optimal or found.cut_short)


@pytest.mark.parametrize("bad", [-1, math.nan, math.inf])
def test_bad_rates_and_budgets_are_refused(bad):
    with pytest.raises(InputError, match="failure rate"):
        expected_served(toy([[0]]), None, (), bad)
    with pytest.raises(InputError, match="year 2"):
        phases(toy([[0]]), None, (), [1, bad])
    with pytest.raises(InputError, match="each year"):
        phases(toy([[0]]), None, (), [])
