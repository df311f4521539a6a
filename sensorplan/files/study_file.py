"""A study as one portable file: a zip of JSON and CSV. docs/formats/study.md describes it."""

import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pydantic import BaseModel

from networks import limits
from networks.dataset import Dataset
from networks.errors import InputError
from networks.formats.archive import read_dataset, write_dataset
from networks.formats.compression import ZIP_ERRORS, count_in, unpack
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.disk import explained, replacing
from sensorplan.study.documents import (
    MANIFEST,
    Damaged,
    M,
    NewerStudy,
    WholeStudy,
    analysis_keys,
    damaged,
    data_keys,
    key_of_folder,
    read_document,
    read_manifest,
    without_damaged,
)
from sensorplan.study.results import Result
from sensorplan.study.study import Local
from solvers.catalogue import MODELS

SUFFIX = ".sensorplan"


def key_of_dataset(dataset: Dataset) -> str:
    with _scratch_folder() as folder:
        write_dataset(dataset, folder)
        return key_of_folder(folder)


@contextmanager
def _scratch_folder() -> Iterator[Path]:
    with explained("A temporary file"), tempfile.TemporaryDirectory(prefix="sensorplan-") as name:
        yield Path(name)


def is_study_file(path: Path) -> bool:
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return MANIFEST in archive.namelist()
    except (*ZIP_ERRORS, ValueError):
        return False


def is_newer(path: Path) -> bool:
    """Whether the file is a study in a later format, which nothing may write over."""
    try:
        with _scratch_folder() as folder:
            _unpack_study(path, folder)
            read_manifest(folder / MANIFEST, path.name)
    except InputError as error:
        return isinstance(error, NewerStudy)
    return False


def _unpack_study(path: Path, folder: Path) -> None:
    def check(archive: zipfile.ZipFile) -> None:
        _check_documents(archive, path.name, "Open another copy. Nothing was changed.")

    unpack(path, folder, check=check, dispensable=("results/", "analyses/"))


def _check_documents(archive: zipfile.ZipFile, name: str, remedy: str) -> None:
    """Parsed JSON takes many times its size in memory, so it is measured first."""
    documents = [each for each in archive.infolist() if each.filename.lower().endswith(".json")]
    for document in documents:
        what = f"bytes in {document.filename[:80]} of {name}"
        limits.check_limit(document.file_size, limits.JSON_BYTES, what, remedy)
    total = sum(document.file_size for document in documents)
    limits.check_limit(total, limits.STUDY_JSON_BYTES, f"bytes of JSON in {name}", remedy)
    for document in documents:
        where = f"in {document.filename[:80]} of {name}"
        with suppress(*ZIP_ERRORS), archive.open(document) as file:  # unpacking meets that too
            values, records = count_in(file, b",", b"{")
            limits.check_limit(values, limits.JSON_VALUES, f"values {where}", remedy)
            limits.check_limit(records, limits.JSON_RECORDS, f"records {where}", remedy)


def write_study_file(whole: WholeStudy, path: Path) -> None:
    study = whole.study
    documents: dict[str, BaseModel] = {
        **{f"results/{run.id}.json": whole.results[run.id] for run in study.runs},
        **{f"analyses/{key}.json": whole.analyses[key] for key in analysis_keys(study)},
    }
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(MANIFEST, study.model_dump_json(exclude={"local"}, indent=1))
        for name, document in documents.items():
            archive.writestr(name, document.model_dump_json(exclude_defaults=True))
        _check_documents(archive, path.name, "Delete some runs, and save it again.")
        for key in data_keys(study):
            folder = scratch.with_name(key)
            write_dataset(whole.datasets[key], folder)
            for file in sorted(file for file in folder.rglob("*") if file.is_file()):
                archive.write(file, f"data/{key}/{file.relative_to(folder).as_posix()}")


def read_study_file(path: Path) -> WholeStudy:
    """Checks all of it before anything is used. A damaged run or analysis is left out by name."""
    if path.is_file() and not is_study_file(path):
        raise InputError(f"{path.name} is not a study. Give a {SUFFIX} file.")
    with _scratch_folder() as folder:
        _unpack_study(path, folder)
        study = read_manifest(folder / MANIFEST, path.name).with_fields(local=Local())
        results = _sound_documents(Result, folder / "results", [run.id for run in study.runs])
        analyses = _sound_documents(AnalysisRecord, folder / "analyses", analysis_keys(study))
        study, losses = without_damaged(study, {*results, *analyses}.__contains__)
        try:
            datasets = {key: read_dataset(folder / "data" / key) for key in data_keys(study)}
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from None
    analyses = {key: analyses[key] for key in analysis_keys(study)}
    whole = WholeStudy(study, datasets, results, analyses, tuple(losses))
    _check_references(whole, path.name)
    return whole


def _sound_documents(kind: type[M], folder: Path, keys: list[str]) -> dict[str, M]:
    documents = {}
    for key in keys:
        with suppress(Damaged):
            documents[key] = read_document(kind, folder / f"{key}.json", "The study")
    return documents


def _check_references(whole: WholeStudy, name: str) -> None:
    study = whole.study
    results = [whole.results[run.id] for run in study.runs]
    for model in {
        study.plan.model,
        *(r.plan.model for r in study.runs),
        *(r.model for r in results),
    }:
        if model not in MODELS:
            raise InputError(
                f"{name} uses the model '{model[:60]}'. Upgrade sensorplan to open it."
            )
    for run, result in zip(study.runs, results, strict=True):
        network = whole.datasets[run.data].network
        links, nodes = (network.link_index, network.node_index) if network else ({}, {})
        sensors = {sensor for layout in (result, *result.points) for sensor in layout.sensors}
        strays = (
            s.link not in links if s.kind == "link" else s.node not in nodes
            for s in sensors
            if s.kind != "cell"
        )
        if any(strays) or (run.picked is not None and run.picked >= len(result.points)):
            raise damaged(name, f"the run '{run.name}' does not fit its network")
