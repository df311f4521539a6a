"""The command `recover`."""

from typing import Any

from sensorplan.analysis import layout_analyses
from sensorplan.runs.case import Case
from sensorplan.runs.tracker import Tracker
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.results import Result
from sensorplan_cli import options
from sensorplan_cli.analysis_steps import analyse_layout
from sensorplan_cli.options import (
    MIXED,
    AnalysisOutput,
    AsJson,
    Counts,
    LayoutFile,
    Source,
    with_options,
)


@with_options(options.SCORING, options.RULES, options.INPUT_BUT_COUNTS)
def recover(
    counts: Counts,
    source: Source = None,
    layout: LayoutFile = None,
    output: AnalysisOutput = None,
    as_json: AsJson = False,
    **given: Any,
) -> None:
    """The counts file is the table from `equations`, with its counts filled in."""

    def work(case: Case, result: Result, _: Tracker) -> AnalysisRecord:
        return layout_analyses.recovery(case, result, counts)

    analyse_layout(work, source, layout, given, output, as_json, [counts], MIXED)
