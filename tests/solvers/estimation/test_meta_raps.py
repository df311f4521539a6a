"""Appendix A of Owais, Moussa and Hussain (2019), and the rules."""

import numpy as np
import pytest
from scipy import sparse

from networks.errors import InputError
from solvers.algorithms.meta_raps import (
    Construction,
    CoveringMatrix,
    MetaRapsParameters,
    candidate_list,
    covers,
    priority_index,
)
from solvers.catalogue import model_named
from solvers.core.control import SearchControl
from solvers.core.engine import solve
from solvers.core.formulation import pose
from solvers.core.rules import Rules, SiteCost
from solvers.core.solution import Infeasible
from tests.solvers.estimation.samples import random_traffic, traffic_of

TABLE_A1 = [
    *("1101010", "0100001", "1000100"),
    *("1110100", "1000010", "0010101"),
    *("1011010", "0111101", "1111010"),
]
VOLUMES = np.array([20, 40, 120, 150, 60, 70, 30.0])


def appendix(row=(0, 0, 0, 1, 1, 1, 2, 2, 2)):
    passes = sparse.csr_array(np.array([[int(cell) for cell in path] for path in TABLE_A1]))
    need = np.ones(max(row) + 1, dtype=np.int64)
    return CoveringMatrix(passes, np.ones(9), np.array(row), need, np.ones(7), np.zeros(7))


def candidates(priority):
    return (candidate_list(priority, 0.15) + 1).tolist()


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ((1, 20, 0), [140, 140, 220, 230, 140, 150, 90]),
        ((0.8, 22, 0), [148, 142, 206, 208, 136, 144, 90]),
        ((0.6, 25, 0), [162, 149, 197, 190, 136, 142, 93]),
    ],
)
def test_table_a1(weights, expected):
    priority = priority_index(VOLUMES, Construction(appendix()).path_count, weights)
    assert priority == pytest.approx(expected)
    assert candidates(priority) == [3, 4]


def test_the_first_iteration_takes_l3_and_then_l1():
    building = Construction(appendix())
    building.choose(2)
    priority = priority_index(np.array([15, 10, 0, 10, 5, 8, 6]), building.path_count, (1, 20, 0))
    assert priority.tolist() == [55, 50, 0, 30, 25, 28, 26]
    assert candidates(priority) == [1, 2]
    building.choose(0)
    assert not building.useful.any()


def test_the_second_iteration_keeps_l1_which_covers_every_pair():
    building = Construction(appendix())
    building.restart(np.arange(7) == 0)
    assert not building.useful.any()


def test_the_third_iteration_takes_l4_and_then_l5():
    building = Construction(appendix())
    building.choose(3)
    assert building.path_count.tolist() == building.volume.tolist() == [2, 1, 2, 0, 2, 1, 1]
    building.choose(4)
    assert not building.useful.any()


def test_without_step_14_every_path_is_covered():
    paths = appendix(range(9))
    found = list(covers(paths, MetaRapsParameters(iterations=20), SearchControl()))
    assert len(found) == 20
    assert all(paths.passes[:, links].sum(axis=1).all() for links in found)


def links_chosen(rules=None, **params):
    model, traffic = model_named("od-cover"), traffic_of(2, [(0, 10, [0, 1]), (0, 9, [0])])
    problem = pose(model, traffic, rules, {"iterations": 1, "tolerance": 0, **params})
    return [sensor.site for sensor in solve(model, problem, "meta-raps").best.layout]


def test_cost_lowers_a_priority_and_preference_raises_it():
    assert links_chosen() == [0]
    assert links_chosen(Rules(site_costs=(SiteCost(link="1", cost=5000),))) == [1]
    assert links_chosen(prefer=("2 = 1000",)) == [1]


@pytest.mark.parametrize("text", ["2", "2=lots", "9=1", "2=nan"])
def test_a_bad_preference_is_refused(text):
    with pytest.raises(InputError, match="preference"):
        links_chosen(prefer=(text,))


@pytest.mark.parametrize("name", ["screen-line", "od-cover"])
def test_covers_keep_to_the_rules(name):
    model, traffic = model_named(name), random_traffic(3, links=12, pairs=10, longest=5)
    problem = pose(model, traffic, Rules(partial=True), {"redundancy": 2})
    least = solve(model, problem, "exact").best.score.objective
    assert least <= solve(model, problem, "meta-raps").best.score.objective <= 1.3 * least
    with pytest.raises(Infeasible):
        solve(model, pose(model, traffic, Rules(budget=750)), "meta-raps")
