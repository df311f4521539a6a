"""What a solver is given."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from networks.arrays import BoolArray, FloatArray
from networks.corridor.corridor import Corridor
from networks.dataset import Traffic
from networks.network import Network
from networks.routes import RouteSet
from solvers.core.sensors import Ability, Layout, Sensor, SensorType, bought_in, cost_of


class Parameters(BaseModel):
    """A model's own settings. Each field becomes a command option and a control on the page.

    Fields are bool, int, float, str, a Literal, any of them or None, or a tuple of str.
    A name means the same in every model that has it.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def setting(
    default: Any,
    title: str,
    help: str,
    *,
    tuning: bool = False,
    solvers: tuple[str, ...] = (),
    labels: Mapping[str, str] | None = None,
    widget: str | None = None,
    **bounds: Any,
) -> Any:
    """A field of Parameters.

    `tuning` folds it away on the page, `solvers` shows it only with those solvers, and `labels`
    puts a Literal's values in a planner's words. `widget` is "stretches" for link sequences that
    are picked on the map, or "table" for the text of a CSV file that the user supplies.
    """
    extra: dict[str, Any] = {
        "tuning": tuning or bool(solvers),
        "solvers": list(solvers),
        "labels": dict(labels or {}),
        "widget": widget,
    }
    return Field(default, title=title, description=help, json_schema_extra=extra, **bounds)


@dataclass(frozen=True, eq=False)
class Offer:
    """A sensor type that may be bought, site by site."""

    type: SensorType
    cost: FloatArray
    allowed: BoolArray  # not forbidden, and not a connector
    held: BoolArray  # a given sensor that can fill this role already stands here

    @cached_property
    def open(self) -> BoolArray:
        """Where buying one is allowed and adds something."""
        return self.allowed & ~self.held

    def sensors(self, sites: Iterable[Any], **placing: Any) -> Layout:
        return tuple(Sensor(int(s), self.type, float(self.cost[s]), **placing) for s in sites)


P = TypeVar("P", bound=Parameters)


@dataclass(frozen=True, eq=False)
class Problem(Generic[P]):
    """The traffic, the model's parameters and the planner's rules, as arrays by site."""

    traffic: Traffic
    params: P
    offers: tuple[Offer, ...]  # one for each of the model's roles
    given: Layout  # existing and fixed sensors: every layout includes them
    must_equip: BoolArray  # fixed sites whose sensor the model chooses (Model.places_fixed)
    forbidden: BoolArray  # by the planner's rules; connectors are not marked here
    budget: float = math.inf
    max_sensors: float = math.inf
    partial: bool = False
    allow_connectors: bool = False
    positions_m: FloatArray | None = None  # where each cell's detector stands

    @property
    def network(self) -> Network:
        assert self.traffic.network is not None
        return self.traffic.network

    @property
    def routes(self) -> RouteSet:
        assert self.traffic.routes is not None
        return self.traffic.routes

    @property
    def corridor(self) -> Corridor:
        assert self.traffic.corridor is not None
        return self.traffic.corridor

    @property
    def offer(self) -> Offer:
        return self.offers[0]

    @property
    def site_count(self) -> int:
        return len(self.forbidden)

    @property
    def budget_left(self) -> float:
        return self.budget - cost_of(self.given)

    @property
    def sensors_left(self) -> float:
        return self.max_sensors - bought_in(self.given)

    @property
    def least_cost(self) -> float:
        """Of the fixed sensors, each at its cheapest where the model chooses it."""
        prices = np.min([offer.cost[self.must_equip] for offer in self.offers], axis=0)
        return cost_of(self.given) + float(prices.sum())

    @property
    def least_sensors(self) -> int:
        return bought_in(self.given) + int(self.must_equip.sum())

    @property
    def limited(self) -> bool:
        return math.isfinite(self.budget) or math.isfinite(self.max_sensors)

    def layout(self, new_sites: Iterable[Any], **placing: Any) -> Layout:
        """The given sensors, and one of the first offer on each of these sites."""
        return self.given + self.offer.sensors(new_sites, **placing)

    def affords(self, layout: Layout) -> bool:
        within_budget = cost_of(layout) <= self.budget * (1 + 1e-9) + 1e-9
        return within_budget and bought_in(layout) <= self.max_sensors

    def watched(self, layout: Layout, ability: Ability) -> BoolArray:
        """The sites that a sensor with this ability watches."""
        watched = np.zeros(self.site_count, dtype=bool)
        for sensor in layout:
            if sensor.type.can(ability):
                watched[sensor.site] = True
                if sensor.both_directions and self.network.opposite[sensor.site] >= 0:
                    watched[self.network.opposite[sensor.site]] = True
        return watched
