"""What is lost if one sensor fails."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from solvers.core.control import SearchControl, SearchListener
from solvers.core.model import Model
from solvers.core.problem import Problem
from solvers.core.sensors import Layout, Sensor
from solvers.decisions.subsets import Subsets


@dataclass(frozen=True)
class Failure:
    """The layout's score without this sensor."""

    sensor: Sensor
    lost: float  # of `served`; below 0 where the layout does better without it
    served: float
    objective: float
    headline: tuple[str, ...]
    metrics: Mapping[str, float]


@dataclass(frozen=True)
class FailureRanking:
    """A layout's sensors, ranked by what is lost when each one fails alone."""

    served: float  # with every sensor working
    objective: float
    failures: tuple[Failure, ...]  # the worst first
    unscored: Layout = ()  # time ran out before their turn


def failure_ranking(
    model: Model,
    problem: Problem[Any],
    layout: Layout,
    control: SearchControl | None = None,
    listener: SearchListener | None = None,
) -> FailureRanking:
    """Existing sensors fail too. Equal losses are ranked by the objective, unless that is cost."""
    control, listener = control or SearchControl(), listener or SearchListener()
    subsets = Subsets(model, problem, layout)
    whole = subsets.score(subsets.whole)
    failures = []
    for at, sensor in enumerate(layout):
        if control.expired:
            break
        listener.stage("Failing each sensor in turn", at / len(layout))
        left = subsets.score(subsets.whole ^ 1 << at)
        lost = round(float(whole.served - left.served), 12)
        failures.append(
            Failure(sensor, lost, left.served, left.objective, left.headline, left.metrics)
        )

    def harm(failure: Failure) -> tuple[float, float]:
        if model.minimises_cost or math.isnan(failure.objective):
            return failure.lost, 0.0
        return failure.lost, failure.objective * (1 if model.sense == "min" else -1)

    ranked = tuple(sorted(failures, key=harm, reverse=True))
    return FailureRanking(whole.served, whole.objective, ranked, layout[len(failures) :])
