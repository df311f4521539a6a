"""How much an answer depends on the seed, on the solver, or on one setting."""

import math
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from networks.dataset import Dataset, RouteOptions
from networks.errors import InputError, counted, listed
from networks.limits import check_limit
from networks.numbers import figure
from networks.progress import Stopped
from networks.validation import changed, validated
from sensorplan.runs.search import run_plan
from sensorplan.runs.tracker import Tracker
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.plan import Plan
from sensorplan.study.results import Record, Result, plain
from sensorplan.study.sheets import Sheet
from sensorplan.study.site_rules import held_to_the_road
from solvers.catalogue import model_named
from solvers.core.engine import solver_named
from solvers.core.model import Model

MOST_TRIALS = 1000
SIGNIFICANCE = 0.05
_ROUTE_SETTINGS = ("max_routes", "detour", "theta")


class Sweep(BaseModel):
    """With no `vary`, the plan's solver is repeated or, under auto, every randomised solver."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    vary: str | None = None
    values: tuple[str, ...] = ()
    seeds: int = Field(10, ge=1)


@dataclass(frozen=True)
class Trial:
    group: str
    plan: Plan


class TrialOutcome(Record):
    status: str
    objective: float | None
    cost: float | None
    sensors: int | None
    seconds: float

    @classmethod
    def of(cls, result: Result) -> "TrialOutcome":
        found = result.has_layout
        return cls(
            status=result.status,
            objective=result.objective,
            cost=result.cost if found else None,
            sensors=result.sensor_count if found else None,
            seconds=result.seconds,
        )


def variables(model: Model) -> dict[str, str]:
    """What can be swept, with its title."""
    fields = dict(model.parameters.model_fields)
    numeric = (int, float, int | None, float | None)
    if model.needs == "routes":
        fields = {name: RouteOptions.model_fields[name] for name in _ROUTE_SETTINGS} | fields
    return {
        "solver": "Solver",
        **{name: str(field.title) for name, field in fields.items() if field.annotation in numeric},
    }


def trials_of(dataset: Dataset, plan: Plan, sweep: Sweep) -> list[Trial]:
    model = model_named(plan.model)
    name, values = _axis(model, plan, sweep)
    if name in _ROUTE_SETTINGS and (why := _no_effect(name, dataset, plan)):
        raise InputError(f"“{variables(model)[name]}” has no effect {why}. Vary another setting.")
    plan = held_to_the_road(plan, dataset) if name == "cell_length" else plan
    groups = {value: _with_value(model, plan, name, value) for value in values}
    check_limit(len(groups) * sweep.seeds, MOST_TRIALS, "runs", "Give fewer seeds or values.")
    return [
        Trial(value, varied.model_copy(update={"seed": (plan.seed + seed) % 2**31}))
        for value, varied in groups.items()
        for seed in range(sweep.seeds if _is_random(model, varied) else 1)
    ]


def run_sweep(dataset: Dataset, plan: Plan, sweep: Sweep, tracker: Tracker) -> AnalysisRecord:
    """One trial after another, in this process. Stop keeps those that have ended."""
    trials = trials_of(dataset, plan, sweep)
    tried: list[TrialOutcome | None] = [None] * len(trials)
    for at, trial in enumerate(trials):
        tracker.stage(f"Run {at + 1} of {len(trials)}", at / len(trials))
        with suppress(Stopped):
            result = run_plan(dataset, trial.plan, tracker=Tracker(tracker.stop))
        if tracker.stop.is_set():
            break
        tried[at] = TrialOutcome.of(result)
    if not any(tried):
        raise Stopped
    return summarise(plan, sweep, trials, tried)


def _no_effect(name: str, dataset: Dataset, plan: Plan) -> str:
    if dataset.routes is not None and name != "theta":
        return "on routes from a file"
    return "under user equilibrium" if plan.routing.assignment == "equilibrium" else ""


def _is_random(model: Model, plan: Plan) -> bool:
    return plan.solver in model.randomised or (plan.solver == "auto" and bool(model.randomised))


def _axis(model: Model, plan: Plan, sweep: Sweep) -> tuple[str, Sequence[str]]:
    name = (sweep.vary or "solver").replace("-", "_")
    if name not in variables(model):
        known = listed((each.replace("_", "-") for each in variables(model)), 20)
        raise InputError(f"'{sweep.vary}' cannot be swept in {model.name}. Choose from {known}.")
    if sweep.values:
        return name, sweep.values
    if name != "solver":
        raise InputError(f"Give the values of {name.replace('_', ' ')} to try, such as 1,3,7.")
    if plan.solver in model.randomised and sweep.vary is None:
        return name, [plan.solver]
    if not model.randomised:
        raise InputError(f"No solver of {model.name} depends on a seed. Sweep a setting instead.")
    return name, model.randomised


def _with_value(model: Model, plan: Plan, name: str, value: str) -> Plan:
    if name == "solver":
        solver_named(model, value)
        return changed(plan, solver=value)
    if name in _ROUTE_SETTINGS:
        return changed(plan, routing=changed(plan.routing, **{name: value}))
    checked = validated(model.parameters, plan.params | {name: value}, model.name)
    extra: Any = model.parameters.model_fields[name].json_schema_extra or {}
    users = extra.get("solvers") or [plan.solver]
    solver = plan.solver if plan.solver in users else users[0]  # any other would ignore it
    return changed(plan, params=plan.params | {name: getattr(checked, name)}, solver=solver)


def summarise(
    plan: Plan, sweep: Sweep, trials: Sequence[Trial], tried: Sequence[TrialOutcome | None]
) -> AnalysisRecord:
    """A trial that was never run is None."""
    model = model_named(plan.model)
    name = _axis(model, plan, sweep)[0]
    done = [(trial, each) for trial, each in zip(trials, tried, strict=True) if each is not None]
    records = [
        {name: trial.group, "solver": trial.plan.solver, "seed": trial.plan.seed, **dict(each)}
        for trial, each in done
    ]
    groups: dict[str, list[float]] = {}
    for trial, each in done:
        if each.objective is not None:
            groups.setdefault(trial.group, []).append(each.objective)
    title = variables(model)[name]
    summary = [
        f"{title} {group}: mean {figure(fmean(found))}, from {figure(min(found))} to "
        f"{figure(max(found))} in {counted(len(found), 'run')}."
        for group, found in groups.items()
    ]
    if missing := len(done) - sum(map(len, groups.values())):
        summary.append(f"{missing:,} of {counted(len(done), 'run')} gave no layout.")
    if len(done) < len(trials):
        summary.append(f"It ended early, after {len(done):,} of {counted(len(trials), 'run')}.")
    verdict, anova = _anova(groups)
    if len(groups) > 1 and len({tuple(found) for found in groups.values()}) == 1:
        verdict, anova = f"“{title}” made no difference: every value gave the same result.", None
    details = {"groups": groups, "varied": title, "measure": model.objective, "anova": anova}
    details |= {"currency": plan.rules.currency}
    return AnalysisRecord(
        kind="sensitivity",
        summary=(*summary, verdict),
        sheet=Sheet.of_records("Sensitivity", records),
        details=plain(details),
    )


def _anova(groups: dict[str, list[float]]) -> tuple[str, dict[str, float] | None]:
    """One group is cut into batches of seeds, to ask as the papers do whether the runs agree."""
    samples, what = list(groups.values()), "groups"
    if len(samples) == 1:
        batches = math.isqrt(len(samples[0]))
        samples, what = [samples[0][at::batches] for at in range(batches)], "batches of seeds"
    between, within = len(samples) - 1, sum(map(len, samples)) - len(samples)
    if between < 1 or within < 1:
        return "There are too few runs for an ANOVA. Give more seeds.", None
    if all(min(sample) == max(sample) for sample in samples):
        return "The seed made no difference, so there is no variance for an ANOVA to test.", None
    from scipy import stats

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that some group is constant
        ratio, chance = map(float, stats.f_oneway(*samples))
    differ = "differ" if chance < SIGNIFICANCE else "do not differ"
    text = (
        f"One-way ANOVA: F({between}, {within}) = {ratio:.3g}, p = {chance:.2g}. "
        f"The {what} {differ} significantly at the {SIGNIFICANCE:.0%} level."
    )
    return text, {"f": ratio, "p": chance, "between": between, "within": within}
