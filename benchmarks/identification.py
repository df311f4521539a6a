"""Route flows: our search beside the papers' methods and HiGHS on the plain program.

python -m benchmarks.identification [scanners] [mixed] [city] [--long SECONDS] [--only TEXT]
"""

import argparse
import csv
import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse

from benchmarks.harness import SHARED, measure, print_table
from benchmarks.identification_cases import Case, class_1, class_2, ring
from networks.formats.sources import open_source
from networks.traffic.pipeline import build_traffic
from solvers.algorithms.milp import Program, solve_program
from solvers.catalogue import model_named
from solvers.core.control import SearchControl, SearchListener
from solvers.core.engine import solve
from solvers.core.formulation import pose
from solvers.core.problem import Problem
from solvers.core.rules import Rules, SiteCost
from solvers.core.sensors import Layout, SensorType
from solvers.identification.instance import instance_of
from solvers.identification.rows import SeparationRows

SEARCH_SECONDS = 10
MOST_PAIRS = 100_000  # the plain program of more takes minutes to write out
BUDGET, SENSORS = 20, 10  # of P2b and P2


def from_file(name: str) -> Case:
    source = name if name == "nguyen-dupuis" else SHARED / "cases" / f"{name}.csv"
    traffic, costs = build_traffic(open_source(source)), SHARED / "cases" / f"{name}-costs.csv"
    rows = csv.DictReader(costs.read_text().splitlines()) if costs.exists() else []
    assert traffic.network is not None
    known = traffic.network.link_index
    return Case(traffic, {r["link_id"]: float(r["cost"]) for r in rows if r["link_id"] in known})


def anaheim_on_roads() -> Case:
    network = SHARED / "data/tntp/Anaheim/Anaheim_net.tntp"
    return Case(build_traffic(open_source(network, routes=SHARED / "cases/anaheim.csv")), {})


SCANNER_CASES: dict[str, Callable[[], Case]] = {
    "Class 1, 64 nodes, 64 routes": partial(class_1, 8, 64),
    "Class 1, 100 nodes, 300 routes": partial(class_1, 10, 300),
    "Class 2, 40 nodes, 80 routes": partial(class_2, 40, 8),
    "Class 2, 160 nodes, 640 routes": partial(class_2, 160, 16),
    "Ring, 240 nodes, 600 routes": partial(ring, 240, 10),
    "grid-225-1125": partial(from_file, "grid-225-1125"),
}
MIXED_CASES: dict[str, Callable[[], Case]] = {
    name: partial(from_file, name) for name in ("nguyen-dupuis", "sioux-falls", "grid-100-300")
}


def posed(case: Case, kind: str) -> tuple[Any, Problem[Any]]:
    """`kind` is one of Cerrone's P1, P1b, P2 and P2b, or 'mixed', at a price ratio of 4."""
    suffix = {"P1": "", "P2": "-budget", "mi": "-mixed"}[kind[:2]]
    model = model_named(f"route-flows{suffix}")
    rules = Rules(
        types=(
            SensorType(name="scanner", price=4 if kind == "mixed" else 1, abilities=("identify",)),
            SensorType(name="counter", price=1, abilities=("count",)),
        ),
        site_costs=tuple(
            SiteCost(link=link, cost=cost) for link, cost in case.costs.items() if kind[-1] == "b"
        ),
        budget=BUDGET if kind == "P2b" else None,
        max_sensors=SENSORS if kind == "P2" else None,
    )
    return model, pose(model, case.traffic, rules)


class Timer(SearchListener):
    def __init__(self) -> None:
        self.began, self.found = time.perf_counter(), 0.0

    def layout(self, layout: Layout, objective: float) -> None:
        self.found = time.perf_counter() - self.began


def run(make: Callable[[], Case], kind: str, solver: str, seconds: float) -> tuple[Any, ...]:
    """The objective, the bound, the seconds to the last better layout, and the seconds in all."""
    model, problem = posed(make(), kind)
    if solver in ("search", "auto", "tabu"):
        model.warm_up()
    timer = Timer()
    if solver == "highs":
        value, bound = plain_program(model, problem, seconds, timer)
    else:
        best = solve(model, problem, solver, SearchControl.within(seconds), timer).best
        value, bound = best.score.objective, best.bound
    return value, bound, timer.found, time.perf_counter() - timer.began


