"""Whether counts are the vehicles of an hour or of a day."""

from collections.abc import Sequence

import numpy as np

from networks.arrays import FloatArray
from networks.counts import Period
from networks.formats.count_files.volume_columns import VolumeColumn
from networks.messages import Remedy
from networks.network import Network
from networks.notes import Note
from networks.road_classes import LADDER, rank_of

SATURATION_FLOW = 1800.0  # vehicles an hour in one lane
# A model's hourly flows can pass capacity, but seldom by half. A day's are some ten times higher.
_MOST_HOURLY_LOAD = 1.5
_IN_WORDS = {"hour": "an hour", "day": "a day"}


def settled_period(
    name: str,
    column: VolumeColumn,
    asked: Period | None,
    vehicles: FloatArray,
    places: Sequence[tuple[int, ...]],
    network: Network,
) -> tuple[Period, Note]:
    """The planner's word, then the column's name, then the volumes against the roads' capacity."""
    remedies = (Remedy("count_period"),)
    start = f"The counts of {name} are taken as the vehicles of"
    if asked and column.period not in (None, asked):
        text = (
            f"{start} {_IN_WORDS[asked]}, as asked, though the name {column.title} says otherwise."
        )
        return asked, Note("warning", text, remedies=remedies)
    if asked:
        return asked, Note("read", f"{start} {_IN_WORDS[asked]}, as asked.")
    period: Period
    if column.period:
        period, why = column.period, f"from the name {column.title}"
    elif _exceed_an_hour(vehicles, places, network):
        period, why = "day", "since many are more than their roads can carry in an hour"
    else:
        period, why = "hour", "since most are no more than their roads can carry in that time"
    return period, Note("assumed", f"{start} {_IN_WORDS[period]}, {why}.", remedies=remedies)


def _exceed_an_hour(
    vehicles: FloatArray, places: Sequence[tuple[int, ...]], network: Network
) -> bool:
    capacity = _hourly_capacity(network)
    loads = vehicles / np.array([capacity[list(links)].sum() for links in places])
    return bool(np.quantile(loads, 0.75) > _MOST_HOURLY_LOAD)


def _hourly_capacity(network: Network) -> FloatArray:
    if network.from_streets:  # its capacities are guesses, and too low where it has no classes
        return np.where(
            np.isfinite(network.capacity),
            np.maximum(network.capacity, SATURATION_FLOW),
            SATURATION_FLOW,
        )
    usual = np.array([LADDER[rank_of(each)].lanes for each in network.road_classes])
    lanes = network.columns.get("lanes", usual)
    by_lanes = np.where(lanes > 0, lanes, usual) * SATURATION_FLOW
    known = np.isfinite(network.capacity) & (network.capacity > 0)
    return np.where(known, network.capacity, by_lanes)
