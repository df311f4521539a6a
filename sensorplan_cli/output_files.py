"""The files that commands write. Names are checked before the work, so that none of it is lost."""

import shlex
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import typer

from networks.errors import InputError
from networks.formats.file_roles import files_in, sort_files, with_companions
from sensorplan.exports.layouts import check_export
from sensorplan.files import saved_runs
from sensorplan.files.sources import OpenedSource
from sensorplan.files.study_file import SUFFIX, read_study_file, write_study_file
from sensorplan.study.disk import check_writable
from sensorplan.study.documents import WholeStudy
from sensorplan.study.results import Result
from sensorplan_cli import answers, printable
from solvers.catalogue import model_named


def is_study(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def read_study(path: Path) -> WholeStudy:
    whole = read_study_file(path)
    _warn_of_losses(whole, path)
    return whole


def _warn_of_losses(whole: WholeStudy, path: Path) -> None:
    for loss in whole.losses:
        typer.echo(printable(f"Warning: {path.name}: {loss}"), err=True)


def check_outputs(
    loaded: OpenedSource, outputs: Sequence[Path], inputs: Sequence[Any], name: str | None = None
) -> None:
    """The first of `inputs` is the source. `name` is for the new run."""
    saved_runs.checked_name(loaded.saved.study if loaded.saved else None, name)
    for path in outputs:
        if not is_study(path) and path.suffix.lower() != ".html":
            check_export(loaded.dataset, path, model_named(loaded.plan.model).sites)
        check_destination(path, inputs)
        if is_study(path) and (held := saved_runs.study_to_extend(path, loaded.dataset)):
            saved_runs.checked_name(held.study, name)


def check_destination(path: Path, inputs: Sequence[Any]) -> None:
    check_writable(path)
    if not is_study(path) and path.exists() and any(map(path.samefile, _files_read(inputs))):
        raise InputError(f"{path} is one of the inputs, and would be lost. Choose another name.")


def _files_read(inputs: Sequence[Any]) -> Iterator[Path]:
    named = (one for each in inputs for one in (each if isinstance(each, list) else [each]))
    yield from (each for each in named if isinstance(each, Path) and each.exists())
    with suppress(InputError, OSError):
        if isinstance(inputs[0], str) and (source := Path(inputs[0])).exists():
            yield source
            files = files_in(source) if source.is_dir() else with_companions(source)
            found = sort_files(files, skip=["routes", "polygons"])
            yield from (*found.main, *found.parts.values())


def _without_outputs(arguments: Sequence[str]) -> Iterator[str]:
    """So that repeating the command writes over nothing."""
    words = iter(arguments)
    for word in words:
        if word in ("-o", "--output", "--name"):
            next(words, None)
        elif word != "--json" and not word.startswith(("-o", "--output=", "--name=")):
            yield word


def write_outputs(
    loaded: OpenedSource,
    result: Result,
    outputs: Sequence[Path],
    arguments: Sequence[str],
    name: str | None = None,
) -> None:
    """A study file that is there already gains the run. It is read anew, as it may have changed."""
    if not outputs:
        return
    from sensorplan.exports.outputs import write_output

    # What was typed rests on the study's settings, which saving the run changes.
    lasts = not (loaded.saved and any(map(is_study, outputs)))
    command = shlex.join(["sensorplan", *_without_outputs(arguments)]) if lasts else ""
    whole, run = saved_runs.with_result(loaded, result, name=name, command=command)
    for path in sorted(outputs, key=is_study, reverse=True):
        if is_study(path):
            with saved_runs.locked(path):
                if held := saved_runs.study_to_extend(path, loaded.dataset):
                    _warn_of_losses(held, path)
                    whole = saved_runs.extended(held, whole, run, named=name is not None)
                    run = whole.study.runs[-1]
                write_study_file(whole, path)
            typer.echo(f"Added {run.name} to {path}" if held else f"Wrote {path}", err=True)
        elif result.has_layout:
            write_output(whole, run, path)
            typer.echo(f"Wrote {path}", err=True)
        else:
            typer.echo(f"Did not write {path}: there is no layout.", err=True)


def deliver(
    loaded: OpenedSource,
    result: Result,
    outputs: list[Path],
    name: str | None,
    context: typer.Context,
    as_json: bool,
) -> None:
    """The answer is printed even if a file cannot be written."""
    result = loaded.noted(result)
    try:
        answers.finish(result, as_json, loaded.texts("read"))
    finally:
        write_outputs(loaded, result, outputs, context.obj, name)
