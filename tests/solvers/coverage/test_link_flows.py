from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import null_space

from networks.dataset import Traffic
from solvers.core.rules import Rules
from solvers.core.solution import Infeasible
from solvers.coverage.conservation import infer_flows
from tests.solvers.coverage.towns import (
    every_layout,
    network_of,
    on,
    random_rules,
    run,
    sites,
    town,
)


def determined(network, counted):
    """By linear algebra: no flow that conservation and the counts allow can differ there."""
    nodes = [node for node in range(network.node_count) if node not in network.zones.nodes]
    balance = [(network.head == node) * 1.0 - (network.tail == node) for node in nodes]
    free = null_space(np.vstack([*balance, np.eye(network.link_count)[sorted(counted)]]))
    return np.abs(free).sum(axis=1) < 1e-9


@given(seed=st.integers(0, 10**6))
def test_agrees_with_brute_force(seed):
    traffic, rules = town(seed), random_rules(seed)
    if seed % 4:
        rules = rules.model_copy(update={"budget": None, "max_sensors": None})
    layouts = list(every_layout(rules))
    wanted = determined(traffic.network, layouts[-1][0]) if rules.partial else True
    costs = [
        c for s, c, fits in layouts if fits and (determined(traffic.network, s) >= wanted).all()
    ]
    if not costs:
        with pytest.raises(Infeasible):
            run("link-flows", traffic, rules)
        return
    answer = run("link-flows", traffic, rules)
    assert (answer.best.score.objective, answer.best.status) == (min(costs), "optimal")
    assert (determined(traffic.network, sites(answer)) >= wanted).all()


@given(seed=st.integers(0, 10**6), counted=st.sets(st.integers(0, 9)))
def test_infers_exactly_the_flows_that_are_determined(seed, counted):
    traffic = town(seed)
    true = traffic.routes.link_flow
    flow = infer_flows(traffic, {link: true[link] for link in counted})
    expected = np.where(determined(traffic.network, counted), true, np.nan)
    np.testing.assert_allclose(flow, expected)


def test_a_road_between_two_loops_is_determined():
    network = network_of([(0, 1), (1, 2), (2, 1), (2, 3), (3, 4), (4, 3), (4, 0)], [0])
    flow = infer_flows(Traffic(network), {0: 7.0})
    np.testing.assert_array_equal(flow, [7, np.nan, np.nan, 7, np.nan, np.nan, 7])


def test_connectors_are_dropped_and_forbidden_loops_are_named():
    network = network_of([(0, 1), (1, 2), (2, 3), (3, 4)], [0, 4])
    traffic = Traffic(replace(network, centroid=np.array([1, 0, 0, 0, 1], dtype=bool)))
    assert sites(run("link-flows", traffic, Rules(forbidden=on(1)))) == [2]
    with pytest.raises(Infeasible, match="1 and 2") as caught:
        run("link-flows", traffic, Rules(forbidden=on(1, 2)))
    assert caught.value.blocked.links == (1, 2)
