"""Writes files so that a crash or a full disk leaves the old one whole."""

import errno
import functools
import hashlib
import os
import re
import secrets
import shutil
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import psutil

from networks.errors import InputError

T = TypeVar("T")

UNFINISHED = ".unfinished-"
ABANDONED_SECONDS = 86_400  # for a save whose process cannot be looked up
WINDOWS = os.name == "nt"
LONGEST_WINDOWS_PATH = 248  # of a folder, unless long paths are switched on
_SCRATCH = re.compile(rf"{re.escape(UNFINISHED)}[0-9a-f]{{12}}(?:-([0-9a-f]{{6}})-(\d+))?")


class StorageError(InputError):
    """Something could not be written. What was there before is unharmed."""


def new_id() -> str:
    """Unguessable."""
    return secrets.token_hex(16)


@contextmanager
def explained(what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        cause = "the disk is full. Free some space" if full else _cause_of(error)
        raise StorageError(f"{what} cannot be written: {cause}, and try again.") from None


def _cause_of(error: OSError) -> str:
    if WINDOWS and len(str(error.filename or "")) >= LONGEST_WINDOWS_PATH:
        return "its path is too long for Windows. Choose a folder with a shorter path"
    if WINDOWS and isinstance(error, PermissionError):
        return "it is read-only, or open in another program such as Excel. Close it there"
    if error.errno == errno.ENOENT:
        return "its folder does not exist. Make it or choose another"
    return f"{(error.strerror or 'an unknown error').lower()}. Check the name and the folder"


@functools.cache
def this_machine() -> str:
    """Containers may share a host name without seeing each other's processes."""
    try:
        return f"{socket.gethostname()} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return socket.gethostname()


@contextmanager
def replacing(path: Path, what: str | None = None) -> Iterator[Path]:
    """A scratch path of the same name, which takes the place of `path` if all goes well.

    A symbolic link stays, and the file that it leads to is replaced. The file keeps its mode.
    """
    with explained(what or str(path)):
        target = Path(os.path.realpath(path)) if path.is_symlink() else path
        _remove_abandoned_saves(target.parent)
        name = f"{UNFINISHED}{secrets.token_hex(6)}-{_machine_tag()}-{os.getpid()}"
        scratch = target.with_name(name)
        # On Windows a private folder would hand its access list on to the file.
        scratch.mkdir(0o777 if WINDOWS else 0o700)
        try:
            written = scratch / path.name
            yield written
            to_disk(written)
            _take_permissions(target, written)
            _move(written, target)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def _machine_tag() -> str:
    return hashlib.sha256(this_machine().encode(errors="replace")).hexdigest()[:6]


def _remove_abandoned_saves(folder: Path) -> None:
    """The scratch folders that killed processes have left."""
    with suppress(OSError):
        for scratch in folder.glob(f"{UNFINISHED}*"):
            if named := _SCRATCH.fullmatch(scratch.name):
                dead = named[1] == _machine_tag() and not psutil.pid_exists(int(named[2]))
                if dead or time.time() - scratch.stat().st_mtime > ABANDONED_SECONDS:
                    remove_tree(scratch)


def _take_permissions(old: Path, new: Path) -> None:
    if hasattr(os, "chown"):
        with suppress(OSError):  # there is no old file, or the disk keeps no permissions
            status = old.stat()
            for user, group in ((-1, status.st_gid), (status.st_uid, -1)):
                with suppress(PermissionError):
                    os.chown(new, user, group)
            shutil.copymode(old, new)


def remove_tree(folder: Path) -> None:
    """As much of it as can be removed. Unlike `shutil.rmtree`, at any depth."""
    folders = [] if folder.is_symlink() else [folder]
    for parent in folders:
        with suppress(OSError), os.scandir(parent) as entries:
            for entry in list(entries):
                if entry.is_dir(follow_symlinks=False):
                    folders.append(Path(entry))
                else:
                    with suppress(OSError):
                        Path(entry).unlink()
    for empty in reversed(folders):
        with suppress(OSError):
            empty.rmdir()


def to_disk(path: Path) -> None:
    """Before a rename, so that a power cut cannot leave an empty file under the new name."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def check_writable(path: Path) -> None:
    with explained(str(path)):
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        probe = Path(os.path.realpath(path)).with_name(f"{UNFINISHED}{new_id()}")
        probe.touch(exist_ok=False)  # tempfile would try for ever in a read-only Windows folder
        probe.unlink()


def write_whole(path: Path, content: bytes | str, what: str | None = None) -> None:
    with replacing(path, what) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def read_whole(path: Path) -> bytes:
    return _patiently(path.read_bytes)


def remove_file(path: Path) -> None:
    _patiently(lambda: path.unlink(missing_ok=True))


def _move(source: Path, target: Path) -> None:
    _patiently(lambda: source.replace(target))


def _patiently(attempt: Callable[[], T]) -> T:
    """Windows refuses a file for as long as another process reads or replaces it."""
    for _ in range(100 if WINDOWS else 0):
        try:
            return attempt()
        except PermissionError:
            time.sleep(0.02)
    return attempt()
