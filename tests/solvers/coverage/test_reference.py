"""The values that the papers and the reference cases give."""

import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from networks.dataset import RouteOptions
from networks.formats.sources import open_source
from networks.traffic.pipeline import build_traffic
from solvers.core.rules import Rules
from solvers.core.solution import Infeasible
from tests.solvers.coverage.towns import network_of, on, run, sites, traffic_of


@cache
def opened(source, routes=None, **options):
    return build_traffic(open_source(source, routes=routes), RouteOptions(**options))


@pytest.mark.parametrize(
    ("source", "options", "model", "params", "sensors"),
    [
        ("sioux-falls", {}, "screen-line", {}, 45),
        ("sioux-falls", {}, "screen-line", {"all_paths": True}, 45),
        ("sioux-falls", {"zones": ("all",)}, "screen-line", {}, 76),
        ("sioux-falls", {}, "link-flows", {}, 66),
        ("nguyen-dupuis", {}, "screen-line", {}, 8),
    ],
)
def test_bundled_networks(source, options, model, params, sensors):
    best = run(model, opened(source, **options), **params).best
    assert (len(best.layout), best.status) == (sensors, "optimal")


def test_link_39_is_a_whole_route():
    with pytest.raises(Infeasible, match="link 39 is forbidden") as caught:
        run("screen-line", opened("sioux-falls"), Rules(forbidden=on(39)))
    rest = run("screen-line", opened("sioux-falls"), Rules(forbidden=on(39), partial=True))
    assert rest.best.score.metrics["routes_seen"] == 620 - caught.value.blocked.total


def test_owais_figure_3_traps_greedy():
    paths = [[1], [2, 3, 5], [0, 3, 4], [2], [1, 3], [0, 4]]
    traffic = traffic_of(network_of([(link, link + 1) for link in range(6)], []), paths)
    assert sites(run("screen-line", traffic, solver="greedy")) == [0, 1, 2, 3]
    for solver in ("auto", "perturbation"):
        assert len(sites(run("screen-line", traffic, solver=solver))) == 3
    unshaken = {"selection": 1, "mutation": 0, "elitism": 0}
    assert len(sites(run("screen-line", traffic, solver="perturbation", **unshaken))) == 4


def test_sioux_falls_is_proven_without_numba():
    script = (
        "import sys; from tests.solvers.coverage.test_reference import opened, run;"
        "print(run('screen-line', opened('sioux-falls')).best.status, 'numba' in sys.modules)"
    )
    root = Path(__file__).parents[3]
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=root)
    assert said.stdout.split() == ["optimal", "False"]


def test_the_reference_routes_of_sioux_falls(shared):
    traffic = opened("sioux-falls", shared("cases/sioux-falls.csv"))
    assert len(sites(run("od-cover", traffic))) == 38
    assert len(sites(run("screen-line", traffic, Rules(fixed=on(2, 7), forbidden=on(6))))) == 46
    assert len(sites(run("screen-line", traffic, solver="perturbation"))) <= 47
    score = run("flow-capture", traffic, Rules(max_sensors=10)).best.score
    assert score.metrics["net_observed_flow"] == pytest.approx(79353.96)


def test_anaheim(shared):
    traffic = opened(shared("data/tntp/Anaheim/Anaheim_net.tntp"), shared("cases/anaheim.csv"))
    assert len(sites(run("screen-line", traffic))) == 108
    assert len(sites(run("screen-line", traffic, Rules(allow_connectors=True)))) == 59
    assert len(sites(run("link-flows", traffic))) == 482
