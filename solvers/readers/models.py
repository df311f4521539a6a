"""The catalogue entries of the reader models, and the plain questions that group them."""

from functools import partial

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

_model = partial(
    Model,
    family="readers",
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
        parameters=parameters.VariationParameters,
        solvers=budgeted_solvers(TripEndGoal),
        objective="Variation of the trips timed",
        score=scores.score_benefit,
    ),
    _budgeted(
        name="reader-readings",
        question="Get the most readings and O/D pairs",
        help="A reading is one vehicle timed from one reader to the next.",
        source=f"{REVIEW}, AVI2, after Teodorovic et al.",
        parameters=parameters.ReadingParameters,
        solvers=budgeted_solvers(readings_goal),
        objective="Readings a trip + share of pairs",
        score=scores.score_readings,
    ),
    _cheapest(
        name="reader-cover",
        question="Time every O/D pair with the fewest readers",
        help="The cheapest readers that put two, far enough apart, on every route.",
        source=f"{REVIEW}, AVI3, after Chen et al.",
        parameters=parameters.SpanParameters,
        solvers={method: cover_solver(method) for method in METHODS},
        score=scores.score_cover,
        warm_up=warm_up,
    ),
    _budgeted(
        name="reader-pairs",
        question="Time the most O/D pairs",
        help="A pair is timed when each of its routes has two readers far enough apart.",
        source=f"{REVIEW}, AVI4, after Chen et al.",
        parameters=parameters.PairParameters,
        solvers=budgeted_solvers(pairs_goal),
        objective="Pairs timed, or their trips",
        score=scores.score_pairs,
    ),
    _budgeted(
        name="reader-distance",
        question="Time the most vehicle-kilometres",
        help="Each vehicle is timed from the first reader that it passes to the last.",
        source=f"{REVIEW}, AVI5, after Mirchandani et al.",
        parameters=Parameters,
        solvers=budgeted_solvers(DistanceGoal),
        objective="Vehicle-distance timed",
        score=scores.score_distance,
    ),
    _budgeted(
        name="reader-segments",
        question="Get the most benefit from timed segments",
        help="Say what a segment between two readers is worth: by traffic, or in your own table.",
        source=f"{REVIEW}, AVI6, after Li and Ouyang",
        parameters=parameters.SegmentParameters,
        solvers=budgeted_solvers(segments_goal),
        objective="Benefit",
        score=scores.score_segments,
    ),
    _budgeted(
        name="reader-nodes",
        question="Place readers at junctions, on five criteria",
        help="A link is timed when both of its junctions have a reader.",
        source=f"{REVIEW}, AVI7",
        parameters=parameters.NodeParameters,
        solvers=budgeted_solvers(JunctionGoal),
        objective="Weighted sum of the criteria",
        score=scores.score_nodes,
        sites="node",
        places_fixed=False,
        sensors_a_site=1,
    ),
    _cheapest(
        name="reader-subroutes",
        question="Time chosen stretches",
        help="The cheapest readers that pick out vehicles on each stretch that you choose.",
        source=f"{REVIEW}, AVI8, after Sánchez-Cambronero et al.",
        parameters=parameters.StretchParameters,
        solvers={method: subroutes_solver(method) for method in METHODS},
        score=score_subroutes,
    ),
)

QUESTIONS: tuple[tuple[str, dict[str, str]], ...] = (
    (
        "Time trips between zones",
        {
            "reader-pairs": "The most pairs within a budget",
            "reader-cover": "Every pair, at the least cost",
            "reader-benefit": "The least reliable trips, end to end",
        },
    ),
    (
        "Time the most traffic",
        {
            "reader-distance": "The most vehicle-kilometres",
            "reader-readings": "The most readings and pairs",
            "reader-segments": "The segments worth the most",
        },
    ),
    ("Time links from their junctions", {"reader-nodes": "On five weighted criteria"}),
    ("Time chosen stretches", {"reader-subroutes": "At the least cost"}),
)
