"""O/D estimation: our front beside Meta-RaPS's in the same time, and the width of MPRE's interval.

python -m benchmarks.estimation [NETWORK ...]
"""

import sys
import time
from typing import Any

import numpy as np

from benchmarks.harness import SHARED, measure, print_table
from networks.dataset import RouteOptions
from networks.formats.sources import open_source
from networks.traffic.pipeline import build_traffic
from solvers.core.control import SearchControl
from solvers.core.engine import solve
from solvers.core.formulation import pose
from solvers.core.problem import Problem
from solvers.estimation.models import OD_ESTIMATION
from solvers.estimation.scores import explain, score

# The network file, if connectors are to be told from roads, and the time limit in seconds.
NETWORKS = {
    "sioux-falls": (None, 10),
    "eastern-massachusetts": (None, 30),
    "anaheim": ("data/tntp/Anaheim/Anaheim_net.tntp", 55),
}
LAYOUTS = ("better-38", "paper-45", "better-45", "paper-58")

Front = list[tuple[int, float]]  # sensors, and the upper bound on MPRE


def problem_of(name: str, **params: Any) -> Problem[Any]:
    network, routes = NETWORKS[name][0], SHARED / f"cases/{name}.csv"
    dataset = open_source(SHARED / network, routes=routes) if network else open_source(routes)
    return pose(OD_ESTIMATION, build_traffic(dataset, RouteOptions()), params=params)


def front_of(name: str, solver: str, seconds: float) -> tuple[Front, float]:
    """Meta-RaPS iterates until its time is up."""
    problem = problem_of(name, iterations=1_000_000)
    began = time.monotonic()
    answer = solve(OD_ESTIMATION, problem, solver, SearchControl.within(seconds))
    points = [(len(p.layout), p.score.objective) for p in answer.front if p.score and not p.series]
    return points, time.monotonic() - began


def compare(name: str) -> list[list[object]]:
    limit = NETWORKS[name][1]
    runs = {solver: measure(front_of, name, solver, limit) for solver in ("auto", "meta-raps")}
    ours, theirs = runs["auto"].value[0], runs["meta-raps"].value[0]
    gains = [
        1 - min((value for count, value in ours if count <= sensors), default=np.inf) / rival
        for sensors, rival in theirs
    ]
    verdicts = {
        "auto": f"{np.mean(gains):.1%} ({min(gains):.1%} to {max(gains):.1%})",
        "meta-raps": "",
    }
    rows: list[list[object]] = []
    for solver, run in runs.items():
        front, seconds = run.value
        ends = [f"{value:,.2f} with {count}" for count, value in (front[0], front[-1])]
        figures = [f"{seconds:.1f} of {limit}", f"{run.peak_mb:.0f}", len(front), *ends]
        rows.append([name, solver, *figures, verdicts[solver]])
    return rows


def intervals() -> list[list[object]]:
    problem = problem_of("sioux-falls")
    index = problem.network.link_index
    named = {
        name: (SHARED / f"cases/sioux-falls-{name}.csv").read_text().split()[1:] for name in LAYOUTS
    }
    rows: list[list[object]] = []
    for name, ids in (named | {"every link": list(index)}).items():
        layout = problem.layout(index[link] for link in ids)
        quick = score(problem, layout).metrics
        began = time.process_time()
        tight = explain(problem, layout, SearchControl()).metrics
        ranges = [f"{m['mpre_lower']:.2f} to {m['mpre_upper']:.2f}" for m in (quick, tight)]
        rows.append([name, *ranges, f"{time.process_time() - began:.1f}"])
    return rows


def main(names: tuple[str, ...] = ()) -> None:
    header = ["Layout", "Quick interval", "Tightened", "CPU seconds"]
    print_table("MPRE on Sioux Falls", header, intervals())
    header = ["Network", "Solver", "Seconds", "Peak MB", "Points", "Cheapest", "Most accurate"]
    rows = [row for name in names or NETWORKS for row in compare(name)]
    print_table("The front", [*header, "Below Meta-RaPS: mean (range)"], rows)


if __name__ == "__main__":
    main(tuple(sys.argv[1:]))
