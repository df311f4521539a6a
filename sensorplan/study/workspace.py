"""The folder that holds a user's or a team's studies. Any number of processes may share it.

studies/ID/study.json         replaced whole, under a lock
studies/ID/previous.json      its state before the last change, in case study.json is damaged
studies/ID/KEY.json           a result or an analysis; never changed
data/KEY/                     a dataset, named by its content; never changed
jobs/ID/, uploads/ID/         work in progress; cleaned up
"""

import functools
import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import BaseModel

from networks.dataset import Dataset
from networks.errors import InputError
from networks.formats.archive import read_dataset, write_dataset
from sensorplan.study import documents
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.disk import (
    UNFINISHED,
    StorageError,
    explained,
    new_id,
    read_whole,
    remove_file,
    remove_tree,
    to_disk,
    write_whole,
)
from sensorplan.study.documents import MANIFEST, Damaged, WholeStudy
from sensorplan.study.results import Result
from sensorplan.study.study import Local, Notice, StudyRecord, now

LOCK_SECONDS = 20
PREVIOUS = "previous.json"
FELL_BACK = "The study's file was damaged, so it is as it was before its last change."
_KEY = re.compile(r"[0-9a-f]{32}")


class UnknownStudy(InputError):
    pass


@dataclass(frozen=True)
class Workspace:
    folder: Path

    def path(self, kind: str, key: str) -> Path:
        """The one place where an id from outside becomes a path."""
        if not isinstance(key, str) or not _KEY.fullmatch(key):
            raise UnknownStudy("That link leads to no study. Open one from the list.")
        return self.folder / kind / key

    def folders(self, kind: str) -> list[Path]:
        """Only our own: the workspace may be a folder in which the user keeps other things."""
        return [path for path in (self.folder / kind).glob("*") if _KEY.fullmatch(path.name)]

    def study(self, study_id: str) -> StudyRecord:
        """If its file is damaged, its previous state, with a notice that says so."""
        folder = self.path("studies", study_id)
        try:
            return documents.read_manifest(folder / MANIFEST, "The study")
        except Damaged:
            with suppress(Damaged):
                return _fallen_back(documents.read_manifest(folder / PREVIOUS, "The study"))
            if (folder / MANIFEST).is_file():
                raise
        raise UnknownStudy("That study is not in this workspace. Open one from the list.")

    def mended(self, study_id: str) -> StudyRecord:
        """The study without any run or analysis whose file is damaged. A notice names them."""

        def mend(study: StudyRecord) -> StudyRecord:
            analyses = set(documents.analysis_keys(study))

            def is_sound(key: str) -> bool:
                kind = AnalysisRecord if key in analyses else Result
                return _is_sound(kind, self._document(study_id, key))

            study, losses = documents.without_damaged(study, is_sound)
            return _with_notice(study, " ".join(losses)) if losses else study

        study = self.study(study_id)
        if (whole := mend(study)) is study:
            return study
        try:
            return self.update(study_id, mend)
        except StorageError:
            return whole

    def manifests(self, study_id: str) -> bytes:
        """The text of both its states, however damaged or new their format."""
        texts = []
        for name in (MANIFEST, PREVIOUS):
            with suppress(FileNotFoundError, NotADirectoryError):
                texts.append(read_whole(self.path("studies", study_id) / name))
        return b"".join(texts)

    def studies(self, owner: str | None = None) -> list[StudyRecord]:
        """The most recent first. A study that cannot be read is passed over, and left as it is."""
        found = []
        for folder in self.folders("studies"):
            with suppress(OSError, InputError):
                if owner is None or owner.encode() in self.manifests(folder.name):
                    found.append(self.study(folder.name))
        mine = (study for study in found if owner in (None, study.local.owner))
        return sorted(mine, key=lambda study: study.local.updated, reverse=True)

    def create(self, study: StudyRecord) -> StudyRecord:
        with explained("The study"):
            self.path("studies", study.id).mkdir(parents=True, exist_ok=True)
        self._save(study, previous=study)
        return study

    def update(self, study_id: str, edit: Callable[[StudyRecord], StudyRecord]) -> StudyRecord:
        """Edits the study as it is on disk now, so that two tabs or a job lose nothing."""
        with self._locked(study_id):
            before = self.study(study_id)
            after = edit(before)
            if after == before:
                return before
            after = after.locally(revision=before.local.revision + 1, updated=now())
            self._save(after, previous=before)
            for key in _documents(before) - _documents(after):
                with suppress(OSError):
                    remove_file(self._document(study_id, key))
            return after

    def delete(self, study_id: str) -> None:
        with self._locked(study_id):
            for name in (PREVIOUS, MANIFEST):
                remove_file(self.path("studies", study_id) / name)
        remove_tree(self.path("studies", study_id))

    def dataset(self, key: str) -> Dataset:
        return _dataset_in(self.path("data", key))

    def store_dataset(self, dataset: Dataset) -> str:
        """A damaged copy of the same data is healed, for every study that uses it."""
        scratch = self.folder / "data" / f"{UNFINISHED}{new_id()}"
        try:
            with explained("The network"):
                write_dataset(dataset, scratch)
                for file in filter(Path.is_file, scratch.rglob("*")):
                    to_disk(file)
                key = documents.key_of_folder(scratch)
                target = self.path("data", key)
                try:
                    scratch.rename(target)
                except OSError:
                    if not target.is_dir():
                        raise
                    _heal(target, scratch)
                target.touch()  # so that it is not cleaned up before a study refers to it
                return key
        finally:
            remove_tree(scratch)

    def result(self, study_id: str, key: str) -> Result:
        return _result_in(self._document(study_id, key))

    def analysis(self, study_id: str, key: str) -> AnalysisRecord:
        return documents.read_document(AnalysisRecord, self._document(study_id, key), "The study")

    def store(self, study_id: str, key: str, document: BaseModel) -> None:
        content = document.model_dump_json(exclude_defaults=True)
        write_whole(self._document(study_id, key), content, "The result")

    def whole(self, study: StudyRecord) -> WholeStudy:
        return WholeStudy(
            study,
            {key: self.dataset(key) for key in documents.data_keys(study)},
            {run.id: self.result(study.id, run.id) for run in study.runs},
            {key: self.analysis(study.id, key) for key in documents.analysis_keys(study)},
        )

    def add(self, whole: WholeStudy, owner: str) -> StudyRecord:
        """As a new study, so nothing is overwritten. Its own data keys are not trusted."""
        keys = {key: self.store_dataset(dataset) for key, dataset in whole.datasets.items()}
        runs = tuple(run.model_copy(update={"data": keys[run.data]}) for run in whole.study.runs)
        study = whole.study.with_fields(
            data=keys[whole.study.data], runs=runs, local=Local(owner=owner)
        )
        if whole.losses:
            study = _with_notice(study, " ".join(whole.losses))
        with explained("The study"):
            self.path("studies", study.id).mkdir(parents=True)
        for key, document in {**whole.results, **whole.analyses}.items():
            self.store(study.id, key, document)
        return self.create(study)

    def _document(self, study_id: str, key: str) -> Path:
        return self.path("studies", study_id) / f"{self.path('', key).name}.json"

    def _save(self, study: StudyRecord, previous: StudyRecord) -> None:
        for name, state in ((PREVIOUS, previous), (MANIFEST, study)):
            write_whole(self.path("studies", study.id) / name, state.model_dump_json(), "The study")

    @contextmanager
    def _locked(self, study_id: str) -> Iterator[None]:
        """The system frees the lock of a process that is killed."""
        folder = self.path("studies", study_id)
        if not folder.is_dir():
            self.study(study_id)
        lock = FileLock(folder / "lock", timeout=LOCK_SECONDS)
        with explained("The study"):
            try:
                lock.acquire()
            except Timeout:
                raise InputError("The study is being saved. Try again in a moment.") from None
        try:
            yield
        finally:
            lock.release()


