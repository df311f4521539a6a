"""The command `serve`."""

import re
import secrets
import socket
import threading
import webbrowser
from typing import Annotated, Any

import typer

from networks.errors import InputError
from sensorplan.files.plan_options import Given
from sensorplan.study.disk import StorageError, new_id
from sensorplan.study.documents import WholeStudy
from sensorplan.study.study import StudyRecord
from sensorplan.study.workspace import Workspace
from sensorplan_cli import options, terminal
from sensorplan_cli.options import Source, with_options
from sensorplan_cli.server_options import BROKER_HELP, Folder, WarmUp, workspace_in
from sensorplan_cli.sources import load

SHORTEST_TOKEN = 12


@with_options(options.INPUT)
def serve(
    source: Source = None,
    host: Annotated[str, typer.Option(help="Any but loopback needs a token.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8050,
    browser: Annotated[bool, typer.Option(help="Open the page in the browser.")] = True,
    folder: Folder = None,
    broker: Annotated[
        str | None,
        typer.Option(metavar="URL", envvar="SENSORPLAN_BROKER", help=f"For workers. {BROKER_HELP}"),
    ] = None,
    token: Annotated[
        str | None,
        typer.Option(envvar="SENSORPLAN_TOKEN", help="The access token. Made up if one is needed."),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The public name, behind a proxy. It needs a token."),
    ] = None,
    prefix: Annotated[str, typer.Option(help="The path behind a proxy, such as /plan/.")] = "/",
    warm_up: WarmUp = True,
    **given: Any,
) -> None:
    """SOURCE is what a visitor sees first. By default that is their last study, or Sioux Falls."""
    from dashboard.server import app, logs
    from dashboard.server.broker import Broker
    from dashboard.server.secret import secret_of
    from dashboard.server.settings import ServerSettings, is_loopback, local_user

    workspace = workspace_in(folder)
    secret = secret_of(workspace)
    if not re.fullmatch(r"[\w\-./~]*", prefix, re.ASCII):
        raise InputError(f"--prefix cannot be '{prefix}'. Give a plain path, such as /plan/.")
    if token is not None and len(token) < SHORTEST_TOKEN:
        raise InputError(
            f"The token is too easy to guess. Give {SHORTEST_TOKEN} characters or more."
        )
    made_up = token is None and (bool(allow_host) or not is_loopback(host))
    named = bool(source or given["place"] or given["bbox"])
    settings = ServerSettings(
        workspace,
        _first_study(workspace, source if named else "sioux-falls", given),
        named,
        secrets.token_urlsafe(24) if made_up else token,
        tuple(name.lower().rsplit(":", 1)[0] for name in allow_host or ()),
        f"/{prefix.strip('/')}/".replace("//", "/"),
        Broker(broker, workspace) if broker else None,
    )

    def ready(port: int) -> None:
        name = socket.gethostname() if host in ("0.0.0.0", "::") else host
        url = f"http://{f'[{name}]' if ':' in name else name}:{port}{settings.prefix}"
        print(f"sensorplan is at {url}{f'?token={settings.token}' if made_up else ''}", flush=True)
        print(f"Studies are kept in {workspace.folder}. Ctrl-C stops the server.", flush=True)
        if browser and settings.token is None:
            mine = f"{url}?user={local_user(secret)}"
            threading.Thread(target=webbrowser.open, args=(mine,), daemon=True).start()

    logs.start_logging()
    app.serve(settings, host, port, warm=warm_up, ready=ready)


def _first_study(workspace: Workspace, source: str | None, given: Given) -> WholeStudy:
    loaded = terminal.with_progress(lambda tracker: load(source, given, tracker.progress))
    if loaded.saved is not None:
        return loaded.saved
    try:
        key = workspace.store_dataset(loaded.dataset)
    except StorageError:  # on a full disk, the studies that are there must still open
        key = new_id()
    study = StudyRecord.of(loaded.dataset, key, loaded.origin, loaded.plan)
    return WholeStudy(study, {key: loaded.dataset}, {}, {})
