"""The catalogue entry of the O/D estimation model."""

from collections.abc import Mapping
from typing import Any

from solvers.algorithms.set_cover import warm_up
from solvers.core.model import Model, SensorRole
from solvers.estimation.methods import meta_raps, search
from solvers.estimation.parameters import CRITERIA, EstimationParameters
from solvers.estimation.scores import explain, score


def _measure(params: Mapping[str, Any]) -> str:
    words = {"variance": "uncertainty removed", "weighted-mpre": "the bound on weighted MPRE"}
    return words.get(params.get("criterion", ""), "the bound on MPRE")


OD_ESTIMATION = Model(
    name="od-estimation",
    question="Trade O/D accuracy against cost",
    help="What each further counter does for the accuracy of an O/D matrix estimated from counts.",
    source="Owais, Moussa and Hussain (2019)",
    purpose="Estimate O/D demand",
    served="O/D pairs counted",
    needs="routes",
    roles=(SensorRole("count", "counter"),),
    parameters=EstimationParameters,
    solvers={"auto": search, "search": search, "meta-raps": meta_raps},
    sense="min",
    objective="Error bound",
    score=score,
    explain=explain,
    own_front=True,
    randomised=("search", "meta-raps"),
    warm_up=warm_up,
    charts="estimation",
    criteria=CRITERIA,
    measure=_measure,
    accuracy=("variance_removed", "the uncertainty removed"),
)

MODELS = (OD_ESTIMATION,)
