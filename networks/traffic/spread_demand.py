"""A peak hour's trips between zones and gateways, for a network that has no demand.

With w a zone's weight, t the minutes between two zones and f = exp(-t / TRIP_MINUTES):

- Trips between inner zones are a_i a_j f_ij, where a makes each zone's trip ends follow w.
- A gateway sends a share of its vehicles, which falls with its road's class, through to the
  gateways that lie ahead. It sends the rest to the inner zones in proportion to w_j f_ij.
"""

from dataclasses import replace

import numpy as np

from networks import limits
from networks.arrays import BoolArray, FloatArray
from networks.demand import Demand
from networks.errors import InputError
from networks.messages import Message, Remedy
from networks.network import Network
from networks.progress import Progress
from networks.road_classes import MOTORWAY
from networks.traffic.assumed_zones import zone_times
from networks.traffic.road_exits import RoadExit
from networks.traffic.road_hierarchy import RoadHierarchy
from networks.traffic.zone_areas import ZoneArea

TRIP_MINUTES = 10.0  # the usual gravity model for urban car trips has a decay of 0.1 a minute
# Of the mean time between zones. Trips are longer in a region, and a file's times may be seconds.
_LEAST_REACH = 0.25
_LEAST_NEARNESS = 1e-12  # so that no pair's trips round to nothing
_THROUGH_SHARE = np.array([0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.05])  # by rung
_LEAST_GATEWAY_SHARE = 0.5  # of what is usual for its road
_LEAST_THROUGH_TRIPS = 1.0  # fewer are not worth an O/D pair


def minutes_between(network: Network, roads: RoadHierarchy, progress: Progress) -> FloatArray:
    """From zone to zone, as drivers weigh them. Infinite where there is no path."""
    count, advice = len(network.zones), Message("Use fewer zones.", Remedy("zone_count"))
    limits.check_limit(count * (count - 1), limits.PAIRS, "O/D pairs", advice)
    minutes = zone_times(replace(network, time_min=roads.minutes), progress)
    if not np.isfinite(minutes[~np.eye(count, dtype=bool)]).any():
        raise InputError(
            "No zone can be reached from another, so there are no trips to plan for. "
            "Check that the roads join up, and their one-way directions."
        )
    return minutes


def spread_demand(
    areas: list[ZoneArea], roads: RoadHierarchy, minutes: FloatArray, *, own_zones: bool
) -> Demand:
    """A planner's `own_zones` keep their pairs with no path, so that these are reported."""
    trips = _trips(areas, roads, minutes)
    origin, destination = np.nonzero(trips * (own_zones | np.isfinite(minutes)))
    if not len(origin):
        raise InputError("Fewer than two connected zones have a weight above 0. Check the weights.")
    ids = tuple(area.id for area in areas)
    return Demand(ids, origin, destination, trips[origin, destination], assumed=True)


def within_usual_load(
    areas: list[ZoneArea], roads: RoadHierarchy, minutes: FloatArray
) -> list[ZoneArea]:
    """Lowers the gateways where together they would load the roads beyond a usual peak hour.

    A cut through a town crosses many streets, which share their traffic. Motorways keep theirs.
    """
    driven = _trips(areas, roads, minutes) * np.where(np.isfinite(minutes), minutes, 0)
    lesser = np.array([area.exit is not None and area.exit.rank != MOTORWAY for area in areas])
    theirs = driven[lesser[:, None] | lesser].sum()
    excess = driven.sum() - roads.vehicle_minutes
    share = float(np.clip(1 - excess / max(theirs, 1e-9), _LEAST_GATEWAY_SHARE, 1))
    return [
        ZoneArea.gateway(area.id, replace(area.exit, vehicles=share * area.exit.vehicles))
        if lowered and area.exit
        else area
        for area, lowered in zip(areas, lesser, strict=True)
    ]


