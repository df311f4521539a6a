"""The command `evaluate`."""

from typing import Any

import typer

from sensorplan.files.sources import OpenedSource, layout_given
from sensorplan.runs.evaluation import check_answers, evaluate_layout
from sensorplan.runs.tracker import Tracker
from sensorplan.study.results import Result
from sensorplan_cli import options, output_files
from sensorplan_cli.options import AsJson, LayoutFile, Outputs, RunName, Source, with_options
from sensorplan_cli.output_files import deliver
from sensorplan_cli.sources import load
from sensorplan_cli.terminal import with_progress


@with_options(options.SCORING, options.RULES, options.INPUT, options.EXPORT)
def evaluate(
    context: typer.Context,
    source: Source = None,
    layout: LayoutFile = None,
    outputs: Outputs = None,
    name: RunName = None,
    as_json: AsJson = False,
    **given: Any,
) -> None:
    """Without --layout it scores a saved study's run, or else the fixed and existing sensors.
    --model names the question that leads."""

    def work(tracker: Tracker) -> tuple[OpenedSource, Result]:
        loaded = load(source, given | {"as_run": layout is None}, tracker.progress)
        loaded, places = layout_given(loaded, layout)
        output_files.check_outputs(loaded, outputs or (), [source, layout, *given.values()], name)
        result = evaluate_layout(loaded.dataset, loaded.plan, places, tracker=tracker)
        check_answers(result, given.get("model"))
        return loaded, result

    deliver(*with_progress(work), outputs or [], name, context, as_json)
