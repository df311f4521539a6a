"""The commands `compare`, `failures`, `phases` and `sensitivity`."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from dashboard.command import answers, options
from dashboard.command.analysing import ON_A_LAYOUT, analyse, analyse_layout
from dashboard.command.loading import Loaded
from dashboard.command.numbers import numbers_in, parser_of
from dashboard.command.options import (
    AnalysisOutput,
    AsJson,
    LayoutFile,
    Source,
    TableOutput,
    with_options,
)
from dashboard.command.solving import load_question
from dashboard.fields import quantity_of
from networks.dataset import RouteOptions
from networks.errors import InputError, counted, listed
from networks.progress import Stopped
from networks.validation import validated
from sensorplan import analyses
from sensorplan.analyses import Analysis
from sensorplan.case import Case
from sensorplan.comparing import difference, side_by_side
from sensorplan.evaluating import evaluate_layout
from sensorplan.loading import LAYOUT
from sensorplan.options import MODEL_FIELDS, parts_of
from sensorplan.picking import point_result
from sensorplan.results import Result
from sensorplan.running import run_plan
from sensorplan.sensitivity import Sweep, Tried, summarise, trials_of
from sensorplan.sheets import check_sheet_name
from sensorplan.tracking import Tracker
from sensorplan.typed_numbers import Quantity

RATE, SEEDS = parser_of(Quantity("--rate", "share")), parser_of(Quantity("--seeds", "whole"))


@with_options(*ON_A_LAYOUT)
def failures(
    source: Source = None,
    layout: LayoutFile = None,
    rate: Annotated[
        float,
        typer.Option(parser=RATE, metavar="X", help="The share of the time that a sensor is down."),
    ] = 0.1,
    output: AnalysisOutput = None,
    as_json: AsJson = False,
    **given: Any,
) -> None:
    """Also gives the expected coverage at a failure rate."""

    def work(case: Case, result: Result, tracker: Tracker) -> Analysis:
        return analyses.failures(case, result, rate, tracker)

    analyse_layout(work, source, layout, given, output, as_json)


@with_options(*ON_A_LAYOUT)
def phases(
    budgets: Annotated[str, typer.Option(metavar="X,X", help="Each year's budget.")],
    source: Source = None,
    layout: LayoutFile = None,
    output: AnalysisOutput = None,
    as_json: AsJson = False,
    **given: Any,
) -> None:
    """The order gives the most early. Unspent money is carried over."""
    yearly = numbers_in(budgets, Quantity("--budgets", "money"))

    def work(case: Case, result: Result, tracker: Tracker) -> Analysis:
        return analyses.phases(case, result, yearly, tracker)

    analyse_layout(work, source, layout, given, output, as_json)


@with_options(options.QUESTION, options.RULES, options.INPUT)
def sensitivity(
    source: Source = None,
    vary: Annotated[
        str | None,
        typer.Option(metavar="SETTING", help="Such as max-routes, selection, mutation or solver."),
    ] = None,
    values: Annotated[str, typer.Option(metavar="A,B", help="The values to try.")] = "",
    seeds: Annotated[
        int, typer.Option(parser=SEEDS, metavar="N", help="Runs of a randomised solver.")
    ] = 10,
    output: AnalysisOutput = None,
    as_json: AsJson = False,
    **given: Any,
) -> None:
    """The time limit is for each run. A one-way ANOVA tests whether the groups differ."""
    sweep = validated(Sweep, {"vary": vary, "values": _values_of(vary, values), "seeds": seeds})

    def work(loaded: Loaded, tracker: Tracker) -> Analysis:
        trials = trials_of(loaded.plan, sweep)
        tried: list[Tried | None] = [None] * len(trials)
        for at, trial in enumerate(trials):
            tracker.stage(f"Run {at + 1} of {len(trials)}", at / len(trials))
            with suppress(Stopped):
                result = run_plan(loaded.dataset, trial.plan, tracker=Tracker(tracker.stop))
            if tracker.stop.is_set():
                break
            tried[at] = Tried.of(result)
        if not any(tried):
            raise Stopped
        return summarise(loaded.plan, sweep, trials, tried)

    analyse(work, source, given, output, as_json, opening=load_question)


def _values_of(setting: str | None, text: str) -> list[str]:
    field = (RouteOptions.model_fields | MODEL_FIELDS).get((setting or "").replace("-", "_"))
    quantity = field and quantity_of(field, "--values")
    if quantity is None or re.fullmatch(r"[\d.eE+\- ]*(,[\d.eE+\- ]*)+|[\d.]*", text):
        return parts_of(text)
    return [f"{value:.15g}" for value in numbers_in(text, quantity)]


@with_options(*ON_A_LAYOUT)
def compare(
    source: Source = None,
    layouts: Annotated[
        list[Path] | None, typer.Option("--layout", metavar="FILE", help="One for each layout.")
    ] = None,
    runs: Annotated[
        str, typer.Option(metavar="A,B", help="A saved study's runs. Default: all of them.")
    ] = "",
    output: TableOutput = None,
    as_json: AsJson = False,
    **given: Any,
) -> None:
    """Each layout after the first is also given as its difference from the first."""

    if output is not None:
        check_sheet_name(output)

    def work(loaded: Loaded, tracker: Tracker) -> Analysis:
        results = _saved_results(loaded, runs) if runs or not layouts else {}
        left_out: list[str] = []
        for path in layouts or ():
            noted, places = loaded.places(path)
            results[str(path)] = evaluate_layout(noted.dataset, noted.plan, places, tracker=tracker)
            left_out += (note.text for note in noted.notes[LAYOUT] if note.kind == "left-out")
        if len(results) < 2:
            raise InputError("Give two layouts (--layout A --layout B), or a study with two runs.")
        return _comparison(results, left_out)

    analyse(work, source, given, output, as_json, layouts or ())


def _saved_results(loaded: Loaded, names: str) -> dict[str, Result]:
    if loaded.saved is None:
        if names:
            raise InputError("--runs names a saved study's runs. Give a .sensorplan file.")
        return {}
    study = loaded.saved.study
    runs = [study.run_called(name.strip()) for name in names.split(",")] if names else study.runs
    return {run.name: point_result(loaded.saved.results[run.id], run.picked) for run in runs}


def _comparison(results: dict[str, Result], notes: list[str]) -> Analysis:
    (first_name, first), *others = results.items()
    summary, differences = [], {}
    for name, other in others:
        change = difference(first, other)
        added, dropped = (
            listed((sensor.label for sensor in sensors), 12) or "nothing"
            for sensors in (change.only_second, change.only_first)
        )
        shared = len(change.shared)
        summary.append(
            f"{name} shares {counted(shared, 'sensor')} with {first_name}. "
            f"It adds {added}. It drops {dropped}."
        )
        differences[name] = {
            "shared": shared,
            "added": [answers.sensor_json(sensor) for sensor in change.only_second],
            "dropped": [answers.sensor_json(sensor) for sensor in change.only_first],
        }
    sheet, details = side_by_side(results), {"differences": differences}
    return Analysis(kind="comparison", summary=(*summary, *notes), sheet=sheet, details=details)
