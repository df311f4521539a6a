"""Modelled against counted volumes, as a scatter plot."""

import numpy as np

from networks.traffic.fit.statistics import GOOD_GEH, peak_hours_in
from sensorplan.presentation.count_comparison import PERIODS, CountComparison
from sensorplan.presentation.figures.style import (
    BAND,
    BLUE,
    GREY,
    ORANGE,
    Chart,
    as_text,
    blank_figure,
)

MOST_POINTS = 2000


def counts_chart(comparison: CountComparison) -> Chart:
    """Each marker's customdata is the site's first link, for a click to show it on the map."""
    fit = comparison.fit
    sites = np.flatnonzero(fit.used)
    note = "The band is a GEH under 5."
    if len(sites) > MOST_POINTS:
        spread = sites[np.linspace(0, len(sites) - 1, MOST_POINTS).astype(int)]
        sites = np.union1d(spread, comparison.worst(50))
        note += f" It shows {len(sites):,} of the sites, the worst among them."
    figure = blank_figure(f"Counted, vehicles {PERIODS[fit.period]}", "Modelled")
    counted = np.linspace(0, 1.05 * fit.counted[sites].max(initial=1), 60)
    # The two roots of GEH(modelled, counted) = 5.
    quarter = GOOD_GEH**2 * peak_hours_in(fit.period) / 4
    reach = np.sqrt(quarter**2 + 4 * quarter * counted)
    low, high = np.maximum(counted + quarter - reach, 0), counted + quarter + reach
    unlisted = {"mode": "lines", "showlegend": False, "hoverinfo": "skip"}
    figure.add_scatter(
        x=np.r_[counted, counted[::-1]].tolist(),
        y=np.r_[high, low[::-1]].tolist(),
        fill="toself",
        fillcolor=BAND,
        line={"width": 0},
        **unlisted,
    )
    ends = counted[[0, -1]].tolist()
    figure.add_scatter(x=ends, y=ends, line={"color": GREY, "width": 1}, **unlisted)
    series = [("Held out", fit.held_out, ORANGE, "circle-open")] * comparison.is_judged
    for name, volumes, colour, symbol in (*series, ("Fitted", fit.fitted, BLUE, "circle")):
        figure.add_scatter(
            name=name,
            mode="markers",
            x=fit.counted[sites].round().tolist(),
            y=volumes[sites].round().tolist(),
            text=[as_text(comparison.place_of(at)) for at in sites.tolist()],
            customdata=[{"site": fit.sites[at].links[0]} for at in sites],
            marker={"color": colour, "symbol": symbol, "size": 4 if len(sites) > 200 else 7},
            hovertemplate="%{text}<br>counted %{x:,.0f}, modelled %{y:,.0f}<extra></extra>",
        )
    return Chart("Modelled against counted", figure, "summary", note)
