"""The catalogue entries of the reader models."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from solvers.algorithms.set_cover import warm_up
from solvers.core.model import Model, SensorRole
from solvers.core.problem import Parameters
from solvers.readers import parameters, scores
from solvers.readers.budgeted_methods import budgeted_solvers
from solvers.readers.cover import cover_solver
from solvers.readers.end_goals import JunctionGoal, TripEndGoal
from solvers.readers.exact import METHODS
from solvers.readers.segment_goals import segments_goal
from solvers.readers.span_goals import DistanceGoal, pairs_goal, readings_goal
from solvers.readers.stretch_scores import score_subroutes
from solvers.readers.subroutes import subroutes_solver

REVIEW = "Gentili and Mirchandani (2018)"
BETWEEN_ZONES = "Time trips between zones"
MOST_TRAFFIC = "Time the most traffic"


def _titled(title: str) -> Callable[[Mapping[str, Any], Mapping[str, Any]], str]:
    return lambda _params, _metrics: title


def _pairs_title(params: Mapping[str, Any], _metrics: Mapping[str, Any]) -> str:
    return "Pairs timed" if params.get("weights") == "equal" else "Trips of timed pairs"


def _distance_title(_params: Mapping[str, Any], metrics: Mapping[str, Any]) -> str:
    return "Vehicle-km timed" if "vehicle_km_timed" in metrics else "Vehicle-distance timed"


_model = partial(
    Model,
    purpose="Travel times",
    charts="readers",
    needs="routes",
    roles=(SensorRole("sample", "reader"),),
    randomised=("search",),
    places_fixed=True,
    sensors_a_site=2,
)
_budgeted = partial(_model, sense="max", budgeted=True)
_cheapest = partial(_model, sense="min", objective="Cost", minimises_cost=True)

MODELS: tuple[Model, ...] = (
    _budgeted(
        name="reader-benefit",
        question="Time the least reliable trips end to end",
        help="Readers on the first and last road of the trips whose time varies the most.",
        source=f"{REVIEW}, AVI1, after Sherali et al.",
        served="trip-time variation timed",
        parameters=parameters.VariationParameters,
        solvers=budgeted_solvers(TripEndGoal),
        objective="Variation of the trips timed",
        score=scores.score_benefit,
        variant=(BETWEEN_ZONES, "The least reliable trips, end to end"),
        variant_rank=2,
        axis_title=_titled("Variation timed"),
        measure=lambda _: "the variation timed",
    ),
    _budgeted(
        name="reader-readings",
        question="Get the most readings and O/D pairs",
        help="A reading is one vehicle timed from one reader to the next.",
        source=f"{REVIEW}, AVI2, after Teodorovic et al.",
        served="O/D pairs timed",
        parameters=parameters.ReadingParameters,
        solvers=budgeted_solvers(readings_goal),
        objective="Readings a trip + share of pairs",
        score=scores.score_readings,
        variant=(MOST_TRAFFIC, "The most readings and pairs"),
        variant_rank=1,
        axis_title=_titled("Readings and pairs"),
        measure=lambda _: "readings and pairs together",
    ),
    _cheapest(
        name="reader-cover",
        question="Time every O/D pair with the fewest readers",
        help="The cheapest readers that put two, far enough apart, on every route.",
        source=f"{REVIEW}, AVI3, after Chen et al.",
        served="O/D pairs timed",
        parameters=parameters.SpanParameters,
        solvers={method: cover_solver(method) for method in METHODS},
        score=scores.score_cover,
        warm_up=warm_up,
        variant=(BETWEEN_ZONES, "Every pair, at the least cost"),
        variant_rank=1,
    ),
    _budgeted(
        name="reader-pairs",
        question="Time the most O/D pairs",
        help="A pair is timed when each of its routes has two readers far enough apart.",
        source=f"{REVIEW}, AVI4, after Chen et al.",
        served="O/D pairs or their trips timed",
        parameters=parameters.PairParameters,
        solvers=budgeted_solvers(pairs_goal),
        objective="Pairs timed, or their trips",
        score=scores.score_pairs,
        variant=(BETWEEN_ZONES, "The most pairs within a budget"),
        axis_title=_pairs_title,
        measure=lambda params: "" if params.get("weights") == "equal" else "the timed pairs' trips",
    ),
    _budgeted(
        name="reader-distance",
        question="Time the most vehicle-kilometres",
        help="Each vehicle is timed from the first reader that it passes to the last.",
        source=f"{REVIEW}, AVI5, after Mirchandani et al.",
        served="vehicle-distance timed",
        parameters=Parameters,
        solvers=budgeted_solvers(DistanceGoal),
        objective="Vehicle-distance timed",
        score=scores.score_distance,
        variant=(MOST_TRAFFIC, "The most vehicle-kilometres"),
        axis_title=_distance_title,
    ),
    _budgeted(
        name="reader-segments",
        question="Get the most benefit from timed segments",
        help="Say what a segment between two readers is worth: by traffic, or in your own table.",
        source=f"{REVIEW}, AVI6, after Li and Ouyang",
        served="possible benefit",
        parameters=parameters.SegmentParameters,
        solvers=budgeted_solvers(segments_goal),
        objective="Benefit",
        score=scores.score_segments,
        variant=(MOST_TRAFFIC, "The segments worth the most"),
        variant_rank=2,
    ),
    _budgeted(
        name="reader-nodes",
        question="Place readers at junctions, on five criteria",
        help="A link is timed when both of its junctions have a reader.",
        source=f"{REVIEW}, AVI7",
        served="flow timed",
        parameters=parameters.NodeParameters,
        solvers=budgeted_solvers(JunctionGoal),
        objective="Weighted sum of the criteria",
        score=scores.score_nodes,
        sites="node",
        places_fixed=False,
        sensors_a_site=1,
        variant=("Time links from their junctions", "On five weighted criteria"),
        axis_title=_titled("Weighted criteria"),
        measure=lambda _: "the weighted criteria",
    ),
    _cheapest(
        name="reader-subroutes",
        question="Time chosen stretches",
        help="The cheapest readers that pick out vehicles on each stretch that you choose.",
        source=f"{REVIEW}, AVI8, after Sánchez-Cambronero et al.",
        served="stretches timed",
        parameters=parameters.StretchParameters,
        solvers={method: subroutes_solver(method) for method in METHODS},
        score=score_subroutes,
        variant=("Time chosen stretches", "At the least cost"),
    ),
)
