"""The command `traffic`."""

from typing import Any

from networks.traffic.pipeline import build_traffic
from sensorplan.analysis.traffic_check import check_traffic
from sensorplan.exports.spreadsheets import check_sheet_name
from sensorplan.files.sources import OpenedSource
from sensorplan.runs.tracker import Tracker
from sensorplan.study.analyses import AnalysisRecord
from sensorplan_cli import options
from sensorplan_cli.analysis_steps import analyse
from sensorplan_cli.options import AsJson, Source, TableOutput, with_options


@with_options(options.INPUT)
def traffic(
    source: Source = None, output: TableOutput = None, as_json: AsJson = False, **given: Any
) -> None:
    """It gives GEH, %RMSE and error, on all counts and on counts held out, and the worst sites."""
    if output is not None:
        check_sheet_name(output)

    def work(loaded: OpenedSource, tracker: Tracker) -> AnalysisRecord:
        fitted = build_traffic(loaded.dataset, loaded.plan.routing, progress=tracker.progress)
        return check_traffic(loaded.dataset, fitted)

    analyse(work, source, given, output, as_json)
