"""The command `routes`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from networks.errors import InputError, counted
from networks.formats.routes import write_routes
from sensorplan.presentation.inventory import inventory
from sensorplan.presentation.wording import NOTE_TITLES
from sensorplan.study.disk import replacing
from sensorplan_cli import options, terminal
from sensorplan_cli.options import AsJson, Source, with_options
from sensorplan_cli.output_files import check_destination
from sensorplan_cli.sources import load_traffic


@with_options(options.INPUT)
def routes(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A .csv file.")],
    source: Source = None,
    as_json: AsJson = False,
    **given: Any,
) -> None:
    """The file can be edited, and given back with --routes."""
    if output.suffix.lower() != ".csv":
        raise InputError(f"{output.name} must end in .csv.")
    check_destination(output, [source, *given.values()])
    dataset, traffic = load_traffic(source, given, with_routes=True)
    if traffic.routes is None or traffic.network is None:
        raise InputError(
            f"{dataset.name} is a freeway corridor, and has no routes. Give a network."
        )
    with replacing(output) as scratch:
        write_routes(traffic.routes, traffic.network, scratch)
    warnings = [note.message for note in (*dataset.notes, *traffic.notes) if note.kind != "read"]
    if as_json:
        terminal.print_json({**inventory(traffic), "warnings": warnings})
        return
    terminal.say(f"Wrote {counted(len(traffic.routes), 'route')} to {output}")
    terminal.say(*(note.message.after(f"{NOTE_TITLES[note.kind]}: ") for note in traffic.notes))
