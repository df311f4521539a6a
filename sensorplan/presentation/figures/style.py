"""What every chart shares."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import plotly.graph_objects as go

from networks.numbers import money_prefix

# From the Okabe-Ito palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
INK, GREY, FAINT, BAND = "#1f2933", "#66727f", "#c5ccd3", "rgba(0, 114, 178, 0.15)"
SERIES = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY)
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star")
MONEY_AXES = ("Cost", "Budget")
RING = "This layout"


@dataclass(frozen=True)
class Chart:
    """Drawn at about 440 x 210 pixels. The title and the note stand outside the figure.

    A marker whose customdata begins with a position in Result.points puts that layout on the map
    when it is clicked, if the chart is `clickable`.
    """

    title: str
    figure: go.Figure
    tab: Literal["summary", "trade-off", "travel-time"] = "trade-off"
    note: str = ""
    clickable: bool = False


def blank_figure(x_title: str, y_title: str, **layout: Any) -> go.Figure:
    axis = {"gridcolor": "#edf0f2", "zeroline": False, "automargin": True, "linecolor": FAINT}
    figure = go.Figure(
        layout={
            "template": {},
            "font": {"family": "Inter, system-ui, sans-serif", "size": 11, "color": INK},
            "colorway": SERIES,
            "margin": {"l": 8, "r": 8, "t": 4, "b": 4},
            "plot_bgcolor": "white",
            "paper_bgcolor": "white",
            "hovermode": "closest",
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
            "xaxis": {**axis, "title": {"text": x_title, "standoff": 4, "font": {"size": 11}}},
            "yaxis": {**axis, "title": {"text": y_title, "standoff": 6, "font": {"size": 11}}},
        }
    )
    for axis_name, title in (("xaxis", x_title), ("yaxis", y_title)):
        if title in MONEY_AXES:
            figure.layout[axis_name].tickprefix = "$"
    return figure.update_layout(**layout)


def ring(x: Sequence[Any], y: Sequence[Any], **look: Any) -> go.Scatter:
    """Marks the layout that is on the map. Clicks pass through it."""
    marker = {"size": 15, "symbol": "circle-open", "color": INK, "line": {"width": 2}}
    look = {"showlegend": False, **look}
    return go.Scatter(x=x, y=y, name=RING, mode="markers", marker=marker, hoverinfo="skip", **look)


def as_text(text: str) -> str:
    """Plotly reads tags and %{...} in its labels, so a user's words go through this first."""
    return html.escape(text, quote=False).replace("%", "&#37;")


def finished(chart: Chart, currency: str) -> Chart:
    """With its prices in this currency, and with room on any axis whose values are all alike."""
    figure, prefix = chart.figure, as_text(money_prefix(currency))
    for trace in figure.data if currency != "$" else ():
        for name in ("hovertemplate", "texttemplate"):
            if name in trace and isinstance(trace[name], str):
                trace[name] = trace[name].replace("$%{", f"{prefix}%{{")
    for letter in "xy":
        axis = figure.layout[f"{letter}axis"]
        if axis.tickprefix == "$":
            axis.tickprefix = prefix
        series = (trace[letter] for trace in figure.data if letter in trace)
        values = {value for each in series if each is not None for value in each} - {None}
        if len(values) == 1 and axis.range is None and axis.type is None:
            (only,) = values
            if isinstance(only, int | float) and only >= 0:
                axis.range = (0, 1.25 * only or 1)
    return chart
