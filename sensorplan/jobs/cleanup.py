"""Removes caches, old uploads and abandoned jobs. Studies and their data are never touched."""

import re
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from networks.errors import InputError
from networks.folders import cache_folder
from sensorplan.jobs import lifecycle
from sensorplan.jobs.record import Job
from sensorplan.study.disk import UNFINISHED, remove_tree
from sensorplan.study.workspace import UnknownStudy, Workspace

DAY_S = 86_400
CACHE_DAYS = 30
CACHE_BYTES = 5_000_000_000
CACHES = ("routes", "osm")
_CACHED = re.compile(r"[0-9a-f]{32}|\.part$")  # so never a file of the user's own


def clean_up(workspace: Workspace) -> None:
    for job in lifecycle.open_jobs(workspace):
        with suppress(InputError, OSError):
            _settle(job)
    ended = (path for path in workspace.folders("jobs") if Job(workspace, path.name).closed)
    unfinished = (
        path
        for place in ("data", "data/*", "studies/*")
        for path in workspace.folder.glob(f"{place}/{UNFINISHED}*")
    )
    leftovers = (*ended, *workspace.folders("uploads"), *unfinished, *_unused_data(workspace))
    for path in _older(1, leftovers):
        remove_tree(path)
    _trim_caches()


def _settle(job: Job) -> None:
    """So that its best layout reaches its study before its folder goes."""
    workspace, study_id = job.workspace, job.order.study
    if not workspace.path("studies", study_id).exists():
        job.close()
    elif job.waiting and job.seconds > DAY_S:
        lifecycle.refuse(job, "No worker took up the run within a day. Run it again.")
    elif job.ended:
        lifecycle.settled(workspace, study_id)
        if workspace.study(study_id).local.job != job.id:  # on a full disk it is not saved yet
            job.close()


def _unused_data(workspace: Workspace) -> list[Path]:
    """Judged by the studies' text, so that one which this version cannot read keeps its data."""
    unused = {path.name.encode(): path for path in workspace.folders("data")}
    try:
        for folder in (workspace.folder / "studies").iterdir():
            with suppress(UnknownStudy):
                text = workspace.manifests(folder.name)
                unused = {key: path for key, path in unused.items() if key not in text}
    except OSError:  # what cannot be read may need any of them
        return []
    return list(unused.values())


def _older(days: float, paths: Iterable[Path]) -> list[Path]:
    old = []
    for path in paths:
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > days * DAY_S:
                old.append(path)
    return old


def _trim_caches() -> None:
    files = []
    for file in (file for name in CACHES for file in (cache_folder() / name).rglob("*")):
        with suppress(OSError):
            if file.is_file() and _CACHED.search(file.name):
                files.append((file.stat().st_mtime, file.stat().st_size, file))
    kept = 0
    for changed, size, file in sorted(files, reverse=True):
        kept += size
        if kept > CACHE_BYTES or time.time() - changed > CACHE_DAYS * DAY_S:
            with suppress(OSError):
                file.unlink()
