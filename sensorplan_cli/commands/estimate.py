"""The command `estimate`."""

from typing import Annotated, Any, Literal

import typer

from networks.traffic.pipeline import build_traffic
from sensorplan.analysis import layout_analyses
from sensorplan.files.sources import OpenedSource
from sensorplan.runs.tracker import Tracker
from sensorplan.study.analyses import AnalysisRecord
from sensorplan_cli import options
from sensorplan_cli.analysis_steps import analyse
from sensorplan_cli.options import (
    AnalysisOutput,
    AsJson,
    Counts,
    Source,
    with_options,
)


@with_options(options.INPUT_BUT_COUNTS)
def estimate(
    counts: Counts,
    source: Source = None,
    model: Annotated[
        Literal["od-estimation", "link-flows"] | None,
        typer.Option(
            help="The matrix, or every link's flow. Default: flows if the counts fix all."
        ),
    ] = None,
    output: AnalysisOutput = None,
    as_json: AsJson = False,
    **given: Any,
) -> None:
    """The counts file has the columns link_id and count."""

    def work(loaded: OpenedSource, tracker: Tracker) -> AnalysisRecord:
        traffic = build_traffic(loaded.dataset, loaded.plan.routing, progress=tracker.progress)
        tracker.progress("Estimating")
        return layout_analyses.estimate(traffic, counts, model)

    analyse(work, source, given, output, as_json, [counts])
