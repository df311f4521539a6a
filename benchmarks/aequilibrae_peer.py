"""AequilibraE 2's bi-conjugate Frank-Wolfe. It is no dependency, so another Python runs this file.

Reads a case as JSON on standard input. Prints the link flows, the iterations, and the seconds and
CPU seconds of the assignment alone.
"""

import json
import sys
import time

import numpy as np
import pandas
from aequilibrae.matrix import AequilibraeMatrix
from aequilibrae.routing import Network
from aequilibrae.traffic import TrafficAssignment, TrafficClass
from aequilibrae.traffic.vdf import bpr

LEAST_MINUTES = 1e-9  # it refuses links that take no time


def main() -> None:
    case = json.load(sys.stdin)
    links = pandas.DataFrame(case["links"]).assign(direction=1, modes="c")
    links["link_id"] = np.arange(1, len(links) + 1)
    links["time"] = links["time"].clip(lower=LEAST_MINUTES)
    demand = AequilibraeMatrix(index=case["zones"])
    demand["trips"] = np.array(case["trips"], dtype=np.float64)
    cars = TrafficClass(
        mode="c",
        cost="time",
        demand=demand,
        fixed_cost_field="charge",
        graph_options={"block_centroid_flows": case["centroids"]},
    )
    assignment = TrafficAssignment(
        network=Network(links, centroids=np.array(case["zones"])),
        classes=[cars],
        time_field="time",
        capacity_field="capacity",
        vdf=bpr,
        name_mapping={"alpha": "alpha", "beta": "beta"},
        algorithm="bfw",
    )
    began, cpu_began = time.perf_counter(), time.process_time()
    results = assignment.execute(max_iterations=5000, rgap=case["gap"], cores=case["cores"])
    seconds, cpu = time.perf_counter() - began, time.process_time() - cpu_began
    flow = results["PCE_tot"].reindex(links["link_id"]).tolist()
    iterations = len(assignment.assignment.convergence_report["rgap"])
    print(json.dumps([flow, iterations, seconds, cpu]))


if __name__ == "__main__":
    main()
