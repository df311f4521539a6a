"""A job's folder, through which the page and the job's process talk."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import psutil

from networks.errors import InputError
from sensorplan.jobs.tasks import Order
from sensorplan.runs.tracker import Status
from sensorplan.study.disk import explained, new_id, remove_file, this_machine, write_whole
from sensorplan.study.documents import read_document
from sensorplan.study.results import Result
from sensorplan.study.workspace import Workspace

SILENT_SECONDS = 30  # without a heartbeat, a process on another machine is taken for dead
GIVEN_UP = 1_000_000_000  # a claim's time stamp, since setting one needs no space on the disk


@dataclass(frozen=True)
class Claim:
    """A file that one process creates, and then touches for as long as it works."""

    file: Path

    def take(self) -> bool:
        with explained("The run"):
            try:
                self.file.touch(exist_ok=False)
            except (FileExistsError, FileNotFoundError):
                return False
        with suppress(OSError):  # on a full disk, the heartbeat alone shows that it is alive
            self.file.write_text(
                json.dumps([this_machine(), os.getpid(), psutil.Process().create_time()])
            )
        return True

    @contextmanager
    def held(self) -> Iterator[bool]:
        """Whether it could be taken. It is then given up, as its process may well live on."""
        mine = self.take()
        try:
            yield mine
        finally:
            with suppress(OSError):
                if mine:
                    os.utime(self.file, (GIVEN_UP, GIVEN_UP))

    @property
    def given_up(self) -> bool:
        with suppress(OSError):
            return self.file.stat().st_mtime == GIVEN_UP
        return False

    @property
    def taken(self) -> bool:
        return self.file.exists()

    def beat(self) -> None:
        with suppress(OSError):
            os.utime(self.file)  # needs no space on the disk

    @property
    def abandoned(self) -> bool:
        if self.given_up:
            return True
        silent = _age(self.file) > SILENT_SECONDS
        try:
            machine, pid, born = json.loads(self.file.read_text())
        except (OSError, ValueError):
            return silent
        if machine != this_machine():
            return silent
        try:
            process = psutil.Process(pid)
            return process.status() == psutil.STATUS_ZOMBIE or abs(process.create_time() - born) > 2
        except psutil.NoSuchProcess:
            return True
        except psutil.Error:
            return silent


def _age(path: Path) -> float:
    try:
        return time.time() - path.stat().st_mtime
    except OSError:
        return 0.0


@dataclass(frozen=True)
class Job:
    workspace: Workspace
    id: str

    @classmethod
    def create(cls, workspace: Workspace, order: Order) -> "Job":
        job = cls(workspace, new_id())
        with explained("The run"):
            job.folder.mkdir(parents=True)
        write_whole(job.folder / "order.json", order.model_dump_json(), "The run")
        return job

    @property
    def folder(self) -> Path:
        return self.workspace.path("jobs", self.id)

    @property
    def claim(self) -> Claim:
        return Claim(self.folder / "claim")

    @property
    def order(self) -> Order:
        return read_document(Order, self.folder / "order.json", "The run")

    @property
    def ended(self) -> bool:
        return self.closed or self.claim.abandoned

    @property
    def closed(self) -> bool:
        return not (self.folder / "order.json").exists()

    @property
    def waiting(self) -> bool:
        return not self.claim.taken and not self.ended

    def ask_for(self) -> None:
        """Notes that a page still waits for it."""
        with suppress(OSError):
            os.utime(self.folder)

    @property
    def seconds_since_asked_for(self) -> float:
        return _age(self.folder)

    @property
    def preparing(self) -> bool:
        with suppress(InputError):
            return self.order.task.kind == "prepare"
        return False

    @property
    def seconds(self) -> float:
        """Since it was made."""
        return _age(self.folder / "order.json")

    @property
    def status(self) -> Status:
        try:
            return Status(**json.loads((self.folder / "status.json").read_bytes()))
        except (OSError, ValueError):
            return Status()

    def tell(self, status: Status) -> None:
        self._write_if_possible("status.json", json.dumps(asdict(status)))

    @property
    def best_version(self) -> int:
        try:
            return (self.folder / "best.json").stat().st_mtime_ns
        except OSError:
            return 0

    @property
    def best(self) -> Result | None:
        with suppress(InputError):
            return read_document(Result, self.folder / "best.json", "The run")
        return None

    def keep(self, best: Result) -> None:
        self._write_if_possible("best.json", best.model_dump_json(exclude_defaults=True))

    @property
    def stop_asked(self) -> bool:
        return (self.folder / "stop").exists() or not self.folder.exists()

    def ask_to_stop(self) -> None:
        with explained("The request to stop"), suppress(FileNotFoundError):
            (self.folder / "stop").touch()

    @property
    def opened(self) -> str | None:
        """The study that this job made."""
        with suppress(OSError):
            return (self.folder / "opened").read_text() or None
        return None

    def name_opened(self, study_id: str) -> None:
        write_whole(self.folder / "opened", study_id, "The study")

    def close(self) -> None:
        for name in ("order.json", "best.json"):
            remove_file(self.folder / name)

    def _write_if_possible(self, name: str, content: str) -> None:
        """Progress is not worth failing for. The last that was written stays whole."""
        with suppress(InputError):
            write_whole(self.folder / name, content)
