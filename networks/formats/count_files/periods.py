"""Whether counts are the vehicles of an hour or of a day."""

import re
from collections.abc import Sequence

import numpy as np

from networks.arrays import FloatArray
from networks.counts import Period
from networks.errors import InputError
from networks.formats.columns import Table
from networks.formats.count_files.volume_columns import period_named
from networks.formats.count_files.volumes import Volumes
from networks.messages import Remedy
from networks.network import Network
from networks.notes import Note
from networks.road_classes import LADDER, rank_of

_MOST_IN_A_LANE = 2400.0  # vehicles an hour, on the best freeway
# A busy road's peak hour is at about 0.8 of its capacity, and its day at ten times that. This lies
# midway by ratio, and leaves room for a model's flows, which can pass capacity.
_MOST_HOURLY_LOAD = 2.5
_IN_WORDS = {"hour": "an hour", "day": "a day"}
_TIME_COLUMNS = ("time", "start_time", "timestamp", "datetime", "date")
_CLOCK = re.compile(r"(.*?\d):(\d\d)")  # all up to the hour, and the minutes


def settled_periods(
    table: Table,
    volumes: Volumes,
    rows: Sequence[int],
    places: Sequence[tuple[int, ...]],
    network: Network,
    asked: Period | None,
) -> tuple[list[Period], Note]:
    """For these rows: the planner's word, or the file's, or the volumes against capacity."""
    column, remedies = volumes.column, (Remedy("count_period"),)
    start = f"The counts of {table.name} are taken as the vehicles of"
    if asked and column.period not in (None, asked):
        text = f"{start} {_IN_WORDS[asked]}, as asked, though they are named {column.title}."
        return [asked] * len(rows), Note("warning", text, remedies=remedies)
    if asked:
        return [asked] * len(rows), Note("read", f"{start} {_IN_WORDS[asked]}, as asked.")
    _refuse_short_intervals(table, rows, places)
    if column.period:
        periods, why = [column.period] * len(rows), f"from the name {column.title}"
    elif stated := _stated(table, rows):
        periods, why = stated, f"from column {table.title('period')}"
    elif table.filled("hour"):
        periods, why = ["hour"] * len(rows), f"since it has a column {table.title('hour')}"
    elif _exceed_an_hour(volumes.vehicles[list(rows)], places, network):
        periods, why = ["day"] * len(rows), "since many are more than their roads carry in an hour"
    else:
        periods, why = ["hour"] * len(rows), "since their roads could carry that many in an hour"
    taken = " or ".join(words for period, words in _IN_WORDS.items() if period in periods)
    return periods, Note("assumed", f"{start} {taken}, {why}.", remedies=remedies)


def _stated(table: Table, rows: Sequence[int]) -> list[Period] | None:
    texts = table.texts("period")
    periods = [period for row in rows if (period := period_named(texts[row]))]
    return periods if len(periods) == len(rows) else None


def _refuse_short_intervals(
    table: Table, rows: Sequence[int], places: Sequence[tuple[int, ...]]
) -> None:
    """Quarter hours that were taken for hours would show a quarter of the traffic."""
    title = next(filter(table.filled, _TIME_COLUMNS), None)
    if title is None:
        return
    times, days = table.texts(title), table.texts("date")
    minutes: dict[tuple[tuple[int, ...], str, str], str] = {}
    for row, links in zip(rows, places, strict=True):
        clock = _CLOCK.match(times[row])
        if clock and minutes.setdefault((links, days[row], clock[1]), clock[2]) != clock[2]:
            problem = (
                "its place is counted more than once in this hour. Add the rows up to hours or "
                "days or, if each is a rate already, give its period."
            )
            raise InputError(str(table.error(row, title, problem)), Remedy("count_period"))


def _exceed_an_hour(
    vehicles: FloatArray, places: Sequence[tuple[int, ...]], network: Network
) -> bool:
    """Whether the busiest quarter of the counts are too many for one."""
    most = _most_in_an_hour(network)
    loads = vehicles / np.array([most[list(links)].sum() for links in places])
    return bool(np.quantile(loads, 0.75) > 1)


def _most_in_an_hour(network: Network) -> FloatArray:
    usual = np.array([LADDER[rank_of(each)].lanes for each in network.road_classes])
    lanes = network.columns.get("lanes", usual)
    by_lanes = np.where(lanes > 0, lanes, usual) * _MOST_IN_A_LANE
    known = np.isfinite(network.capacity) & (network.capacity > 0)
    most = np.where(known, _MOST_HOURLY_LOAD * network.capacity, by_lanes)
    # A street map's capacities are guesses, and too low where it has no classes.
    return np.maximum(most, _MOST_IN_A_LANE) if network.from_streets else most
