"""Scores any layout from scratch."""

from dataclasses import replace
from typing import Any

import numpy as np

from networks.arrays import BoolArray
from networks.errors import counted
from networks.numbers import percent
from solvers.core.control import SearchControl
from solvers.core.details import RouteShare, RouteShares
from solvers.core.problem import Problem
from solvers.core.sensors import Layout, cost_of
from solvers.core.solution import Score, served_share
from solvers.identification.parameters import BudgetParameters, MixParameters, ScanParameters
from solvers.identification.route_descriptions import (
    blocked_listing,
    fullest_scans,
    listing,
    merging_warnings,
)
from solvers.identification.scans import (
    MOST_COUNTERS,
    DeterminedFlows,
    Scans,
    knowledge_of,
    scans_of,
)


def score_all(problem: Problem[ScanParameters], layout: Layout) -> Score:
    scans = scans_of(problem, problem.watched(layout, "identify"))
    score, missed = _by_scans(problem, layout, scans), ~scans.identified
    if problem.partial and missed.any():
        missed &= fullest_scans(problem).identified
    fault = f"{counted(int(missed.sum()), 'route')} not identified" if missed.any() else None
    return replace(score, fault=fault)


def score_most(problem: Problem[BudgetParameters], layout: Layout) -> Score:
    scans = scans_of(problem, problem.watched(layout, "identify"))
    score = _by_scans(problem, layout, scans)
    if problem.params.weights == "equal":
        return replace(score, objective=score.metrics["routes_identified"])
    return replace(
        score,
        objective=score.metrics["flow_identified"],
        served=score.metrics["flow_identified_share"],
    )


def score_mix(problem: Problem[MixParameters], layout: Layout) -> Score:
    scans = scans_of(problem, problem.watched(layout, "identify"))
    score, total = _by_scans(problem, layout, scans), len(scans.routes)
    knowledge = knowledge_of(scans, problem.watched(layout, "count"), always=problem.partial)
    wanted = total
    if problem.partial and knowledge.rank < total:
        wanted = fullest_knowledge(problem, fullest_scans(problem)).rank
    scanners = sum(sensor.type.can("identify") for sensor in layout)
    counters = sum(sensor.type.can("count") for sensor in layout) - scanners
    known = int(knowledge.determined.sum())
    metrics = {**score.metrics, "scanners": scanners, "counters": counters}
    warnings = score.warnings
    if knowledge.complete:
        metrics["rank"] = knowledge.rank
        metrics["routes_determined"] = known
        metrics["flow_determined_share"] = _flow_share(scans, knowledge.determined)
    else:
        warnings += (
            f"The layout has too few sensors to give every route flow. With over {MOST_COUNTERS} "
            "counters, the flows that it does give are reckoned from the scanners alone.",
        )
    return Score(
        cost_of(layout),
        metrics,
        (
            f"{percent(served_share(known, total))} of route flows known",
            f"{counted(scanners, 'scanner')} and {counted(counters, 'counter')}",
        ),
        served_share(known, total),
        None if knowledge.rank >= wanted else f"its equations fall short of rank {wanted:,}",
        warnings,
    )


def fullest_knowledge(problem: Problem[Any], fullest: Scans) -> DeterminedFlows:
    return knowledge_of(fullest, problem.offers[1].allowed | problem.offers[1].held, always=True)


def explain_all(problem: Problem[ScanParameters], layout: Layout, _: SearchControl) -> Score:
    return _with_listings(problem, layout, score_all(problem, layout))


def explain_most(problem: Problem[BudgetParameters], layout: Layout, _: SearchControl) -> Score:
    return _with_listings(problem, layout, score_most(problem, layout))


def explain_mix(problem: Problem[MixParameters], layout: Layout, _: SearchControl) -> Score:
    return _with_listings(problem, layout, score_mix(problem, layout))


def _with_listings(problem: Problem[Any], layout: Layout, score: Score) -> Score:
    scans = scans_of(problem, problem.watched(layout, "identify"))
    mixed = len(problem.offers) > 1
    known = scans.identified
    if mixed:
        known = knowledge_of(scans, problem.watched(layout, "count")).determined
    kinds = {
        "Routes confused with others": ~known & (scans.group >= 0),
        "Routes that pass no scanner": ~known & (scans.group < 0),
        "Routes whose flow follows from the counts": known & ~scans.identified,
        "Routes identified by their scans": scans.identified,
    }
    listings = [listing(name, problem, scans, kind) for name, kind in kinds.items() if kind.any()]
    warnings = score.warnings
    if not known.all():
        fullest = fullest_scans(problem)
        possible = fullest_knowledge(problem, fullest).determined if mixed else fullest.identified
        if (blocked := ~known & ~possible).any():
            listings.insert(0, blocked_listing(problem, fullest, blocked))
            first = listings[0].items[0]
            warnings += (
                f"No allowed layout gives the flow of {counted(listings[0].total, 'route')}, "
                f"such as {first.label}. {first.detail}",
            )
    confused, unseen, by_counts, identified = (
        RouteShare(routes=int(kind.sum()), flow_share=_flow_share(scans, kind))
        for kind in kinds.values()
    )
    shares = RouteShares(confused=confused, unseen=unseen, counted=by_counts, identified=identified)
    return replace(score, listings=tuple(listings), warnings=warnings, details={"routes": shares})


def _by_scans(problem: Problem[Any], layout: Layout, scans: Scans) -> Score:
    total, identified = len(scans.routes), int(scans.identified.sum())
    flow_share = _flow_share(scans, scans.identified)
    metrics = {
        "pairs": len(problem.routes.demand),
        "routes": len(problem.routes),
        "distinct_routes": total,
        "routes_identified": identified,
        "routes_identified_share": served_share(identified, total),
        "flow_identified": float(scans.routes.volume[scans.identified].sum()),
        "flow_identified_share": flow_share,
    }
    headline = [f"{percent(served_share(identified, total))} of routes identified"]
    if identified < total:
        headline.append(f"{percent(flow_share)} of flow")
    return Score(
        cost_of(layout),
        metrics,
        tuple(headline),
        metrics["routes_identified_share"],
        warnings=tuple(merging_warnings(problem, layout)),
    )


def _flow_share(scans: Scans, which: BoolArray) -> float:
    volume = scans.routes.volume
    total = volume.sum()
    return float(volume[which].sum() / total if total > 0 else np.all(which))
