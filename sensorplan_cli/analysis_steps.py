"""What the commands that give a table share: the layout to work on, and where the table goes."""

from collections.abc import Callable, Sequence
from pathlib import Path

import typer

from networks.errors import InputError
from sensorplan.exports.spreadsheets import OMX, check_sheet_name, write_analysis
from sensorplan.files.plan_options import Given
from sensorplan.files.saved_runs import locked, with_analysis
from sensorplan.files.sources import OpenedSource, layout_given
from sensorplan.files.study_file import read_study_file, write_study_file
from sensorplan.runs.case import Case
from sensorplan.runs.evaluation import check_answers, evaluate_layout, scoring_plan
from sensorplan.runs.tracker import Tracker
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.plan import Origin
from sensorplan.study.results import Result
from sensorplan_cli import answers, options, output_files, terminal
from sensorplan_cli.sources import load

ON_A_LAYOUT = (options.SCORING, options.RULES, options.INPUT)


def _load(source: str | None, given: Given, tracker: Tracker) -> OpenedSource:
    return load(source, given, tracker.progress)


def analyse(
    work: Callable[[OpenedSource, Tracker], AnalysisRecord],
    source: str | None,
    given: Given,
    output: Path | None,
    as_json: bool,
    files: Sequence[Path] = (),
    opening: Callable[[str | None, Given, Tracker], OpenedSource] = _load,
    *,
    from_counts: bool = False,
) -> None:
    """`files` are the further inputs, which the output must not replace.

    An estimate `from_counts` may be written as OMX, and kept though it brings counts of its own.
    """
    keeps = output is not None and output_files.is_study(output)
    if output is not None:
        if not keeps and not (from_counts and output.suffix.lower() == OMX):
            check_sheet_name(output)
        output_files.check_destination(output, [source, *files, *given.values()])

    def run(tracker: Tracker) -> tuple[OpenedSource, AnalysisRecord]:
        loaded = opening(source, given, tracker)
        if output is not None and keeps:
            _check_keeping(loaded, source, output, from_counts)
        return loaded, work(loaded, tracker)

    loaded, analysis = terminal.with_progress(run)
    answers.print_analysis(analysis, as_json, with_table=output is None or keeps)
    if output is not None and keeps and loaded.run:
        with locked(output):
            whole = read_study_file(output)
            kept = whole.study.run_called(loaded.run.id)
            write_study_file(with_analysis(whole, kept, analysis), output)
        typer.echo(f"Kept with {loaded.run.name} in {output}", err=True)
    elif output is not None:
        write_analysis(analysis, output)
        typer.echo(f"Wrote {output}", err=True)


def _check_keeping(
    loaded: OpenedSource, source: str | None, output: Path, on_new_counts: bool
) -> None:
    saved, run = loaded.saved, loaded.run
    if not (saved and run and source and output.exists() and output.samefile(source)):
        raise InputError(
            f"{output} is not the source. A study keeps only what is worked out about its own "
            "runs: name it as the source too, or write a .csv or .xlsx file."
        )
    same_data = loaded.dataset is saved.datasets[run.data] or (
        on_new_counts
        and loaded.origin == Origin(source=source, counts=loaded.origin.counts, assembled=True)
    )
    if not same_data or not run.plan.asks_the_same_as(loaded.plan):
        raise InputError(
            f"These are not the settings of {run.name}, so its report cannot show this. "
            f"Give --run '{run.name}' and no other setting, or write a .csv or .xlsx file."
        )


def analyse_layout(
    work: Callable[[Case, Result, Tracker], AnalysisRecord],
    source: str | None,
    layout: Path | None,
    given: Given,
    output: Path | None,
    as_json: bool,
    files: Sequence[Path] = (),
    model: str | None = None,
) -> None:
    """On the question that was named, or else `model`, or the first that the sensors can answer."""
    if layout is not None and output is not None and output_files.is_study(output):
        raise InputError("A study keeps only what is about its own runs. Leave out --layout.")
    wanted = given.get("model") or model

    def on_layout(loaded: OpenedSource, tracker: Tracker) -> AnalysisRecord:
        loaded, places = layout_given(loaded, layout)
        plan = loaded.plan.model_copy(update={"model": wanted or loaded.plan.model})
        result = evaluate_layout(loaded.dataset, plan, places, tracker=tracker, only_first=True)
        check_answers(result, wanted)
        case = Case.of(loaded.dataset, scoring_plan(plan, result))
        analysis = work(case, result, tracker)
        summary = (*analysis.summary, *loaded.texts("left-out", "warning", "assumed"))
        return analysis.model_copy(update={"summary": summary})

    given = {**given, "as_run": layout is None}
    analyse(on_layout, source, given, output, as_json, [*files, *filter(None, [layout])])
