import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.core.control import SearchControl
from solvers.core.engine import solve
from solvers.core.formulation import pose
from solvers.core.solution import Infeasible, NoLayout
from tests.solvers.readers.cases import MODELS, brute_force, small_cases

pytestmark = pytest.mark.slow
EXAMPLES = int(os.environ.get("READER_EXAMPLES", "15"))


@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=EXAMPLES)
@given(data=st.data())
def test_solvers_agree_with_brute_force(name, data):
    traffic, rules, params = data.draw(small_cases(name))
    model = MODELS[name]
    problem = pose(model, traffic, rules, params)
    best = brute_force(model, problem)
    sign = 1 if model.sense == "max" else -1

    for solver in model.solvers:
        if best is None:
            with pytest.raises((Infeasible, NoLayout) if solver == "search" else Infeasible):
                solve(model, problem, solver, SearchControl.within(600))
            continue
        found = solve(model, problem, solver, SearchControl.within(600)).best
        assert sign * found.bound >= sign * best - 1e-7
        assert sign * found.score.objective <= sign * best + 1e-7
        if solver != "search":
            assert (found.status, found.score.objective) == ("optimal", pytest.approx(best))
