"""Every panel of the page: where it stands, what draws it, and what it depends on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from dashboard.page import (
    charts,
    compare,
    decide,
    dialogs,
    headline,
    inspector,
    links,
    money,
    network,
    question,
    rules,
    sites,
    solver,
    summary,
    traffic,
)
from dashboard.page.controls import Choices, Component
from dashboard.server.keys import Keys
from dashboard.server.view import View

Place = Literal["sidebar", "tab", "dialog", "frame"]  # the frame has a slot for each of its own


@dataclass(frozen=True)
class Panel:
    """It is drawn again when what `depends` gives has changed. A dialog is drawn on opening.

    A form also gives the `values` in its controls. While only those change, it is drawn again
    even as the planner types in it.
    """

    name: str
    place: Place
    draw: Callable[[View, Choices], Component]
    depends: Callable[[Keys], object] | None = None
    values: Callable[[Keys], object] | None = None
    title: str = ""
    local: tuple[str, ...] = ()  # the browser's own fields that it also depends on


def _runs(keys: Keys) -> object:
    study = keys.study
    return study.id, study.shown, [(run.id, run.name, run.picked) for run in study.runs]


def _shown_run(keys: Keys) -> object:
    run = keys.view.run
    return keys.study.id, run and (run.id, run.name, run.picked, run.analyses)


PANELS = (
    Panel("title", "frame", network.title, lambda k: k.study.id, lambda k: k.study.name),
    Panel(
        "network",
        "sidebar",
        network.panel,
        lambda k: (k.traffic, k.plan.model, k.study.side, k.study.notes),
        lambda k: k.plan.routing,
    ),
    Panel("question", "sidebar", question.panel, lambda k: k.question, lambda k: k.plan.params),
    Panel("money", "sidebar", money.panel, lambda k: (k.question, k.types), lambda k: k.money),
    Panel("assumed", "sidebar", money.assumed, lambda k: (k.question, k.rules.types)),
    Panel(
        "budget",
        "sidebar",
        money.budget,
        lambda k: (k.question, k.types, k.study.local.limit_suggested),
        lambda k: (k.money, k.limits),
    ),
    Panel(
        "rules",
        "sidebar",
        rules.panel,
        lambda k: (k.question, k.mark_counts, k.rules.class_costs, k.types),
        lambda k: (k.marks, k.limits, k.money),
    ),
    Panel(
        "solver",
        "sidebar",
        solver.panel,
        lambda k: (k.question, k.plan.solver),
        lambda k: (k.plan.time_limit, k.plan.seed, k.plan.front, k.plan.params),
    ),
    Panel(
        "inspector",
        "frame",
        inspector.panel,
        lambda k: (k.traffic, k.marks, k.money, k.result, k.plan.model, k.plan.params),
    ),
    Panel(
        "headline",
        "frame",
        headline.panel,
        lambda k: (k.result, k.study.data, k.view.out_of_date, k.view.run and k.view.run.name),
    ),
    Panel(
        "sites",
        "tab",
        sites.panel,
        lambda k: (k.result, k.view.has_routes),
        title="Sites",
        local=("every_site",),
    ),
    Panel(
        "summary",
        "tab",
        summary.panel,
        lambda k: (k.result, k.traffic, k.study.notes),
        title="Summary",
    ),
    Panel(
        "trade-off",
        "tab",
        charts.trade_off,
        lambda k: (k.result, k.plan.model),
        title="Trade-off",
        local=("criterion",),
    ),
    Panel("travel-time", "tab", charts.travel_time, lambda k: k.result, title="Travel time"),
    Panel("traffic", "tab", traffic.panel, lambda k: k.traffic, title="Traffic"),
    Panel("links", "tab", links.panel, lambda k: k.study.id, title="Links"),
    Panel("compare", "tab", compare.panel, _runs, title="Compare", local=("against", "every_run")),
    Panel("decide", "tab", decide.panel, _shown_run, title="Decide", local=("decide",)),
    Panel("questions", "dialog", question.cards, title="What do you want to know?"),
    Panel("open", "dialog", dialogs.opening, title="Open a network"),
    Panel("reading", "dialog", dialogs.reading, title="How to read the file"),
)


def panels_in(place: Place) -> list[Panel]:
    return [panel for panel in PANELS if panel.place == place]
