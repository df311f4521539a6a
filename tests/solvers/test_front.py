from solvers.catalogue import model_named
from solvers.core.control import SearchControl, SearchListener
from solvers.core.formulation import pose
from solvers.core.front import sweep_limit
from solvers.core.rules import Rules
from solvers.core.solution import Solution
from tests.solvers.coverage.towns import network_of, traffic_of


def test_a_larger_limits_bound_holds_for_the_smaller_ones():
    network = network_of([(0, 1), (1, 2), (2, 3), (3, 4)], range(5))
    model = model_named("flow-capture")
    problem = pose(model, traffic_of(network, [[0], [1], [2], [3]]), Rules(max_sensors=4))
    bounds = {1: 1.5, 2: 9.0, 3: None, 4: 4.5}

    def loose(problem, settings, report):
        count = int(problem.max_sensors)
        return Solution(problem.layout(range(count)), count, bounds[count])

    front = sweep_limit(model, loose, problem, SearchControl(), SearchListener()).front
    assert [point.bound for point in front] == [1.5, 4.5, 4.5, 4.5]
