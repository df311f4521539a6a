"""The coverage models' own settings."""

from typing import Literal

from solvers.algorithms.meta_raps import MetaRapsParameters
from solvers.core.problem import Parameters, setting

PERTURBATION = ("perturbation",)


class WatchParameters(Parameters):
    """The setting for what one sensor watches, which the route-based models share."""

    both_directions: bool = setting(
        False,
        "One sensor watches both directions",
        "On a two-way street one sensor, at one price, also watches the other direction.",
    )


class CoverParameters(MetaRapsParameters, WatchParameters):
    """The settings of the O/D cover."""

    redundancy: int = setting(
        1,
        "Sensors on each route or pair",
        "With 2, any one sensor may fail and nothing goes unseen.",
        ge=1,
        le=10,
    )


class ScreenLineParameters(CoverParameters):
    """The settings of the screen line."""

    all_paths: bool = setting(
        False,
        "Cut every possible path",
        "See a vehicle whichever way it drives, not only on the listed routes.",
    )
    selection: float = setting(
        0.9,
        "Selection",
        "The chance of taking the best link, rather than looking further down the list.",
        solvers=PERTURBATION,
        gt=0,
        le=1,
    )
    mutation: float = setting(
        0.05,
        "Mutation",
        "The chance of taking a random link instead.",
        solvers=PERTURBATION,
        ge=0,
        le=1,
    )
    elitism: float = setting(
        0.2,
        "Elitism",
        "The share of each layout that the next one starts from.",
        solvers=PERTURBATION,
        ge=0,
        le=1,
    )
    iterations: int = setting(
        100,
        "Iterations",
        "How many layouts to build.",
        solvers=("perturbation", "meta-raps"),
        ge=1,
        le=1_000_000,
    )


class CaptureParameters(WatchParameters):
    """The settings of flow capture."""

    objective: Literal["net", "total", "fraction"] = setting(
        "net",
        "What to count",
        "Each vehicle once, every passage, or the share of each O/D pair's trips.",
        labels={
            "net": "Each vehicle once",
            "total": "Every passage",
            "fraction": "The share of each O/D pair",
        },
    )
