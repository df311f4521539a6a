"""The commands `runs` and `export`, which work on a saved study."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from dashboard.command import terminal, writing
from dashboard.command.options import AsJson
from dashboard.command.writing import check_destination, is_study
from dashboard.outputs import write_output
from networks.errors import InputError
from sensorplan import editing, wording
from sensorplan.picking import point_result
from sensorplan.saving import check_replaceable, locked
from sensorplan.sheets import Sheet
from sensorplan.study import Study
from sensorplan.studyfile import write_study_file

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="A .sensorplan file.")]


def runs(
    path: StudyFile,
    rename: Annotated[str | None, typer.Option(metavar="RUN=NAME", help="Name a run.")] = None,
    restore: Annotated[
        str | None, typer.Option(metavar="RUN", help="Make a run's settings the study's.")
    ] = None,
    delete: Annotated[str | None, typer.Option(metavar="RUN", help="Delete a run.")] = None,
    as_json: AsJson = False,
) -> None:
    """A run is given by its name or its number."""
    with locked(path):
        whole = writing.read_study(path)
        study = _edited(whole.study, rename, restore, delete)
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


def _edited(study: Study, rename: str | None, restore: str | None, delete: str | None) -> Study:
    if rename is not None:
        old, _, new = rename.partition("=")
        if not new.strip():
            raise InputError(f"--rename '{rename}' must read RUN=NAME, such as '1=Low budget'.")
        study = editing.renamed(study, study.run_called(old.strip()), new)
    if restore is not None:
        study = editing.restored(study, study.run_called(restore))
    return study if delete is None else editing.without_run(study, study.run_called(delete))


def export(
    path: StudyFile,
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .geojson, .csv, .gpkg or .xlsx layout, or an .html report. Repeatable.",
        ),
    ] = None,
    run: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: the run that was on the map.")
    ] = None,
    point: Annotated[
        int | None, typer.Option(metavar="N", help="A point of the run's trade-off, from 1.")
    ] = None,
) -> None:
    """Nothing is solved again."""
    whole = writing.read_study(path)
    study = whole.study
    chosen = study.run_called(run) if run else study.shown_run or study.run_called("1")
    if not outputs:
        raise InputError(
            "Name a file to write with -o, such as -o layout.geojson or -o report.html."
        )
    if point is not None:
        position = whole.results[chosen.id].position_of(point, chosen.name)
        chosen = chosen.model_copy(update={"picked": position})
    for output in outputs:
        check_destination(output, [path])
        if is_study(output):
            check_replaceable(output, whole)
    for output in outputs:
        write_output(whole, chosen, output)
        typer.echo(f"Wrote {output}", err=True)