def _fallen_back(previous: StudyRecord) -> StudyRecord:
    """Its revision passes the lost one, so that open pages take it up."""
    study = previous.locally(revision=previous.local.revision + 2, job=None, notice=None)
    return _with_notice(study, FELL_BACK)


def _with_notice(study: StudyRecord, text: str) -> StudyRecord:
    """Until it is saved, the same notice is made at each reading. So its id is not random."""
    earlier = study.local.notice
    text = f"{FELL_BACK} {text}" if earlier and earlier.text == FELL_BACK else text
    key = hashlib.sha256(f"{study.local.revision} {text}".encode()).hexdigest()[:32]
    return study.locally(notice=Notice(id=key, text=text))


def _heal(folder: Path, good: Path) -> None:
    """File by file, as other processes may be reading the sound ones."""
    for source in filter(Path.is_file, good.rglob("*")):
        target, content = folder / source.relative_to(good), source.read_bytes()
        with suppress(OSError):
            if target.read_bytes() == content:
                continue
        target.parent.mkdir(exist_ok=True)
        write_whole(target, content, "The network")
        _dataset_in.cache_clear()


def _is_sound(kind: type[BaseModel], file: Path) -> bool:
    try:
        status = file.stat()
    except FileNotFoundError:
        return False
    return _parses(kind, file, status.st_size, status.st_mtime_ns)


@functools.lru_cache(maxsize=8192)
def _parses(kind: type[BaseModel], file: Path, size: int, changed: int) -> bool:
    """Each state of a file is read once, so that polling stays cheap."""
    try:
        documents.read_document(kind, file, "The study")
    except Damaged:
        return False
    return True


def _documents(study: StudyRecord) -> set[str]:
    return {*(run.id for run in study.runs), *documents.analysis_keys(study)}


@functools.lru_cache(maxsize=8)
def _dataset_in(folder: Path) -> Dataset:
    return read_dataset(folder)


@functools.lru_cache(maxsize=32)
def _result_in(file: Path) -> Result:
    return documents.read_document(Result, file, "The study")
