"""The reader models beside two peers: PuLP with CBC on the same program, and the busiest sites.

python -m benchmarks.readers [sioux-falls] [anaheim] [chicago]
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.harness import SHARED, measure, print_table
from networks.dataset import Traffic
from networks.errors import InputError
from networks.formats.sources import open_source
from networks.traffic.pipeline import build_traffic
from solvers.catalogue import model_named
from solvers.core.control import SearchControl
from solvers.core.engine import solve
from solvers.core.formulation import pose
from solvers.core.problem import Problem
from solvers.core.rules import Rules
from solvers.readers import MODELS
from solvers.readers.end_goals import JunctionGoal, TripEndGoal
from solvers.readers.goal import ReaderGoal
from solvers.readers.programs import ReaderProgram
from solvers.readers.segment_goals import segments_goal
from solvers.readers.span_goals import DistanceGoal, pairs_goal, readings_goal

TNTP = SHARED / "data/tntp"
CASES: dict[str, tuple[Any, int, float, tuple[str, ...]]] = {  # source, readers, seconds, sides
    "sioux-falls": ("sioux-falls", 12, 10, ("auto", "search", "cbc")),
    "anaheim": (TNTP / "Anaheim/Anaheim_net.tntp", 30, 10, ("auto", "exact")),
    "chicago": (TNTP / "Chicago-Sketch/ChicagoSketch_net.tntp", 60, 10, ("auto",)),
}
GOALS: dict[str, Callable[[Problem[Any]], ReaderGoal]] = {
    "reader-benefit": TripEndGoal,
    "reader-readings": readings_goal,
    "reader-pairs": pairs_goal,
    "reader-distance": DistanceGoal,
    "reader-segments": segments_goal,
    "reader-nodes": JunctionGoal,
}


def main() -> None:
    for case in [name for name in sys.argv[1:] if name in CASES] or CASES:
        source, readers, seconds, sides = CASES[case]
        if not isinstance(source, str) and not source.exists():
            print(f"\n{case}: skipped, {source} is missing")
            continue
        traffic, rows = build_traffic(open_source(source)), []
        for model in MODELS:
            problem = _problem(model.name, traffic, readers)
            for side in sides:
                if side != "cbc" or model.name in GOALS:
                    run = measure(_run, model.name, traffic, readers, side, seconds)
                    rows.append([model.name, side, *run.value, f"{run.peak_mb:.0f}"])
            if model.budgeted:
                value = _number(model.score(problem, _busiest(model.sites, problem)).objective)
                rows.append([model.name, "busiest sites", value, "", "", ""])
        title = f"Readers on {case}: {readers} readers, {seconds:g} s"
        print_table(title, ["model", "side", "objective", "bound", "seconds", "peak MB"], rows)


def _problem(name: str, traffic: Traffic, readers: int) -> Problem[Any]:
    model, params = model_named(name), dict[str, Any]()
    if name == "reader-segments":
        params["benefit"] = "segment-flow"  # its default is reader-distance again
    if name == "reader-subroutes":
        params["target"] = _stretches(traffic)
    return pose(model, traffic, Rules(max_sensors=readers if model.budgeted else None), params)


def _stretches(traffic: Traffic) -> list[str]:
    """Up to six inner links of every fourth one of the 40 busiest routes of five links or more."""
    routes, network = traffic.routes, traffic.network
    assert routes is not None and network is not None
    by_volume = np.argsort(-routes.volume, kind="stable")
    long = by_volume[np.diff(routes.starts)[by_volume] >= 5][:40:4]
    return [";".join(network.link_ids[a] for a in routes.links_of(r)[1:-1][:6]) for r in long]


def _busiest(sites: str, problem: Problem[Any]) -> Any:
    flow = problem.routes.link_flow
    if sites == "node":
        flow = np.bincount(problem.network.head, flow, problem.site_count)
    return problem.layout(np.argsort(-flow * problem.offer.open)[: int(problem.max_sensors)])


def _run(name: str, traffic: Traffic, readers: int, side: str, seconds: float) -> list[str]:
    model, problem = model_named(name), _problem(name, traffic, readers)
    began = time.perf_counter()
    if side == "cbc":
        cells = [
            _number(model.score(problem, _by_cbc(GOALS[name](problem), seconds)).objective),
            "",
        ]
    else:
        try:
            best = solve(model, problem, side, SearchControl.within(seconds)).best
            bound = "proven" if best.status == "optimal" else _number(best.bound or 0.0)
            cells = [_number(best.score.objective), bound]
        except InputError:
            cells = ["refused", ""]
    return [*cells, f"{time.perf_counter() - began:.1f}"]


def _by_cbc(goal: ReaderGoal, seconds: float) -> Any:
    import pulp

    sheet = ReaderProgram(goal.slots, SearchControl())
    goal.write(sheet)
    cbc = getattr(pulp, "PULP_CBC_CMD", pulp.COIN_CMD)  # PuLP 4 needs cbc on the path
    sheet.lp.solve(cbc(msg=False, timeLimit=seconds))
    choice = goal.slots.held.copy()
    if sheet.lp.valid(1e-6):
        choice[[slot for slot, z in sheet.z.items() if (z.value() or 0) > 0.5]] = True
    return goal.slots.layout(choice)


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


if __name__ == "__main__":
    main()
