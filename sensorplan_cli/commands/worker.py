"""The command `worker`."""

from typing import Annotated

import typer

from sensorplan_cli.server_options import BROKER_HELP, Folder, WarmUp, workspace_in


def worker(
    broker: Annotated[
        str, typer.Option(metavar="URL", envvar="SENSORPLAN_BROKER", help=BROKER_HELP)
    ] = "redis://127.0.0.1:6379/0",
    folder: Folder = None,
    processes: Annotated[int, typer.Option(min=1, help="Jobs at once. Each uses two cores.")] = 1,
    warm_up: WarmUp = True,
) -> None:
    """Its workspace must be the server's: the same folder, or a shared mount of it."""
    from dashboard.server.logs import start_logging
    from dashboard.server.worker import run_worker

    start_logging()
    run_worker(broker, workspace_in(folder), processes, warm=warm_up)
