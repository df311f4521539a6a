"""The Traffic tab: what the traffic rests on, and how it compares with the counts."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from dash import html

from dashboard.page import controls
from dashboard.page.charts import card, chart_card
from dashboard.page.controls import Choices, Component, aria, button, does, hint, uploads
from dashboard.page.summary import note_list
from dashboard.server.view import View
from networks.counts import row_of
from networks.errors import counted
from sensorplan.presentation import wording
from sensorplan.presentation.count_comparison import CountComparison
from sensorplan.presentation.figures.counts import counts_chart
from sensorplan.presentation.inventory import gateway_records
from sensorplan.runs.case import basis_of

MOST_SITES = 40
# The planner says which, since a day's counts that are taken for an hour's are ten times too high.
COUNT_UPLOADS = {
    label: uploads("add", what="counts", options={"count_period": period})
    for period, label in (("day", "Daily counts…"), ("hour", "Hourly counts…"))
}
SPREAD = does("set", field="routing.assumed_traffic", value="spread")


def panel(view: View, _: Choices) -> Component:
    if view.dataset.network is None:
        return hint("This is freeway data, whose speeds are measured. Counts go with a network.")
    cards = [card("What it rests on", html.Div(list(_basis(view)), className="stack"), look="form")]
    if (comparison := view.comparison) is not None:
        if comparison.fit.used.any():
            cards.append(chart_card(counts_chart(comparison), shows_sites=True))
        cards.append(_sites(comparison))
        if comparison.fit.used.any():
            cards.append(_figures(comparison))
    if view.has_gateways:
        cards.append(_gateways(view))
    notes = [*(note for note in view.dataset.notes if note.topic == "counts"), *view.traffic.notes]
    cards.append(card("How it was worked out", note_list(view, notes), look="wide"))
    return html.Div(cards, className="cards")


def _basis(view: View) -> Iterator[Component]:
    words = wording.traffic_in_words(basis_of(view.dataset, view.traffic))
    yield html.P(html.B(f"{words[0].upper()}{words[1:]}."))
    if view.dataset.counts and view.comparison is None:
        yield hint("It has not been fitted to the counts yet. If nothing is running, click Run.")
    elif not view.dataset.counts:
        yield hint("Add counts, as a table, points or lines, to plan on flows that match them.")
    if view.assumes_trips and not view.has_gateways:
        yield button("Spread the trips over the area", SPREAD, variant="filled")
    yield controls.row(
        *(button(label, action, size="compact-xs") for label, action in COUNT_UPLOADS.items())
    )
    rows = {count.row_id: count.file for count in view.dataset.counts}
    for file, number in Counter(rows.values()).items():
        question = f"Remove the counts of {file}? Earlier runs keep them."
        removal = does("remove_counts", name=file, confirm=question)
        yield controls.row(
            html.Span(f"{file}: {counted(number, 'count')}", className="grow"),
            controls.link_button("Remove", removal, **aria(label=f"Remove the counts of {file}")),
        )
    if view.comparison and view.comparison.fit.used.any():
        files = (_download(name, "matrix") for name in ("CSV", "OMX"))
        yield controls.row(html.Span("Updated matrix", className="grow"), *files)


def _download(kind: str, table: str) -> Component:
    action = does("download", kind=kind.lower(), analysis=table)
    return controls.link_button(kind, action, **aria(label=f"Download the {table} as {kind}"))


def _sites(comparison: CountComparison) -> Component:
    fit = comparison.fit
    off = {row_of(fit.sites[at].count_ids[0]): at for at in np.flatnonzero(~fit.used).tolist()}
    sites = [*comparison.worst(MOST_SITES).tolist(), *list(off.values())[:MOST_SITES]]
    titles = ("Site", "Counted", "Modelled", "GEH", "Use")
    rows = [
        html.Tr(
            [
                html.Td(
                    controls.link_button(
                        comparison.place_of(at), does("show_site", site=fit.sites[at].links[0])
                    )
                ),
                *(html.Td(f"{volumes[at]:,.0f}") for volumes in (fit.counted, fit.fitted)),
                html.Td(f"{comparison.geh[at]:.1f}"),
                html.Td(switch(comparison, at)),
            ]
        )
        for at in sites
    ]
    head = html.Thead(html.Tr([html.Th(title, scope="col") for title in titles]))
    table = html.Table([head, html.Tbody(rows)], className="sheet", id="worst-sites")
    body = table if rows else hint("GEH is under 5 at every site.")
    return card("The worst sites", body, look="wide", action=_download("CSV", "traffic"))


def switch(comparison: CountComparison, site: int) -> Component:
    used, ids = bool(comparison.fit.used[site]), comparison.fit.sites[site].count_ids
    action = does("switch_counts", ids=ids, on=not used)
    return controls.link_button("Switch off" if used else "Switch on", action, title="; ".join(ids))


def _figures(comparison: CountComparison) -> Component:
    sheet = comparison.by_group
    names = [n for n in sheet.columns if comparison.is_judged or "held_out" not in n]
    head = html.Tr([html.Th(wording.column_title(name), scope="col") for name in names])
    rows = [
        html.Tr([html.Td(wording.cell(name, record[name])) for name in names])
        for record in sheet.records()
    ]
    table = html.Table([html.Thead(head), html.Tbody(rows)], className="sheet")
    return card("How well it fits", [table, *map(hint, comparison.findings)], look="widest")


def _gateways(view: View) -> Component:
    items = [
        html.Li(
            [
                controls.link_button(
                    f"{each['gateway']} {each['street']}",
                    does("show_gateway", node=each["node_id"]),
                ),
                html.Span(f" {each['vehicles']:,} an hour", className="hint"),
            ]
        )
        for each in gateway_records(view.traffic)
    ]
    adding = controls.link_button("Add one on the map", does("place_gateway"))
    body = [
        hint("Where assumed traffic enters and leaves. Click one to weigh, move or remove it."),
        html.Ul(items),
    ]
    return card("Gateways", body, action=adding)
