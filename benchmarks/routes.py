"""Route finding beside scipy's Yen, how it grows with size, and the penalty method on a city."""

import os
import tempfile
import time
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import yen

from benchmarks.harness import SHARED, Measured, measure, print_table
from networks.arrays import FloatArray, IntArray
from networks.dataset import Dataset, RouteOptions
from networks.formats.sources import open_source
from networks.network import Network
from networks.traffic import assignment
from networks.traffic.pipeline import build_traffic, warm_up

OPTIONS = RouteOptions(assumed_traffic="zones")  # the peer routes between single nodes
CITIES = {  # the file, and the number of pairs that the peer is timed on
    "Chicago-Sketch": ("Chicago-Sketch/ChicagoSketch_net.tntp", 500),
    "Berlin-Center": ("Berlin-Center/berlin-center_net.tntp", 100),
}
# scipy reads a weight of 0 as no link.
INSTANT = 1e-12


@dataclass(frozen=True)
class Built:
    pairs: int
    routes: int
    length: int  # of all routes together, in links
    search_seconds: float
    seconds: float  # with zones, flows and writing the cache
    cpu_seconds: float
    cached_seconds: float
    times: dict[tuple[str, str], FloatArray]  # of the routes of the pairs that were asked for


def product(dataset: Dataset, asked: list[tuple[str, str]]) -> Built:
    warm_up()
    heard: dict[str, float] = {}

    def progress(stage: str, _: float | None) -> None:
        heard.setdefault(stage, time.perf_counter())

    with tempfile.TemporaryDirectory() as home:
        os.environ["SENSORPLAN_HOME"] = home
        began, cpu = time.perf_counter(), time.process_time()
        traffic = build_traffic(dataset, OPTIONS, progress=progress)
        ended, cpu = time.perf_counter(), time.process_time() - cpu
        network, routes = traffic.network, traffic.routes
        assert network is not None and routes is not None
        position = {routes.demand.ends(pair): pair for pair in range(len(routes.demand))}
        times = {
            ends: np.array(
                [
                    network.time_min[routes.links_of(route)].sum()
                    for route in np.flatnonzero(routes.pair == position.get(ends, -1))
                ]
            )
            for ends in asked
        }
        sizes = len(routes.demand), len(routes), len(routes.links)
        del traffic, routes
        again = time.perf_counter()
        build_traffic(dataset, OPTIONS)
        cached = time.perf_counter() - again
    search = heard.get(assignment.STAGE, ended) - began
    return Built(*sizes, search, ended - began, cpu, cached, times)


def peer(network: Network, asked: list[tuple[str, str]]) -> tuple[float, list[FloatArray]]:
    """Seconds a pair, and each pair's route times within the detour limit."""
    matrix, entered = _matrix(network)
    zones, found = network.zones, []
    began = time.perf_counter()
    for ends in asked:
        source, sink = (int(zones.nodes_of(zones.index[zone])[0]) for zone in ends)
        found.append(yen(matrix, source, int(entered[sink]), OPTIONS.max_routes))
    seconds = (time.perf_counter() - began) / len(asked)
    return seconds, [t[t <= OPTIONS.detour * t.min(initial=np.inf) + 1e-7] for t in found]


def _matrix(network: Network) -> tuple[sparse.csr_array, IntArray]:
    """Centroids are split in two, and each parallel link passes a node of its own."""
    entered = np.arange(network.node_count)
    entered[network.centroid] = network.node_count + np.arange(network.centroid.sum())
    count = int(entered.max()) + 1
    arcs: dict[tuple[int, int], float] = {}
    for tail, head, minutes in zip(
        network.tail, entered[network.head], network.time_min, strict=True
    ):
        if (tail, head) in arcs:
            arcs[tail, count], tail, count = INSTANT, count, count + 1
        arcs[tail, head] = max(minutes, INSTANT)
    tails, heads = np.array(list(arcs), dtype=np.int32).T
    return sparse.csr_array((list(arcs.values()), (tails, heads)), shape=(count, count)), entered


def _size_row(name: str, run: Measured, idle_mb: float) -> list[str]:
    built = run.value
    millions = built.length / 1e6
    return [
        name,
        *(f"{count:,}" for count in (built.pairs, built.routes, built.length)),
        f"{built.seconds:.1f} ({built.cpu_seconds:.1f})",
        f"{built.cached_seconds:.2f}",
        f"{run.peak_mb:.0f}",
        f"{built.cpu_seconds / millions:.2f}",
        f"{(run.peak_mb - idle_mb) / millions:.0f}",
    ]


def main() -> None:
    measure(warm_up)  # compiling is paid once an install, and is left out
    idle_mb = measure(warm_up).peak_mb
    against, sizes = [], []
    for name, (file, sample) in CITIES.items():
        path = SHARED / "data" / "tntp" / file
        if not path.exists():
            print(f"Skipped {name}: {path} is absent.")
            continue
        dataset = open_source(str(path))
        demand = dataset.demand
        assert demand is not None
        chosen = np.random.default_rng(0).choice(len(demand), sample, replace=False)
        asked = [demand.ends(pair) for pair in chosen]
        ours, theirs = measure(product, dataset, asked), measure(peer, dataset.network, asked)
        a_pair, times = theirs.value
        same = sum(
            len(one) == len(other) and np.allclose(one, other, rtol=0, atol=1e-6)
            for one, other in zip(ours.value.times.values(), times, strict=True)
        )
        seconds = ours.value.search_seconds
        against.append(
            [
                name,
                f"{seconds:.1f} s, {1e3 * seconds / len(demand):.3f} ms a pair",
                f"{1e3 * a_pair:.1f} ms a pair, {theirs.peak_mb:.0f} MB",
                f"{a_pair * len(demand) / seconds:,.0f}",
                f"{same} of {sample}",
            ]
        )
        # Ten times the trips on a tenth of the pairs keeps the roads about as congested.
        fewer = replace(demand, trips=10 * demand.trips).take(np.arange(0, len(demand), 10))
        tenth = replace(dataset, demand=fewer)
        sizes.append(_size_row(f"{name}, a tenth", measure(product, tenth, []), idle_mb))
        sizes.append(_size_row(name, ours, idle_mb))
    coquimbo = measure(product, open_source("coquimbo"), [])
    sizes.append(_size_row("coquimbo, penalty", coquimbo, idle_mb))
    header = ["network", "sensorplan, all pairs", "scipy yen, a sample", "times faster"]
    print_table("7 quickest routes a pair", [*header, "pairs with the same times"], against)
    header = ["network", "pairs", "routes", "links on routes", "seconds (CPU)", "cached, s"]
    header += ["peak MB", "CPU s a million links", "added MB a million links"]
    print_table(f"Routes and flows by size (an idle process is {idle_mb:.0f} MB)", header, sizes)


if __name__ == "__main__":
    main()
