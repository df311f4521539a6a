"""What is worked out about a layout: failures, phases, and flows from observations."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Any

from networks.errors import InputError, counted
from networks.numbers import money, percent
from sensorplan.presentation.sensor_positions import sensor_records
from sensorplan.runs.case import Case
from sensorplan.runs.recorder import Recorder
from sensorplan.runs.tracker import Tracker
from sensorplan.study.analyses import AnalysisKind, AnalysisRecord
from sensorplan.study.results import Result, plain
from sensorplan.study.sheets import Sheet
from solvers.core.control import SearchControl
from solvers.core.model import Model
from solvers.core.problem import Problem
from solvers.core.sensors import Layout, Sensor, cost_of
from solvers.core.solution import Score

TIE = 1e-6


def failures(case: Case, result: Result, rate: float, tracker: Tracker) -> AnalysisRecord:
    from solvers.decisions import expected_served, failure_ranking

    layout, control = _layout(case, result), _control(case, tracker)
    model = _by_accuracy(case, layout)
    expected = expected_served(model, case.problem, layout, rate, control.share(0.4), tracker)
    ranking = failure_ranking(model, case.problem, layout, control, tracker)
    if model is not case.model:  # by the criterion that was asked for, and then by the share lost
        worst_first = sorted(ranking.failures, key=lambda each: -each.objective)
        ranking = replace(ranking, failures=tuple(worst_first))
    named = _named(case, (failure.sensor for failure in ranking.failures))
    records = [
        {"rank": rank, **name, "share_lost": each.lost, "without_it": "; ".join(each.headline)}
        for rank, (name, each) in enumerate(zip(named, ranking.failures, strict=True), start=1)
    ]
    summary = [
        f"With every sensor working: {percent(expected.served)} of {model.served}.",
        f"If each sensor is down {percent(rate)} of the time, expect "
        f"{percent(expected.expected)} ({expected.method}).",
    ]
    if model is not case.model and model.measure:
        summary.append(f"The sensors are ranked by {model.measure(result.params)} without each.")
    if ranking.unscored:
        left = counted(len(ranking.unscored), "sensor")
        summary.append(f"Time ran out with {left} not ranked. Raise the time limit.")
    details = {name: getattr(expected, name) for name in ("rate", "served", "expected", "exact")}
    return AnalysisRecord(
        kind="failures",
        summary=tuple(summary),
        sheet=Sheet.of_records("What is lost if a sensor fails", records),
        details=plain(details | {"standard_error": expected.standard_error, "of": model.served}),
    )


def phases(
    case: Case, result: Result, budgets: Sequence[float], tracker: Tracker
) -> AnalysisRecord:
    from solvers import decisions

    layout, control = _layout(case, result), _control(case, tracker)
    model, sign = _by_accuracy(case, layout), case.plan.rules.currency
    aim = model if model is case.model else _by_error(model)
    plan = decisions.phases(aim, case.problem, layout, budgets, control, tracker)
    groups = [*((phase.year, phase.sensors) for phase in plan.phases), (None, plan.unfunded)]
    records = [
        {"year": year, **name, "cost": sensor.cost}
        for year, sensors in groups
        for name, sensor in zip(_named(case, sensors), sensors, strict=True)
    ]
    summary = [
        f"Year {phase.year}: {counted(len(phase.sensors), 'sensor')} for "
        f"{money(phase.spent, sign)}; {', '.join(phase.headline)}."
        for phase in plan.phases
    ]
    if plan.unfunded:
        left = counted(len(plan.unfunded), "sensor")
        summary.append(f"The budgets leave out {left}, at {money(cost_of(plan.unfunded), sign)}.")
    summary.append(
        "This order is proven best." if plan.optimal else "The order is not proven best."
    )
    if aim is not model and model.measure:
        summary.append(f"The order goes by {model.measure(result.params)}.")
    existing = tuple(sensor for sensor in layout if sensor.status == "existing")
    standing = accumulate((phase.sensors for phase in plan.phases), initial=existing)
    at_start, *served = (model.score(case.problem, each).served for each in standing)
    years = [
        {"year": phase.year, "spent": phase.spent, "served": share}
        for phase, share in zip(plan.phases, served, strict=True)
    ]
    details = {"at_start": at_start, "years": years, "optimal": plan.optimal, "currency": sign}
    return AnalysisRecord(
        kind="phases",
        summary=tuple(summary),
        sheet=Sheet.of_records("Order of installation", records),
        details=plain(details | {"of": model.served}),
    )


def _by_accuracy(case: Case, layout: Layout) -> Model:
    """The model, with its accuracy as the share served if it has one that can be worked out."""
    model = case.model
    if model.accuracy is None:
        return model
    metric, words = model.accuracy
    if math.isnan(model.score(case.problem, layout).metrics[metric]):
        return model

    def score(problem: Problem[Any], part: Layout) -> Score:
        scored = model.score(problem, part)
        return replace(scored, served=scored.metrics[metric])

    return replace(model, score=score, served=words)


def _by_error(model: Model) -> Model:
    """The less error the better. Between parts with unbounded errors, the accuracy decides."""

    def score(problem: Problem[Any], part: Layout) -> Score:
        scored = model.score(problem, part)
        is_accuracy = math.isclose(scored.objective, 1 - scored.served, abs_tol=1e-12)
        by_error = (1 - TIE) / (1 + scored.objective) + TIE * scored.served
        return scored if is_accuracy else replace(scored, served=by_error)

    return replace(model, score=score)


def equations(case: Case, result: Result) -> AnalysisRecord:
    from sensorplan.analysis import route_flows

    frame = route_flows.equations(case.problem, _layout(case, result))
    advice = (
        "Fill in the count of each equation, and give the file back to recover the route flows."
    )
    return _of_frame("equations", "Equations", frame, [advice])


def recovery(case: Case, result: Result, observations: Path) -> AnalysisRecord:
    from sensorplan.analysis import route_flows

    found = route_flows.recover_route_flows(case.problem, _layout(case, result), observations)
    return _of_frame("recovery", "Route flows", *found)


def _of_frame(kind: AnalysisKind, title: str, frame: Any, notes: Iterable[Any]) -> AnalysisRecord:
    summary = tuple(getattr(note, "message", note) for note in notes)
    return AnalysisRecord(kind=kind, summary=summary, sheet=Sheet.of_frame(title, frame))


def _layout(case: Case, result: Result) -> Layout:
    if not result.sensors:
        raise InputError("There is no layout to work on. Run a question, or give a layout, first.")
    return case.layout_of(result.sensors)


def _control(case: Case, tracker: Tracker) -> SearchControl:
    return replace(SearchControl.within(case.plan.time_limit, case.plan.seed), stop=tracker.stop)


def _named(case: Case, sensors: Iterable[Sensor]) -> list[dict[str, Any]]:
    placed = list(map(Recorder(case.model, case.problem, "").placed, sensors))
    kept = (
        "link_id",
        "node_id",
        "position_m",
        "station",
        "postmile",
        "street",
        "place",
        "type",
        "end",
        "status",
    )
    records = sensor_records(case.dataset, placed, None)
    return [
        {name: record[name] for name in kept if record.get(name) not in (None, "")}
        for record in records
    ]
