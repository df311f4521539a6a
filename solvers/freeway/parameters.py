"""The freeway model's settings."""

from typing import Literal

from solvers.core.problem import Parameters, setting

ERROR_TITLES = {
    "mse": "Squared error over sections (s²)",
    "aae": "Average error of the whole trip (s)",
    "cre": "Relative error of the whole trip",
    "eui": "Relative error over sections",
}
ERROR_NAMES = {
    "mse": "section MSE",
    "aae": "average error",
    "cre": "relative error",
    "eui": "relative section error",
}


class FreewayParameters(Parameters):
    """How the road is divided, how travel time is estimated, and which error counts."""

    cell_length: float | None = setting(
        None,
        "Cell length (m)",
        "A detector may stand in the middle of each cell. About 100 m, or the data's own.",
        ge=0.5,
        le=1e6,
    )
    sections: Literal["zoi", "neighbour", "midpoint", "best-cell"] = setting(
        "zoi",
        "A detector stands for",
        "Which part of the road is taken to move at a detector's speed.",
        labels={
            "zoi": "The road halfway to the next detectors",
            "neighbour": "The road to the next one, at their mean speed",
            "midpoint": "A section that it is in the middle of",
            "best-cell": "A section, from its most telling cell",
        },
    )
    estimator: Literal["instantaneous", "time-slice", "dynamic-time-slice", "linear"] = setting(
        "instantaneous",
        "Travel time is worked out from",
        "How your system turns detector speeds into a travel time.",
        labels={
            "instantaneous": "Speeds when the trip starts",
            "time-slice": "Speeds on reaching each section",
            "dynamic-time-slice": "Speeds on entering and leaving each section",
            "linear": "Speeds that change evenly between detectors",
        },
    )
    error: Literal["mse", "aae", "cre", "eui"] = setting(
        "mse",
        "Error to keep small",
        "Errors over sections cannot cancel out, and their best layout can be proven.",
        labels=ERROR_TITLES,
    )
    compare_solvers: bool = setting(
        False,
        "Show the other solvers too",
        "Adds the genetic algorithm and the three clusterings to the error curve.",
    )

    @property
    def divides_first(self) -> bool:
        """Sections are whole cells around one detector each, not stretches between detectors."""
        return self.sections in ("midpoint", "best-cell")

    @property
    def adds_up(self) -> bool:
        """Each section's error is independent of the other sections."""
        return self.error in ("mse", "eui") and self.estimator == "instantaneous"

    @property
    def section_error(self) -> Literal["mse", "eui"]:
        """The error that draws section boundaries, and that guides a search."""
        return "eui" if self.adds_up and self.error == "eui" else "mse"
