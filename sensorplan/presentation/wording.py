"""A result in a planner's words, the same in the page, the command and the report."""

import math
from collections import Counter

from networks.errors import counted, listed
from networks.numbers import figure, money, percent
from sensorplan.presentation import metrics
from sensorplan.study.results import Result, ScoredLayout, TrafficBasis
from solvers.catalogue import model_named

NOTE_TITLES = {"warning": "Warning", "left-out": "Left out", "assumed": "Assumed", "read": "Read"}
_COLUMN_TITLES = {
    "link_id": "Link",
    "node_id": "Node",
    "route_id": "Route",
    "rank": "Rank",
    "o_zone_id": "From zone",
    "d_zone_id": "To zone",
    "geh": "GEH",
    "geh_held_out": "GEH, held out",
    "geh_under_5_share": "GEH under 5",
    "geh_under_5_held_out_share": "GEH under 5, held out",
    "rmse_share": "%RMSE",
    "rmse_held_out_share": "%RMSE, held out",
    "error_share": "Error",
    "error_held_out_share": "Error, held out",
}


def headline(result: Result) -> list[str]:
    """Such as 45 sensors, $33,750, 100% of routes seen, proven best."""
    if not result.has_layout:
        return ["No layout meets the rules" if result.status == "infeasible" else "No layout found"]
    return [
        sensor_count(result),
        money(result.cost, result.currency),
        *result.headline,
        _on_its_traffic(result),
    ]


def _on_its_traffic(result: Result) -> str:
    """A proof holds for the run's traffic, so it says when that is not the planner's own."""
    basis, verdict = result.traffic, proof(result)
    if basis is None or (basis.trips != "assumed" and not basis.counted_sites):
        return verdict
    return f"{verdict}{',' * (verdict != 'proven best')} on {traffic_in_words(basis)}"


def traffic_in_words(basis: TrafficBasis) -> str:
    """Such as 'your matrix fitted to 504 daily counts'."""
    trips = {"assumed": "assumed traffic", "matrix": "your matrix", "routes": "the given routes"}
    counts = counted(
        basis.counted_sites, "daily count" if basis.period == "day" else "hourly count"
    )
    fitted = f" fitted to {counts}"
    return trips[basis.trips] + fitted * bool(basis.counted_sites)


def sensor_count(layout: ScoredLayout) -> str:
    existing = sum(sensor.status == "existing" for sensor in layout.sensors)
    total = counted(layout.sensor_count, "sensor")
    return f"{total} ({existing:,} existing)" if existing else total


def sensor_mix(layout: ScoredLayout) -> str:
    counts = Counter(sensor.type for sensor in layout.sensors)
    return listed((counted(count, name) for name, count in counts.most_common()), 10)


def proof(result: Result) -> str:
    if result.status == "scored":
        return "scored as given"
    if result.serves_nothing:
        return (
            "nothing can be had within these rules"
            if result.status == "optimal"
            else "nothing was gained"
        )
    model = model_named(result.model)
    measure = model.measure(result.params) if model.measure else ""
    by = f" by {measure}" if measure else " for the part served" if result.partial else ""
    if is_proven_point(result):
        return f"proven best{by} {'for this number' if model.front_by_count else 'at this cost'}"
    if result.status == "optimal":
        return f"proven best{by}"
    if result.gap is None:
        return "not proven best"
    rounded_up = math.ceil(result.gap * 1000 - 1e-9) / 1000
    return f"gap to the proven bound {percent(max(rounded_up, 0.001))}{by}"


def meaning(result: Result) -> str:
    """What the proof amounts to, for a reader who has not met a bound."""
    if not result.has_layout:
        return result.message
    if result.status == "scored":
        return "This layout was given, not searched for. A better one may exist."
    model = model_named(result.model)
    measure = (model.measure and model.measure(result.params)) or model.objective.lower()
    if result.status == "optimal" or is_proven_point(result):
        return (
            f"With these data, prices and rules, it is proven that no {rivals(result)} does "
            f"better. The measure is {measure}."
        )
    if result.gap is None:
        return "This is the best layout that the search found. A better one may exist."
    return (
        f"This is the best layout that the search found. By {measure} it scores "
        f"{figure(result.objective)}. It is proven that no layout does better than "
        f"{figure(result.bound)}."
    )


def is_proven_point(result: Result) -> bool:
    """Whether its proof is only that of a point of the trade-off: a picked one, or the knee."""
    if result.status == "optimal":
        return result.picked is not None
    proven = (point.sensors == result.sensors and point.gap == 0 for point in result.front)
    return result.status == "feasible" and result.gap is None and any(proven)


def rivals(result: Result) -> str:
    """What a proof rules out, as in 'no other layout does better'."""
    if not is_proven_point(result):
        return "other layout"
    return (
        "layout of as many sensors"
        if model_named(result.model).front_by_count
        else "layout of this cost or less"
    )


def metric_title(name: str) -> str:
    return metrics.title_of(name)


def metric_figure(name: str, value: float | None) -> str:
    if value is not None and metrics.is_relative_error(name):
        return f"{value:.1%}"
    return percent(value) if value is not None and metrics.is_share(name) else figure(value)


def column_title(name: str) -> str:
    return _COLUMN_TITLES.get(name) or metric_title(name)


def cell(column: str, value: object, currency: str = "$") -> str:
    """A value of a table, to be read by a person."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float):
        return str(value) if value is not None else "unfunded" if column == "year" else ""
    if column in ("seed", "year", "postmile"):
        return str(value)
    if column in ("longitude", "latitude"):
        return f"{value:.5f}"
    if column == "position_m" or (column == "flow" and value >= 10):
        return f"{value:,.0f}"
    return money(value, currency) if column == "cost" else metric_figure(column, value)


def glossary(result: ScoredLayout) -> list[str]:
    """What the terms of art among its figures mean."""
    words = {word for name in result.metrics for word in name.split("_")}
    return [meaning for word, meaning in metrics.MEANINGS.items() if word in words]


def figures(result: ScoredLayout) -> list[tuple[str, str]]:
    return [(metric_title(k), metric_figure(k, value)) for k, value in result.metrics.items()]


def ranked_figures(result: ScoredLayout) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    """The main figures, with a count beside its whole and an interval on one line; and the rest."""
    main, rest, known = [], [], result.metrics
    for name, value in known.items():
        title, text = metric_title(name), metric_figure(name, value)
        stem, _, end = name.rpartition("_")
        if end == "lower" and f"{stem}_upper" in known:
            continue
        if end == "upper" and f"{stem}_lower" in known:
            title, lower = metric_title(stem), figure(known[f"{stem}_lower"])
            text = text if lower == text else f"{lower} to {text}"
        elif (whole := metrics.WHOLES.get(name)) in known:
            text = f"{text} of {figure(known[str(whole)])}"
        if name in metrics.MINOR:
            rest.append((title, text))
        else:
            main.append((title, text))
    return main, rest
