"""The reader models' charts: what is timed, and what each budget buys."""

from collections.abc import Sequence

import plotly.graph_objects as go

from networks.numbers import as_written, percent
from sensorplan.presentation.figures.style import (
    BAND,
    BLUE,
    GREY,
    SERIES,
    SYMBOLS,
    Chart,
    blank_figure,
    ring,
)
from sensorplan.study.results import FrontPoint, Result, ScoredLayout
from solvers.catalogue import model_named

Numbered = Sequence[tuple[int, FrontPoint]]  # each with its position in Result.points

CRITERIA = {
    "Flow": "timed_flow_share",
    "Variation": "timed_variation_share",
    "Routes": "routes_with_timed_link_share",
    "Error": "timed_error_share",
    "Junctions used": "nodes_used_share",
}


def charts(result: Result) -> list[Chart]:
    found = []
    if shares := _shares(result):
        found.append(_bars("What is timed", shares, "A pair is timed when all of its routes are."))
    if criteria := _known(result, CRITERIA):
        note = "The share of each that falls on links with a reader at both junctions."
        found.append(_bars("The five criteria", criteria, note))
    points = [(at, point) for at, point in enumerate(result.front) if point.objective is not None]
    if points:
        found += [_benefit(result, points), _timed(points)]
    return found


def _known(layout: ScoredLayout, keys: dict[str, str]) -> dict[str, float]:
    values = {label: layout.metrics.get(key) for label, key in keys.items()}
    return {label: value for label, value in values.items() if value is not None}


def _shares(layout: ScoredLayout) -> dict[str, float]:
    shares = _known(layout, {"Vehicle-distance": "distance_timed_share"})
    for label, key in (("O/D pairs", "pairs"), ("Routes", "routes")):
        timed, total = layout.metrics.get(f"{key}_timed"), layout.metrics.get(key)
        if timed is not None and total:
            shares[label] = timed / total
    return shares


def _bars(title: str, shares: dict[str, float], note: str) -> Chart:
    figure = blank_figure("", "")
    figure.add_bar(
        x=list(shares.values()),
        y=list(shares),
        orientation="h",
        marker_color=BLUE,
        text=[percent(share) for share in shares.values()],
        textangle=0,
        textposition=["inside" if share > 0.5 else "outside" for share in shares.values()],
        hoverinfo="skip",
    )
    figure.update_xaxes(range=[0, 1], tickformat=".2~%").update_yaxes(autorange="reversed")
    return Chart(title, figure, "summary", note)


def _benefit(result: Result, points: Numbered) -> Chart:
    figure = blank_figure("Cost", _benefit_title(result))
    values = [point.objective for _, point in points]
    _add_curve(figure, points, values, "Best found", 0, ",.4~r")
    proven = all(point.bound == point.objective for _, point in points)
    if not proven:
        figure.add_scatter(
            x=[point.cost for _, point in points],
            y=[point.bound for _, point in points],
            name="Upper bound",
            mode="lines",
            line={"color": GREY, "dash": "dot", "width": 1},
            fill="tonexty",
            fillcolor=BAND,
            hoverinfo="skip",
        )
    if result.has_layout and result.objective is not None:
        figure.add_trace(ring([result.cost], [result.objective], showlegend=True))
    note = "Each point is proven best." if proven else "No layout lies above the dotted line."
    return Chart("Benefit against budget", figure, note=note, clickable=True)


def _benefit_title(result: Result) -> str:
    model = model_named(result.model)
    return model.axis_title(result.params, result.metrics) if model.axis_title else model.objective


def _timed(points: Numbered) -> Chart:
    figure = blank_figure("Cost", "Share timed")
    for style, label in enumerate(("Vehicle-distance", "O/D pairs")):
        values = [as_written(_shares(point).get(label)) for _, point in points]
        _add_curve(figure, points, values, label, style, ".1~%")
    return Chart("What each budget times", figure.update_yaxes(tickformat=".2~%"), clickable=True)


def _add_curve(
    figure: go.Figure,
    points: Numbered,
    values: Sequence[float | None],
    name: str,
    style: int,
    number_format: str,
) -> None:
    figure.add_scatter(
        x=[point.cost for _, point in points],
        y=values,
        name=name,
        mode="lines+markers",
        line={"color": SERIES[style], "width": 1.5},
        marker={"symbol": SYMBOLS[style], "size": 7},
        customdata=[[at, point.sensor_count] for at, point in points],
        hovertemplate=(
            f"%{{customdata[1]}} readers, $%{{x:,.0f}}: %{{y:{number_format}}}<extra></extra>"
        ),
    )
    figure.update_yaxes(rangemode="tozero")
