"""Scores a given layout on every question that its sensors can answer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from networks.dataset import Dataset, Traffic
from networks.errors import InputError, counted, listed
from networks.messages import Remedy
from networks.traffic.pipeline import build_traffic
from sensorplan.runs.case import Case, priced
from sensorplan.runs.recorder import Recorder
from sensorplan.runs.tracker import Tracker
from sensorplan.study.plan import Plan
from sensorplan.study.results import PlacedSensor, Result, Verdict, plain
from solvers.catalogue import MODELS, model_named
from solvers.core.check import CheckedLayout
from solvers.core.control import SearchControl
from solvers.core.engine import EXPLAIN_SECONDS
from solvers.core.formulation import bought_types, type_named
from solvers.core.model import Model
from solvers.core.rules import Place, Rules
from solvers.core.sensors import ABILITY_WORDS, Layout, SensorType
from solvers.core.solution import Score


@dataclass(frozen=True)
class _Scored:
    case: Case
    layout: Layout
    score: Score


def evaluate_layout(
    dataset: Dataset,
    plan: Plan,
    places: Sequence[Place],
    *,
    data_key: str | None = None,
    tracker: Tracker | None = None,
    only_first: bool = False,
) -> Result:
    """The plan's existing sensors stand too. Its own question leads, if the sensors can answer it.

    A place without a type holds the type that the plan's question would buy.
    """
    tracker = tracker or Tracker()
    sensors = typed_sensors(plan, places)
    if not sensors:
        raise InputError("The layout has no sensors. Mark or list at least one.")
    on_roads = any(sensor.kind != "cell" for sensor in sensors)
    traffic = Traffic(corridor=dataset.corridor)
    if on_roads:
        traffic = build_traffic(
            dataset, plan.routing, cache_key=data_key, progress=tracker.progress
        )
    scores = list(
        islice(_scores(dataset, plan, traffic, sensors, tracker), 1 if only_first else None)
    )
    if not scores:
        abilities = {a for s in sensors for a in type_named(s.type, plan.rules).abilities}
        can = listed(ABILITY_WORDS[ability] for ability in sorted(abilities)) or "do nothing"
        raise InputError(
            f"These sensors can {can}, which answers no question on {dataset.name}. "
            "Check their types.",
            Remedy("type"),
        )
    return _result(scores, places, tracker)


def check_answers(result: Result, wanted: str | None) -> None:
    """Refuses a score on another question than the one that was asked for by name."""
    if wanted in (None, result.model):
        return
    model = model_named(str(wanted))
    needs = " or ".join(dict.fromkeys(ABILITY_WORDS[job.ability] for job in model.roles))
    where = {"link": "on links", "node": "at nodes", "cell": "along a corridor"}[model.sites]
    raise InputError(
        f"{model.name} needs sensors {where} that can {needs}, and the layout has none. "
        "Check their types, or name another question."
    )


def typed_sensors(plan: Plan, places: Sequence[Place]) -> list[PlacedSensor]:
    """The places and the plan's existing sensors, each with a type and a status."""
    usual = _usual_type(plan)
    two_way = bool(plan.params.get("both_directions"))

    def typed(place: Place, **known: str) -> PlacedSensor:
        fields = dict(place) | known | {"type": place.type or usual.name}
        return PlacedSensor(**fields | {"both_directions": place.both_directions or two_way})

    return [*(typed(p, status="existing") for p in plan.rules.existing), *map(typed, places)]


def _usual_type(plan: Plan) -> SensorType:
    if len(plan.rules.buy) == 1:
        return type_named(plan.rules.buy[0], plan.rules)
    return bought_types(model_named(plan.model), plan.rules)[-1]


