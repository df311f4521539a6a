"""The command `phases`."""

from typing import Annotated, Any

import typer

from sensorplan.analysis import layout_analyses
from sensorplan.presentation.typed_numbers import Quantity
from sensorplan.runs.case import Case
from sensorplan.runs.tracker import Tracker
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.results import Result
from sensorplan_cli.analysis_steps import ON_A_LAYOUT, analyse_layout
from sensorplan_cli.numbers import numbers_in
from sensorplan_cli.options import AnalysisOutput, AsJson, LayoutFile, Source, with_options


@with_options(*ON_A_LAYOUT)
def phases(
    budgets: Annotated[str, typer.Option(metavar="X,X", help="Each year's budget.")],
    source: Source = None,
    layout: LayoutFile = None,
    output: AnalysisOutput = None,
    as_json: AsJson = False,
    **given: Any,
) -> None:
    """The order gives the most early. Unspent money is carried over."""
    yearly = numbers_in(budgets, Quantity("--budgets", "money"))

    def work(case: Case, result: Result, tracker: Tracker) -> AnalysisRecord:
        return layout_analyses.phases(case, result, yearly, tracker)

    analyse_layout(work, source, layout, given, output, as_json)
