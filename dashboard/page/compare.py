"""The Compare tab: runs side by side, newest first."""

from typing import Any

from dash import html

from dashboard.page import controls
from dashboard.page.controls import Choices, Component, aria, does, hint, local
from dashboard.server.view import View
from sensorplan.presentation.comparison import difference, side_by_side
from sensorplan.study.study import RunRecord

AT_FIRST = 12


def panel(view: View, choices: Choices) -> Component:
    runs = view.study.runs[::-1]
    if not runs:
        return hint("Each run is kept here, to be named, compared and restored.")
    shown = runs if local(choices, "every_run") else runs[:AT_FIRST]
    sheet = side_by_side(
        {run.id: view.result_of(run) for run in shown}, [run.plan for run in shown]
    )
    head = [html.Td(), *(html.Th(_head(view, run, choices), scope="col") for run in shown)]
    rows = [
        html.Tr([html.Th(title, scope="row"), *map(html.Td, cells)]) for title, *cells in sheet.rows
    ]
    if view.run is not None and len(runs) > 1:
        changes = (html.Td(_change(view, view.run, run)) for run in shown)
        rows.insert(3, html.Tr([html.Th("The run on the map", scope="row"), *changes]))
    table = html.Table([html.Thead(html.Tr(head)), html.Tbody(rows)], className="runs")
    more = controls.link_button(
        f"Show all {len(runs)} runs", does("choose", name="every_run", value=True)
    )
    return [table, more if len(shown) < len(runs) else None]


def _head(view: View, run: RunRecord, choices: Choices) -> list[Component]:
    def action(label: str, does_this: dict[str, Any]) -> Component:
        return controls.link_button(label, does_this, **aria(label=f"{label}: {run.name}"))

    against = local(choices, "against") == run.id
    contrast = does("choose", name="against", value=None if against else run.id)
    on_map = [html.Span("on the map", className="badge")]
    off_map = [
        action("Show", does("show_run", run=run.id)),
        action("Hide difference" if against else "Difference", contrast),
    ]
    deletion = does("delete_run", run=run.id, confirm=f"Delete the run “{run.name}”?")
    return [
        controls.text(f"run_name.{run.id}", run.name, None, **aria(label=f"Name of {run.name}")),
        controls.row(
            *(on_map if run == view.run else off_map),
            action("Restore", does("restore_run", run=run.id)),
            action("Delete", deletion),
        ),
    ]


def _change(view: View, on_map: RunRecord, other: RunRecord) -> str:
    if other == on_map or not view.result_of(other).has_layout:
        return ""
    change = difference(view.result_of(other), view.result_of(on_map))
    kept, added, dropped = map(len, (change.shared, change.only_second, change.only_first))
    return f"keeps {kept:,} of these, adds {added:,}, drops {dropped:,}"
