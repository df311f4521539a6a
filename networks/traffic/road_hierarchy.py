"""Which roads are the main ones, how drivers weigh them, and what they usually carry."""

from dataclasses import dataclass

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from networks.network import Network
from networks.road_classes import (
    LADDER,
    MOTORWAY,
    PRIMARY,
    RESIDENTIAL,
    SECONDARY,
    TERTIARY,
    is_ramp,
    rank_of,
)
from networks.traffic.continuous_streets import segments_of, streets_of
from networks.traffic.gateways import link_ranks
from networks.traffic.road_plan import USUAL_LINK_M, RoadPlan

# Of a town's street length, about a tenth is principal arterial, a quarter is arterial of any
# kind, and a further tenth is collector.
_LENGTH_SHARES = {PRIMARY: 0.10, SECONDARY: 0.25, TERTIARY: 0.35}
# In a town. If junctions lie farther apart on average, the layer has left out the side streets.
_LONGEST_BLOCK_M = 250.0
# By rung. A map's times leave out junctions, where the lesser road gives way.
_JUNCTION_DELAY = np.array([1.0, 1.05, 1.15, 1.25, 1.35, 1.6, 2.0])
# Volume over capacity in a peak hour, as the mean of both directions.
_PEAK_LOAD = np.array([0.6, 0.5, 0.45, 0.4, 0.25, 0.05, 0.02])
_MOST_CAPACITY = 12_000.0  # six motorway lanes; more is a stand-in for no limit
_SPEED = np.array([rung.speed_kmh for rung in LADDER])


@dataclass(frozen=True, eq=False)
class RoadHierarchy:
    """Every array is by link."""

    plan: RoadPlan | None
    street: IntArray
    rank: IntArray
    ramp: BoolArray
    metres: FloatArray
    minutes: FloatArray  # as drivers weigh them
    capacity: FloatArray  # in an hour
    peak_volume: FloatArray  # what is usual on such a road in an hour; 0 on a connector
    vehicle_minutes: float  # on all roads, in a usual peak hour
    from_layout: bool  # the file tells no road from another, so the ranks are a guess

    @classmethod
    def of(cls, network: Network) -> "RoadHierarchy":
        plan, roads = RoadPlan.of(network), ~network.connector
        street = streets_of(network, plan)
        metres = np.where(
            np.isfinite(network.length_m),
            network.length_m,
            USUAL_LINK_M if plan is None else plan.length,
        )
        ramp = np.array([is_ramp(each) for each in network.road_classes], dtype=bool)
        classed = any(rank_of(each) < RESIDENTIAL for each in set(network.road_classes))
        rank, minutes = link_ranks(network), np.maximum(network.time_min, 0)
        rank[ramp] = np.minimum(rank[ramp], TERTIARY)
        from_layout = network.from_streets and bool((rank >= RESIDENTIAL).all())
        if from_layout:
            guess = _ranks_by_length(network, street, metres)
            rank = np.where(rank == RESIDENTIAL, guess, rank)
            minutes = minutes * _SPEED[RESIDENTIAL] / _SPEED[np.minimum(rank, RESIDENTIAL)]
        elif network.from_streets:
            minutes = minutes * _JUNCTION_DELAY[rank]
        rank[~roads] = RESIDENTIAL

        lanes = network.columns.get("lanes", np.zeros(network.link_count))
        lanes = np.where(lanes > 0, lanes, np.array([rung.lanes for rung in LADDER])[rank])
        capacity = lanes * np.array([rung.lane_capacity for rung in LADDER])[rank]
        if not from_layout:
            given = np.isfinite(network.capacity) & (network.capacity > 0)
            capacity = np.where(given, network.capacity, capacity)
        # A traffic model holds no side streets, whether or not it names its classes.
        load = _PEAK_LOAD[rank if classed or network.from_streets else np.minimum(rank, SECONDARY)]
        volume = np.minimum(capacity, _MOST_CAPACITY) * load * roads
        capacity[~roads] = np.inf
        # Where side streets are mapped, a long way between junctions is open country.
        built_up = np.ones(network.link_count)
        if network.from_streets and (rank[roads] >= RESIDENTIAL).any():
            built_up = np.where(rank == MOTORWAY, 1, _LONGEST_BLOCK_M / np.maximum(metres, 1))
        usable = np.isfinite(minutes)
        driven = float((volume * np.minimum(built_up, 1))[usable] @ minutes[usable])
        return cls(plan, street, rank, ramp, metres, minutes, capacity, volume, driven, from_layout)

    @property
    def main(self) -> BoolArray:
        return self.rank <= TERTIARY

    @property
    def frontage(self) -> BoolArray:
        """Roads on which a trip could begin."""
        return (self.rank != MOTORWAY) & ~self.ramp


def _ranks_by_length(network: Network, street: IntArray, metres: FloatArray) -> IntArray:
    """The longest streets are the main roads. Streets of one length share a rank."""
    first = segments_of(network)[0]
    length = np.bincount(street[first], metres[first]).round()
    sizes, size = np.unique(-length, return_inverse=True)
    together = -sizes * np.bincount(size)
    middle = (np.cumsum(together) - together / 2) / max(together.sum(), 1)
    degree = np.bincount(np.r_[network.tail[first], network.head[first]])
    blocks = degree[degree != 2].sum() / 2
    if length.sum() > _LONGEST_BLOCK_M * blocks:
        middle *= _LENGTH_SHARES[TERTIARY]
    ranks = np.array([*_LENGTH_SHARES, RESIDENTIAL], dtype=np.int64)
    return ranks[np.searchsorted(list(_LENGTH_SHARES.values()), middle)][size][street]
