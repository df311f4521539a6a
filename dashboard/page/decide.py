"""The Decide tab: scores, failures, phases, sensitivity, and flows from observations."""

from collections.abc import Callable, Iterator

from dash import html

from dashboard.page import controls
from dashboard.page.charts import card, chart_card, option
from dashboard.page.controls import Choices, Component, button, does, hint, local, starts, uploads
from dashboard.server.view import View
from sensorplan.analysis.sensitivity import variables
from sensorplan.presentation import wording
from sensorplan.presentation.figures.analyses import analysis_chart
from sensorplan.presentation.remedies import with_controls
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.sheets import Cell
from sensorplan.study.study import RunRecord
from solvers.catalogue import model_named

MOST_ROWS = 100


def panel(view: View, choices: Choices) -> Component:
    chosen = local(choices, "decide")
    chosen = chosen if chosen in TOPICS else "score"
    menu = [
        option(title, "decide", name, chosen=name == chosen) for name, (title, *_) in TOPICS.items()
    ]
    title, form, kinds = TOPICS[chosen]
    run = view.run
    if form is None:
        asking = _score(run)
    elif run is None or not view.result_of(run).sensors:
        asking = [hint("This works on the layout on the map. Run a question, or score a layout.")]
    else:
        asking = form(run, choices)
    cards = [
        html.Div(menu, className="card menu"),
        card(title, html.Div(asking, className="stack"), look="form"),
    ]
    for kind in kinds:
        if run is not None and kind in run.shown_analyses:
            cards += _analysis(view.workspace.analysis(view.study.id, run.shown_analyses[kind]))
    return html.Div(cards, className="cards")


def _score(run: RunRecord | None) -> list[Component]:
    return [
        hint(
            "A layout is scored on every question that its sensors can answer, and kept as a run."
        ),
        button("Score the existing and fixed sensors", starts("score")),
        button(
            "Score the layout on the map", starts("score", run=run and run.id), disabled=run is None
        ),
        button("Score a layout from a file…", uploads("score")),
    ]


def _failures(run: RunRecord, choices: Choices) -> list[Component]:
    rate = local(choices, "percent", 10)
    return [
        hint("What is lost without each sensor, and what to expect on an ordinary day."),
        controls.number(
            "local.percent", rate, "Share of the time that a sensor is down", rightSection="%"
        ),
        button("Rank the sensors", starts("analyse", ["percent"], what="failures", run=run.id)),
    ]


def _phases(run: RunRecord, choices: Choices) -> list[Component]:
    budgets = local(choices, "budgets")
    return [
        hint("The order of installation that gives the most early. Unspent money is carried over."),
        controls.text(
            "local.budgets", budgets, "Each year's budget", placeholder="10,000; 10,000; 15k"
        ),
        button("Plan the phases", starts("analyse", ["budgets"], what="phases", run=run.id)),
    ]


def _sensitivity(run: RunRecord, choices: Choices) -> list[Component]:
    settings = {"": "Only the seed"} | variables(model_named(run.plan.model))
    vary = local(choices, "vary")
    fields = [
        controls.text("local.values", local(choices, "values"), "Its values", placeholder="1 3 7"),
        controls.number("local.seeds", local(choices, "seeds", 10), "Seeds"),
    ]
    return [
        controls.select("local.vary", vary if vary in settings else "", "Vary", settings),
        html.Div(fields, className="pair"),
        button("Repeat the run", starts("sweep", ["vary", "values", "seeds"], run=run.id)),
    ]


def _observations(run: RunRecord, _: Choices) -> list[Component]:
    model = model_named(run.plan.model)
    if model.readings_give is None:
        return [hint("This needs a road network with counters or scanners.")]
    if model.readings_give == "route flows":
        return [
            hint("Download the equations, fill in what was observed, and give the file back."),
            button("List the layout's equations", starts("analyse", what="equations", run=run.id)),
            button(
                "Recover route flows from a file…", uploads("analyse", what="recovery", run=run.id)
            ),
        ]
    what = "every link's flow" if model.readings_give == "link flows" else "the O/D matrix"
    return [
        hint(f"Real counts give {what}. They are not added to the study."),
        *(
            button(
                f"Estimate from {word} counts…",
                uploads("analyse", what="estimate", run=run.id, options={"count_period": period}),
            )
            for period, word in (("hour", "hourly"), ("day", "daily"))
        ),
    ]


TOPICS: dict[
    str, tuple[str, Callable[[RunRecord, Choices], list[Component]] | None, tuple[str, ...]]
] = {
    "score": ("Score a layout", None, ()),
    "failures": ("If sensors fail", _failures, ("failures",)),
    "phases": ("Phase the work", _phases, ("phases",)),
    "sensitivity": ("Sensitivity", _sensitivity, ("sensitivity",)),
    "observations": ("Use real counts", _observations, ("recovery", "estimate", "equations")),
}


def _analysis(analysis: AnalysisRecord) -> Iterator[Component]:
    if analysis.summary:
        yield card("Findings", html.Ul([html.Li(with_controls(line)) for line in analysis.summary]))
    if chart := analysis_chart(analysis):
        yield chart_card(chart)
    sheet = analysis.sheet
    head = html.Tr([html.Th(wording.column_title(title), scope="col") for title in sheet.columns])
    rows = [
        html.Tr(
            [
                html.Td(_cell(name, value, analysis.currency))
                for name, value in zip(sheet.columns, row, strict=False)
            ]
        )
        for row in sheet.rows[:MOST_ROWS]
    ]
    more = (
        hint(f"The files hold all {len(sheet.rows):,} rows.")
        if len(sheet.rows) > MOST_ROWS
        else None
    )
    files = [
        controls.link_button(
            f"Download {name}", does("download", kind=kind, analysis=analysis.kind)
        )
        for kind, name in (("csv", "CSV"), ("xlsx", "Excel"), ("omx", "OMX"))
        if kind != "omx" or "zone_ids" in analysis.details
    ]
    table = html.Table([html.Thead(head), html.Tbody(rows)], className="sheet")
    yield card(sheet.title, [table, more], look="wide", action=controls.row(*files))


def _cell(column: str, value: Cell, currency: str) -> Component:
    if column == "link_id" and value is not None:
        return controls.link_button(str(value), does("show", links=[str(value)]))
    return wording.cell(column, value, currency)
