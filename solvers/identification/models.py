"""The catalogue entries of the identification family."""

from functools import partial

from solvers.core.model import Model, SensorRole
from solvers.identification import scores
from solvers.identification.mixed_methods import cheapest_mix
from solvers.identification.parameters import BudgetParameters, MixParameters, ScanParameters
from solvers.identification.route_descriptions import route_sight
from solvers.identification.scanner_methods import identify_all, identify_most, solvers_of
from solvers.identification.warm_up import warm_budget, warm_cover, warm_mix

SCANNER, COUNTER = SensorRole("identify", "scanner"), SensorRole("count", "counter")

_model = partial(
    Model,
    purpose="Tell routes apart",
    needs="routes",
    readings_give="route flows",
    charts="identification",
    describe_route=route_sight,
)

MODELS: tuple[Model, ...] = (
    _model(
        name="route-flows",
        question="Tell every route apart",
        help="The cheapest number-plate scanners that give each route its own sequence of scans.",
        source="Cerrone, Cerulli and Gentili (2015), P1 and P1b; Shan et al. (2018), first level",
        served="routes identified",
        roles=(SCANNER,),
        parameters=ScanParameters,
        solvers=solvers_of(identify_all, "greedy1", "greedy2", "tabu", "differentiating-first"),
        sense="min",
        objective="Cost",
        score=scores.score_all,
        explain=scores.explain_all,
        minimises_cost=True,
        randomised=("auto", "search", "tabu"),
        warm_up=warm_cover,
    ),
    _model(
        name="route-flows-budget",
        question="Tell the most routes apart within a budget",
        help="The number-plate scanners that identify the most traffic, or the most routes.",
        source="Cerrone, Cerulli and Gentili (2015), P2 and P2b",
        served="traffic or routes identified",
        roles=(SCANNER,),
        parameters=BudgetParameters,
        solvers=solvers_of(identify_most, "greedy1", "greedy2", "tabu"),
        sense="max",
        objective="Flow or routes identified",
        measure=lambda params: "" if params.get("weights") == "equal" else "the flow identified",
        score=scores.score_most,
        explain=scores.explain_most,
        budgeted=True,
        randomised=("auto", "search", "tabu"),
        warm_up=warm_budget,
    ),
    _model(
        name="route-flows-mixed",
        question="Know every route flow with the cheapest mix of scanners and counters",
        help="Scanners sort the routes into groups, and cheaper counters settle the rest.",
        source="Shan et al. (2018)",
        served="route flows known",
        roles=(SCANNER, COUNTER),
        parameters=MixParameters,
        solvers=solvers_of(cheapest_mix, "replacement"),
        sense="min",
        objective="Cost",
        score=scores.score_mix,
        explain=scores.explain_mix,
        minimises_cost=True,
        randomised=("auto", "search", "replacement"),
        places_fixed=True,
        warm_up=warm_mix,
    ),
)
