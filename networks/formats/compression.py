"""Opens compressed files and zips, within the limits and never outside the given folder."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from networks import limits
from networks.errors import InputError

CHUNK_BYTES = 1 << 20
HELD_BYTES = 64 << 20  # more is measured before it is kept, so that a bomb costs no memory
ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    NotImplementedError,
    UnicodeError,
    OSError,
)


def require_file(path: Path) -> None:
    try:
        if path.is_dir():
            raise InputError(f"{path.name or path} is a folder. Name a file in it.")
        if not path.is_file():
            raise InputError(f"There is no file {path}. Check its name and folder.")
        with path.open("rb") as file:
            if not file.read(1):
                raise InputError(f"{path.name} is empty. Save or download it again.")
    except OSError as error:
        raise InputError(f"{path.name} cannot be opened: {error.strerror}.") from None


def plain_suffix(path: Path) -> str:
    """'.csv' for 'Counts.CSV.gz'."""
    return Path(re.sub(r"\.(gz|bz2)$", "", path.name.lower()) or "_").suffix


class _Bounded(io.RawIOBase):
    """Counts what is read, and turns a decompressor's errors into ours."""

    def __init__(self, file: io.BufferedIOBase, name: str) -> None:
        self._file, self._name, self._total = file, name, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        try:
            size = self._file.readinto(buffer)
        except (OSError, EOFError, zlib.error):
            raise InputError(
                f"{self._name} is damaged or cut off. Save or download it again."
            ) from None
        self._total += size
        _check_size(self._total, self._name)
        return size


def _check_size(size: int, name: str) -> None:
    if size > limits.UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {limits.UNPACKED_BYTES / 1e6:,.0f} MB. "
            "Cut it down to the area or the days that you study."
        )


@contextmanager
def open_unpacked(path: Path) -> Iterator[io.BufferedIOBase]:
    """A file's bytes, through gzip or bzip2 where its content says so. Not seekable.

    Reading raises InputError if the file is damaged or grows past the limit.
    """
    require_file(path)
    with path.open("rb") as raw:
        start = raw.peek(10)
        file: io.BufferedIOBase = raw
        if start.startswith(b"\x1f\x8b"):
            file = gzip.GzipFile(fileobj=raw)
        elif re.match(rb"BZh[1-9](1AY&SY|\x17rE8P)", start):
            file = bz2.BZ2File(raw)
        else:
            _check_size(path.stat().st_size, path.name)
        with file, io.BufferedReader(_Bounded(file, path.name)) as bounded:
            yield bounded


def read_start(path: Path, size: int = 65_536) -> bytes:
    with open_unpacked(path) as file:
        return file.read(size)


def read_unpacked(path: Path, *, in_rows: bool = False) -> bytes:
    """With `in_rows`, a large file that can be no table is refused before it is held."""
    with open_unpacked(path) as file:
        content = file.read(HELD_BYTES)
        size, rows = len(content), 0
        while chunk := file.read(8 * CHUNK_BYTES):
            size += len(chunk)
            if in_rows:
                breaks = max(chunk.count(b"\n"), chunk.count(b"\r"))
                rows += breaks
                if not breaks and len(chunk) == 8 * CHUNK_BYTES:
                    raise InputError(f"{path.name} has a row that is far too long. Save it again.")
                check_rows(rows, path.name)
    return content if size == len(content) else read_start(path, size)


def check_rows(count: int, name: str) -> None:
    limits.check_limit(count - 1, limits.ROUTES, f"rows in {name}", "Keep the rows that you need.")


def count_in(file: IO[bytes], *marks: bytes) -> list[int]:
    """How often each one-byte mark occurs, without holding the file."""
    counts = [0] * len(marks)
    while chunk := file.read(8 * CHUNK_BYTES):
        counts = [count + chunk.count(mark) for count, mark in zip(counts, marks, strict=True)]
    return counts


def check_members(archive: zipfile.ZipFile, name: str) -> None:
    """The stated sizes can be trusted: zipfile reads no further than they say."""
    members = archive.infolist()
    limits.check_limit(
        len(members), limits.ARCHIVE_MEMBERS, f"files in {name}", "Zip only the network's files."
    )
    depth = max((len(re.findall(r"[\\/]+", member.filename)) for member in members), default=0)
    limits.check_limit(
        depth, limits.ARCHIVE_DEPTH, f"nested folders in {name}", "Zip the files themselves."
    )
    _check_size(sum(member.file_size for member in members), name)
    if any(member.flag_bits & 1 for member in members):
        raise InputError(f"{name} is locked with a password. Save it without one.")


def unpack(
    archive: Path,
    folder: Path,
    *,
    check: Callable[[zipfile.ZipFile], None] = lambda _: None,
    dispensable: tuple[str, ...] = (),
) -> list[Path]:
    """Writes a zip's files under `folder` and returns them. Nothing there is overwritten.

    `check` may refuse the zip first. A damaged member whose name starts with one of
    `dispensable` is left out.
    """
    require_file(archive)
    try:
        with zipfile.ZipFile(archive) as opened:
            check_members(opened, archive.name)
            check(opened)
            targets = [(m, _target(m, folder, archive.name)) for m in opened.infolist()]
            wanted = [(member, target) for member, target in targets if target is not None]
            for member, target in wanted:
                try:
                    with opened.open(member) as source:
                        _copy(source, target, archive.name)
                except ZIP_ERRORS:
                    if not member.filename.startswith(dispensable):
                        raise
                    target.unlink(missing_ok=True)
    except InputError:
        raise
    except (*ZIP_ERRORS, ValueError):
        raise InputError(
            f"{archive.name} is damaged, cut off or not a zip file. Save or download it again."
        ) from None
    return sorted(target for _, target in wanted if target.exists())


def _target(member: zipfile.ZipInfo, folder: Path, name: str) -> Path | None:
    """Where a member goes, or None for a folder and for what macOS adds."""
    inner = member.filename.replace("\\", "/")
    parts = [part for part in inner.split("/") if part not in ("", ".")]
    target = folder.joinpath(*parts)
    outside = inner.startswith("/") or ".." in parts or re.match(r"[A-Za-z]:", inner)
    if outside or not target.resolve().is_relative_to(folder.resolve()):
        raise InputError(
            f"{name} holds '{inner[:80]}', which points outside the archive. Zip the files again."
        )
    if not parts or inner.endswith("/") or "__MACOSX" in parts or parts[-1].startswith("._"):
        return None
    return None if parts[-1] == ".DS_Store" else target


def _copy(source: IO[bytes], target: Path, name: str) -> None:
    """Always writes an ordinary file: a member that is a symbolic link becomes its text."""
    with _writing(target, name):
        target.parent.mkdir(parents=True, exist_ok=True)
        target.touch(exist_ok=False)
    while chunk := source.read(8 * CHUNK_BYTES):
        with _writing(target, name), target.open("ab") as file:
            file.write(chunk)


@contextmanager
def _writing(target: Path, name: str) -> Iterator[None]:
    """Tells a full disk from a damaged archive, which raises OSError too."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{target.name} of {name} cannot be unpacked: {error.strerror}.") from None
