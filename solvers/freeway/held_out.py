"""How a method's layouts do on traffic that it has not seen: refits with some of it held out."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from networks.arrays import IntArray
from networks.corridor.corridor import DAY_S
from networks.corridor.survey import Survey
from solvers.core.control import SearchControl, SearchListener
from solvers.freeway.estimates import stretch_times
from solvers.freeway.evaluator import PlanEvaluator
from solvers.freeway.even import uniform
from solvers.freeway.instance import CorridorInstance, Method, Plan
from solvers.freeway.parameters import ERROR_TITLES

FOLDS = 4
LEAST_DAY_SHARE = 0.25  # of the fullest day; less, such as a few minutes past midnight, is no day

Errors = dict[str, float]


@dataclass(frozen=True)
class HeldOut:
    """Mean errors over all vehicles, each timed by the layout fitted without its fold."""

    by: str  # "days" or "blocks of time"
    best: Errors
    by_count: dict[int, Errors]
    even: dict[int, Errors]


def folds_of(survey: Survey) -> tuple[IntArray, str]:
    """Each vehicle's fold: whole days where there are several, or else blocks of periods."""
    day = np.unique(survey.entry_s // DAY_S, return_inverse=True)[1]
    sizes = np.bincount(day)
    whole = sizes >= LEAST_DAY_SHARE * sizes.max()
    if whole.sum() > 1 and np.ptp(survey.entry_s) > DAY_S / 2:
        return np.maximum(whole.cumsum() - 1, 0)[day] % FOLDS, "days"
    first_of_period = np.searchsorted(survey.period, survey.period)
    block = first_of_period * FOLDS // survey.vehicle_count
    return np.unique(block, return_inverse=True)[1], "blocks of time"


def held_out(
    instance: CorridorInstance,
    method: Method,
    counts: Sequence[int],
    even_counts: Sequence[int],
    control: SearchControl,
    listener: SearchListener,
) -> HeldOut | None:
    """None if the data has one period only, or if time runs out."""
    fold, by = folds_of(instance.survey)
    folds = int(fold.max()) + 1
    if folds < 2:
        return None
    even = uniform(replace(instance, budget=np.inf, limit=np.inf), even_counts, control).by_count
    parts: dict[tuple[str, int], list[Errors]] = defaultdict(list)
    for number in range(folds):
        if control.expired:
            return None
        listener.stage(f"Refitting with {by} held out", number / folds)
        fitted = replace(instance, survey=instance.survey.of_vehicles(fold != number))
        # The earlier layout has seen the held-out traffic.
        found = method(fitted, counts, replace(control.share(1 / (folds - number)), start=None))
        if found.timed_out:
            return None
        plans = {("count", k): found.by_count[k] for k in counts if k in found.by_count}
        plans |= {("even", k): plan for k, plan in even.items()}
        plans |= {("best", 0): found.best} if found.best else {}
        evaluator, unseen = PlanEvaluator(fitted), instance.survey.of_vehicles(fold == number)
        for key, plan in plans.items():
            parts[key].append(_errors(evaluator, unseen, plan))
    shares = np.bincount(fold) / len(fold)
    means = {
        key: {
            f"{name}_held_out": float(shares @ [errors[name] for errors in each])
            for name in ERROR_TITLES
        }
        for key, each in parts.items()
        if len(each) == folds
    }
    by_count, by_even = (
        {k: errors for (kind, k), errors in means.items() if kind == wanted}
        for wanted in ("count", "even")
    )
    return HeldOut(by, means.get(("best", 0), {}), by_count, by_even)


def _errors(evaluator: PlanEvaluator, unseen: Survey, plan: Plan) -> Errors:
    """Section boundaries are part of the fit, so they come from the traffic that was seen."""
    params = evaluator.instance.params
    cuts = evaluator.sections(plan)[0] if params.divides_first else None
    return stretch_times(unseen, params, np.array(plan), cuts).errors()
