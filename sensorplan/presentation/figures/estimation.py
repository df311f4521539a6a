"""Charts of the trade-off between O/D accuracy and cost."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import plotly.graph_objects as go

from networks.errors import counted
from networks.numbers import percent
from sensorplan.presentation.figures.style import (
    BAND,
    BLUE,
    FAINT,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    Chart,
    blank_figure,
)
from sensorplan.study.results import FrontPoint, Result
from solvers.estimation.parameters import CRITERIA

__all__ = ["CRITERIA", "charts"]

RATIO_NOTE = "MPRE is a ratio, not a percentage: 12 means errors of twelve times the estimate."
LOG_SPAN = 8  # an axis whose values differ by more than this factor is logarithmic
FAR_OFF = 1.5  # times the front's worst error: a beaten layout beyond it would flatten the curve

Placed = list[tuple[int, FrontPoint]]  # each with its position in Result.points


@dataclass(frozen=True)
class _Measure:
    name: str
    key: str
    lower_key: str | None = None
    number: str = ",.4~r"

    def of(self, point: FrontPoint) -> float:
        return point.metrics.get(self.key) or 0

    def describe(self, point: FrontPoint) -> str:
        if self.lower_key is None:
            return f"{percent(self.of(point))} of uncertainty removed"
        return f"{self.name} {point.metrics.get(self.lower_key) or 0:,.2f} to {self.of(point):,.2f}"


MEASURES = {
    "mpre": _Measure("MPRE", "mpre_upper", "mpre_lower"),
    "weighted-mpre": _Measure("Weighted MPRE", "weighted_mpre_upper", "weighted_mpre_lower"),
    "variance": _Measure("Uncertainty removed", "variance_removed", number=".1~%"),
}


def charts(result: Result, criterion: str | None = None) -> list[Chart]:
    """`criterion` is a key of CRITERIA. By default it is the one that the run optimised."""
    optimised = result.params.get("criterion", "mpre")
    measure = MEASURES.get(criterion or optimised, MEASURES["mpre"])
    front = _placed(result, "", measure.key)
    if not result.front:
        return []
    drawn = [_trade_off(result, front, measure, MEASURES.get(optimised, measure))]
    if len(front) > 1:
        drawn += [_marginal_gain(front, measure), _replication(front, measure)]
    drawn.append(_observed_flow(_placed(result, "", "net_observed_flow")))
    if simulated := _placed(result, "", "tre_simulated"):
        drawn.append(_validation(simulated))
    return drawn


def _placed(result: Result, series: str, key: str) -> Placed:
    return [
        (position, point)
        for position, point in enumerate(result.points)
        if point.series == series and point.metrics.get(key) is not None
    ]


def _summary(point: FrontPoint) -> str:
    return f"{point.sensor_count or len(point.sensors):,} sensors"


def _trace(points: Placed, x: list[Any], y: list[Any], texts: list[str], **look: Any) -> go.Scatter:
    return go.Scatter(
        x=x,
        y=y,
        customdata=[[position, point.cost] for position, point in points],
        hovertext=[f"{_summary(p)}<br>{text}" for (_, p), text in zip(points, texts, strict=True)],
        hovertemplate="$%{customdata[1]:,.2~f} for %{hovertext}<extra></extra>",
        **{"mode": "lines+markers", **look},
    )


def _by_cost(points: Placed, measure: _Measure, **look: Any) -> go.Scatter:
    values = [measure.of(point) for _, point in points]
    texts = [measure.describe(point) for _, point in points]
    return _trace(points, [point.cost for _, point in points], values, texts, **look)


def _scale(values: list[float]) -> dict[str, Any]:
    if values and min(values) > 0 and max(values) > LOG_SPAN * min(values):
        return {"type": "log", "dtick": "D2" if max(values) < 300 * min(values) else 1}
    return {}


def _cost_figure(points: Placed, y_title: str) -> go.Figure:
    figure = blank_figure("Cost", y_title)
    return figure.update_xaxes(tickformat=",.6~r", **_scale([point.cost for _, point in points]))


def _trade_off(result: Result, front: Placed, measure: _Measure, optimised: _Measure) -> Chart:
    figure = _cost_figure(front, measure.name)
    costs, values = [p.cost for _, p in front], [measure.of(p) for _, p in front]
    if measure.lower_key and front:
        lower = [point.metrics.get(measure.lower_key) for _, point in front]
        band = {"mode": "lines", "line_width": 0, "hoverinfo": "skip", "showlegend": False}
        figure.add_scatter(x=costs, y=lower, **band)
        figure.add_scatter(x=costs, y=values, fill="tonexty", fillcolor=BAND, **band)
    hidden = len(result.front) - len(front)
    for series, name, marker in (
        ("dominated", "Beaten", {"color": FAINT, "size": 5}),
        ("meta-raps", "Meta-RaPS", {"color": ORANGE, "size": 7, "symbol": "diamond"}),
    ):
        points = _placed(result, series, measure.key)
        if series == "dominated" and measure.lower_key and front:
            points = [each for each in points if measure.of(each[1]) <= FAR_OFF * max(values)]
        hidden += sum(point.series == series for point in result.points) - len(points)
        if points:
            figure.add_trace(_by_cost(points, measure, name=name, mode="markers", marker=marker))
    figure.add_trace(_by_cost(front, measure, name="Best found", line_color=BLUE, marker_size=5))
    if knee := [(position, point) for position, point in front if point.tags.get("knee")]:
        star = {"color": RED, "size": 12, "symbol": "star"}
        figure.add_trace(_by_cost(knee, measure, name="Knee", mode="markers", marker=star))
    if front and (limit := _limit(result, front)):
        dotted = {"color": INK, "dash": "dot", "width": 1}
        ends = sorted([min(values), max(values)], reverse=not measure.lower_key)
        label = {"text": ["", f"{limit[0]} "], "textposition": "middle left", "showlegend": False}
        look = {"mode": "lines+text", "line": dotted, "hoverinfo": "skip", **label}
        figure.add_scatter(x=[limit[1]] * 2, y=ends, name=limit[0], **look)
    if measure is optimised:
        _add_closer_look(figure, result, measure)
    figure.update_yaxes(tickformat=measure.number, **(_scale(values) if measure.lower_key else {}))
    notes = (
        [RATIO_NOTE, "The line is a quick proven bound, and the true value lies in the band."]
        if measure.lower_key
        else ["The share of the matrix's variance that the counts remove, with assumed errors."]
    )
    if hidden:
        why = "whose error is unbounded, or far above the curve"
        notes.insert(0, f"Not drawn: {counted(hidden, 'layout')} {why}.")
    if measure is not optimised:
        notes.append("These layouts were chosen by another criterion: run again to choose by this.")
    return Chart(f"{measure.name} against cost", figure, note=" ".join(notes), clickable=True)


def _add_closer_look(figure: go.Figure, result: Result, measure: _Measure) -> None:
    """The answer's own interval gets more time than the band does, and so lies inside it."""
    ends = [result.metrics.get(key) for key in (measure.lower_key or "", measure.key)]
    own = [point for point in result.front if point.sensors == result.sensors]
    if None in ends or not own or own[0].headline == result.headline:
        return
    quiet = {"showlegend": False, "hoverinfo": "skip"}
    figure.add_scatter(x=[result.cost] * 2, y=ends, mode="lines", line_color=INK, **quiet)
    figure.add_scatter(
        x=[result.cost],
        y=[measure.of(own[0])],
        text=["   A closer look narrows this<br>   one to the black bar<br> "],
        mode="text",
        textposition="top right"
        if 2 * result.front.index(own[0]) < len(result.front)
        else "top left",
        cliponaxis=False,
        **quiet,
    )


