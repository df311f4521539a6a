"""Charts of what scanners identify, and of what mixing in counters saves."""

from typing import Any

import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from networks.numbers import percent
from sensorplan.presentation.figures.style import (
    BLUE,
    FAINT,
    GREEN,
    INK,
    ORANGE,
    SKY,
    Chart,
    blank_figure,
)
from sensorplan.study.results import FrontPoint, Result
from solvers.identification.ratios import RATIOS

Placed = list[tuple[int, FrontPoint]]  # each with its position in Result.points

KINDS = {
    "identified": ("Identified by scans", BLUE, ""),
    "counted": ("Known from counts", GREEN, "."),
    "confused": ("Confused", ORANGE, "/"),
    "unseen": ("Not scanned", FAINT, "x"),
}


def charts(result: Result) -> list[Chart]:
    drawn = []
    if result.details.get("routes") and result.metrics.get("distinct_routes"):
        drawn.append(_what_is_known(result))
    if any("routes_identified_share" in point.metrics for point in result.front):
        drawn.append(_against_budget(result))
    mixes = [(at, point) for at, point in enumerate(result.points) if "scanners" in point.tags]
    mixes.sort(key=lambda placed: placed[1].tags["scanners"])
    if mixes:
        drawn.append(_cost_of_mixes(mixes))
    if mixes and _price(mixes[-1][1], 1) > 0 and mixes[-1][1].tags["counters"] == 0:
        drawn.append(_saving(mixes))
    return drawn


def _what_is_known(result: Result) -> Chart:
    figure = blank_figure("Share", "", barmode="stack", legend_traceorder="normal")
    total = result.metrics["distinct_routes"] or 1
    for kind, (name, colour, pattern) in KINDS.items():
        part: Any = result.details["routes"].get(kind)
        if part and part["routes"]:
            figure.add_bar(
                x=[part["flow_share"], part["routes"] / total],
                y=["Flow", "Routes"],
                name=name,
                orientation="h",
                marker={"color": colour, "pattern": {"shape": pattern}},
                hovertext=[percent(part["flow_share"]), percent(part["routes"] / total)],
                hovertemplate=f"{name}: %{{hovertext}}<extra></extra>",
            )
    figure.update_layout(showlegend=True).update_xaxes(tickformat=".2~%", range=[0, 1])
    return Chart("What the layout knows", figure, tab="summary")


def _against_budget(result: Result) -> Chart:
    figure = blank_figure("Budget", "Identified")
    for key, name, colour, symbol in (
        ("routes_identified_share", "Routes", BLUE, "circle"),
        ("flow_identified_share", "Flow", ORANGE, "square"),
    ):
        figure.add_scatter(
            x=[point.cost for point in result.front],
            y=[point.metrics.get(key) for point in result.front],
            customdata=[[at, point.sensor_count] for at, point in enumerate(result.front)],
            name=name,
            mode="lines+markers",
            marker={"color": colour, "symbol": symbol, "size": 7},
            hovertext=[percent(point.metrics.get(key) or 0) for point in result.front],
            hovertemplate=f"%{{customdata[1]}} scanners for $%{{x:,.0f}}: %{{hovertext}} of "
            f"{name.lower()}<extra></extra>",
        )
    figure.update_yaxes(tickformat=".2~%", rangemode="tozero")
    aim = "routes" if result.params.get("weights") == "equal" else "flow"
    note = f"Each layout is the best found for the share of {aim}."
    return Chart("Share identified against budget", figure, note=note, clickable=True)


def _cost_of_mixes(mixes: Placed) -> Chart:
    figure = blank_figure("Scanners bought", "Cost, in counters", showlegend=False)
    colours = sample_colorscale([[0, _rgb(SKY)], [1, _rgb(INK)]], len(RATIOS))
    for ratio, colour in zip(RATIOS, colours, strict=True):
        costs = [_price(point, ratio) for _, point in mixes]
        cheapest = [at == costs.index(min(costs)) for at in range(len(costs))]
        figure.add_scatter(
            x=[point.tags["scanners"] for _, point in mixes],
            y=costs,
            customdata=[[at, point.tags["counters"]] for at, point in mixes],
            name=f"{ratio}:1",
            mode="lines+markers+text",
            text=[""] * (len(costs) - 1) + [f" {ratio}:1"],
            textposition="middle right",
            cliponaxis=False,
            line={"color": colour, "width": 1},
            marker={
                "symbol": ["star" if best else "circle" for best in cheapest],
                "size": [10 if best else 5 for best in cheapest],
                "color": [ORANGE if best else colour for best in cheapest],
            },
            hovertemplate=f"%{{x}} scanners and %{{customdata[1]}} counters: %{{y:,}} at {ratio}:1"
            "<extra></extra>",
        )
    _whole_ticks(figure, mixes[-1][1].tags["scanners"] - mixes[0][1].tags["scanners"])
    note = (
        "A line for each ratio of a scanner's price to a counter's, the same on every link. "
        "Stars mark the cheapest found."
    )
    return Chart("Cost against the number of scanners", figure, note=note, clickable=True)


def _saving(mixes: Placed) -> Chart:
    alone = mixes[-1][1]
    best = [min(mixes, key=lambda placed: _price(placed[1], ratio)) for ratio in RATIOS]
    figure = blank_figure("Price of a scanner, in counters", "Saving")
    figure.add_scatter(
        x=list(RATIOS),
        y=[
            1 - _price(point, ratio) / _price(alone, ratio)
            for ratio, (_, point) in zip(RATIOS, best, strict=True)
        ],
        customdata=[[at, point.tags["scanners"], point.tags["counters"]] for at, point in best],
        mode="lines+markers",
        marker={"color": BLUE, "size": 8},
        hovertemplate="%{customdata[1]} scanners and %{customdata[2]} counters save %{y:.1%} "
        "at %{x}:1<extra></extra>",
    )
    figure.update_xaxes(dtick=1).update_yaxes(tickformat=".2~%", rangemode="tozero")
    note = f"Against {alone.tags['scanners']:,} scanners and no counters, at the same prices."
    return Chart("Saving over scanners alone", figure, note=note, clickable=True)


def _price(point: FrontPoint, ratio: int) -> int:
    return int(ratio * point.tags["scanners"] + point.tags["counters"])


def _whole_ticks(figure: go.Figure, span: int) -> None:
    figure.update_xaxes(dtick=1 + span // 10).update_layout(margin_r=28)


def _rgb(colour: str) -> str:
    return f"rgb{tuple(bytes.fromhex(colour[1:]))}"
