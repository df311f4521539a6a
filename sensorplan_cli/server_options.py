"""What the commands `serve`, `worker` and `studies` share."""

import os
from pathlib import Path
from typing import Annotated

import typer

from networks.folders import data_folder
from sensorplan.study.workspace import Workspace

Folder = Annotated[
    Path | None,
    typer.Option(
        "--workspace", metavar="DIR", help="Where studies are kept. Default: your data folder."
    ),
]
WarmUp = Annotated[bool, typer.Option(help="Compile the searches in the background.")]
BROKER_HELP = "A Redis address, such as redis://127.0.0.1:6379/0."


def workspace_in(folder: Path | None) -> Workspace:
    """Through the environment, so that the caches and every job's process follow it."""
    if folder is not None:
        os.environ["SENSORPLAN_HOME"] = str(folder.resolve())
    return Workspace(data_folder())