def _limit(result: Result, front: Placed) -> tuple[str, float] | None:
    """A budget far beyond the curve would only squash it."""
    last = front[-1][1]
    if result.budget is not None and result.budget <= 1.5 * last.cost:
        return "Budget", result.budget
    if result.max_sensors is not None and last.sensor_count >= result.max_sensors:
        return "Limit", last.cost
    return None


def _marginal_gain(front: Placed, measure: _Measure) -> Chart:
    points, gains = [], []
    for (_, before), (position, point) in pairwise(front):
        if (added := point.sensor_count - before.sensor_count) > 0:
            change = (measure.of(point) - measure.of(before)) / added
            points.append((position, point))
            gains.append(-change / (measure.of(before) or 1) if measure.lower_key else change)
    title = f"Fall in {measure.name}" if measure.lower_key else "Further share removed"
    figure = blank_figure("Sensors", title, showlegend=False)
    counts = [point.sensor_count for _, point in points]
    texts = [f"{gain:.2%} for each sensor added" for gain in gains]
    stems = {"symmetric": False, "array": [0] * len(gains), "arrayminus": gains, "width": 0}
    figure.add_trace(
        _trace(points, counts, gains, texts, mode="markers", marker_color=BLUE, error_y=stems)
    )
    figure.update_traces(error_y_color=BLUE).update_yaxes(tickformat=".1~%", rangemode="tozero")
    figure.update_xaxes(**_scale([float(count) for count in counts]))
    note = "Each layout against the one before it, for each sensor added."
    return Chart("What one more sensor buys", figure, note=note, clickable=True)


