"""The worked examples of Cerrone et al. and Shan et al., and the reference values."""

import csv
from math import sqrt

import numpy as np
import pytest

from networks.formats.sources import open_source
from networks.traffic.pipeline import build_traffic
from solvers.core.control import SearchControl, SearchListener
from solvers.core.engine import solve
from solvers.core.formulation import pose
from solvers.core.rules import SiteCost
from solvers.identification.criteria import criteria_of
from solvers.identification.greedy import differentiating_rule, greedy1_rule, greedy2_rule, grow
from solvers.identification.instance import instance_of
from solvers.identification.mixed_methods import mix_of
from solvers.identification.replacement import replacements
from tests.solvers.identification.cases import (
    ALL,
    CERRONE,
    CERRONE_FLOWS,
    MIXED,
    MOST,
    SHAN,
    answer,
    priced,
    traffic_of,
)

pytestmark = pytest.mark.slow
FIVE = instance_of(pose(ALL, traffic_of(CERRONE)))
SIX = instance_of(pose(ALL, traffic_of(SHAN), None, {"ignore_order": True}))


def on(instance, *links):
    return np.isin(np.arange(len(instance.open)) + 1, links)


def picks(instance, rule):
    return [link + 1 for link in grow(instance, rule, instance.nothing, SearchControl())]


@pytest.fixture(scope="module")
def nguyen_dupuis():
    return build_traffic(open_source("nguyen-dupuis"))


@pytest.mark.parametrize(
    ("scanned", "cov", "div"),
    [
        ([4], [1, 0, 1, 0, 0, 1, 0, 1], [4, 5, 4, 0, 4, 0, 3, 0]),
        ([], [5, 2, 3, 4, 2, 1, 1, 1], [0, 6, 6, 4, 6, 4, 4, 4]),
        ([1], [0] * 8, [0, 6, 8, 8, 6, 4, 4, 4]),
        ([1, 4], [0] * 8, [0, 2, 2, 0, 0, 0, 1, 0]),
    ],
)
def test_cerrone_table_3_and_figure_2(scanned, cov, div):
    criteria = criteria_of(FIVE, on(FIVE, *scanned))
    assert (criteria.cov.tolist(), criteria.div.tolist()) == (cov, div)


def test_cerrone_figure_3():
    first, second, third = (criteria_of(FIVE, on(FIVE, *links)) for links in ([], [1], [1, 4]))
    assert first.f1.round(2).tolist() == [5.07, 1.9, 2.85, 4.12, 1.9, 0.95, 1.27, 0.95]
    assert first.f2.tolist() == [0, 0, 0, 0, 0, 1, 1, 1]
    assert first.f3[:5] == pytest.approx(np.sqrt([5, 2, 3, 4, 2]))
    assert second.f2[1:].tolist() == [0, 1, 1, 0, 1, 1, 1]
    assert second.f3[[1, 3, 4, 5]] == pytest.approx([sqrt(2), 2 * sqrt(2), sqrt(2), 0])
    # The figure has 2 for link 7, but that link parts routes 1 and 2, and route 3 is known.
    assert (third.f2 + third.f3)[[1, 2, 4, 5, 6, 7]] == pytest.approx([5, 5, 1 + sqrt(2), 1, 3, 1])


def test_the_greedy_methods_pick_as_the_papers_do():
    assert picks(FIVE, greedy1_rule(FIVE)) == [1, 4, 3]
    assert picks(FIVE, greedy2_rule(FIVE, rho=(1, 1, 1))) == [1, 4, 2]
    assert criteria_of(SIX, SIX.nothing).div.tolist() == [8, 8, 8, 5, 5, 8, 8]  # Shan, Table 5
    assert picks(SIX, differentiating_rule(SIX)) == [1, 3, 6, 4, 2]


def test_replacement_finds_the_schemes_of_shans_table_6():
    mix, schemes = mix_of(pose(MIXED, traffic_of(SHAN), priced(3, 1))), []
    replacements(mix, on(SIX, 1, 3, 4, 6, 2), SearchControl(), schemes.append)
    kept = {tuple(np.flatnonzero(chosen[:7]) + 1) for chosen in schemes}
    assert kept >= {(2, 3, 4, 6), (1, 3, 4, 6), (2, 4, 6), (2, 3, 6), (3, 4, 6), (3, 6), (2, 6)}
    assert not kept & {(1, 2, 4, 6), (1, 2, 3, 4), (1, 3, 4), (1, 3), (4,)}
    assert min(mix.cost @ chosen for chosen in schemes) == 9


