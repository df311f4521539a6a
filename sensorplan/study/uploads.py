"""Files that a browser sent. It names them afterwards by one unguessable id, never by a path."""

import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from networks.errors import InputError, listed
from networks.formats.compression import plain_suffix
from sensorplan.study.disk import explained, new_id
from sensorplan.study.workspace import Workspace

_NOT_IN_A_NAME = re.compile(r'[<>:"|?*\x00-\x1f]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)  # on Windows
_SHAPEFILE_PARTS = {".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".xml"}


def store_upload(workspace: Workspace, files: Iterable[tuple[str, IO[bytes]]]) -> str:
    upload = new_id()
    folder = workspace.path("uploads", upload)
    try:
        with explained("The upload"):
            folder.mkdir(parents=True)
            for name, content in files:
                target = folder / _plain_name(name)
                if target.exists():
                    raise InputError(f"Two files are called {target.name}. Rename one.")
                with target.open("wb") as file:
                    shutil.copyfileobj(content, file)
    except InputError:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return upload


def uploaded(workspace: Workspace, upload: str | None) -> list[Path]:
    files = sorted(workspace.path("uploads", upload).glob("*")) if upload else []
    if not files:
        raise InputError(
            "There is no such upload, or it has been cleaned up. Choose the file again."
        )
    return files


def only_upload(workspace: Workspace, upload: str | None) -> Path:
    """A Shapefile's parts count as one file."""
    files = uploaded(workspace, upload)
    main = [file for file in files if plain_suffix(file) not in _SHAPEFILE_PARTS] or files
    if len(main) > 1:
        raise InputError(f"Choose one file, not {listed(file.name for file in main)}.")
    return main[0]


def _plain_name(name: str) -> str:
    last = _NOT_IN_A_NAME.sub("_", re.split(r"[\\/]", name)[-1]).strip(". ")
    last = f"_{last}" if _DEVICE.match(last) else last
    return last.encode(errors="replace")[-200:].decode(errors="ignore") or "upload"