def _replication(front: Placed, measure: _Measure) -> Chart:
    points = [(at, point) for at, point in front if point.metrics.get("replication_factor")]
    factors = [point.metrics["replication_factor"] for _, point in points]
    values = [measure.of(point) for _, point in points]
    texts = [measure.describe(point) for _, point in points]
    figure = blank_figure("Replication factor", measure.name, showlegend=False)
    figure.add_trace(_trace(points, factors, values, texts, mode="markers", marker_color=BLUE))
    figure.update_yaxes(tickformat=measure.number, **(_scale(values) if measure.lower_key else {}))
    note = "The replication factor is how often a vehicle that is seen is counted, on average."
    return Chart(f"{measure.name} against replication", figure, note=note, clickable=True)


def _lines(figure: go.Figure, points: Placed, lines: list[tuple[str, str, str, str]]) -> None:
    costs = [point.cost for _, point in points]
    for key, name, colour, symbol in lines:
        values = [point.metrics.get(key) for _, point in points]
        texts = [f"{name}: {value or 0:,.{0 if (value or 0) > 100 else 2}f}" for value in values]
        marker = {"symbol": symbol, "size": 5}
        figure.add_trace(
            _trace(points, costs, values, texts, name=name, line_color=colour, marker=marker)
        )


def _observed_flow(points: Placed) -> Chart:
    figure = _cost_figure(points, "Vehicles").update_yaxes(rangemode="tozero")
    total = ("total_observed_flow", "Total", BLUE, "circle")
    _lines(figure, points, [total, ("net_observed_flow", "Net", GREEN, "square")])
    note = "Total flow counts every passage of a sensor. Net flow counts each vehicle once."
    return Chart("Observed flow", figure, note=note, clickable=True)


def _validation(points: Placed) -> Chart:
    figure = _cost_figure(points, "Relative error")
    lines = [
        ("mpre_at_estimate", "MPRE", BLUE, "circle"),
        ("tre_simulated_worst", "Worst TRE", RED, "triangle-up"),
        ("tre_simulated", "Mean TRE", GREEN, "square"),
        ("tre_simulated_prior", "No counts", GREY, "line-ew"),
    ]
    _lines(figure, points, lines)
    values = [point.metrics.get(line[0]) for _, point in points for line in lines]
    figure.update_yaxes(tickformat=",.4~r", **_scale([v for v in values if v is not None]))
    note = (
        "Simulated: true matrices are drawn around yours, counted and estimated. TRE is the "
        "estimate's true error. MPRE is taken around the worst draw's estimate, so it bounds TRE."
    )
    return Chart("True error beside MPRE (simulated)", figure, note=note, clickable=True)
