"""What a result holds beyond its metrics, for the map and the charts. All of it is plain JSON."""

from typing import Literal, TypedDict


class WorstMatrix(TypedDict):
    """An O/D matrix that matches every count and has the largest error found. Lists are by pair."""

    criterion: Literal["mpre", "weighted-mpre"]
    o_zone_id: list[str]
    d_zone_id: list[str]
    estimated: list[float]  # the trips in the planner's matrix
    true: list[float]  # the trips in the worst case


class RouteShare(TypedDict):
    """How many distinct routes are of one kind, and their share of all the flow."""

    routes: int
    flow_share: float


class RouteShares(TypedDict):
    """The distinct routes, by what a layout of scanners and counters knows of their flow."""

    confused: RouteShare  # scanned like another route, and the flow is not known
    unseen: RouteShare  # they pass no scanner, and the flow is not known
    counted: RouteShare  # the flow follows from the counts
    identified: RouteShare  # the flow follows from the scans alone


class TripTimes(TypedDict):
    """The mean time to drive the corridor. Lists are by group of periods, in order of time."""

    time_s: list[float]  # when the vehicles entered
    true_s: list[float]
    estimated_s: list[float]
    run: list[int]  # which unbroken run of periods it lies in; a chart breaks between runs


class StretchErrors(TypedDict):
    """The error of the estimated travel time on each stretch, from upstream."""

    ends_m: list[float]  # one more than there are stretches
    rmse_s: list[float]
    bias_s: list[float]  # the estimated time less the true one


class SpeedMap(TypedDict):
    """The corridor's speeds, averaged over groups of cells and groups of periods."""

    time_s: list[float]  # the middle of each group of periods
    run: list[int]  # as in TripTimes
    edges_m: list[float]  # one more than there are groups of cells
    kmh: list[list[int]]  # by group of cells, then by group of periods


class ResultDetails(TypedDict, total=False):
    """Each family fills in only its own keys."""

    # Coverage
    flow_by_sightings: list[float]  # the trips that pass 0, 1, 2, 3, 4, and 5 or more sensors

    # O/D estimation
    worst_matrix: WorstMatrix  # missing where MPRE is unbounded

    # Identification
    routes: RouteShares

    # Freeway
    sections_m: list[float]  # the ends of the sections, from upstream
    detectors_m: list[float]  # where each detector stands, from upstream
    stations: list[str] | None  # each detector's station, where the data comes from stations
    first_day: str | None  # the date that times are counted from, where the data has dates
    trips: TripTimes
    stretches: StretchErrors
    speed_map: SpeedMap
    held_out_by: str | None  # "days" or "blocks of time"; None if no traffic was held out

    # Readers
    timed_links: list[str]  # the ids of the links that are timed, in whole or in part
