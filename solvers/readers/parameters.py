"""The settings of the eight reader models."""

from typing import Any, Literal

from solvers.core.problem import Parameters, setting

DEFAULT_SPAN = 0.5


def _weight(title: str, help: str) -> Any:
    return setting(1.0, title, help, ge=0, le=1e6)


class SpanParameters(Parameters):
    """How much of a route its readers must span for it to be timed."""

    min_span: float = setting(
        DEFAULT_SPAN,
        "Least share of a route to time",
        "A route is timed when its first and last reader span this share of its length.",
        ge=0,
        le=1,
    )


class PairParameters(SpanParameters):
    """The settings of the model that times the most pairs."""

    weights: Literal["volume", "equal"] = setting(
        "volume",
        "What counts",
        "Weigh by traffic, or count all alike.",
        labels={"volume": "Busier ones count for more", "equal": "All count the same"},
    )


class ReadingParameters(SpanParameters):
    """The weights of readings and of timed pairs."""

    readings_weight: float = _weight("Weight of readings", "For the readings that a trip gives.")
    pairs_weight: float = _weight("Weight of O/D pairs", "For the share of pairs that is timed.")


class VariationParameters(Parameters):
    """Where each link's travel-time variation comes from."""

    variation_column: str | None = setting(
        None,
        "Travel-time variation column",
        "The link column with standard deviation over mean. By default travel_time_cv; "
        "without one, variation is assumed from congestion.",
        tuning=True,
    )


class NodeParameters(VariationParameters):
    """The weights of the five criteria for readers at junctions."""

    flow_weight: float = _weight("Weight of traffic", "For the share of flow on timed links.")
    variation_weight: float = _weight("Weight of variation", "For timing unreliable links.")
    routes_weight: float = _weight("Weight of routes", "For routes that have a timed link.")
    readers_weight: float = _weight(
        "Weight against readers", "Against the share of junctions used."
    )
    error_weight: float = _weight("Weight of error", "For timing links that are badly estimated.")
    error_column: str | None = setting(
        None,
        "Travel-time error column",
        "The link column with the relative error of today's estimate. By default "
        "travel_time_error; without one, it is the error of assuming free flow.",
        tuning=True,
    )


class SegmentParameters(Parameters):
    """What a segment between two readers is worth."""

    benefit: Literal["distance", "flow", "segment-flow", "table"] | None = setting(
        None,
        "What a segment is worth",
        "A segment runs from one reader to the next. By default your table, or vehicle-distance.",
        labels={
            "distance": "Its vehicle-distance",
            "flow": "Vehicles that pass a reader, each once",
            "segment-flow": "Its vehicles, on every segment",
            "table": "What my table says",
        },
    )
    benefit_table: str = setting(
        "",
        "Table of benefits",
        "A CSV with from_link, to_link, benefit and, optionally, route_id.",
        widget="table",
    )

    @property
    def worth(self) -> str:
        return self.benefit or ("table" if self.benefit_table.strip() else "distance")


class StretchParameters(Parameters):
    """The stretches that the planner wants timed."""

    target: tuple[str, ...] = setting(
        (),
        "Stretches to time",
        "Each is its links in driving order, such as 1;2;3.",
        widget="stretches",
    )
