"""The travel-time error plots of a freeway layout."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from typing import Any

import plotly.graph_objects as go

from networks.corridor.corridor import DAY_S
from sensorplan.presentation.figures.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    SERIES,
    SYMBOLS,
    Chart,
    as_text,
    blank_figure,
    ring,
)
from sensorplan.presentation.remedies import solver_title
from sensorplan.study.results import FrontPoint, Result

AXES = {"mse": "MSE (s²)", "aae": "Average error (s)", "cre": "Relative error", "eui": "EUI"}
NAMES = {"": "Placed", "uniform": "Even"}
MOST_TICKS = 6


def charts(result: Result) -> list[Chart]:
    found = [_error_curve(result)] if any(p.objective is not None for p in result.points) else []
    if "trips" in result.details:
        found += [_trips(result), _stretches(result), _speed_map(result)]
    return found


def _error_curve(result: Result) -> Chart:
    error = result.params.get("error", "mse")
    figure = blank_figure("Detectors", AXES[error])
    series: dict[str, list[tuple[int, FrontPoint]]] = {}
    for position, point in enumerate(result.points):
        series.setdefault(point.series, []).append((position, point))
    unseen = False
    for number, (key, points) in enumerate(series.items()):
        points.sort(key=lambda pair: pair[1].sensor_count)
        name = NAMES.get(key or ("uniform" if result.solver == "uniform" else "")) or solver_title(
            key
        )
        color, symbol = SERIES[number % len(SERIES)], SYMBOLS[number % len(SYMBOLS)]
        fitted = [point.objective for _, point in points]
        figure.add_trace(_curve(name, points, fitted, color, symbol, "solid"))
        held = [point.metrics.get(f"{error}_held_out") for _, point in points]
        # Even spacing is mostly fitted to nothing, and then its two curves are one.
        if any(_differ(one, other) for one, other in zip(fitted, held, strict=True)):
            unseen = True
            figure.add_trace(_curve(f"{name}, held out", points, held, color, symbol, "dot"))
    if result.has_layout and result.objective is not None:
        figure.add_trace(ring([result.sensor_count], [result.objective]))
    values = [point.objective for point in result.points if point.objective is not None]
    if min(values) > 1e-6 and max(values) > 20 * min(values):
        figure.update_yaxes(type="log", dtick=1 if max(values) > 100 * min(values) else "D2")
        figure.update_yaxes(tickformat=",~g")
    else:
        figure.update_yaxes(rangemode="tozero")
    if error in ("cre", "eui"):
        figure.update_yaxes(tickformat=".1~%")
    if max(point.sensor_count for point in result.points) < 10:
        figure.update_xaxes(dtick=1)
    if sum(trace.showlegend is not False for trace in figure.data) > 3:
        figure.update_layout(legend={"orientation": "v", "x": 1.01, "yanchor": "top"})
    note = ""
    if unseen:
        by = result.details.get("held_out_by") or "data"
        note += f" Dotted: the error on {by} left out of the fit."
    if (worth := result.metrics.get("worth_even")) is not None:
        note += f" The ringed layout is worth {worth:g} evenly spaced."
    return Chart("Error against the number of detectors", figure, "travel-time", note, True)


def _differ(fitted: float | None, held: float | None) -> bool:
    return held is not None and not math.isclose(held, fitted or 0, rel_tol=1e-6, abs_tol=1e-9)


def _curve(
    name: str,
    points: Sequence[tuple[int, FrontPoint]],
    values: Sequence[float | None],
    color: str,
    symbol: str,
    dash: str,
) -> go.Scatter:
    return go.Scatter(
        name=as_text(name),
        x=[point.sensor_count for _, point in points],
        y=values,
        customdata=[[position, point.metrics.get("aae")] for position, point in points],
        mode="lines+markers",
        connectgaps=True,
        line={"color": color, "width": 1.5, "dash": dash},
        marker={"symbol": symbol + ("" if dash == "solid" else "-open"), "size": 5},
        hovertemplate="%{x} detectors: %{y:,.4~r}"
        + ("<br>trip off by %{customdata[1]:,.1f} s" if dash == "solid" else ""),
    )


class _Timeline:
    """Lays unbroken runs of data side by side, so that the nights between them take no room."""

    def __init__(self, times: Sequence[float], runs: Sequence[int], first_day: str | None) -> None:
        self._first_day = first_day
        self._runs = [
            [time for time, _ in group]
            for _, group in groupby(zip(times, runs, strict=True), key=lambda pair: pair[1])
        ]
        self._days = len({time // DAY_S for time in times}) > 1
        self._span = sum(run[-1] - run[0] for run in self._runs) or 60.0
        self._shifts, start = [], 0.0
        for run in self._runs:
            self._shifts.append(start - run[0])
            start += run[-1] - run[0] + self._span / 50

    @property
    def x(self) -> list[float]:
        """With a point of its own in each break, for `broken` to leave empty."""
        runs = [
            [t + shift for t in run] for run, shift in zip(self._runs, self._shifts, strict=True)
        ]
        breaks = [[(one[-1] + other[0]) / 2] for one, other in pairwise(runs)]
        return [x for run, gap in zip(runs, [*breaks, []], strict=True) for x in run + gap]

    @property
    def labels(self) -> list[Any]:
        return self.broken([self._label(time, " ") for run in self._runs for time in run])

    def broken(self, values: Sequence[Any]) -> list[Any]:
        rest = iter(values)
        return [each for run in self._runs for each in [*(next(rest) for _ in run), None]][:-1]

    def ticks(self) -> dict[str, Any]:
        steps = (60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400)
        step = next((s for s in steps if self._span / s <= MOST_TICKS), 86_400)
        marks = [
            (time + shift, self._label(time, "<br>"))
            for run, shift in zip(self._runs, self._shifts, strict=True)
            for time in range(math.ceil(run[0] / step) * step, int(run[-1]) + 1, step) or [run[0]]
        ]
        marks = marks[:: math.ceil(len(marks) / (MOST_TICKS + 1))]
        return {"tickvals": [x for x, _ in marks], "ticktext": [text for _, text in marks]}

    def _label(self, time: float, between: str) -> str:
        day, seconds = divmod(int(time), int(DAY_S))
        clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
        if not self._days:
            return clock
        try:
            date = datetime.fromisoformat(self._first_day or "") + timedelta(day)
        except (ValueError, OverflowError):
            return f"{clock}{between}day {day + 1}"
        return f"{clock}{between}{date.day} {date:%b}"


def _trips(result: Result) -> Chart:
    trips: Any = result.details["trips"]
    timeline = _Timeline(trips["time_s"], trips["run"], result.details.get("first_day"))
    unit, seconds = ("min", 60) if max(trips["true_s"]) > 300 else ("s", 1)
    figure = blank_figure("", f"Travel time ({unit})")
    for name, key, line in (
        ("True", "true_s", {"color": GREY, "width": 2.5}),
        ("Estimated", "estimated_s", {"color": BLUE, "width": 1.2}),
    ):
        figure.add_scatter(
            name=name,
            x=timeline.x,
            y=timeline.broken([value / seconds for value in trips[key]]),
            text=timeline.labels,
            mode="lines" if len(trips[key]) > 2 * len(set(trips["run"])) else "markers",
            line=line,
            hovertemplate=f"%{{text}}: %{{y:.1f}} {unit}",
        )
    figure.update_xaxes(**timeline.ticks())
    figure.update_yaxes(rangemode="tozero")
    note = "By the time at which a trip starts; trips that start close together are averaged."
    return Chart("Estimated and true travel time", figure, "travel-time", note)


def _stretches(result: Result) -> Chart:
    stretches = result.details["stretches"]
    spans = [(start / 1000, end / 1000) for start, end in pairwise(stretches["ends_m"])]
    figure = blank_figure("Along the corridor (km)", "Typical error (s)")
    figure.add_bar(
        x=[(start + end) / 2 for start, end in spans],
        width=[end - start for start, end in spans],
        y=stretches["rmse_s"],
        customdata=[[*span, bias] for span, bias in zip(spans, stretches["bias_s"], strict=True)],
        marker={"color": BLUE, "opacity": 0.75, "line": {"color": "white", "width": 1}},
        hovertemplate="%{customdata[0]:.2f} to %{customdata[1]:.2f} km: %{y:.1f} s"
        "<br>on average %{customdata[2]:+.1f} s<extra></extra>",
        showlegend=False,
    )
    detectors = [at / 1000 for at in result.details["detectors_m"]]
    figure.add_trace(_detectors(result, detectors, [0] * len(detectors), "triangle-up"))
    figure.update_yaxes(range=[0, max(1.0, 1.05 * max(stretches["rmse_s"]))])
    by_cuts = result.params.get("sections") in ("midpoint", "best-cell")
    what = "each detector's section" if by_cuts else "each stretch between detectors"
    note = f"The root of the mean squared error on {what}."
    return Chart("Error by section", figure, "travel-time", note)


def _speed_map(result: Result) -> Chart:
    speeds = result.details["speed_map"]
    timeline = _Timeline(speeds["time_s"], speeds["run"], result.details.get("first_day"))
    figure = blank_figure("", "Along the corridor (km)")
    figure.add_heatmap(
        x=timeline.x,
        y=[edge / 1000 for edge in speeds["edges_m"]],
        z=[timeline.broken(row) for row in speeds["kmh"]],
        colorscale=[[0, "#08306b"], [0.5, "#6baed6"], [1, "#f7fbff"]],
        colorbar={"title": {"text": "km/h"}, "thickness": 8, "outlinewidth": 0, "xpad": 12},
        hoverongaps=False,
        hovertemplate="%{y:.1f} km: %{z} km/h<extra></extra>",
    )
    detectors = [at / 1000 for at in result.details["detectors_m"]]
    first, last = timeline.x[0], timeline.x[-1]
    figure.add_scatter(
        x=[first, last, None] * len(detectors),
        y=[y for at in detectors for y in (at, at, None)],
        mode="lines",
        line={"color": ORANGE, "width": 1},
        hoverinfo="skip",
        showlegend=False,
    )
    figure.add_trace(_detectors(result, [last] * len(detectors), detectors, "triangle-left"))
    figure.update_xaxes(**timeline.ticks(), showgrid=False)
    if last > first:
        figure.update_xaxes(range=[first, last])
    figure.update_yaxes(range=[0, speeds["edges_m"][-1] / 1000], showgrid=False)
    note = "Traffic runs upwards, and dark is slow. Each line is a detector."
    return Chart("Speed by place and time", figure, "travel-time", note)


def _detectors(result: Result, x: Sequence[float], y: Sequence[float], symbol: str) -> go.Scatter:
    places = result.details["detectors_m"]
    names = [f"Station {name}" for name in result.details.get("stations") or ()]
    return go.Scatter(
        x=x,
        y=y,
        text=[
            f"{as_text(name)} at {at:,.0f} m"
            for name, at in zip(names or ["Detector"] * len(places), places, strict=True)
        ],
        mode="markers",
        marker={"symbol": symbol, "size": 9, "color": ORANGE, "line": {"color": INK, "width": 1}},
        cliponaxis=False,
        hovertemplate="%{text}<extra></extra>",
        showlegend=False,
    )
