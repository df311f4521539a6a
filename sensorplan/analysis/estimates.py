"""What real counts say: an O/D matrix, or the flow on every link."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from networks.dataset import Traffic
from networks.errors import InputError, counted, listed
from networks.formats.counts import read_counts
from networks.messages import Remedy
from networks.network import Network
from networks.notes import Note
from solvers.coverage.conservation import infer_flows
from solvers.estimation.gls import COUNT_ERROR, PRIOR_ERROR, estimate_ratios
from solvers.estimation.loads import loads_of

if TYPE_CHECKING:
    from pandas import DataFrame

POOR_FIT = 0.1  # of a count
LEAST_COUNT = 0.1  # of the prior flow: a count near zero is not therefore free of error


def estimate_demand(
    traffic: Traffic,
    counts_path: Path,
    *,
    prior_error: float = PRIOR_ERROR,
    count_error: float = COUNT_ERROR,
) -> tuple["DataFrame", tuple[Note, ...]]:
    """By non-negative GLS. The table has o_zone_id, d_zone_id, volume, prior and counted."""
    import pandas as pd

    network, routes = _network(traffic), traffic.routes
    if routes is None:
        raise InputError("Estimating an O/D matrix needs routes. Give demand or a routes file.")
    if not (0 < prior_error < np.inf and 0 < count_error < np.inf):
        raise InputError("The errors of the matrix and of a count must be above zero, such as 0.1.")
    counts, loads = read_counts(counts_path, network), loads_of(routes)
    every = np.array(list(counts))
    links, unused = every[loads.flow[every] > 0], every[loads.flow[every] == 0]
    if len(links) == 0:
        raise InputError(
            f"No route with traffic passes a link in {Path(counts_path).name}, so the counts say "
            "nothing about the matrix. Check the link ids, or allow more routes.",
            Remedy("max_routes"),
        )
    rows = loads.share[links]
    seen = np.array([counts[link] for link in links]) / loads.flow[links]
    noise = (count_error * np.maximum(seen, LEAST_COUNT) / prior_error) ** 2
    ratios = estimate_ratios(rows, seen, noise)

    demand, watched = routes.demand, np.isin(np.arange(network.link_count), links)
    volume, is_counted = demand.trips.copy(), np.zeros(len(demand), dtype=bool)
    volume[loads.pairs] *= ratios
    is_counted[loads.pairs] = loads.counted_by(watched)
    table = {
        demand.ends(pair): (volume[pair], demand.trips[pair], is_counted[pair])
        for pair in range(len(demand))
    }
    if traffic.demand is not None:  # it also has the pairs that no route serves
        for pair, trips in enumerate(traffic.demand.trips):
            table.setdefault(traffic.demand.ends(pair), (trips, trips, False))
    frame = pd.DataFrame(
        [(*ends, *values) for ends, values in table.items()],
        columns=["o_zone_id", "d_zone_id", "volume", "prior", "counted"],
    )
    flow = loads.flow[links]
    notes = [
        Note(
            "assumed",
            f"Errors of {prior_error * 100:g}% in each pair's prior trips and "
            f"{count_error * 100:g}% in each count are assumed, and route choice is kept as it is.",
        ),
        *_fit_notes(network, links, seen * flow, flow, (rows @ ratios) * flow),
        *_about(network, unused, "left-out", "No route with traffic passes these counted links"),
    ]
    if missed := int((~frame["counted"] & (frame["prior"] > 0)).sum()):
        text = f"No count sees {counted(missed, 'O/D pair')}, whose prior trips are kept."
        notes.append(Note("warning", text))
    return frame, tuple(notes)


def estimate_link_flows(
    traffic: Traffic, counts_path: Path
) -> tuple["DataFrame", tuple[Note, ...]]:
    """By flow conservation. `source` is counted, inferred or, with no flow, unknown."""
    import pandas as pd

    network = _network(traffic)
    flow, is_counted = _flows(traffic, counts_path)
    unknown = np.isnan(flow)
    frame = pd.DataFrame(
        {
            "link_id": network.link_ids,
            "from_node_id": [network.node_ids[node] for node in network.tail],
            "to_node_id": [network.node_ids[node] for node in network.head],
            "flow": flow,
            "source": np.where(is_counted, "counted", np.where(unknown, "unknown", "inferred")),
        }
    )
    inferred = counted(int((~is_counted & ~unknown).sum()), "more link")
    open_roads, negative = np.flatnonzero(unknown & ~network.connector), np.flatnonzero(flow < 0)
    return frame, (
        Note("read", f"{counted(int(is_counted.sum()), 'count')} gave the flow on {inferred}."),
        *_about(network, open_roads, "warning", "The counts do not determine these links' flows"),
        *_about(
            network, negative, "warning", "Counts that disagree give these links a negative flow"
        ),
    )


def determines_all_flows(traffic: Traffic, counts_path: Path) -> bool:
    """Whether the flow on every road follows from the counts. Connectors are not roads."""
    flow, _ = _flows(traffic, counts_path)
    return not np.isnan(flow[~_network(traffic).connector]).any()


def _network(traffic: Traffic) -> Network:
    if traffic.network is None:
        raise InputError("Counts need a road network, and this is freeway data. Open a network.")
    return traffic.network


def _flows(traffic: Traffic, counts_path: Path) -> tuple[FloatArray, BoolArray]:
    network = _network(traffic)
    counts = read_counts(counts_path, network)
    is_counted = np.isin(np.arange(network.link_count), list(counts))
    on_connectors = bool((is_counted & network.connector).any())
    flow = infer_flows(traffic, counts, connectors_are_roads=on_connectors)
    flow[~is_counted & (np.abs(flow) < 1e-9 * max(counts.values()))] = 0  # rounding in the sums
    return flow, is_counted


def _fit_notes(
    network: Network, links: IntArray, counts: FloatArray, before: FloatArray, after: FloatArray
) -> list[Note]:
    def misfit(flows: FloatArray) -> str:
        return f"{np.sqrt(np.mean((flows - counts) ** 2)):,.1f}"

    poor = np.abs(after - counts) > POOR_FIT * np.maximum(counts, LEAST_COUNT * before)
    notes = [
        Note(
            "read",
            f"The estimate is off {counted(len(links), 'count')} by {misfit(after)} vehicles "
            f"(root mean square), where the prior was off by {misfit(before)}.",
        ),
        *_about(
            network,
            links[poor],
            "warning",
            f"The estimate misses these counts by over {POOR_FIT:.0%}",
        ),
    ]
    if not 1 / 3 < (scale := counts.sum() / before.sum()) < 3:
        text = f"The counts are {scale:.2g} times the prior's flows. Are they for the same period?"
        notes.append(Note("warning", text))
    return notes


def _about(
    network: Network, links: IntArray, kind: Literal["left-out", "warning"], text: str
) -> list[Note]:
    ids = tuple(network.link_ids[link] for link in links)
    return [Note(kind, f"{text}: {listed(ids)}.", ids)] if ids else []
