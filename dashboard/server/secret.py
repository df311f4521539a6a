"""The workspace's secret, from which cookies and queue names are made."""

import secrets
from pathlib import Path

from filelock import FileLock

from sensorplan.study.disk import explained, replacing
from sensorplan.study.workspace import Workspace


def secret_of(workspace: Workspace) -> str:
    file = workspace.folder / "secret"
    with explained(f"The workspace {workspace.folder}"):
        workspace.folder.mkdir(parents=True, exist_ok=True)
        if not file.exists():
            _make_secret(file)
        return file.read_text()


def _make_secret(file: Path) -> None:
    with FileLock(file.with_suffix(".lock")):  # a server and its workers may start together
        if not file.exists():
            with replacing(file) as scratch:
                scratch.touch(0o600)
                scratch.write_text(secrets.token_hex(32))
