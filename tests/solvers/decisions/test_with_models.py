import numpy as np
import pytest

from networks.formats.sources import open_source
from networks.traffic.pipeline import build_traffic
from solvers.catalogue import MODELS
from solvers.core.formulation import pose
from solvers.core.sensors import cost_of
from solvers.decisions import expected_served, failure_ranking, phases


@pytest.fixture(scope="module")
def sioux_falls():
    return build_traffic(open_source("sioux-falls"))


@pytest.mark.parametrize("name", MODELS)
def test_every_model_answers_all_three_questions_consistently(name, sioux_falls):
    model = MODELS[name]
    on_freeway = model.needs == "corridor"
    problem = pose(model, build_traffic(open_source("demo-freeway")) if on_freeway else sioux_falls)
    layout = problem.layout(np.flatnonzero(problem.offer.open)[[1, 5, 8]])
    served = model.score(problem, layout).served

    ranking = failure_ranking(model, problem, layout)
    assert {failure.sensor for failure in ranking.failures} == set(layout)
    # At a low rate, the expected loss is the rate times the sum of the single losses.
    loss = served - expected_served(model, problem, layout, 1e-4).expected
    assert loss == pytest.approx(1e-4 * sum(each.lost for each in ranking.failures), abs=1e-7)

    phasing = phases(model, problem, layout, [cost_of(layout) / 3] * 3)
    assert phasing.optimal and not phasing.unfunded
    assert phasing.phases[-1].served == pytest.approx(served)
