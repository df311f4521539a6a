"""The command `solve`."""

from typing import Any

import typer

from sensorplan.files.sources import OpenedSource
from sensorplan.runs.search import run_plan
from sensorplan.runs.tracker import Tracker
from sensorplan.study.results import Result
from sensorplan_cli import options, output_files
from sensorplan_cli.options import AsJson, Outputs, RunName, Source, with_options
from sensorplan_cli.output_files import deliver
from sensorplan_cli.sources import load_question
from sensorplan_cli.terminal import with_progress


@with_options(options.QUESTION, options.RULES, options.INPUT, options.EXPORT)
def solve(
    context: typer.Context,
    source: Source = None,
    outputs: Outputs = None,
    name: RunName = None,
    as_json: AsJson = False,
    **given: Any,
) -> None:
    """Exit status: 0 done, 2 bad input, 3 infeasible, 4 no layout found in time.
    Ctrl-C stops the search and keeps the best layout so far."""

    def work(tracker: Tracker) -> tuple[OpenedSource, Result]:
        loaded = load_question(source, given, tracker)
        output_files.check_outputs(loaded, outputs or (), [source, *given.values()], name)
        return loaded, run_plan(loaded.dataset, loaded.plan, tracker=tracker)

    deliver(*with_progress(work), outputs or [], name, context, as_json)