def plain_program(
    model: Any, problem: Problem[Any], seconds: float, timer: Timer
) -> tuple[float, float | None]:
    """Cerrone's program with all its rows at once, less those of routes that share no link, which
    the covering rows imply. Building it is not charged to HiGHS.
    """
    instance = instance_of(problem, by_volume=True)
    links, routes = len(instance.open), len(instance.weight)
    pairs = {(0, route) for route in range(1, routes)}
    for link in range(links):
        pairs.update(combinations(instance.chain.routes_on(link).tolist(), 2))
    if len(pairs) > MOST_PAIRS:
        return math.nan, None
    rows = SeparationRows(instance)
    rows.add(np.array(sorted(pairs)))
    met, ties = rows.matrices()
    price = np.append(instance.cost, np.zeros(met.shape[1] - links))
    if model.sense == "min":
        lower = np.repeat([0, 1], [ties.shape[0], met.shape[0]])
        program = Program(price, sparse.vstack([-ties, met], format="csr"), lower)
    else:
        route, row = np.array(list(rows.needs)).T
        claims = sparse.eye_array(routes, format="csr")[route]
        blocks = [[-met[row], claims], [ties, None], [sparse.csr_array(price[None, :]), None]]
        program = Program(
            np.append(0 * price, instance.weight),
            sparse.block_array(blocks, format="csr"),
            row_upper=np.append(
                np.zeros(len(row) + ties.shape[0]), min(instance.budget, instance.limit)
            ),
            maximise=True,
        )
    timer.began = time.perf_counter()
    outcome = solve_program(
        program, SearchControl.within(seconds), on_solution=lambda _: timer.layout((), 0)
    )
    if outcome.x is None:
        return math.nan, outcome.bound
    score = model.score(problem, problem.layout(np.flatnonzero(outcome.x[:links])))
    assert score.fault is None
    return score.objective, outcome.bound


def compare(
    title: str,
    cases: dict[str, Callable[[], Case]],
    kinds: Sequence[str],
    solvers: dict[str, float],
) -> None:
    table = []
    for name, make in cases.items():
        for kind in kinds:
            row = [name, kind]
            for solver, seconds in solvers.items():
                measured = measure(run, make, kind, solver, seconds)
                value, bound, found, total = measured.value
                proof = ""
                if solver in ("highs", "auto", "exact") and bound is not None:
                    proven = math.isclose(bound, value, rel_tol=1e-6)
                    proof = ", proven" if proven else f", bound {bound:,.0f}"
                cost = f"{found:.1f} of {total:.1f} s, {measured.peak_mb:.0f} MB"
                row.append("none" if math.isnan(value) else f"{value:,.0f}{proof} ({cost})")
            table.append(row)
    print_table(title, ["case", "problem", *solvers], table)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["scanners", "mixed", "city"])
    parser.add_argument("--long", type=float, default=60, help="seconds for tabu and HiGHS")
    parser.add_argument("--only", default="", help="only the cases whose name holds this")
    parser.add_argument("--problems", default="P1,P1b,P2,P2b")
    options = parser.parse_args()
    long = options.long

    def chosen(cases: dict[str, Callable[[], Case]]) -> dict[str, Callable[[], Case]]:
        at_hand = ("Class", "Ring", "nguyen") if not SHARED.exists() else ""
        return {n: make for n, make in cases.items() if options.only in n and n.startswith(at_hand)}

    if "scanners" in options.parts:
        solvers = dict.fromkeys(("greedy1", "greedy2", "tabu", "highs"), long)
        kinds = options.problems.split(",")
        compare("Scanners", chosen(SCANNER_CASES), kinds, {"search": SEARCH_SECONDS, **solvers})
    if "mixed" in options.parts:
        solvers = {"search": SEARCH_SECONDS, "auto": 30, "replacement": long}
        compare("Scanners at 4 and counters at 1", chosen(MIXED_CASES), ["mixed"], solvers)
    if "city" in options.parts:
        cases = {
            "anaheim, all links": partial(from_file, "anaheim"),
            "anaheim, roads": anaheim_on_roads,
        }
        compare("Anaheim", chosen(cases), ["P1", "P2", "mixed"], {"auto": 25})


if __name__ == "__main__":
    main()
