"""A corridor cut into cells: what a detector in each would read, and how long trips really took."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from networks.corridor.corridor import (
    PART_OF_THE_ROAD,
    Corridor,
    SpeedField,
    Trajectories,
    edges_around,
)
from networks.corridor.gaps import MOST_BOXES, bridged, filled, last_of_run
from networks.errors import InputError
from networks.limits import check_limit
from networks.messages import Message, Remedy

PERIOD_S = 30.0
USUAL_CELL_M = 100.0
USUAL_CELLS = (20, 500)  # the usual length gives way to keep the number of cells in this range
LONGER_CELLS = Remedy("cell_length")
MOST_CELLS = 1000
MOST_PASSINGS = 80_000_000
HEADWAY_S = 60.0  # virtual vehicles leave at least this often, and at least once a period
MOST_VIRTUAL_VEHICLES = 20_000


@dataclass(frozen=True, eq=False)
class Survey:
    """Vehicles are those that drive the whole corridor, in the order in which they enter it."""

    edges_m: FloatArray  # of the cells
    positions_m: FloatArray  # of each cell's detector
    times_s: FloatArray  # when each period starts
    period_s: float
    speed: FloatArray  # m/s, cells by periods
    to_edge_s: FloatArray  # edges by vehicles: the time since the vehicle entered
    to_detector_s: FloatArray  # cells by vehicles
    period: IntArray  # in which each vehicle enters
    offset_s: FloatArray  # how far into that period
    last_period: IntArray  # the last that follows it without a break
    filled_share: float = 0.0  # of the boxes, which no vehicle passed

    @property
    def cell_count(self) -> int:
        return len(self.positions_m)

    @property
    def vehicle_count(self) -> int:
        return len(self.period)

    @property
    def entry_s(self) -> FloatArray:
        return self.times_s[self.period] + self.offset_s

    def of_vehicles(self, chosen: BoolArray) -> "Survey":
        return replace(
            self,
            to_edge_s=np.compress(chosen, self.to_edge_s, axis=1),
            to_detector_s=np.compress(chosen, self.to_detector_s, axis=1),
            period=self.period[chosen],
            offset_s=self.offset_s[chosen],
            last_period=self.last_period[chosen],
        )


def cell_positions(corridor: Corridor, cell_length_m: float | None = None) -> FloatArray:
    """The stations, or the middles of equal cells of about this length."""
    field, length = corridor.speeds, corridor.length_m
    if field is not None and field.stations is not None:
        check_limit(
            len(field.stations),
            MOST_CELLS,
            "stations",
            Message("Keep only a part of the road.", *PART_OF_THE_ROAD),
        )
        return field.positions_m
    if cell_length_m is not None:
        cells = max(1.0, float(np.round(length / cell_length_m)))
        check_limit(cells, MOST_CELLS, "cells", Message("Choose longer cells.", LONGER_CELLS))
    elif field is not None and len(field.positions_m) <= USUAL_CELLS[1]:
        return field.positions_m
    else:
        cells = float(np.clip(round(length / USUAL_CELL_M), *USUAL_CELLS))
    return (np.arange(cells) + 0.5) * (length / cells)


@functools.lru_cache(maxsize=1)
def survey_of(corridor: Corridor, cell_length_m: float | None = None) -> Survey:
    positions = cell_positions(corridor, cell_length_m)
    edges = edges_around(positions, corridor.length_m)
    marks = np.empty(2 * len(positions) + 1)
    marks[::2], marks[1::2] = edges, positions
    if corridor.tracks is not None:
        return _from_tracks(corridor.tracks, marks)
    if corridor.speeds is None:
        raise InputError("The corridor has no traffic data. Open its trajectories or speeds.")
    return _from_field(corridor.speeds, marks)


def drive(
    field: SpeedField, marks_m: FloatArray, leaving_s: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """When vehicles that leave at these times pass each mark, and when they reach the last.

    Times count from the first period's start, as if the periods had no breaks.
    """
    edges = edges_around(field.positions_m, marks_m[-1])
    stops = np.union1d(edges, marks_m)
    places = np.searchsorted(edges, stops[:-1], side="right").clip(max=len(edges) - 1) - 1
    ticks = np.arange(len(field.times_s) + 1) * field.period_s
    passing, clock = np.zeros((len(marks_m), len(leaving_s))), leaving_s
    for place, start, end in zip(places, stops[:-1], stops[1:], strict=True):
        # How far a vehicle would get by each tick, if this place's speed held everywhere.
        reach = np.concatenate([[0.0], np.cumsum(field.speed[place])]) * field.period_s
        clock = np.interp(np.interp(clock, ticks, reach) + end - start, reach, ticks, right=np.inf)
        passing[marks_m == end] = clock - leaving_s
    return passing, clock


def _from_field(field: SpeedField, marks: FloatArray) -> Survey:
    periods = len(field.times_s)
    a_period = min(int(np.ceil(field.period_s / HEADWAY_S)), 60)
    count = min(periods * a_period, MOST_VIRTUAL_VEHICLES)
    leaving = (np.arange(count) + 0.5) * (periods * field.period_s / count)
    period = (leaving // field.period_s).astype(np.int64)
    last = last_of_run(field.times_s, field.period_s)[period]
    passing, arrival = drive(field, marks, leaving)
    through = arrival <= (last + 1) * field.period_s
    if not through.any():
        longest = ((last - period).max() + 1) * field.period_s
        raise InputError(
            f"No period spans the corridor: the speeds run for at most {longest:,.0f} s without a "
            f"break, too short for a vehicle to drive its {marks[-1]:,.0f} m. Give a longer "
            "record, or keep only a part of the road.",
            *PART_OF_THE_ROAD,
        )
    edges = edges_around(field.positions_m, marks[-1])
    places = np.searchsorted(edges[1:-1], marks[1::2])
    survey = Survey(
        marks[::2].copy(),
        marks[1::2].copy(),
        field.times_s,
        field.period_s,
        field.speed[places],
        passing[::2],
        passing[1::2],
        period,
        leaving - period * field.period_s,
        last,
    )
    return survey.of_vehicles(through)


def _from_tracks(tracks: Trajectories, marks: FloatArray) -> Survey:
    remedy = Message("Choose longer cells, or give fewer days.", LONGER_CELLS)
    check_limit(len(tracks) * len(marks), MOST_PASSINGS, "vehicles times half cells", remedy)
    passing = np.empty((len(marks), len(tracks)))
    by_time = np.argsort(tracks.time_s[tracks.starts[:-1]], kind="stable")  # for quicker look-ups
    for vehicle, track in enumerate(by_time):
        first, end = tracks.starts[track : track + 2]
        along, clock = tracks.position_m[first:end], tracks.time_s[first:end]
        passing[:, vehicle] = np.interp(marks, along, clock, left=np.nan, right=np.nan)
    through = np.flatnonzero(~np.isnan(passing[0] + passing[-1]))
    if len(through) == 0:
        raise InputError(
            "No vehicle spans the corridor, so there is no true travel time to compare with. "
            "Keep only a part of the road.",
            *PART_OF_THE_ROAD,
        )
    through = through[np.argsort(passing[0, through], kind="stable")]
    entry = passing[0, through]
    numbers = bridged(_period_numbers(passing), PERIOD_S)
    edges, positions = marks[::2].copy(), marks[1::2].copy()
    check_limit(len(numbers) * len(positions), MOST_BOXES, "cells times periods", remedy)
    speed = _mean_speeds(passing, edges, numbers)
    times: FloatArray = numbers.astype(np.float64) * PERIOD_S
    period = np.searchsorted(times, entry, side="right") - 1
    return Survey(
        edges,
        positions,
        times,
        PERIOD_S,
        filled(speed, positions, times),
        np.take(passing[::2], through, axis=1) - entry,
        np.take(passing[1::2], through, axis=1) - entry,
        period,
        entry - times[period],
        last_of_run(times, PERIOD_S)[period],
        float(np.isnan(speed).mean()),
    )


def _period_numbers(passing: FloatArray) -> IntArray:
    """The periods in which some vehicle enters or passes a detector."""
    rows = (passing[0], *passing[1::2])
    numbers = np.unique(np.concatenate([np.unique(np.floor(row / PERIOD_S)) for row in rows]))
    return numbers[~np.isnan(numbers)].astype(np.int64)


def _mean_speeds(passing: FloatArray, edges: FloatArray, numbers: IntArray) -> FloatArray:
    """The mean over the vehicles that pass each cell's middle in each period, or NaN."""
    speed = np.full((len(edges) - 1, len(numbers)), np.nan)
    for cell, row in enumerate(speed):
        enters, middle, leaves = passing[2 * cell : 2 * cell + 3]
        seen = leaves > enters
        period = np.searchsorted(numbers, np.floor(middle[seen] / PERIOD_S))
        own = (edges[cell + 1] - edges[cell]) / (leaves - enters)[seen]
        counts = np.bincount(period, minlength=len(numbers))
        np.divide(np.bincount(period, own, len(numbers)), counts, out=row, where=counts > 0)
    return speed