def _trips(areas: list[ZoneArea], roads: RoadHierarchy, minutes: FloatArray) -> FloatArray:
    apart = ~np.eye(len(areas), dtype=bool)
    reached = apart & np.isfinite(minutes)
    minutes = np.minimum(minutes, minutes[reached].max())
    nearness = np.exp(-minutes / max(TRIP_MINUTES, _LEAST_REACH * minutes[reached].mean()))
    nearness = np.maximum(nearness, _LEAST_NEARNESS)
    gateway = np.array([area.exit is not None for area in areas])
    weight = np.where(gateway, 0.0, [area.weight for area in areas])
    trips = _balanced(nearness * np.outer(weight, weight), weight, weight > 0) * apart
    if trips.any():
        trips *= _inner_total(roads, weight, minutes, trips) / trips.sum()
    if exits := [area.exit for area in areas if area.exit]:
        trips += _gateway_trips(exits, gateway, weight, nearness * reached)
    return trips


def _inner_total(
    roads: RoadHierarchy, weight: FloatArray, minutes: FloatArray, trips: FloatArray
) -> float:
    """As many trips as give the roads their share of a usual peak hour's vehicle-minutes.

    The share is that of trips short enough to stay inside: most in a city, few in one district.
    """
    across = float(weight @ minutes @ weight / weight.sum() ** 2)
    mean_trip = float((trips * minutes).sum() / trips.sum())
    total = -np.expm1(-across / TRIP_MINUTES) * roads.vehicle_minutes / max(mean_trip, 1e-9)
    return max(float(total), float(np.count_nonzero(weight)))


def _gateway_trips(
    exits: list[RoadExit], gateway: BoolArray, weight: FloatArray, nearness: FloatArray
) -> FloatArray:
    """`nearness` is 0 where there is no path."""
    at = np.flatnonzero(gateway)
    vehicles, among = np.array([each.vehicles for each in exits]), np.ix_(at, at)
    enters, leaves = nearness[at].any(axis=1), nearness[:, at].any(axis=0)
    each_way = vehicles / np.maximum(enters.astype(int) + leaves, 1)
    passing = each_way * _THROUGH_SHARE[[each.rank for each in exits]]
    outwards = np.array([each.outwards for each in exits])
    # Nobody drives in only to leave the way that they came.
    ahead = np.maximum(1 - outwards @ outwards.T, 1e-3) ** 2 * (nearness[among] > 0)
    offers = np.maximum.outer(ahead @ passing, passing @ ahead)
    through = ahead * np.outer(passing, passing) / np.maximum(offers, 1e-300)
    largest = (through == through.max(axis=0)) | (through == through.max(axis=1, keepdims=True))
    through *= largest | (through >= _LEAST_THROUGH_TRIPS)

    trips = np.zeros_like(nearness)
    trips[at] = _shared(each_way - through.sum(axis=1), nearness[at] * weight)
    trips[:, at] = _shared(each_way - through.sum(axis=0), nearness[:, at].T * weight).T
    trips[among] = through
    wanted = np.zeros(len(weight))
    wanted[at] = vehicles
    return _balanced(trips, wanted, gateway)


def _shared(totals: FloatArray, pull: FloatArray) -> FloatArray:
    return totals[:, None] * (pull / np.maximum(pull.sum(axis=1, keepdims=True), 1e-300))


def _balanced(trips: FloatArray, ends: FloatArray, bound: BoolArray) -> FloatArray:
    """Furness's method, with one factor a zone: the `bound` zones' trips in and out are `ends`."""
    both_ways = trips + trips.T
    factor, bound = np.ones(len(ends)), bound & both_ways.any(axis=1)
    for _ in range(200):
        ratio = ends[bound] / (factor * (both_ways @ factor))[bound]
        if np.abs(ratio - 1).max(initial=0) < 1e-10:
            break
        # Two gateways that reach only each other cannot both have their way.
        factor[bound] = np.clip(factor[bound] * np.sqrt(ratio), 1e-30, 1e30)
    return trips * np.outer(factor, factor)
