"""The command `export`."""

from pathlib import Path
from typing import Annotated

import typer

from networks.errors import InputError
from sensorplan.exports.outputs import write_output
from sensorplan.files.saved_runs import check_replaceable
from sensorplan_cli import output_files
from sensorplan_cli.options import StudyFile
from sensorplan_cli.output_files import check_destination, is_study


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
    whole = output_files.read_study(path)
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
        write_output(whole, chosen, output, on_show=chosen.id == study.shown)
        typer.echo(f"Wrote {output}", err=True)
