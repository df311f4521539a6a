"""The Summary tab: figures, what a layout misses, and what was read and assumed."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal

from dash import html

from dashboard.page import controls
from dashboard.page.charts import card, chart_cards
from dashboard.page.controls import Choices, Component, does, hint
from dashboard.server.mapdata import note_points
from dashboard.server.view import View
from networks.dataset import ReadOptions
from networks.messages import Message
from networks.network import Network
from networks.notes import Note
from sensorplan.presentation import wording
from sensorplan.presentation.place_names import by_streets
from sensorplan.presentation.remedies import with_controls
from sensorplan.presentation.wording import NOTE_TITLES
from sensorplan.study.results import ListedItem, Result, ResultListing
from solvers.catalogue import model_named

MOST_LISTED = 60


def panel(view: View, choices: Choices) -> Component:
    result = view.result
    cards = [] if result is None else list(_result_cards(view, result, choices))
    return html.Div([*cards, _notes(view, result)], className="cards")


def _result_cards(view: View, result: Result, choices: Choices) -> Iterator[Component]:
    if not result.has_layout:
        yield card("Why", html.P(with_controls(result.message)))
    if result.verdicts:
        answers = ((model_named(v.model).question, ", ".join(v.headline)) for v in result.verdicts)
        yield card("What these sensors tell", facts(answers, "words"), look="wide")
    if result.has_layout:
        yield _figures(result, choices)
    yield from (_listing(view.result_dataset.network, listing) for listing in result.listings)
    yield from chart_cards(result, "summary", choices)


def _figures(result: Result, choices: Choices) -> Component:
    main, rest = wording.ranked_figures(result)
    more = [facts(rest), *map(hint, wording.glossary(result))]
    body = [
        facts([("Sensors", wording.sensor_mix(result)), *main]),
        # These explain why a count can fall short of its whole under a headline of 100%.
        *(hint(text) for text in result.warnings if Message(text).topic == "set-aside"),
        controls.fold("figures", "More figures, and what they mean", more, choices),
    ]
    return card("Figures", html.Div(body, className="stack"))


def facts(rows: Iterable[tuple[str, str]], kind: str = "") -> Component:
    lines = [html.Tr([html.Th(name, scope="row"), html.Td(value)]) for name, value in rows]
    return html.Table(html.Tbody(lines), className=f"facts {kind}")


def _listing(network: Network | None, listing: ResultListing) -> Component:
    def label(item: ListedItem) -> str:
        if network is None or len(item.links) < 2:
            return item.label
        return by_streets(network, (network.link_index[link] for link in item.links), item.label)

    items = [
        html.Li(
            [
                controls.link_button(
                    label(item), does("show", links=item.links, others=item.others)
                ),
                html.Span(f" {item.detail}", className="hint"),
            ]
        )
        for item in listing.items[:MOST_LISTED]
    ]
    if listing.total > len(items):
        items.append(html.Li(hint(f"and {listing.total - len(items):,} more")))
    every = controls.link_button(
        "Show all", does("show", links=listing.links), **controls.aria(label="Show all on the map")
    )
    title = f"{listing.title} ({listing.total:,})"
    return card(title, html.Ul(items), action=every if listing.links else None)


def _notes(view: View, result: Result | None) -> Component:
    notes = view.notes
    if result is not None:
        known = {result.message, *(note.text for note in notes)}
        notes += [_as_note("warning", text) for text in result.warnings if text not in known]
        notes += [_as_note("assumed", text) for text in result.assumptions if text not in known]
    again = controls.link_button(
        "Read it another way…", does("read_again", upload=view.study.local.upload)
    )
    return card(
        "What was read and assumed",
        note_list(view, notes, id="notes"),
        look="wide",
        action=again if view.study.local.upload else None,
    )


def note_list(view: View, notes: Iterable[Note], **more: Any) -> Component:
    ordered = sorted(notes, key=lambda note: list(NOTE_TITLES).index(note.kind))
    return html.Ul([_note(view, note) for note in ordered], className="notes", **more)


def _as_note(kind: Literal["warning", "assumed"], text: str) -> Note:
    return Note(kind, text, remedies=Message(text).remedies)


def _note(view: View, note: Note) -> Component:
    text = with_controls(note.message)
    parts: list[Component] = [text, " "]
    upload, asked = view.study.local.upload, [remedy.option for remedy in note.remedies]
    of_another_file = note.file not in ("", view.study.origin.source)
    if upload and ReadOptions.model_fields.keys() & asked and not of_another_file:
        again = does("read_again", upload=upload, refusal=text, asked=asked)
        parts += [controls.link_button("Change…", again), " "]
    if note.links or note.points:
        trouble = does("show", links=note.links, points=note_points(view, note.points))
        parts.append(controls.link_button("Show on the map", trouble))
    badge = html.Span(NOTE_TITLES[note.kind], className=f"badge {note.kind}")
    return html.Li([badge, " ", html.P(parts)])
