"""The charts of failures, phases and sensitivity."""

import plotly.graph_objects as go

from networks.numbers import as_written, percent
from sensorplan.presentation.figures.style import BLUE, Chart, as_text, blank_figure, finished
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.sheets import Cell

MOST_BARS = 25


def analysis_chart(analysis: AnalysisRecord) -> Chart | None:
    draw = {"failures": _failures, "phases": _phases, "sensitivity": _sensitivity}.get(
        analysis.kind
    )
    return finished(draw(analysis), analysis.currency) if draw and analysis.sheet.rows else None


def _failures(analysis: AnalysisRecord) -> Chart:
    records = analysis.sheet.records()[:MOST_BARS]
    figure = blank_figure("Sensor", "Share lost", showlegend=False)
    lost = [record["share_lost"] for record in records]
    figure.add_trace(
        go.Bar(
            x=[record["rank"] for record in records],
            y=lost,
            hovertext=[percent(share) if isinstance(share, int | float) else "" for share in lost],
            customdata=[_site(record) for record in records],
            hovertemplate="%{customdata}: %{hovertext} lost<extra></extra>",
        )
    )
    figure.update_xaxes(tickvals=[r["rank"] for r in records], ticktext=[_site(r) for r in records])
    figure.update_yaxes(tickformat=".1~%")
    note = f"As a share of {of}." if (of := analysis.details.get("of")) else ""
    return Chart("The sensors that would be missed most", figure, note=note)


def _site(record: dict[str, Cell]) -> str:
    name = record.get("link_id") or record.get("node_id")
    return as_text(str(name)[:16]) if name else f"{record.get('position_m') or 0:,.0f} m"


def _phases(analysis: AnalysisRecord) -> Chart:
    years, title = analysis.details["years"], analysis.details.get("of", "share answered")
    figure = blank_figure("", title[0].upper() + title[1:], showlegend=False)
    figure.add_trace(
        go.Bar(
            x=["Today", *(f"Year {year['year']}" for year in years)],
            y=[
                *map(
                    as_written, (analysis.details["at_start"], *(year["served"] for year in years))
                )
            ],
            texttemplate="%{y:.1~%}",
            hovertemplate="%{x}: %{y:.1~%}<extra></extra>",
        )
    )
    figure.update_yaxes(tickformat=".0%", range=[0, 1.02])
    return Chart("Progress, year by year", figure)


def _sensitivity(analysis: AnalysisRecord) -> Chart:
    details = analysis.details
    figure = blank_figure(as_text(details["varied"]), as_text(details["measure"]), showlegend=False)
    for group, values in details["groups"].items():
        figure.add_trace(
            go.Box(y=values, name=as_text(group), boxpoints="all", pointpos=0, marker_color=BLUE)
        )
    figure.update_xaxes(type="category")
    return Chart("Each run's result", figure)
