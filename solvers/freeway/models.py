"""The catalogue entry of the freeway model."""

from functools import partial

from networks.arrays import FloatArray
from networks.corridor.corridor import Corridor
from networks.corridor.survey import cell_positions
from solvers.core.model import Model, SensorRole
from solvers.freeway.explanation import explain
from solvers.freeway.methods import METHODS, solve_with
from solvers.freeway.parameters import ERROR_NAMES, FreewayParameters
from solvers.freeway.scores import score
from solvers.freeway.trip_kernel import warm_up


def _cells(corridor: Corridor, params: FreewayParameters) -> FloatArray:
    return cell_positions(corridor, params.cell_length)


FREEWAY = Model(
    name="freeway",
    question="Estimate a corridor's travel time from point detectors",
    help="Places speed detectors along a freeway, or picks the stations to keep.",
    source="Gentili and Mirchandani (2018), section 2",
    purpose="Travel times",
    served="perfect accuracy",
    needs="corridor",
    roles=(SensorRole("speed", "counter"),),
    parameters=FreewayParameters,
    solvers={name: partial(solve_with, name) for name in METHODS},
    sense="min",
    objective="Travel-time error",
    score=score,
    explain=explain,
    budgeted=True,
    own_front=True,
    randomised=("auto", "exact", "search", "genetic", "k-means"),
    sites="cell",
    cells=_cells,
    warm_up=warm_up,
    front_by_count=True,
    readings_give=None,
    charts="freeway",
    measure=lambda params: ERROR_NAMES[params.get("error", "mse")],
    main_tab="travel-time",
)

MODELS: tuple[Model, ...] = (FREEWAY,)
