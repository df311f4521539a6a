"""The command `equations`."""

from typing import Any

from sensorplan.analysis import layout_analyses
from sensorplan.runs.case import Case
from sensorplan.runs.tracker import Tracker
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.results import Result
from sensorplan_cli.analysis_steps import ON_A_LAYOUT, analyse_layout
from sensorplan_cli.options import (
    MIXED,
    AnalysisOutput,
    AsJson,
    LayoutFile,
    Source,
    with_options,
)


@with_options(*ON_A_LAYOUT)
def equations(
    source: Source = None,
    layout: LayoutFile = None,
    output: AnalysisOutput = None,
    as_json: AsJson = False,
    **given: Any,
) -> None:
    """One for each scan sequence and each counter. Fill in the counts, and give it to `recover`.
    A sensor without a type is taken to be a counter, unless --type names another."""

    def work(case: Case, result: Result, _: Tracker) -> AnalysisRecord:
        return layout_analyses.equations(case, result)

    analyse_layout(work, source, layout, given, output, as_json, model=MIXED)
