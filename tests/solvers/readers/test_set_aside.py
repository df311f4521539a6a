"""What must earn nothing: a route on connectors alone, and half of a listed link."""

import pytest

from solvers.core.rules import Rules
from tests.solvers.readers.cases import MODELS, answer, on_links, traffic_of

ROADS = {
    "length_m": [100.0] * 4,
    "time_min": [1.0] * 4,
    "typed_connector": [False, False, True, True],
}
ENDS = [(0, 1), (1, 2), (0, 2), (1, 0)]


@pytest.mark.parametrize("name", MODELS)
def test_routes_that_are_set_aside_change_no_answer(name):
    """One is the busiest of its pair, and the other is its pair's only route."""
    params = {"target": ["1"]} if name == "subroutes" else {}
    alone = traffic_of(ENDS, [[1, 2]], [100.0], **ROADS)
    beside = traffic_of(ENDS, [[1, 2], [3], [4]], [100.0, 900.0, 50.0], **ROADS)
    wanted, found = (answer(name, t, rules=Rules(max_sensors=2), **params) for t in (alone, beside))
    assert found.best.score.objective == pytest.approx(wanted.best.score.objective)
    assert found.best.score.served == pytest.approx(wanted.best.score.served)
    assert found.best.score.objective > 0


@pytest.mark.parametrize("solver", MODELS["segments"].solvers)
def test_a_reader_in_the_middle_splits_a_listed_link(solver):
    traffic = traffic_of(ENDS, [[1, 2]], [100.0], **ROADS)
    table = "from_link,to_link,benefit\n1,1,100\n2,2,60"
    rules = Rules(existing=on_links(1), max_sensors=2)
    assert (
        answer("segments", traffic, solver, rules, benefit_table=table).best.score.objective == 60
    )
