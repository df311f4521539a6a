"""Fills the boxes of a place-by-period table of speeds that hold no measurement."""

import numpy as np

from networks.arrays import FloatArray, IntArray

BRIDGED_S = 1800.0  # a longer silence on the whole corridor is a break in the data, not a gap
NEAR_S = 900.0  # how long a place's own speed says more than its neighbours' do
MOST_BOXES = 40_000_000


def bridged(periods: IntArray, period_s: float) -> IntArray:
    """These period numbers, which rise, with the short silences between them put in."""
    steps = np.diff(periods)
    sizes = np.append(np.where((steps - 1) * period_s <= BRIDGED_S, steps, 1), 1)
    return np.repeat(periods - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())


def last_of_run(times_s: FloatArray, period_s: float) -> IntArray:
    """For each period, the last one that follows it without a break."""
    ends = np.append(np.flatnonzero(np.diff(times_s) > 1.5 * period_s), len(times_s) - 1)
    return ends[np.searchsorted(ends, np.arange(len(times_s)))]


def filled(speed: FloatArray, positions_m: FloatArray, times_s: FloatArray) -> FloatArray:
    """NaN gives way to the same place shortly before and after, or else to the places beside it."""
    speed = speed.copy()
    for row in speed:
        known = ~np.isnan(row)
        if known.any() and not known.all():
            measured, wanted = times_s[known], times_s[~known]
            after = np.searchsorted(measured, wanted).clip(max=len(measured) - 1)
            before = (after - 1).clip(min=0)
            near_before = np.abs(wanted - measured[before]) <= NEAR_S
            near_after = np.abs(wanted - measured[after]) <= NEAR_S
            row[~known] = np.select(
                [near_before & near_after, near_before, near_after],
                [np.interp(wanted, measured, row[known]), row[known][before], row[known][after]],
                np.nan,
            )
    _interpolate_rows(speed.T, positions_m)
    _interpolate_rows(speed, times_s)
    return speed


def _interpolate_rows(table: FloatArray, along: FloatArray) -> None:
    missing = np.isnan(table)
    for row in np.flatnonzero(missing.any(axis=1) & ~missing.all(axis=1)):
        gaps = missing[row]
        table[row, gaps] = np.interp(along[gaps], along[~gaps], table[row, ~gaps])
