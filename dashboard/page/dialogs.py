"""The Open dialog, and the one that says how to read a file."""

from dash import html

from dashboard.page import controls
from dashboard.page.controls import (
    Choices,
    Component,
    aria,
    button,
    does,
    hint,
    local,
    starts,
    uploads,
)
from dashboard.server.guard import owner
from dashboard.server.view import View
from networks.bundled import BUNDLED
from networks.dataset import ReadOptions
from networks.errors import counted
from networks.formats.registry import formats_in_words
from sensorplan.presentation.map_geometry import drawing_of
from sensorplan.study.study import StudyRecord

MOST_RECENT = 50


def opening(view: View, choices: Choices) -> Component:
    bundled = [
        html.Li(
            [
                controls.link_button(entry.title, starts("open", bundled=name)),
                hint(entry.description),
            ]
        )
        for name, entry in BUNDLED.items()
    ]
    recent = [_recent(study, view.study) for study in view.workspace.studies(owner())[:MOST_RECENT]]
    field = ReadOptions.model_fields["smallest_road"]
    own = [
        html.H3("Your own files"),
        button("Choose files…", uploads("open", ["smallest_road"]), variant="filled", size="sm"),
        hint(
            f"A saved study, or {formats_in_words()}. "
            "Choose all of a network's files at once, or a zip."
        ),
        html.H3("From OpenStreetMap"),
        controls.text(
            "local.place", local(choices, "place"), "Place name", placeholder="Piedmont, California"
        ),
        controls.row(
            button("Download the place", starts("open", ["place", "smallest_road"])),
            button(
                "Download the map's view",
                does("download_view"),
                disabled=not drawing_of(view.dataset).on_earth,
            ),
        ),
        controls.of_field(
            "local.smallest_road", field, local(choices, "smallest_road", field.default)
        ),
    ]
    ready = [
        html.H3("Examples"),
        html.Ul(bundled),
        html.H3("Recent studies"),
        html.Ul(recent, id="recent"),
    ]
    return html.Div(
        [html.Div(own, className="stack"), html.Div(ready, className="stack")],
        className="pair dialog",
    )


def _recent(study: StudyRecord, current: StudyRecord) -> Component:
    about = (
        f"{study.local.updated.astimezone():%d %b %Y, %H:%M} · {counted(len(study.runs), 'run')}"
    )
    question = f"Delete the study “{study.name}” and all its runs?"
    deletion = controls.link_button(
        "Delete",
        does("delete_study", study=study.id, confirm=question),
        **aria(label=f"Delete {study.name}"),
    )
    return html.Li(
        controls.row(
            controls.link_button(study.name, does("switch", study=study.id)),
            html.Span(about, className="hint grow"),
            html.Span("open", className="badge") if study.id == current.id else deletion,
        )
    )


def reading(view: View, choices: Choices) -> Component:
    """Starts from the options that were last tried, or else from those that read this study."""
    tried = choices.get("options")
    values = view.study.origin.options.model_dump() if tried is None else tried
    refusal = str(choices.get("refusal") or "")
    asked: dict[bool, list[Component]] = {True: [], False: []}
    for name, field in ReadOptions.model_fields.items():
        control = controls.of_field(f"local.read_{name}", field, values.get(name, field.default))
        asked[name in (choices.get("asked") or ())].append(control)
    others = html.Div(asked[False], className="pair")
    return html.Div(
        [
            html.P(refusal)
            if refusal
            else hint("Give only what the file leaves out, or has wrong."),
            html.Div(asked[True], className="pair"),
            controls.fold("reading", "Other settings", [others], choices)
            if asked[True]
            else others,
            button("Read the file again", does("retry_reading"), variant="filled", size="sm"),
        ],
        className="stack",
    )
