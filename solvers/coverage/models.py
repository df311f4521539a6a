"""The catalogue entries of the coverage models."""

from functools import partial

from solvers.algorithms.set_cover import Method, warm_up
from solvers.core.model import Model, Preset, SensorRole
from solvers.core.problem import Parameters
from solvers.coverage import meta_raps
from solvers.coverage.capture import capture_solver
from solvers.coverage.covers import cover_solver, perturbation
from solvers.coverage.link_flows import score_link_flows, spanning_forest
from solvers.coverage.parameters import CaptureParameters, CoverParameters, ScreenLineParameters
from solvers.coverage.scores import score_flow_capture, score_od_cover, score_screen_line

COUNTING = (SensorRole("count", "counter"),)
METHODS: tuple[Method, ...] = ("auto", "exact", "search", "greedy")
EMISSIONS = Preset(
    key="emissions",
    question="Measure every vehicle's emissions",
    help="The cheapest roadside emission monitors that every vehicle must drive past.",
    buy=("monitor",),
    ability="emissions",
)

_model = partial(
    Model, purpose="See traffic", roles=COUNTING, options_folded=True, charts="coverage"
)

SCREEN_LINE = _model(
    name="screen-line",
    question="See every vehicle at least once",
    help="The cheapest sensors that no route gets past. Buy monitors to measure emissions.",
    source="Owais (2019); Owais, Moussa and Hussain (2019), section 3.3",
    served="routes seen",
    needs="routes",
    parameters=ScreenLineParameters,
    solvers={
        **{method: cover_solver("routes", method) for method in METHODS},
        "perturbation": perturbation,
        "meta-raps": meta_raps.cover_solver("routes"),
    },
    sense="min",
    objective="Cost",
    score=score_screen_line,
    minimises_cost=True,
    randomised=("search", "perturbation", "meta-raps"),
    warm_up=warm_up,
    presets=(EMISSIONS,),
)

OD_COVER = _model(
    name="od-cover",
    question="See some traffic of every O/D pair",
    help="The cheapest sensors that count some of the trips between every two zones.",
    source="Owais, Moussa and Hussain (2019), rule 1",
    served="O/D pairs seen",
    needs="routes",
    parameters=CoverParameters,
    solvers={
        **{method: cover_solver("pairs", method) for method in METHODS},
        "meta-raps": meta_raps.cover_solver("pairs"),
    },
    sense="min",
    objective="Cost",
    score=score_od_cover,
    minimises_cost=True,
    randomised=("search", "meta-raps"),
    warm_up=warm_up,
)

CAPTURE_MEASURES = {"total": "passages counted", "fraction": "the average O/D pair"}

FLOW_CAPTURE = _model(
    name="flow-capture",
    question="See the most vehicles within a budget",
    help="Give a budget or a number of sensors, and get the links that see the most traffic.",
    source="Owais, Moussa and Hussain (2019), rules 2 to 4",
    served="traffic seen",
    needs="routes",
    parameters=CaptureParameters,
    solvers={method: capture_solver(method) for method in METHODS},
    sense="max",
    objective="Traffic seen",
    score=score_flow_capture,
    measure=lambda params: CAPTURE_MEASURES.get(params.get("objective", "net"), ""),
    budgeted=True,
    randomised=("search",),
)

LINK_FLOWS = _model(
    name="link-flows",
    question="Infer the flow on every link",
    help="The cheapest counters from which the flow on every other road follows.",
    source="Flow conservation",
    served="link flows known",
    needs="network",
    parameters=Parameters,
    solvers={"auto": spanning_forest, "exact": spanning_forest},
    sense="min",
    objective="Cost",
    score=score_link_flows,
    minimises_cost=True,
    readings_give="link flows",
)

MODELS = (SCREEN_LINE, OD_COVER, FLOW_CAPTURE, LINK_FLOWS)
