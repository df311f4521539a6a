"""The cheapest counters from which every road's flow follows."""

from typing import Any

import numpy as np

from networks.arrays import BoolArray, IntArray
from networks.errors import counted, listed
from networks.messages import Remedy
from networks.numbers import percent
from networks.traffic.zone_areas import trips_start_anywhere
from solvers.core.control import SearchControl, SearchListener
from solvers.core.problem import Problem
from solvers.core.refusals import budget_refusal, limit_refusal, over_budget
from solvers.core.sensors import Layout, cost_of
from solvers.core.solution import (
    LISTED_MOST,
    Infeasible,
    Item,
    Listing,
    Score,
    Solution,
    served_share,
)
from solvers.coverage.conservation import infer_flows, merged_ends
from solvers.coverage.covers import REMEDY


def spanning_forest(
    problem: Problem[Any], control: SearchControl, listener: SearchListener
) -> Solution:
    """Leaves the dearest forest uncounted. That gives the least cost and the fewest counters."""
    network, offer = problem.network, problem.offer
    counted_already = problem.watched(problem.given, "count")
    dropped = ~_roads(problem) & ~counted_already
    tail, head = merged_ends(problem.traffic, dropped)
    links = np.flatnonzero(~dropped & ~counted_already)
    # Forbidden roads join the forest first. At one price, the counters go to the larger roads.
    order = np.lexsort((network.capacity[links], -offer.cost[links], offer.allowed[links]))
    closing = _closing_loops(links[order], tail, head, network.node_count + 1)
    if not offer.allowed[closing].all() and not problem.partial:
        raise _blocked(problem)
    sites = np.sort(closing[offer.allowed[closing]])
    cost = float(offer.cost[sites].sum())
    if len(sites) > problem.sensors_left:
        raise limit_refusal(problem, len(sites), len(sites), REMEDY)
    if over_budget(problem, cost):
        raise budget_refusal(problem, cost, cost, REMEDY)
    layout = problem.layout(sites)
    listener.layout(layout, cost_of(layout))
    return Solution(layout, cost_of(layout), cost_of(layout))


def score_link_flows(problem: Problem[Any], layout: Layout) -> Score:
    watched, roads = problem.watched(layout, "count"), _roads(problem)
    unknown = failing = _unknown(problem, watched)
    warnings = _assumptions(problem)
    if problem.partial and unknown.any():
        hopeless = _beyond_reach(problem)
        failing = unknown & ~hopeless
        if hopeless.any():
            links = counted(int(hopeless.sum()), "link")
            warnings.append(f"The rules leave {links} whose flow cannot be known.")
    whole, known = int(roads.sum()), int((roads & ~unknown).sum())
    inferred = int((roads & ~unknown & ~watched).sum())
    return Score(
        cost_of(layout),
        {"links": whole, "links_known": known, "links_inferred": inferred},
        (f"{percent(served_share(known, whole))} of link flows known", f"{inferred:,} inferred"),
        served_share(known, whole),
        f"no flow follows for {counted(int(failing.sum()), 'link')}" if failing.any() else None,
        tuple(warnings),
        (_listing(problem, "Links whose flow is not known", unknown),) if unknown.any() else (),
    )


def _closing_loops(links: IntArray, tail: IntArray, head: IntArray, size: int) -> IntArray:
    """Kruskal's rule: the links that, taken in this order, do not fit in a forest."""
    from scipy.cluster.hierarchy import DisjointSet

    trees = DisjointSet(range(size))
    fits = [trees.merge(*ends) for ends in np.column_stack([tail[links], head[links]]).tolist()]
    return links[~np.array(fits, dtype=bool)]


def _roads(problem: Problem[Any]) -> BoolArray:
    return ~problem.network.connector | problem.allow_connectors


def _unknown(problem: Problem[Any], watched: BoolArray) -> BoolArray:
    counts = dict.fromkeys(np.flatnonzero(watched).tolist(), 0.0)
    flow = infer_flows(problem.traffic, counts, connectors_are_roads=problem.allow_connectors)
    return np.isnan(flow) & _roads(problem)


def _beyond_reach(problem: Problem[Any]) -> BoolArray:
    return _unknown(problem, problem.offer.allowed | problem.watched(problem.given, "count"))


def _blocked(problem: Problem[Any]) -> Infeasible:
    listing = _listing(problem, "Links whose flow cannot be known", _beyond_reach(problem))
    names = listed(problem.network.link_ids[link] for link in listing.links)
    return Infeasible(
        f"No flow can be inferred for {counted(listing.total, 'forbidden link')} ({names}), "
        "because traffic could go round a loop, or from zone to zone, on forbidden links alone. "
        "Free a forbidden link, or cover the rest.",
        Remedy("partial", True),
        blocked=listing,
    )


def _listing(problem: Problem[Any], title: str, which: BoolArray) -> Listing:
    network, links = problem.network, np.flatnonzero(which).tolist()
    items = tuple(
        Item(f"link {network.link_ids[link]}", network.names[link], (link,))
        for link in links[:LISTED_MOST]
    )
    return Listing(title, items, len(links), tuple(links))


def _assumptions(problem: Problem[Any]) -> list[str]:
    network = problem.network
    if network.nodes_inferred:
        return ["Only routes were given, so the junctions are a guess. Open the network as well."]
    if network.zones.assumed or not len(network.zones) or trips_start_anywhere(network.zones):
        return [
            "Trips are assumed to start and end only at the zones' nodes. Traffic that parks "
            "along the streets makes the inferred flows wrong by that much."
        ]
    return []
