"""A layout's equations, and the route flows that follow from what its sensors observed."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, IntArray
from networks.errors import InputError, counted, listed
from networks.formats.observations import Observation, Observations, read_observations
from networks.messages import Remedy
from networks.notes import Note
from solvers.core.problem import Problem
from solvers.core.sensors import Layout
from solvers.identification.distinct import Distinct
from solvers.identification.parameters import ScanParameters
from solvers.identification.route_descriptions import merging_warnings
from solvers.identification.scans import Scans, knowledge_of, passages, scans_of

if TYPE_CHECKING:
    import pandas as pd

MOST_CELLS = 50_000_000  # counts times the flows that they are to settle


def equations(problem: Problem[Any], layout: Layout) -> "pd.DataFrame":
    """One row for each scan sequence and each counter: its count is the sum of its routes' flows.

    With the `count` column filled in, the table is an observations file.
    """
    import pandas as pd

    scans, counters = _seen_by(problem, layout)
    ids, names = problem.network.link_ids, np.array(_names(problem, scans.routes), dtype=object)
    order = np.argsort(scans.group, kind="stable")
    groups = np.split(order, np.searchsorted(scans.group[order], np.arange(len(scans.leaders))))[1:]
    rows = [("scan", scans.sequence(routes[0]), routes) for routes in groups]
    matrix = passages(scans.routes, counters)
    for link, start, end in zip(counters, matrix.indptr, matrix.indptr[1:], strict=False):
        if end > start:
            routes = np.repeat(matrix.indices[start:end], matrix.data[start:end])
            rows.append(("count", (link,), routes))
    return pd.DataFrame(
        {
            "kind": [kind for kind, _, _ in rows],
            "link_sequence": [";".join(ids[link] for link in links) for _, links, _ in rows],
            "route_ids": [";".join(names[routes]) for _, _, routes in rows],
            "modelled": [scans.routes.volume[routes].sum() for _, _, routes in rows],
            "count": np.full(len(rows), np.nan),
        }
    )


def recover_route_flows(
    problem: Problem[Any], layout: Layout, path: Path
) -> tuple["pd.DataFrame", tuple[Note, ...]]:
    """Each route's `flow`, which is blank where the observations do not fix it.

    Scans are taken as they stand. Counts settle the rest, by least squares if they disagree.
    """
    import pandas as pd

    scans, _ = _seen_by(problem, layout)
    observations = read_observations(Path(path), problem.network)
    totals, counts, notes = _sorted_out(problem, layout, scans, observations)

    # A sequence without a count tells nothing, as if its routes had passed no scanner.
    observed = ~np.isnan(totals)
    group = np.append(np.where(observed, np.cumsum(observed) - 1, -1), -1)[scans.group]
    heard = Scans(scans.routes, scans.starts, scans.links, group)
    flow = np.zeros(len(group))
    flow[heard.leaders] = totals[observed]
    links = np.flatnonzero(~np.isnan(counts))
    matrix = passages(scans.routes, links)
    flow += heard.unknowns @ _settled(matrix @ heard.unknowns, counts[links] - matrix @ flow)
    known = knowledge_of(heard, ~np.isnan(counts), always=True).determined
    noise = 1e-9 * max(1.0, float(np.abs(flow).max(initial=0)))
    flow[~heard.identified] = flow[~heard.identified].round(6) + 0.0

    names = _names(problem, scans.routes)
    misfit = matrix @ flow - counts[links]
    notes += _misfit_notes(problem, links, misfit, 1e-3 + 1e3 * noise)
    notes += _flow_notes(names, known, flow < -noise, int((~observed).sum()))
    notes += [Note("read", text) for text in merging_warnings(problem, layout)]
    routes, first = problem.routes, scans.routes.first
    ends = [routes.demand.ends(pair) for pair in routes.pair[first]]
    source = np.where(heard.identified, "scans", np.where(known, "scans and counts", "unknown"))
    table = {
        "route_id": names,
        "o_zone_id": [origin for origin, _ in ends],
        "d_zone_id": [destination for _, destination in ends],
        "flow": np.where(known, flow, np.nan),
        "known_from": source,
        "modelled": scans.routes.volume,
        "includes_routes": _merged_into(problem, scans.routes),
    }
    return pd.DataFrame(table), tuple(notes)


def _seen_by(problem: Problem[Any], layout: Layout) -> tuple[Scans, IntArray]:
    """The scans, and the links whose counts say more than the scans do."""
    if not isinstance(problem.params, ScanParameters):
        raise InputError("Route flows need a layout of one of the route-flows models. Run one.")
    scanned, counters = problem.watched(layout, "identify"), problem.watched(layout, "count")
    scans = scans_of(problem, scanned)
    passed, recorded = (
        np.bincount(each.links, None, len(scanned)) for each in (scans.routes, scans)
    )
    return scans, np.flatnonzero(counters & (passed > recorded))


def _sorted_out(
    problem: Problem[Any], layout: Layout, scans: Scans, observations: Observations
) -> tuple[FloatArray, FloatArray, list[Note]]:
    """The count of each group and of each link, NaN where there is none."""
    scanned, counting = problem.watched(layout, "identify"), problem.watched(layout, "count")
    group_of = {scans.sequence(route): group for group, route in enumerate(scans.leaders.tolist())}
    totals, counts = np.full(len(group_of), np.nan), np.full(len(scanned), np.nan)
    first: dict[tuple[bool, tuple[int, ...]], Observation] = {}
    strays: list[Observation] = []
    for each in observations.rows:
        is_scan = each.kind == "scan" or (
            each.kind is None and (len(each.links) > 1 or bool(scanned[each.links[0]]))
        )
        for link in each.links:
            if not (scanned if is_scan else counting)[link]:
                lack = f"link {problem.network.link_ids[link]} has no "
                lack += "scanner" if is_scan else "sensor that counts"
                raise observations.error(each, f"{lack} in this layout. Correct or remove the row.")
        earlier = first.setdefault((is_scan, each.links), each)
        if earlier is not each:
            row = observations.table.row_numbers[earlier.row]
            raise observations.error(each, f"it is in row {row} too. Give one total for each.")
        links = tuple(sorted(set(each.links))) if problem.params.ignore_order else each.links
        if not is_scan:
            counts[links[0]] = each.count
        elif links in group_of:  # where order is ignored, its orders add up
            totals[group_of[links]] = np.nan_to_num(totals[group_of[links]]) + each.count
        elif each.count > 0:
            strays.append(each)
    if not strays:
        return totals, counts, []
    rows = listed(observations.table.row_numbers[each.row] for each in strays)
    text = (
        f"Left out: {sum(each.count for each in strays):,.10g} vehicles whose scans match no route "
        f"({'row' if len(strays) == 1 else 'rows'} {rows}). "
        "They went another way or were misread."
    )
    return totals, counts, [Note("left-out", text)]


def _settled(response: sparse.csr_array, surplus: FloatArray) -> FloatArray:
    """The changes of flow that explain the counts best. Those that no count sees stay at zero."""
    changes, seen = np.zeros(response.shape[1]), np.unique(response.indices)
    if response.shape[0] * len(seen) > MOST_CELLS:
        raise InputError(
            f"The scans leave {response.shape[1]:,} route flows open, too many for "
            f"{counted(response.shape[0], 'count')} to settle. Give the count of every scan "
            "sequence, zeros too, or keep fewer routes.",
            Remedy("demand_share"),
        )
    if len(seen):
        changes[seen] = np.linalg.lstsq(response[:, seen].toarray(), surplus, rcond=None)[0]
    return changes


def _misfit_notes(
    problem: Problem[Any], links: IntArray, misfit: FloatArray, tolerance: float
) -> list[Note]:
    off = [at for at in np.argsort(-np.abs(misfit)) if abs(misfit[at]) > tolerance]
    if not off:
        return []
    ids = tuple(problem.network.link_ids[links[at]] for at in off)
    text = (
        f"The observations disagree: the flows that fit best miss {counted(len(off), 'count')}, "
        f"most of all on link {ids[0]}, by {abs(misfit[off[0]]):,.4g} vehicles."
    )
    return [Note("warning", text, ids)]


def _flow_notes(
    names: list[str], known: BoolArray, negative: BoolArray, missing: int
) -> list[Note]:
    notes = [
        Note("read", f"Recovered {int(known.sum()):,} of {counted(len(known), 'route flow')}.")
    ]
    if missing:
        text = (
            f"No count is given for {counted(missing, 'scan sequence')}. "
            "Write 0 for a sequence that no vehicle showed."
        )
        notes.append(Note("warning", text))
    if not known.all():
        routes = listed(names[route] for route in np.flatnonzero(~known))
        notes.append(Note("warning", f"The observations do not fix the flow of: {routes}."))
    if (known & negative).any():
        routes = listed(names[route] for route in np.flatnonzero(known & negative))
        text = f"A count is wrong or a route is missing. These come out below zero: {routes}."
        notes.append(Note("warning", text))
    return notes


def _names(problem: Problem[Any], distinct: Distinct) -> list[str]:
    return [problem.routes.id_of(route) for route in distinct.first.tolist()]


def _merged_into(problem: Problem[Any], distinct: Distinct) -> list[str]:
    merged: list[list[str]] = [[] for _ in range(len(distinct))]
    for route, at in enumerate(distinct.of_route.tolist()):
        if at >= 0 and route != distinct.first[at]:
            merged[at].append(problem.routes.id_of(route))
    return [";".join(ids) for ids in merged]
