"""The counts of each place, combined into one volume with its error."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, IntArray, starts_of
from networks.count_fit import CountSite
from networks.counts import Count, Period
from networks.traffic.fit import tolerances
from networks.traffic.fit.statistics import peak_hours_in

FAR = 3.0  # errors; chance puts one count in 370 this far off


@dataclass(frozen=True, eq=False)
class CountedVolumes:
    """By site. The standard deviation of a volume v is `error * v + floor`."""

    period: Period
    sites: tuple[CountSite, ...]
    links: sparse.csr_array  # sites by links
    volume: FloatArray
    error: FloatArray
    floor: float
    used: BoolArray
    divided: BoolArray  # its own counts are far apart
    converted: int  # counts of the other period

    def __len__(self) -> int:
        return len(self.sites)

    @property
    def deviation(self) -> FloatArray:
        return self.error * self.volume + self.floor

    def misfit(self, flow: FloatArray) -> FloatArray:
        """In errors. The logarithm makes twice the count as wrong as half of it."""
        shift = self.floor / self.error
        return np.log((flow + shift) / (self.volume + shift)) / self.error

    def slope(self, flow: FloatArray) -> FloatArray:
        """The derivative of `misfit`."""
        return 1 / (self.error * flow + self.floor)

    def links_of(self, sites: BoolArray) -> IntArray:
        return np.flatnonzero(sites @ self.links)


def combined(
    counts: Sequence[Count], ignored: Collection[str], count_error: float, link_count: int
) -> CountedVolumes:
    """Counts of the same links are averaged, each weighted by the inverse of its variance.

    A site is as sure as its best count, and no surer: counts of one place share their faults.
    """
    places: dict[tuple[int, ...], list[str]] = {}
    keys = [tuple(sorted(set(count.links))) for count in counts]
    for key, count in zip(keys, counts, strict=True):
        places.setdefault(key, []).append(count.id)
    position = {key: at for at, key in enumerate(places)}
    site = np.array([position[key] for key in keys], dtype=np.int64)
    on = np.array(
        [count.id not in ignored and count.row_id not in ignored for count in counts], dtype=bool
    )
    used = np.bincount(site, on, len(places)) > 0

    daily = np.array([count.period == "day" for count in counts], dtype=bool)
    period: Period = "day" if daily[on if on.any() else ~on].mean() >= 0.5 else "hour"
    converted = daily != (period == "day")
    vehicles = np.array(
        [count.vehicles * (peak_hours_in(period) / peak_hours_in(count.period)) for count in counts]
    )
    variance = (
        count_error**2
        + tolerances.ROUTE_CHOICE_ERROR**2
        + (tolerances.DRIFT_A_YEAR * _ages(counts, on)) ** 2
        + tolerances.CONVERSION_ERROR**2 * converted
    )
    heard = on | ~used[site]  # a site that is switched off still shows what was counted there
    weight = heard / variance
    volume = np.bincount(site, weight / np.bincount(site, weight)[site] * vehicles)
    best = np.zeros(len(places))
    np.maximum.at(best, site, weight)

    floor = tolerances.FLOOR_AN_HOUR * peak_hours_in(period)
    far = np.abs(vehicles - volume[site]) > FAR * (np.sqrt(variance) * volume[site] + floor)
    columns = np.array([link for key in places for link in key], dtype=np.int64)
    starts = starts_of([len(key) for key in places])
    return CountedVolumes(
        period,
        tuple(CountSite(tuple(ids), key) for key, ids in places.items()),
        sparse.csr_array((np.ones(len(columns)), columns, starts), (len(places), link_count)),
        volume.astype(np.float64),
        best**-0.5,
        floor,
        used,
        np.bincount(site, far & on, len(places)) > 0,
        int((converted & on).sum()),
    )


def _ages(counts: Sequence[Count], on: BoolArray) -> FloatArray:
    """Years before the newest count in use. One with no date is taken to be as new as that."""
    years = np.array([np.nan if count.year is None else count.year for count in counts])
    dated = years[on & ~np.isnan(years)]
    return np.nan_to_num(np.abs(dated.max() - years)) if len(dated) else np.zeros(len(counts))
