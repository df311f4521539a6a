"""A freeway layout's errors, worked out from the vehicles themselves."""

import functools
import math

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from networks.corridor.corridor import edges_around
from networks.corridor.survey import Survey, survey_of
from solvers.core.problem import Problem
from solvers.core.sensors import Layout
from solvers.core.solution import Score
from solvers.freeway.estimates import StretchTimes, stretch_times
from solvers.freeway.parameters import FreewayParameters

Freeway = Problem[FreewayParameters]

TIE_M = 1e-6  # of two cells equally near to a section's middle, the upstream one is its middle


def score(problem: Freeway, layout: Layout) -> Score:
    return score_with_times(problem, layout)[0]


def score_with_times(problem: Freeway, layout: Layout) -> tuple[Score, StretchTimes | None]:
    params = problem.params
    survey = survey_of(problem.corridor, params.cell_length)
    cells = np.flatnonzero(problem.watched(layout, "speed"))
    if len(cells) == 0:
        headline = ("No detector measures speed, so no travel time is known",)
        fault = "it has no detector"
        return Score(math.inf, headline=headline, fault=fault, details={"sections_m": []}), None
    cuts, warnings = None, []
    if params.divides_first and (cuts := _best_cuts(problem, survey, cells)) is None:
        cuts = _halfway_cuts(survey, cells)
        warnings.append(
            "These detectors cannot all be in the middle of a section, so sections end halfway "
            "between them."
        )
    travel_times = stretch_times(survey, params, cells, cuts)
    errors = travel_times.errors()
    sections = travel_times.ends_m
    if params.sections == "zoi":
        sections = edges_around(survey.positions_m[cells], problem.corridor.length_m)
    metrics = {
        **errors,
        "trip_s": float(survey.to_edge_s[-1].mean()),
        "vehicles": survey.vehicle_count,
        "cells": survey.cell_count,
    }
    return Score(
        errors[params.error],
        metrics,
        (f"travel time off by {seconds(errors['aae'])} on average ({errors['cre']:.1%})",),
        max(0.0, 1 - errors["cre"]),
        warnings=tuple(warnings),
        details={"sections_m": np.unique(sections.round(3)).tolist()},
    ), travel_times


def seconds(value: float) -> str:
    return f"{value:,.0f} s" if value >= 9.95 else f"{value:.1f} s"


def _best_cuts(problem: Freeway, survey: Survey, cells: IntArray) -> IntArray | None:
    """A layout does not say where its sections end, so they end where the error is least."""
    starts, totals = np.zeros(1, dtype=np.int64), np.zeros(1)
    steps = []
    for cell, following in zip(cells, [*cells[1:], None], strict=True):
        ends = np.array([survey.cell_count])
        if following is not None:
            ends = np.arange(cell + 1, following + 1)
        valid = _may_serve(problem, survey, cell, starts, ends)
        ends, valid = ends[valid.any(axis=0)], valid[:, valid.any(axis=0)]
        if len(ends) == 0:
            return None
        errors = _section_errors(problem.params, survey, cell, starts, ends)
        table = np.where(valid, totals[:, None] + errors, np.inf)
        # Ties go to the upstream boundary, and rounding must not decide them.
        totals = table.min(axis=0)
        steps.append((ends, starts[(table <= totals * (1 + 1e-9) + 1e-9).argmax(axis=0)]))
        starts = ends
    cuts = [survey.cell_count]
    for ends, came_from in reversed(steps):
        cuts.append(int(came_from[np.searchsorted(ends, cuts[-1])]))
    return np.array(cuts[::-1])


def _may_serve(
    problem: Freeway, survey: Survey, cell: int, starts: IntArray, ends: IntArray
) -> BoolArray:
    """Under `midpoint`, a new detector is the open cell nearest to its section's middle."""
    if problem.params.sections != "midpoint" or not problem.offer.open[cell]:
        return np.ones((len(starts), len(ends)), dtype=bool)
    here, others = survey.positions_m[cell], survey.positions_m[problem.offer.open]
    low = (others[others < here].max(initial=-np.inf) + here) / 2
    high = (others[others > here].min(initial=np.inf) + here) / 2
    middle = (survey.edges_m[starts, None] + survey.edges_m[ends]) / 2 - TIE_M
    return (low < middle) & (middle <= high)


def _section_errors(
    params: FreewayParameters, survey: Survey, cell: int, starts: IntArray, ends: IntArray
) -> FloatArray:
    """Starts by ends, under the instantaneous estimator."""
    lengths = survey.edges_m[ends] - survey.edges_m[starts, None]
    if params.section_error == "mse":
        paces, mixed, times = _mean_products(survey)
        true = times[starts, starts][:, None] + times[ends, ends] - 2 * times[starts][:, ends]
        both = mixed[cell, ends] - mixed[cell, starts, None]
        return np.maximum(lengths * (lengths * paces[cell] - 2 * both) + true, 0)
    pace, leaving = 1 / survey.speed[cell, survey.period], survey.to_edge_s[ends]
    relative = [
        np.abs(length[:, None] * pace / (leaving - survey.to_edge_s[start]) - 1).mean(axis=1)
        for start, length in zip(starts, lengths, strict=True)
    ]
    return np.array(relative) * lengths / survey.edges_m[-1]


@functools.lru_cache(maxsize=1)
def _mean_products(survey: Survey) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Over the vehicles: each cell's pace squared, pace times edge time, and two edge times."""
    pace, times = 1 / survey.speed[:, survey.period], survey.to_edge_s
    count = survey.vehicle_count
    return (
        np.einsum("cv,cv->c", pace, pace) / count,
        pace @ times.T / count,
        times @ times.T / count,
    )


def _halfway_cuts(survey: Survey, cells: IntArray) -> IntArray:
    halfway = edges_around(survey.positions_m[cells], survey.edges_m[-1])
    nearest = np.abs(survey.edges_m - halfway[:, None]).argmin(axis=1)
    return np.clip(nearest, np.append(0, cells + 1), np.append(cells, survey.cell_count))
