"""The command `runs`."""

from dataclasses import replace
from typing import Annotated

import typer

from networks.errors import InputError
from networks.validation import changed
from sensorplan.files.saved_runs import locked
from sensorplan.files.study_file import write_study_file
from sensorplan.presentation import wording
from sensorplan.runs.trade_off_points import point_result
from sensorplan.study import edits
from sensorplan.study.sheets import Sheet
from sensorplan.study.study import StudyRecord
from sensorplan_cli import output_files, terminal
from sensorplan_cli.options import AsJson, StudyFile


def runs(
    path: StudyFile,
    rename: Annotated[str | None, typer.Option(metavar="RUN=NAME", help="Name a run.")] = None,
    restore: Annotated[
        str | None, typer.Option(metavar="RUN", help="Make a run's settings the study's.")
    ] = None,
    delete: Annotated[str | None, typer.Option(metavar="RUN", help="Delete a run.")] = None,
    title: Annotated[str | None, typer.Option(metavar="NAME", help="Name the study.")] = None,
    as_json: AsJson = False,
) -> None:
    """A run is given by its name or its number."""
    with locked(path):
        whole = output_files.read_study(path)
        study = _edited(whole.study, rename, restore, delete)
        study = study if title is None else changed(study, name=title)
        if study != whole.study:
            write_study_file(replace(whole, study=study), path)
    records = [
        {
            "number": number,
            "name": run.name,
            "model": run.plan.model,
            "finished": f"{run.finished.astimezone():%Y-%m-%d %H:%M}",
            "result": " · ".join(wording.headline(point_result(whole.results[run.id], run.picked))),
        }
        for number, run in enumerate(study.runs, start=1)
    ]
    if as_json:
        terminal.print_json({"name": study.name, "runs": records})
    else:
        terminal.say(study.name if records else f"{study.name} has no runs yet.")
        if records:
            terminal.print_sheet(Sheet.of_records("Runs", records), len(records))


def _edited(
    study: StudyRecord, rename: str | None, restore: str | None, delete: str | None
) -> StudyRecord:
    if rename is not None:
        old, _, new = rename.partition("=")
        if not new.strip():
            raise InputError(f"--rename '{rename}' must read RUN=NAME, such as '1=Low budget'.")
        study = edits.renamed(study, study.run_called(old.strip()), new)
    if restore is not None:
        study = edits.restored(study, study.run_called(restore))
    return study if delete is None else edits.without_run(study, study.run_called(delete))
