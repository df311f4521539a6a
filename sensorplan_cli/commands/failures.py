"""The command `failures`."""

from typing import Annotated, Any

import typer

from sensorplan.analysis import layout_analyses
from sensorplan.presentation.typed_numbers import Quantity
from sensorplan.runs.case import Case
from sensorplan.runs.tracker import Tracker
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.results import Result
from sensorplan_cli.analysis_steps import ON_A_LAYOUT, analyse_layout
from sensorplan_cli.numbers import parser_of
from sensorplan_cli.options import (
    AnalysisOutput,
    AsJson,
    LayoutFile,
    Source,
    with_options,
)

RATE = parser_of(Quantity("--rate", "share"))


@with_options(*ON_A_LAYOUT)
def failures(
    source: Source = None,
    layout: LayoutFile = None,
    rate: Annotated[
        float,
        typer.Option(parser=RATE, metavar="X", help="The share of the time that a sensor is down."),
    ] = 0.1,
    output: AnalysisOutput = None,
    as_json: AsJson = False,
    **given: Any,
) -> None:
    """Also gives the expected coverage at a failure rate."""

    def work(case: Case, result: Result, tracker: Tracker) -> AnalysisRecord:
        return layout_analyses.failures(case, result, rate, tracker)

    analyse_layout(work, source, layout, given, output, as_json)
