"""Adds runs to a study, and sees that writing a study file loses nothing that the file held."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from filelock import FileLock

from networks.dataset import Dataset
from networks.errors import InputError, counted, listed
from networks.folders import cache_folder
from sensorplan.files.sources import DAMAGE, LAYOUT, OpenedSource
from sensorplan.files.study_file import key_of_dataset, read_study_file
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.disk import new_id
from sensorplan.study.documents import WholeStudy
from sensorplan.study.results import Result
from sensorplan.study.site_rules import MARKS
from sensorplan.study.study import RunRecord, StudyRecord


def study_of(loaded: OpenedSource) -> WholeStudy:
    """With the loaded data and settings as its own."""
    key = key_of_dataset(loaded.dataset)
    whole = loaded.saved or WholeStudy(
        StudyRecord.of(loaded.dataset, key, loaded.origin), {}, {}, {}
    )
    on_rules = {role: notes for role, notes in loaded.notes.items() if role not in (LAYOUT, DAMAGE)}
    unmarked = {mark for mark in MARKS if not getattr(loaded.plan.rules, mark)}
    earlier = {role: notes for role, notes in whole.study.notes.items() if role not in unmarked}
    study = whole.study.with_fields(
        data=key,
        origin=loaded.origin,
        plan=loaded.plan,
        side=loaded.side,
        notes=earlier | on_rules,
    )
    return replace(whole, study=study, datasets={**whole.datasets, key: loaded.dataset})


def with_result(
    loaded: OpenedSource, result: Result, *, name: str | None = None, command: str = ""
) -> tuple[WholeStudy, RunRecord]:
    """The loaded study with one more run, whose settings become the study's."""
    whole = study_of(loaded)
    study = whole.study
    run = RunRecord(
        name=checked_name(study, name),
        data=study.data,
        origin=study.origin,
        plan=study.plan,
        command=command,
    )
    return whole.with_run(run, result, loaded.dataset, loaded.side), run


def checked_name(study: StudyRecord | None, name: str | None) -> str:
    if name is None:
        return study.next_name() if study else "Run 1"
    name = name.strip()
    if not 1 <= len(name) <= 200:
        raise InputError("A run's name must have from 1 to 200 characters.")
    if study and any(run.name == name for run in study.runs):
        raise InputError(f"{study.name} has a run called '{name}'. Choose another name.")
    return name


def with_analysis(whole: WholeStudy, run: RunRecord, analysis: AnalysisRecord) -> WholeStudy:
    """In place of the run's earlier analysis of this kind."""
    key = new_id()
    run = run.with_analysis(analysis.kind, key, run.picked)
    study = whole.study.with_run(run)
    return replace(whole, study=study, analyses={**whole.analyses, key: analysis})


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """From reading a study file to writing it, so that commands in parallel lose no run."""
    name = hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:32]
    with ExitStack() as stack:
        with suppress(OSError):  # without a cache folder, saving unlocked beats not saving
            (folder := cache_folder() / "locks").mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(folder / name))
        yield


def study_to_extend(path: Path, dataset: Dataset) -> WholeStudy | None:
    """The study that the file holds, if there is a file. It must be about the same roads."""
    held = _held(path)
    if held and not any(_same_roads(dataset, other) for other in held.datasets.values()):
        raise InputError(
            f"{path} holds another study, {held.study.name}, on other roads. Choose another "
            "name, or delete the file first. Nothing was changed."
        )
    return held


def extended(held: WholeStudy, whole: WholeStudy, run: RunRecord, *, named: bool) -> WholeStudy:
    """The file's study with a run of another. Settings that were never run are not replaced."""
    run = run.model_copy(update={"name": checked_name(held.study, run.name if named else None)})
    joined = held.with_run(run, whole.results[run.id], whole.datasets[run.data], whole.study.side)
    if any(map(held.study.is_current, held.study.runs)):
        return replace(joined, study=joined.study.with_fields(notes=whole.study.notes))
    return replace(joined, study=held.study.with_run(run))


def check_replaceable(path: Path, whole: WholeStudy, remedy: str = "delete the file first") -> None:
    """Only an earlier state of the same study may be replaced."""
    held = _held(path)
    if held is None:
        return
    lost = [f"'{run.name}'" for run in held.study.runs if run.id not in whole.results]
    plans = (whole.study.plan, *(run.plan for run in whole.study.runs))
    if lost:
        what = f"{counted(len(lost), 'run')} that would be lost ({listed(lost, 3)})"
    elif held.study.data not in whole.datasets or (
        not held.study.runs and held.study.plan not in plans
    ):
        what = f"another study, {held.study.name}"
    else:
        return
    raise InputError(f"{path} holds {what}. Choose another name, or {remedy}. Nothing was changed.")


def _held(path: Path) -> WholeStudy | None:
    if not path.is_file() or path.stat().st_size == 0:
        return None
    try:
        return read_study_file(path)
    except InputError as error:
        raise InputError(f"{path} will not be written over. {error}") from None


def _same_roads(one: Dataset, other: Dataset) -> bool:
    if one.network is None or other.network is None:
        lengths = [each.corridor and each.corridor.length_m for each in (one, other)]
        return one.network is other.network and lengths[0] == lengths[1]
    first, second = one.network, other.network
    return (first.link_ids, first.node_ids) == (second.link_ids, second.node_ids)
