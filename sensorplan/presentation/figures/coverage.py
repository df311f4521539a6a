"""The charts of the coverage models."""

import plotly.graph_objects as go

from networks.numbers import percent
from sensorplan.presentation.figures.style import BLUE, ORANGE, Chart, blank_figure
from sensorplan.study.results import Result


def charts(result: Result) -> list[Chart]:
    return [chart for chart in (_cost_curve(result), _sightings(result)) if chart]


def _cost_curve(result: Result) -> Chart | None:
    points = [(at, point) for at, point in enumerate(result.front) if point.served is not None]
    if not points:
        return None
    y_title = {"total": "Passages counted", "fraction": "Average O/D pair seen"}.get(
        result.params.get("objective", "net"), "Vehicles seen"
    )
    figure = blank_figure("Cost", y_title, showlegend=False)
    figure.add_scatter(
        x=[point.cost for _, point in points],
        y=[point.served for _, point in points],
        customdata=[[at, point.sensor_count or len(point.sensors)] for at, point in points],
        mode="lines+markers",
        line={"color": BLUE},
        hovertext=[percent(point.served or 0) for _, point in points],
        hovertemplate="%{customdata[1]} sensors, $%{x:,.0f}: %{hovertext}<extra></extra>",
    )
    figure.update_yaxes(tickformat=".2~%", rangemode="tozero")
    note = "The ring marks this layout."
    return Chart("What each budget sees", figure, note=note, clickable=True)


def _sightings(result: Result) -> Chart | None:
    flow = result.details.get("flow_by_sightings") or []
    if not (whole := sum(flow)):
        return None
    figure = blank_figure("Sensors passed", "Share of vehicles")
    figure.add_trace(
        go.Bar(
            x=["none", *map(str, range(1, len(flow) - 1)), f"{len(flow) - 1} or more"],
            y=[part / whole for part in flow],
            marker_color=[ORANGE, *[BLUE] * (len(flow) - 1)],
            hovertext=[percent(part / whole) for part in flow],
            hovertemplate="%{hovertext} of vehicles pass %{x}<extra></extra>",
        )
    )
    figure.update_xaxes(type="category").update_yaxes(tickformat=".2~%")
    return Chart("How often a vehicle is seen", figure, tab="summary")
