"""What the planner sees of one layout: its worth in evenly spaced detectors, and its charts."""

import math
from dataclasses import replace

import numpy as np

from networks.arrays import FloatArray, IntArray
from networks.corridor.gaps import last_of_run
from networks.corridor.survey import Survey
from networks.errors import counted
from solvers.core.control import SearchControl
from solvers.core.details import ResultDetails, SpeedMap, StretchErrors, TripTimes
from solvers.core.sensors import Layout
from solvers.core.solution import Score
from solvers.freeway.estimates import StretchTimes
from solvers.freeway.even import even_plan
from solvers.freeway.instance import CorridorInstance
from solvers.freeway.parameters import ERROR_NAMES
from solvers.freeway.scores import Freeway, score, score_with_times

CURVE_POINTS, MAP_PERIODS, MAP_CELLS = 240, 144, 70


def explain(problem: Freeway, layout: Layout, control: SearchControl) -> Score:
    scored, travel_times = score_with_times(problem, layout)
    if travel_times is None:
        return scored
    instance = CorridorInstance.of(problem)
    cells = np.flatnonzero(problem.watched(layout, "speed"))
    metrics, headline = dict(scored.metrics), scored.headline
    error = problem.params.error
    worth, matched = _worth(problem, instance, len(cells), error, scored.objective, control)
    words = f"worth {counted(worth, 'evenly spaced detector')}"
    if matched:
        metrics["worth_even"] = worth
    elif worth >= len(cells):
        metrics["beats_even_up_to"] = worth
        words = f"better than any even spacing of up to {counted(worth, 'detector')}"
    if matched or worth >= len(cells):
        words += f" by {ERROR_NAMES[error]}"
        # The headline leads with seconds, and by those fewer may do.
        fewest, found = _worth(problem, instance, len(cells), "aae", metrics["aae"], control)
        if found and error != "aae":
            metrics["worth_even_aae"] = fewest
            words += f" ({fewest:,} by those seconds)"
        headline += (words,)
    field = problem.corridor.speeds
    details: ResultDetails = {
        **scored.details,
        "detectors_m": instance.survey.positions_m[cells].round(1).tolist(),
        "stations": [field.stations[c] for c in cells] if field and field.stations else None,
        "first_day": problem.corridor.first_day,
        "trips": _trips(instance.survey, travel_times),
        "stretches": _stretches(travel_times),
        "speed_map": _speed_map(instance.survey),
    }
    warnings = (*scored.warnings, *_data_warnings(problem, instance.survey))
    return replace(scored, metrics=metrics, headline=headline, warnings=warnings, details=details)


def _worth(
    problem: Freeway,
    instance: CorridorInstance,
    detectors: int,
    error: str,
    least: float,
    control: SearchControl,
) -> tuple[int, bool]:
    """The fewest evenly spaced detectors that do as well, or else the most that were tried."""
    given, tried = len(instance.given_cells), 0
    for count in range(instance.fewest, min(len(instance.open_cells), 3 * detectors + 20) + 1):
        if control.expired:
            break
        plan = even_plan(instance, count)
        layout = problem.layout(cell for cell in plan if instance.open[cell])
        if score(problem, layout).metrics.get(error, math.inf) <= least * (1 + 1e-9) + 1e-9:
            return len(plan), True
        tried = count + given
    return tried, False


def _data_warnings(problem: Freeway, survey: Survey) -> list[str]:
    warnings, field = [], problem.corridor.speeds
    if survey.filled_share:
        warnings.append(
            f"No vehicle passed in {max(survey.filled_share, 0.001):.1%} of the boxes (a cell in a "
            "period), so their speeds are filled from neighbouring boxes."
        )
    if field is not None and field.stations is not None:
        warnings.append(
            "The true travel times are themselves estimates, from all the stations together."
        )
        if problem.params.cell_length is not None:
            warnings.append("The cell length is not used: only the stations are candidates.")
    return warnings


def _bins(survey: Survey, most: int) -> tuple[IntArray, IntArray]:
    """Each period's bin, and each bin's run of unbroken periods. No bin spans a break."""
    run = last_of_run(survey.times_s, survey.period_s)
    into_run = np.arange(len(run)) - np.searchsorted(run, run)
    opens = into_run % math.ceil(len(run) / most) == 0
    return opens.cumsum() - 1, np.unique(run, return_inverse=True)[1][opens]


def _means(values: FloatArray, group: IntArray, axis: int = 0) -> FloatArray:
    """Over groups that are numbered in rising order."""
    _, firsts, sizes = np.unique(group, return_index=True, return_counts=True)
    return (np.add.reduceat(np.moveaxis(values, axis, -1), firsts, axis=-1) / sizes).swapaxes(
        axis, -1
    )


def _trips(survey: Survey, travel_times: StretchTimes) -> TripTimes:
    bins, runs = _bins(survey, CURVE_POINTS)
    group = bins[survey.period]
    return {
        "time_s": _means(survey.entry_s, group).round().tolist(),
        "true_s": _means(travel_times.true_s.sum(axis=0), group).round(1).tolist(),
        "estimated_s": _means(travel_times.estimated_s.sum(axis=0), group).round(1).tolist(),
        "run": runs[np.unique(group)].tolist(),
    }


def _stretches(travel_times: StretchTimes) -> StretchErrors:
    off, real = travel_times.estimated_s - travel_times.true_s, np.diff(travel_times.ends_m) > 0
    return {
        "ends_m": travel_times.ends_m[np.append(True, real)].round(1).tolist(),
        "rmse_s": np.sqrt((off[real] ** 2).mean(axis=1)).round(2).tolist(),
        "bias_s": off[real].mean(axis=1).round(2).tolist(),
    }


def _speed_map(survey: Survey) -> SpeedMap:
    bins, runs = _bins(survey, MAP_PERIODS)
    rows = np.arange(survey.cell_count) // math.ceil(survey.cell_count / MAP_CELLS)
    speed = _means(_means(survey.speed, bins, axis=1), rows) * 3.6
    edges = np.append(np.unique(rows, return_index=True)[1], survey.cell_count)
    return {
        "time_s": _means(survey.times_s + survey.period_s / 2, bins).round().tolist(),
        "run": runs.tolist(),
        "edges_m": survey.edges_m[edges].round(1).tolist(),
        "kmh": speed.round().astype(int).tolist(),
    }
