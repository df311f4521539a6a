"""The command `sensitivity`."""

import re
from typing import Annotated, Any

import typer

from networks.dataset import RouteOptions
from networks.validation import validated
from sensorplan.analysis.sensitivity import Sweep, run_sweep
from sensorplan.files.plan_options import MODEL_FIELDS, parts_of
from sensorplan.files.sources import OpenedSource
from sensorplan.presentation.fields import quantity_of
from sensorplan.presentation.typed_numbers import Quantity
from sensorplan.runs.tracker import Tracker
from sensorplan.study.analyses import AnalysisRecord
from sensorplan_cli import options
from sensorplan_cli.analysis_steps import analyse
from sensorplan_cli.numbers import numbers_in, parser_of
from sensorplan_cli.options import (
    AnalysisOutput,
    AsJson,
    Source,
    with_options,
)
from sensorplan_cli.sources import load_question

SEEDS = parser_of(Quantity("--seeds", "whole"))


@with_options(options.QUESTION, options.RULES, options.INPUT)
def sensitivity(
    source: Source = None,
    vary: Annotated[
        str | None,
        typer.Option(metavar="SETTING", help="Such as max-routes, selection, mutation or solver."),
    ] = None,
    values: Annotated[str, typer.Option(metavar="A,B", help="The values to try.")] = "",
    seeds: Annotated[
        int, typer.Option(parser=SEEDS, metavar="N", help="Runs of a randomised solver.")
    ] = 10,
    output: AnalysisOutput = None,
    as_json: AsJson = False,
    **given: Any,
) -> None:
    """The time limit is for each run. A one-way ANOVA tests whether the groups differ."""
    sweep = validated(Sweep, {"vary": vary, "values": _values_of(vary, values), "seeds": seeds})

    def work(loaded: OpenedSource, tracker: Tracker) -> AnalysisRecord:
        return run_sweep(loaded.dataset, loaded.plan, sweep, tracker)

    analyse(work, source, given, output, as_json, opening=load_question)


def _values_of(setting: str | None, text: str) -> list[str]:
    field = (RouteOptions.model_fields | MODEL_FIELDS).get((setting or "").replace("-", "_"))
    quantity = field and quantity_of(field, "--values")
    if quantity is None or re.fullmatch(r"[\d.eE+\- ]*(,[\d.eE+\- ]*)+|[\d.]*", text):
        return parts_of(text)
    return [f"{value:.15g}" for value in numbers_in(text, quantity)]
