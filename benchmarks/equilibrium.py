"""User equilibrium on Chicago-Sketch, beside AequilibraE's bi-conjugate Frank-Wolfe.

Set AEQUILIBRAE_PYTHON to the Python of an environment that holds aequilibrae 2; without it, that
peer is left out.
"""

import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from benchmarks.harness import SHARED, measure, print_table
from networks.arrays import FloatArray
from networks.demand import Demand
from networks.formats.sources import open_source
from networks.network import Network
from networks.traffic.equilibrium import find_equilibrium
from networks.traffic.generalised_cost import CostFactors, with_costs
from networks.traffic.pipeline import build_traffic, warm_up
from networks.traffic.route_search import MOST_THREADS

STEM = SHARED / "data/tntp/Chicago-Sketch/ChicagoSketch"
FACTORS = CostFactors(toll=0.02, distance=0.04)  # those of the published flows
CORES = min(os.cpu_count() or 1, MOST_THREADS)  # as many as our searches take
GAPS = (1e-4, 1e-5)
RUNS = 3


@dataclass(frozen=True)
class Assigned:
    flow: FloatArray
    iterations: int
    seconds: float
    cpu_seconds: float


def charges(network: Network) -> FloatArray:
    return FACTORS.toll * network.columns["toll"] + FACTORS.distance * network.columns["length"]


def ours(network: Network, demand: Demand, gap: float) -> Assigned:
    warm_up()  # as the peer's imports, loading numba is not timed
    began, cpu_began = time.perf_counter(), time.process_time()
    paths, flows = find_equilibrium(with_costs(network, FACTORS), demand, wanted_gap=gap)
    passages = np.repeat(flows.volume, np.diff(paths.starts))
    flow = np.bincount(paths.links, passages, network.link_count)
    seconds, cpu = time.perf_counter() - began, time.process_time() - cpu_began
    return Assigned(flow, flows.iterations, seconds, cpu)


def aequilibrae(network: Network, demand: Demand, gap: float) -> Assigned:
    trips = np.zeros((len(network.zones), len(network.zones)))
    trips[demand.origin, demand.destination] = demand.trips
    links = {
        "a_node": network.tail + 1,
        "b_node": network.head + 1,
        "time": network.time_min,
        "capacity": network.capacity,
        "alpha": network.bpr_alpha,
        "beta": network.bpr_beta,
        "charge": charges(network),
    }
    case = {
        "links": {name: values.tolist() for name, values in links.items()},
        "zones": (network.zones.nodes + 1).tolist(),
        "centroids": bool(network.centroid.any()),
        "trips": trips.tolist(),
        "gap": gap,
        "cores": CORES,
    }
    script = str(Path(__file__).with_name("aequilibrae_peer.py"))
    command = [os.environ["AEQUILIBRAE_PYTHON"], "-I", script]
    done = subprocess.run(
        command, input=json.dumps(case), capture_output=True, text=True, check=True
    )
    flow, *figures = json.loads(done.stdout.splitlines()[-1])
    return Assigned(np.array(flow), *figures)


def relative_gap(network: Network, demand: Demand, flow: FloatArray) -> float:
    """By SciPy, for both sides alike. Chicago-Sketch has no centroids and no parallel links."""
    delay = network.bpr_alpha * (flow / network.capacity) ** network.bpr_beta
    cost = network.time_min * (1 + delay) + charges(network)
    ends = network.tail.astype(np.int32), network.head.astype(np.int32)
    least = dijkstra(sparse.csr_array((cost, ends)), indices=network.zones.nodes)
    cheapest = least[demand.origin, network.zones.nodes[demand.destination]]
    return float(1 - demand.trips @ cheapest / (flow @ cost))


def published_flows() -> FloatArray:
    rows = map(str.split, Path(f"{STEM}_flow.tntp").read_text().splitlines())
    return np.array([row[2] for row in rows if row and row[0].isdigit()], dtype=float)


def main() -> None:
    if not STEM.parent.exists():
        print("Skipped the equilibrium: it needs ../shared/data/tntp/Chicago-Sketch.")
        return
    traffic = build_traffic(open_source(Path(f"{STEM}_net.tntp")), with_routes=False)
    network, demand, published = traffic.network, traffic.demand, published_flows()
    sides = {"sensorplan": ours}
    if "AEQUILIBRAE_PYTHON" in os.environ:
        sides["AequilibraE"] = aequilibrae
    measure(warm_up)
    rows = []
    for gap in GAPS:
        # The sides take turns, so that other work on the machine slows them alike.
        turns = [[measure(s, network, demand, gap) for s in sides.values()] for _ in range(RUNS)]
        for name, runs in zip(sides, zip(*turns, strict=True), strict=True):
            first = runs[0].value
            rows.append(
                (
                    f"{gap:.0e}",
                    name,
                    f"{median(run.value.seconds for run in runs):.2f}",
                    f"{median(run.value.cpu_seconds for run in runs):.2f}",
                    first.iterations,
                    f"{relative_gap(network, demand, first.flow):.1e}",
                    f"{np.abs(first.flow - published).sum() / published.sum():.3%}",
                )
            )
    header = (
        *("gap asked", "program", "seconds", "CPU seconds"),
        *("iterations", "gap reached", "off the published flows"),
    )
    print_table(f"Chicago-Sketch on {CORES} cores, median of {RUNS} runs", header, rows)


if __name__ == "__main__":
    main()
