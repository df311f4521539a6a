"""Every kind of file that the page and the command can write from a study."""

from dataclasses import replace
from pathlib import Path

from sensorplan.exports.layouts import export_of
from sensorplan.files.study_file import SUFFIX, write_study_file
from sensorplan.presentation.plan_summary import changes_since
from sensorplan.runs.case import Case
from sensorplan.runs.trade_off_points import picked_result
from sensorplan.study.disk import write_whole
from sensorplan.study.documents import WholeStudy
from sensorplan.study.results import Result
from sensorplan.study.study import RunRecord


def result_of(whole: WholeStudy, run: RunRecord, data_key: str | None = None) -> Result:
    """With the point that was picked, if one was."""
    result = whole.results[run.id]
    if run.picked is None:
        return result
    return picked_result(Case.of(whole.datasets[run.data], run.plan, data_key), result, run.picked)


def write_output(
    whole: WholeStudy,
    run: RunRecord,
    path: Path,
    data_key: str | None = None,
    *,
    on_show: bool = False,
    criterion: str | None = None,
) -> None:
    """The kind of file is told by the name. `data_key` finds the run's routes in the cache.

    A run that is `on_show` stands for the study, so its file says if the study has moved on.
    """
    if path.suffix.lower() == SUFFIX:
        write_study_file(whole, path)
        return
    dataset, result = whole.datasets[run.data], whole.results[run.id]
    export = export_of(dataset, run.plan, result, run.picked, whole.study.side, data_key)
    if on_show:
        warnings = (*changes_since(whole, run, export.result), *export.result.warnings)
        export = replace(export, result=export.result.model_copy(update={"warnings": warnings}))
    if path.suffix.lower() == ".html":
        from sensorplan.exports.report import report_html

        write_whole(path, report_html(whole, run, export, criterion))
    else:
        export.write(path)