def test_counters_alone_reach_rank_5_of_6():
    problem = pose(MIXED, traffic_of(SHAN))
    score = MIXED.score(problem, problem.offers[1].sensors(range(7)))
    assert (score.metrics["rank"], score.metrics["routes_determined"]) == (5, 2)
    assert score.fault


@pytest.mark.parametrize("solver", ["auto", "exact", "search"])
def test_small_reference_values(solver):
    five, six = traffic_of(CERRONE, CERRONE_FLOWS), traffic_of(SHAN)
    assert len(answer(ALL, five, solver).best.layout) == 3
    assert answer(MOST, five, solver, priced(max_sensors=2)).best.score.objective == 44
    assert len(answer(ALL, six, solver).best.layout) == 4
    assert answer(MIXED, six, solver, priced(3, 1)).best.score.objective == 9


def test_tabu_improves_on_greedy2():
    five, two = traffic_of(CERRONE, CERRONE_FLOWS), priced(max_sensors=2)
    assert answer(MOST, five, "greedy2", two).best.score.objective == 10
    assert answer(MOST, five, "tabu", two).best.score.objective == 44


def test_nguyen_dupuis(nguyen_dupuis):
    best = answer(ALL, nguyen_dupuis).best
    assert (len(best.layout), best.status) == (18, "optimal")
    ten = answer(MOST, nguyen_dupuis, "search", priced(max_sensors=10), weights="equal").best
    assert ten.score.objective == 28
    mix = answer(MIXED, nguyen_dupuis, "auto", priced(3, 1)).best
    assert (mix.score.objective, mix.status, mix.score.metrics["rank"]) == (46, "optimal", 50)
    assert answer(MIXED, nguyen_dupuis, "search", priced(4, 1)).best.score.objective == 58


def test_replacement_from_shans_own_22_scanners(nguyen_dupuis):
    scanned = [14, 17, 29, 33, 22, 36, 6, 26, 16, 35, 3, 20, 5, 31, 2, 34, 1, 9, 4, 11, 13, 18]
    mix = mix_of(pose(MIXED, nguyen_dupuis, priced(3, 1), {"ignore_order": True}))
    start = np.isin(nguyen_dupuis.network.link_ids, [str(link) for link in scanned])
    schemes = []
    found = replacements(mix, start, SearchControl(), schemes.append)
    assert len(found) == 6  # at most six scanners go, as in Table 8
    assert min(mix.cost @ chosen for chosen in schemes) == 52


class StopAt(SearchListener):
    def __init__(self, model, target, settings):
        self.model, self.target, self.settings = model, target, settings

    def layout(self, layout, objective):
        if not self.model.better(self.target, objective):
            self.settings.stop.set()


@pytest.mark.parametrize(
    ("name", "costs", "budget", "target"),
    [
        ("sioux-falls", False, None, 54),
        ("grid-64-64", False, None, 37),
        ("grid-64-192", False, None, 75),
        ("grid-100-300", True, None, 249),
        ("grid-64-64", True, 20, 1422),
        ("grid-64-192", True, 20, 2148),
    ],
)
def test_search_reaches_the_larger_reference_values(shared, name, costs, budget, target):
    traffic = build_traffic(open_source(shared(f"cases/{name}.csv")))
    prices = ()
    if costs:
        rows = csv.DictReader(shared(f"cases/{name}-costs.csv").read_text().splitlines())
        known = (row for row in rows if row["link_id"] in traffic.network.link_index)
        prices = tuple(SiteCost(link=row["link_id"], cost=row["cost"]) for row in known)
    model, settings = MOST if budget else ALL, SearchControl.within(300)
    problem = pose(model, traffic, priced(site_costs=prices, budget=budget))
    best = solve(model, problem, "search", settings, StopAt(model, target, settings)).best
    assert best.score.objective == target
