"""The command `compare`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from networks.errors import InputError
from sensorplan.analysis.run_comparison import compare_results
from sensorplan.exports.spreadsheets import check_sheet_name
from sensorplan.files.sources import LAYOUT, OpenedSource
from sensorplan.runs.evaluation import evaluate_layout
from sensorplan.runs.tracker import Tracker
from sensorplan.runs.trade_off_points import point_result
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.results import Result
from sensorplan_cli.analysis_steps import ON_A_LAYOUT, analyse
from sensorplan_cli.options import (
    AsJson,
    Source,
    TableOutput,
    with_options,
)


@with_options(*ON_A_LAYOUT)
def compare(
    source: Source = None,
    layouts: Annotated[
        list[Path] | None, typer.Option("--layout", metavar="FILE", help="One for each layout.")
    ] = None,
    runs: Annotated[
        str, typer.Option(metavar="A,B", help="A saved study's runs. Default: all of them.")
    ] = "",
    output: TableOutput = None,
    as_json: AsJson = False,
    **given: Any,
) -> None:
    """Each layout after the first is also given as its difference from the first."""

    if output is not None:
        check_sheet_name(output)

    def work(loaded: OpenedSource, tracker: Tracker) -> AnalysisRecord:
        results = _saved_results(loaded, runs) if runs or not layouts else {}
        saved = {run.name: run.plan for run in loaded.saved.study.runs} if loaded.saved else {}
        left_out: list[str] = []
        for path in layouts or ():
            noted, places = loaded.places(path)
            results[str(path)] = evaluate_layout(noted.dataset, noted.plan, places, tracker=tracker)
            left_out += (note.text for note in noted.notes[LAYOUT] if note.kind == "left-out")
        if len(results) < 2:
            raise InputError("Give two layouts (--layout A --layout B), or a study with two runs.")
        return compare_results(
            results, [saved.get(name, loaded.plan) for name in results], left_out
        )

    analyse(work, source, given, output, as_json, layouts or ())


def _saved_results(loaded: OpenedSource, names: str) -> dict[str, Result]:
    if loaded.saved is None:
        if names:
            raise InputError("--runs names a saved study's runs. Give a .sensorplan file.")
        return {}
    study = loaded.saved.study
    runs = [study.run_called(name.strip()) for name in names.split(",")] if names else study.runs
    return {run.name: point_result(loaded.saved.results[run.id], run.picked) for run in runs}