def _scores(
    dataset: Dataset, plan: Plan, traffic: Traffic, sensors: list[PlacedSensor], tracker: Tracker
) -> Iterator[_Scored]:
    present = {(sensor.kind, type_named(sensor.type, plan.rules)) for sensor in sensors}
    able = [
        model
        for model in sorted(MODELS.values(), key=lambda model: model.name != plan.model)
        for kind, sensor_type in present
        if kind == model.sites and any(sensor_type.can(job.ability) for job in model.roles)
    ]
    models = list(dict.fromkeys(able))
    clock = replace(SearchControl.within(plan.time_limit, plan.seed), stop=tracker.stop)
    for at, model in enumerate(models):
        tracker.progress(f"Scoring: {model.question}", at / len(models))
        case = Case(dataset, _asking(plan, model), traffic)
        try:
            layout = priced(sensors, case.sites, plan.rules, case.problem.offer.type)
            if model.explain:
                settings = clock.lasting(max(clock.seconds_left, EXPLAIN_SECONDS))
                yield _Scored(case, layout, model.explain(case.problem, layout, settings))
            else:
                yield _Scored(case, layout, model.score(case.problem, layout))
        except InputError:
            # Another question may need more than was given, such as stretches to time.
            if at == 0:
                raise


def _asking(plan: Plan, model: Model) -> Plan:
    """The plan's data and prices with this question, and no sensor given in advance."""
    bare: dict[str, Any] = {"fixed": (), "existing": (), "budget": None, "max_sensors": None}
    rules: Rules = plan.rules.model_copy(update=bare | {"buy": ()})
    params = {k: v for k, v in plan.params.items() if k in model.parameters.model_fields}
    update = {"model": model.name, "params": params, "rules": rules, "solver": "auto"}
    return plan.model_copy(update=update)


def _result(scores: list[_Scored], given: Sequence[Place], tracker: Tracker) -> Result:
    lead, case = scores[0], scores[0].case
    result = Recorder(case.model, case.problem, "").checked(CheckedLayout(lead.layout, lead.score))
    sensors: dict[PlacedSensor, None] = {}
    metrics: dict[str, Any] = {}
    for each in scores:
        recorder = Recorder(each.case.model, each.case.problem, "")
        sensors |= dict.fromkeys(map(recorder.placed, each.layout))
        metrics |= {k: v for k, v in plain(each.score.metrics).items() if k not in metrics}
    verdicts = tuple(
        Verdict(
            model=each.case.model.name,
            headline=each.score.headline,
            objective=plain(each.score.objective),
            served=plain(each.score.served),
        )
        for each in scores
    )
    changes = _changes(given, list(sensors))
    update = {
        "status": "scored",
        "sensors": tuple(sensors),
        "sensor_count": len(sensors),
        "cost": sum(sensor.cost for sensor in sensors),
        "metrics": metrics,
        "verdicts": verdicts,
        "seconds": tracker.seconds,
        "warnings": tuple(dict.fromkeys((*result.warnings, *changes, *case.warnings))),
    }
    result = result.model_copy(update=update)
    return result.model_copy(update=case.assumed(result))


def _changes(given: Sequence[Place], scored: Sequence[PlacedSensor]) -> Iterator[str]:
    """Where what was scored is not quite what was given, so that its figures may differ."""
    cells = [sensor.position_m for sensor in scored if sensor.position_m is not None]
    wanted = [place.position_m for place in given if place.position_m is not None]
    moves = (min(abs(at - cell) for cell in cells) for at in wanted)
    if cells and (most := max(moves, default=0)) >= 1:
        yield (
            f"Detectors were moved to the middle of their cells, by up to {most:,.0f} m. "
            "To score a layout as it was planned, give the same cell length."
        )
    today = {(s.label, s.type, s.end): s.cost for s in scored if s.status != "existing"}
    repriced = sum(
        place.cost > 0 and today.get((place.label, place.type, place.end), place.cost) != place.cost
        for place in given
        if isinstance(place, PlacedSensor)
    )
    if repriced:
        yield (
            f"The layout lists another price for {counted(repriced, 'sensor')}. "
            "The cost is at the prices that are set now."
        )


def scoring_plan(plan: Plan, result: Result) -> Plan:
    """The plan under which a result was scored. A given layout may lead with another question."""
    return _asking(plan, model_named(result.model)) if result.status == "scored" else plan
