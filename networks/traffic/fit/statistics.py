"""How far modelled volumes are from counted ones, in the measures that the trade uses.

Each function takes a value a site. For a subset, index both arrays alike. A figure that has no
meaning, as for no sites or no counted vehicles, is None.
"""

import numpy as np

from networks.arrays import FloatArray
from networks.counts import Period

PEAK_HOUR_SHARE = 0.1  # of a day's traffic: the usual K factor, and the only conversion we make
ENOUGH_TO_JUDGE = 10  # sites, below which held-out figures say little
GOOD_GEH = 5.0
GOOD_SHARE = 0.85  # the usual test asks for a GEH under GOOD_GEH at this share of the sites


def peak_hours_in(period: Period) -> float:
    """The traffic of the period, as a multiple of an hour's."""
    return 1.0 if period == "hour" else 1 / PEAK_HOUR_SHARE


def geh(modelled: FloatArray, counted: FloatArray, period: Period) -> FloatArray:
    """By site, on hourly volumes: sqrt(2 (m - c)² / (m + c)). It is 0 where both are 0."""
    total = np.maximum(modelled + counted, np.finfo(float).tiny)
    return np.sqrt(2 * (modelled - counted) ** 2 / total / peak_hours_in(period))


def share_with_good_geh(modelled: FloatArray, counted: FloatArray, period: Period) -> float | None:
    """The share of the sites with a GEH under GOOD_GEH."""
    return float(np.mean(geh(modelled, counted, period) < GOOD_GEH)) if len(counted) else None


def relative_rmse(modelled: FloatArray, counted: FloatArray) -> float | None:
    """%RMSE as a share: the root of the mean squared error, over the mean count."""
    if not counted.any():
        return None
    return float(np.sqrt(np.mean((modelled - counted) ** 2)) / counted.mean())


def relative_error(modelled: FloatArray, counted: FloatArray) -> float | None:
    """The sum of the absolute errors over the sum of the counts."""
    return float(np.abs(modelled - counted).sum() / counted.sum()) if counted.any() else None
