"""A study's JSON documents, in a workspace or in a study file, and what is done about damage."""

import hashlib
import json
from codecs import BOM_UTF8
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from networks.dataset import Dataset
from networks.errors import InputError
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.disk import read_whole
from sensorplan.study.migrations import from_format_1
from sensorplan.study.plan import Side
from sensorplan.study.results import Result
from sensorplan.study.study import FORMAT_VERSION, RunRecord, StudyRecord

MANIFEST = "study.json"
MOST_FAULTS = 1000  # listing more would take much memory, and only the first is told

M = TypeVar("M", bound=BaseModel)


class NewerStudy(InputError):
    pass


class Damaged(InputError):
    """A document is missing, cut off or wrong. One that only cannot be read now is not."""


@dataclass(frozen=True, eq=False)
class WholeStudy:
    """A study with all that it refers to, by key."""

    study: StudyRecord
    datasets: Mapping[str, Dataset]
    results: Mapping[str, Result]
    analyses: Mapping[str, AnalysisRecord]
    losses: tuple[str, ...] = ()  # what was damaged in the file that it was read from

    def with_run(
        self, run: RunRecord, result: Result, dataset: Dataset, side: Side
    ) -> "WholeStudy":
        settings = {"data": run.data, "origin": run.origin, "plan": run.plan, "side": side}
        study = self.study.with_run(run).with_fields(**settings)
        datasets = {**self.datasets, run.data: dataset}
        results = {**self.results, run.id: result}
        return WholeStudy(study, datasets, results, self.analyses, self.losses)


def data_keys(study: StudyRecord) -> list[str]:
    return list(dict.fromkeys([study.data, *(run.data for run in study.runs)]))


def analysis_keys(study: StudyRecord) -> list[str]:
    return [key for run in study.runs for key in run.analyses.values()]


def without_damaged(
    study: StudyRecord, is_sound: Callable[[str], bool]
) -> tuple[StudyRecord, list[str]]:
    """Without the runs and analyses whose keys are not sound, and a sentence for each of them."""
    runs, losses = [], []
    for run in study.runs:
        if not is_sound(run.id):
            losses.append(f"The run '{run.name}' was damaged, and is left out. Run it again.")
            continue
        kept = {kind: key for kind, key in run.analyses.items() if is_sound(key)}
        losses += (
            f"The {kind.partition('@')[0]} table of '{run.name}' was damaged, and is left out. "
            "Work it out again."
            for kind in run.analyses
            if kind not in kept
        )
        runs.append(run.model_copy(update={"analyses": kept}))
    if not losses:
        return study, []
    ids = [run.id for run in runs]
    shown = study.shown if study.shown in ids else next(reversed(ids), None)
    return study.with_fields(runs=tuple(runs), shown=shown), losses


def key_of_folder(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        digest.update(f"{path.relative_to(folder).as_posix()}:{path.stat().st_size}:".encode())
        digest.update(path.read_bytes())
    return digest.hexdigest()[:32]


def read_manifest(file: Path, name: str) -> StudyRecord:
    content = _content_of(file, name)
    try:
        version = json.loads(content)["format"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise damaged(name, f"{file.name} is cut off") from None
    if type(version) not in (int, float) or not version >= 1:
        raise damaged(name, f"{file.name} gives no format number")
    if version > FORMAT_VERSION:
        raise NewerStudy(
            f"{name} has study format {version}, from a newer sensorplan; this one reads up to "
            f"format {FORMAT_VERSION}. Upgrade sensorplan to open it. Nothing was changed."
        )
    study = _parsed(StudyRecord, content, file, name)
    return from_format_1(study) if version < 2 else study


def read_document(kind: type[M], file: Path, name: str) -> M:
    return _parsed(kind, _content_of(file, name), file, name)


def _content_of(file: Path, name: str) -> bytes:
    try:
        return read_whole(file).removeprefix(BOM_UTF8)
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        raise damaged(name, f"{file.name} is missing") from None
    except OSError as error:
        raise InputError(
            f"{name} cannot be read: {error.strerror}. Check the disk and the permissions."
        ) from None


def _parsed(kind: type[M], content: bytes, file: Path, name: str) -> M:
    try:
        return kind.model_validate_json(content)
    except ValidationError as error:
        first = error.errors()[0]["loc"] if error.error_count() <= MOST_FAULTS else ["many places"]
        place = ".".join(map(str, first))[:80]
        raise damaged(name, f"{file.name} is wrong at '{place or 'its start'}'") from None


def damaged(name: str, reason: str) -> Damaged:
    return Damaged(f"{name} is damaged: {reason}. Open another copy. Nothing was changed.")
