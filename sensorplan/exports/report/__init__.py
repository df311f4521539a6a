"""One run as a single HTML file that needs no network and prints on A4 or Letter."""

import json
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from networks.messages import Message
from networks.notes import Note
from sensorplan.exports.layouts import Export
from sensorplan.exports.repeat_command import command_for, export_command
from sensorplan.exports.report import tables
from sensorplan.exports.report.maps import maps_of
from sensorplan.exports.report.symbols import symbols_of
from sensorplan.presentation import wording
from sensorplan.presentation.count_comparison import CountComparison
from sensorplan.presentation.figures.analyses import analysis_chart
from sensorplan.presentation.figures.counts import counts_chart
from sensorplan.presentation.figures.general import charts_of
from sensorplan.presentation.figures.style import Chart
from sensorplan.presentation.plan_summary import settings
from sensorplan.study.documents import WholeStudy
from sensorplan.study.study import RunRecord, StudyRecord
from solvers.catalogue import model_named

LISTED_MOST = 12
ANALYSIS_ROWS = 25

_TEMPLATES = Environment(
    loader=PackageLoader(__name__),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def report_html(
    whole: WholeStudy, run: RunRecord, export: Export, criterion: str | None = None
) -> str:
    study, result, traffic = whole.study, export.result, export.traffic
    charts = charts_of(result, criterion)
    analyses = [whole.analyses[key] for key in run.shown_analyses.values()]
    drawn = [analysis_chart(analysis) for analysis in analyses]
    comparison = CountComparison.of(traffic)
    comparison = comparison if comparison and comparison.fit.used.any() else None
    scatter = replace(counts_chart(comparison), tab="trade-off") if comparison else None
    figures = [*charts, *filter(None, (*drawn, scatter))]
    symbols = symbols_of(result.sensors, run.plan.rules.types)
    notes = _notes(study, run, export)
    return _TEMPLATES.get_template("report.html").render(
        study=study,
        run=run,
        result=result,
        data_name=export.dataset.name,
        model=model_named(result.model),
        headline=wording.headline(result),
        meaning=wording.meaning(result),
        out_of_date=next(
            (text for text in result.warnings if Message(text).topic == "out-of-date"), ""
        ),
        trips_assumed=bool(traffic and traffic.routes and traffic.routes.demand.assumed),
        comparison=comparison,
        scatter=scatter,
        fit_tables=comparison and tables.of_comparison(comparison, LISTED_MOST),
        maps=maps_of(export, symbols),
        symbols=symbols.values(),
        credit=export.dataset.credits_openstreetmap,
        figures=wording.figures(result),
        glossary=wording.glossary(result),
        verdicts=tables.verdicts(result),
        costs=tables.costs(result),
        charts=charts,
        analyses=[
            (analysis, chart, tables.of_analysis(analysis, ANALYSIS_ROWS))
            for analysis, chart in zip(analyses, drawn, strict=True)
        ],
        chart_id=lambda chart: next(at for at, each in enumerate(figures) if each is chart),
        comparisons=tables.other_runs(whole, run, result),
        sensors=tables.sensors(export, existing=False),
        existing=tables.sensors(export, existing=True),
        listed_most=LISTED_MOST,
        settings=[*settings(run.plan, result).items(), ("Time taken", f"{result.seconds:,.1f} s")],
        warnings=_texts(result.warnings, notes, "warning", "left-out"),
        assumptions=_texts(result.assumptions, notes, "assumed"),
        sources=_texts((), notes, "read"),
        command=command_for(study, run, scored=result.status == "scored"),
        export_command=export_command(study, run),
        version=version("sensorplan"),
        plots=[_plot(chart) for chart in figures],
        plotly=Markup(get_plotlyjs()) if figures else "",
    )


def _plot(chart: Chart) -> Any:
    return json.loads(chart.figure.to_json())


def _notes(study: StudyRecord, run: RunRecord, export: Export) -> list[Note]:
    """Notes on the files that gave rules hold only while the rules are still the run's."""
    on_rules = study.notes.values() if study.is_current(run) else ()
    on_traffic = export.traffic.notes if export.traffic else ()
    return [*export.dataset.notes, *on_traffic, *(note for notes in on_rules for note in notes)]


def _texts(known: tuple[str, ...], notes: list[Note], *kinds: str) -> list[str]:
    return list(dict.fromkeys((*known, *(note.text for note in notes if note.kind in kinds))))
