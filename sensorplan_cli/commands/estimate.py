"""The command `estimate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sensorplan.analysis import estimates
from sensorplan.files.sources import OpenedSource
from sensorplan.presentation.typed_numbers import Quantity
from sensorplan.runs.tracker import Tracker
from sensorplan.study.analyses import AnalysisRecord
from sensorplan_cli import options
from sensorplan_cli.analysis_steps import analyse
from sensorplan_cli.numbers import parser_of
from sensorplan_cli.options import AsJson, Source, with_options


def _error_option(flag: str, of: str) -> Any:
    help = f"How far {of} may be off, as a share."
    return typer.Option(flag, parser=parser_of(Quantity(flag, "share")), metavar="X", help=help)


@with_options(options.INPUT)
def estimate(
    source: Source = None,
    model: Annotated[
        estimates.Estimated,
        typer.Option(
            help="The matrix, or every link's flow. Default: flows if the counts fix all."
        ),
    ] = None,
    prior_error: Annotated[float | None, _error_option("--prior-error", "a pair's trips")] = None,
    count_error: Annotated[float | None, _error_option("--count-error", "a count")] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .csv, .xlsx or .omx file; or the study itself, to keep this for the report.",
        ),
    ] = None,
    as_json: AsJson = False,
    **given: Any,
) -> None:
    """It uses --counts and the source's own counts. The matrix is in the period of the counts."""
    for name, value in (("fit_prior_error", prior_error), ("fit_count_error", count_error)):
        given[name] = given[name] if value is None else value
    if output is not None and output.suffix.lower() == ".omx":
        model = model or "od-estimation"

    def work(loaded: OpenedSource, tracker: Tracker) -> AnalysisRecord:
        return estimates.estimate(loaded.dataset, loaded.plan, model, progress=tracker.progress)

    analyse(work, source, given, output, as_json, from_counts=True)
