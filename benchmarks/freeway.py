"""Freeway detectors: held-out error on real roads, the solvers side by side, speed and memory."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.harness import SHARED, measure, print_table
from networks.arrays import starts_of
from networks.corridor.corridor import Corridor, Trajectories
from networks.corridor.demo_freeway import demo_freeway
from networks.corridor.survey import drive
from networks.dataset import ReadOptions, Traffic
from networks.formats.freeway import read_freeway
from solvers.core.control import SearchControl, SearchListener
from solvers.core.engine import Answer, solve
from solvers.core.formulation import pose
from solvers.core.rules import Rules
from solvers.core.solution import Point
from solvers.freeway.models import FREEWAY

US_101 = ReadOptions(step_length=20, length_unit="ft", step_seconds=5, speed_unit="ft/s")
ROADS = {
    "US-101": ("ngsim-us101-speeds.txt", US_101, (2, 4, 8)),
    "I-405": ("pems-i405-*.xlsx", ReadOptions(), (3, 6, 12)),
    "I-5": ("pems-i5-north.csv.gz", ReadOptions(speed_unit="km/h"), (5, 12, 25)),
}
CELLS, VEHICLES = 459, 3586  # the size of Ban et al.'s case
REPEATS = 5  # a run this short varies by half; the one with the median wall time is shown


def main() -> None:
    roads = {
        name: read_freeway(paths, options).corridor
        for name, (pattern, options, _) in ROADS.items()
        if (paths := sorted((SHARED / "data/freeway").glob(pattern)))
    }
    held_out_errors(roads)
    small = {name: corridor for name, corridor in roads.items() if name == "I-405"}
    for error in ("mse", "aae"):
        solvers_side_by_side({"demo-freeway": demo_freeway().corridor, **small}, error)
    speed_and_memory()


class CurveClock(SearchListener):
    """When the proven curve is reported, which is before the held-out refits."""

    processor_time = 0.0

    def front(self, points: Sequence[Point]) -> None:
        self.processor_time = time.process_time()


def answer_of(
    corridor: Any,
    limit: int,
    solver: str = "auto",
    report: SearchListener | None = None,
    **params: Any,
) -> Answer:
    problem = pose(FREEWAY, Traffic(corridor=corridor), Rules(max_sensors=limit), params)
    return solve(FREEWAY, problem, solver, SearchControl.within(60), report)


def held_out_errors(roads: dict[str, Any]) -> None:
    rows = []
    keys = ("mse", "mse_held_out", "mse_even", "aae_held_out", "aae_even")
    for name, corridor in roads.items():
        for limit in ROADS[name][2]:
            answer = answer_of(corridor, limit)
            metrics = answer.best.score.metrics
            worth = metrics.get("worth_even") or f"over {metrics['beats_even_up_to']}"
            figures = [f"{metrics[key]:,.{1 if 'aae' in key else 0}f}" for key in keys]
            rows.append([name, answer.details["held_out_by"], limit, *figures, worth])
    header = ["road", "held out", "detectors", "MSE fitted", "MSE held out", "MSE even"]
    header += ["AAE held out", "AAE even", "worth"]
    print_table("Held-out error against even spacing", header, rows)


def solvers_side_by_side(roads: dict[str, Any], error: str) -> None:
    rows = []
    for solver in list(FREEWAY.solvers)[2:]:
        rows.append([solver])
        for corridor in roads.values():
            began = time.process_time()
            best = answer_of(corridor, 8, solver, error=error).best
            seconds = time.process_time() - began
            count = "" if len(best.layout) == 8 else f", {len(best.layout)} used"
            rows[-1].append(f"{best.score.objective:,.1f} ({seconds:.1f} s{count})")
    print_table(f"{error.upper()} with up to 8 detectors", ["solver", *roads], rows)


def speed_and_memory() -> None:
    rows = []
    for sections in ("zoi", "neighbour", "midpoint", "best-cell"):
        for vehicles in (VEHICLES, 10 * VEHICLES):
            runs = [measure(_timed, vehicles, sections) for _ in range(REPEATS)]
            run = sorted(runs, key=lambda each: each.value[2])[REPEATS // 2]
            *times, counts = run.value
            figures = *(f"{seconds:.1f}" for seconds in times), f"{run.peak_mb:,.0f}"
            rows.append([sections, f"{vehicles:,}", counts, *figures])
    header = ["sections", "vehicles", "counts proven", "CPU s to the curve", "CPU s in all"]
    header += ["wall s in all", "peak MB"]
    print_table(f"{CELLS} cells, from trajectories to the checked answer", header, rows)


def _timed(vehicles: int, sections: str) -> tuple[float, float, float, int]:
    corridor = _trajectories(vehicles)
    began, processor = time.perf_counter(), time.process_time()
    clock, cell_length = CurveClock(), corridor.length_m / CELLS
    answer = answer_of(corridor, 25, report=clock, sections=sections, cell_length=cell_length)
    proven = sum(point.bound is not None for point in answer.front)
    spent = clock.processor_time - processor, time.process_time() - processor
    return *spent, time.perf_counter() - began, proven


def _trajectories(vehicles: int) -> Corridor:
    """Two hours of the demo's traffic, each driver a little faster or slower than the rest."""
    demo, random = demo_freeway().corridor, np.random.default_rng(0)
    assert demo is not None and demo.speeds is not None
    marks = np.linspace(0, demo.length_m, 141)
    leaving = random.uniform(1800, 9000, vehicles)
    times = drive(demo.speeds, marks, leaving)[0] * random.normal(1, 0.03, vehicles) + leaving
    tracks = Trajectories(
        starts_of([len(marks)] * vehicles), times.T.ravel(), np.tile(marks, vehicles)
    )
    return replace(demo, speeds=None, tracks=tracks)


if __name__ == "__main__":
    main()
