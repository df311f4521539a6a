"""Covers of OR-Library and of Anaheim, beside greedy, HiGHS and OR-Tools given the same time.

Set ORTOOLS_PYTHON to the Python of an environment that holds ortools; without it, that peer is
left out.
"""

import json
import os
import subprocess
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from benchmarks.harness import SHARED, Measured, measure, print_table
from networks.arrays import starts_of
from networks.formats.sources import open_source
from networks.traffic.pipeline import build_traffic
from solvers.algorithms.cover_rows import cover_rows
from solvers.algorithms.milp import solve_program
from solvers.algorithms.set_cover import CoverInstance, Method, solve_cover, warm_up
from solvers.catalogue import model_named
from solvers.core.control import SearchControl
from solvers.core.formulation import pose

# The instance, whether its own costs count, the best known cost, the seconds allowed, our solver.
CASES: tuple[tuple[str, bool, int, float, Method], ...] = (
    ("scp41", True, 429, 10, "auto"),
    ("scp41", False, 38, 10, "auto"),
    ("scpa1", True, 253, 10, "auto"),
    ("scpa1", False, 38, 10, "auto"),
    ("scpnre1", True, 29, 10, "auto"),
    ("scpnre1", False, 16, 10, "auto"),
    ("scpclr10", False, 25, 10, "auto"),
    ("scpcyc06", False, 60, 10, "auto"),
    ("anaheim", False, 52, 2, "search"),
)
SEEDS = 10


def load(name: str, with_costs: bool) -> CoverInstance:
    if name == "anaheim":
        traffic = build_traffic(open_source(SHARED / "cases/anaheim.csv"))
        return CoverInstance.of(
            cover_rows(pose(model_named("od-cover"), traffic), "pairs").matrix, 1.0
        )
    text = (SHARED / f"data/setcover/{name}.txt").read_text()
    numbers = np.array(text.split(), dtype=np.int64)
    height, width = numbers[:2]
    rows, at = [], 2 + width
    for _ in range(height):
        rows.append(numbers[at + 1 : at + 1 + numbers[at]] - 1)
        at += 1 + numbers[at]
    starts = starts_of([len(row) for row in rows])
    entries = (np.ones(starts[-1]), np.concatenate(rows), starts)
    matrix = sparse.csr_array(entries, shape=(height, width))
    return CoverInstance.of(matrix, numbers[2 : 2 + width] if with_costs else 1.0)


def ours(
    instance: CoverInstance, seconds: float, method: Method, target: float, seed: int = 0
) -> tuple[Any, ...]:
    """The cost, and when it was found, loading numba included. It stops at the target."""
    settings = replace(SearchControl.within(seconds), seed=seed)
    began, found_at = time.monotonic(), 0.0

    def on_cover(_: object, cost: float) -> None:
        nonlocal found_at
        found_at = time.monotonic() - began
        if cost <= target:
            settings.stop.set()

    cover = solve_cover(instance.rows, instance.cost, settings, on_cover=on_cover, method=method)
    assert (instance.counts(instance.mask(cover.columns)) >= instance.need).all()
    return cover.cost, found_at


def highs(instance: CoverInstance, seconds: float) -> tuple[Any, ...]:
    outcome = solve_program(instance.program(), SearchControl.within(seconds))
    return outcome.objective, outcome.bound


def or_tools(instance: CoverInstance, seconds: float) -> tuple[Any, ...]:
    rows = [row.tolist() for row in np.split(instance.rows.indices, instance.rows.indptr[1:-1])]
    case = {"rows": rows, "cost": instance.cost.astype(int).tolist(), "seconds": seconds}
    command = [os.environ["ORTOOLS_PYTHON"], "-I", str(Path(__file__).with_name("cp_sat_peer.py"))]
    done = subprocess.run(
        command, input=json.dumps(case), capture_output=True, text=True, check=True
    )
    return tuple(json.loads(done.stdout))


def peer_cell(run: Measured) -> str:
    cost, bound = run.value
    found = "no cover" if cost is None else f"{cost:,.0f}"
    proven = "no bound" if bound is None else f"bound {np.ceil(bound - 1e-6):,.0f}"
    return f"{found} ({proven}), {run.seconds:.1f} s, {run.peak_mb:,.0f} MB"


def print_row(cells: tuple[object, ...]) -> None:
    """Under a table's header, as soon as it is measured."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def main() -> None:
    if not (SHARED / "data/setcover").exists():
        print("Skipped the covers: they need ../shared/data/setcover.")
        return
    measure(warm_up)
    header = ("case", "target", "sensorplan", "seeds on target", "greedy", "HiGHS", "OR-Tools")
    print_table("Covers", header, [])
    for name, with_costs, known, seconds, method in CASES:
        instance = load(name, with_costs)
        runs = [measure(ours, instance, seconds, method, known, seed) for seed in range(SEEDS)]
        run, on_target = runs[0], sum(each.value[0] <= known for each in runs)
        has_peer = "ORTOOLS_PYTHON" in os.environ
        print_row(
            (
                f"{name}, {'its costs' if with_costs else 'costs of 1'}, {seconds:g} s",
                known,
                f"{run.value[0]:.0f} at {run.value[1]:.1f} s, {run.peak_mb:.0f} MB",
                f"{on_target} of {SEEDS}",
                f"{ours(instance, seconds, 'greedy', 0)[0]:.0f}",
                peer_cell(measure(highs, instance, seconds)),
                peer_cell(measure(or_tools, instance, seconds)) if has_peer else "not run",
            )
        )


if __name__ == "__main__":
    main()
