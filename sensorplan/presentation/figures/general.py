"""The charts of any result: its model's own, and those that every model shares."""

import importlib

import plotly.graph_objects as go

from sensorplan.presentation.figures.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RING,
    SERIES,
    Chart,
    as_text,
    blank_figure,
    finished,
    ring,
)
from sensorplan.study.results import Result
from solvers.catalogue import model_named

MOST_BAR_LABEL = 24
MOST_RINGS = 4


def charts_of(result: Result, criterion: str | None = None) -> list[Chart]:
    """`criterion` is the one of the model's criteria that is on show."""
    if not result.has_layout:
        return []
    model, own = model_named(result.model), list[Chart]()
    if model.charts:
        draw = importlib.import_module(f"{__package__}.{model.charts}").charts
        own = draw(result, criterion) if model.criteria else draw(result)
    if result.front and not any(chart.clickable for chart in own):
        own.insert(0, trade_off(result))
    shared = [convergence(result)] if len(result.convergence) > 1 else []
    for figure in (chart.figure for chart in own if chart.clickable):
        if all(trace.name != RING for trace in figure.data):
            _ring_the_layout(figure, result)
        if len(result.points) == 1:  # or the axes would close in on it
            figure.update_xaxes(rangemode="tozero").update_yaxes(rangemode="tozero")
    charts = [*own, *shared, *([costs(result)] if result.cost else [])]
    return [finished(chart, result.currency) for chart in charts]


def _ring_the_layout(figure: go.Figure, result: Result) -> None:
    sensors = set(result.sensors)
    same = {at for at, point in enumerate(result.points) if set(point.sensors) == sensors}
    places = [
        (x, y)
        for trace in figure.data
        if trace.customdata is not None
        for x, y, (position, *_) in zip(trace.x, trace.y, trace.customdata, strict=True)
        if position in same
    ]
    if len(figure.data) == 1:  # or the ring would bring a legend with it
        figure.update_layout(showlegend=False)
    if 0 < len(places) <= MOST_RINGS:
        figure.add_trace(ring(*zip(*places, strict=True)))
    elif len({x for x, _ in places}) == 1:
        figure.add_vline(places[0][0], line={"color": INK, "width": 1, "dash": "dot"})


def convergence(result: Result) -> Chart:
    figure = blank_figure("Seconds", model_named(result.model).objective)
    lines = (("objective", "Best layout", BLUE, "solid"), ("bound", "Proven bound", ORANGE, "dash"))
    for field, name, colour, dash in lines:
        moments = [each for each in result.convergence if getattr(each, field) is not None]
        figure.add_trace(
            go.Scatter(
                x=[moment.seconds for moment in moments],
                y=[getattr(moment, field) for moment in moments],
                name=name,
                mode="lines+markers" if len(moments) < 30 else "lines",
                line={"shape": "hv", "color": colour, "dash": dash},
                marker={"size": 5},
                hovertemplate=f"{name}: %{{y:,.6~r}} after %{{x:.2f}} s<extra></extra>",
            )
        )
    figure.update_xaxes(rangemode="tozero")
    if len({y for trace in figure.data for y in trace.y}) < 2:
        figure.update_yaxes(rangemode="tozero")
    bounded = any(moment.bound is not None for moment in result.convergence)
    note = "The layout is proven best where the lines meet." if bounded else ""
    return Chart("Convergence", figure, "summary", note)


def costs(result: Result) -> Chart:
    groups: dict[str, list[float]] = {}
    for sensor in sorted(result.sensors, key=lambda sensor: sensor.status != "new"):
        groups.setdefault(f"{sensor.status} {sensor.type[:MOST_BAR_LABEL]}", []).append(sensor.cost)
    figure = blank_figure("Cost", "", showlegend=False, bargap=0.45)
    figure.add_trace(
        go.Bar(
            x=[sum(prices) for prices in groups.values()],
            y=[as_text(f"{len(prices):,} × {name}") for name, prices in groups.items()],
            orientation="h",
            width=min(0.6, 0.25 * len(groups)),
            marker={"color": [SERIES[at % len(SERIES)] for at in range(len(groups))]},
            texttemplate="$%{x:,.0f}",
            hovertemplate="$%{x:,.2~f}<extra></extra>",
        )
    )
    figure.update_yaxes(autorange="reversed", showgrid=False, ticksuffix=" ")
    figure.update_xaxes(rangemode="nonnegative")
    _mark_budget(figure, result)
    return Chart("Cost", figure, "summary")


def trade_off(result: Result) -> Chart:
    figure = blank_figure("Cost", model_named(result.model).objective, showlegend=False)
    figure.add_trace(
        go.Scatter(
            x=[point.cost for point in result.front],
            y=[point.objective for point in result.front],
            customdata=[
                [at, point.sensor_count, as_text(", ".join(point.headline))]
                for at, point in enumerate(result.front)
            ],
            mode="lines+markers",
            marker={"size": 8},
            hovertemplate="%{customdata[1]} sensors, $%{x:,.0f}<br>%{customdata[2]}<extra></extra>",
        )
    )
    _mark_budget(figure, result)
    return Chart("What each budget buys", figure, clickable=True)


def _mark_budget(figure: go.Figure, result: Result) -> None:
    if result.budget is not None and result.budget <= 5 * max(result.cost, 1):
        line = {"color": GREY, "dash": "dot", "width": 1}
        figure.add_vline(
            result.budget, line=line, annotation_text="budget", annotation_position="top left"
        )
