"""The command `studies`."""

from typing import Annotated

import typer

from networks.folders import data_folder
from sensorplan.jobs import lifecycle
from sensorplan.study.sheets import Sheet
from sensorplan_cli import terminal
from sensorplan_cli.options import AsJson
from sensorplan_cli.server_options import Folder, workspace_in


def studies(
    folder: Folder = None,
    delete: Annotated[
        str | None, typer.Option(metavar="ID", help="Delete a study for good.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Every user's. To open one, add ?study=ID to the page's address."""
    if delete is not None:
        workspace = workspace_in(folder)
        lifecycle.stop(workspace, workspace.study(delete))
        workspace.delete(delete)
    records = [
        {
            "id": study.id,
            "name": study.name,
            "changed": f"{study.local.updated.astimezone():%Y-%m-%d %H:%M}",
            "runs": len(study.runs),
        }
        for study in workspace_in(folder).studies()
    ]
    if as_json:
        terminal.print_json({"studies": records})
    elif records:
        terminal.print_sheet(Sheet.of_records("Studies", records), len(records))
    else:
        terminal.say(f"There are no studies in {data_folder()}.")
