"""A dataset under a plan: the traffic, the problem, and what was assumed on the way."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from networks.dataset import Dataset, Traffic
from networks.notes import Note
from networks.numbers import money
from networks.progress import Progress, quiet
from networks.traffic.pipeline import build_traffic
from sensorplan.study.plan import Plan
from sensorplan.study.results import AssumedPrice, PlacedSensor, Result, TrafficBasis
from solvers.catalogue import model_named
from solvers.core.engine import solver_named
from solvers.core.formulation import Sites, locate, pose, sites_of, type_named
from solvers.core.model import Model
from solvers.core.problem import Problem
from solvers.core.rules import Place, Rules
from solvers.core.sensors import Layout, Sensor, SensorType

_EXISTING_BOTH_WAYS = "Existing sensors are taken to watch both directions too. Check that they do."
_PRICE_ORIGINS = {"literature": "is from Shan et al. (2018)", "placeholder": "is a placeholder"}


@dataclass(frozen=True, eq=False)
class Case:
    dataset: Dataset
    plan: Plan
    traffic: Traffic

    @classmethod
    def of(
        cls,
        dataset: Dataset,
        plan: Plan,
        data_key: str | None = None,
        progress: Progress = quiet,
    ) -> "Case":
        """`data_key` names the dataset in the cache of routes."""
        check_plan(dataset, plan)
        needs = model_named(plan.model).needs
        if needs == "corridor":
            return cls(dataset, plan, Traffic(corridor=dataset.corridor))
        traffic = build_traffic(
            dataset,
            plan.routing,
            with_routes=needs == "routes",
            cache_key=data_key,
            progress=progress,
        )
        return cls(dataset, plan, traffic)

    @property
    def model(self) -> Model:
        return model_named(self.plan.model)

    @cached_property
    def problem(self) -> Problem[Any]:
        return pose(self.model, self.traffic, self.plan.rules, self.plan.params)

    @property
    def sites(self) -> Sites:
        return sites_of(self.model, self.problem)

    @property
    def notes(self) -> tuple[Note, ...]:
        return (*self.dataset.notes, *self.traffic.notes)

    @property
    def warnings(self) -> tuple[str, ...]:
        noted = tuple(note.message for note in self.notes if note.kind in ("left-out", "warning"))
        one_way = any(not place.both_directions for place in self.plan.rules.existing)
        widened = one_way and self.plan.params.get("both_directions")
        return (*noted, _EXISTING_BOTH_WAYS) if widened else noted

    def assumptions(self, bought: Iterable[SensorType]) -> tuple[str, ...]:
        about_data = (note.message for note in self.notes if note.kind == "assumed")
        return (
            *about_data,
            *(price.text for price in assumed_prices(bought, self.plan.rules.currency)),
        )

    def assumed(self, result: Result) -> dict[str, Any]:
        """The fields of a result that say what it rests on."""
        paid_for = [s.type for s in result.sensors if s.status != "existing"]
        types = [type_named(name, self.plan.rules) for name in dict.fromkeys(paid_for)]
        if result.status != "scored":
            types += [offer.type for offer in self.problem.offers]
        return {
            "assumptions": self.assumptions(types),
            "assumed_prices": assumed_prices(types, self.plan.rules.currency),
            "currency": self.plan.rules.currency,
            "traffic": basis_of(self.dataset, self.traffic)
            if self.model.needs == "routes"
            else None,
        }

    def layout_of(self, sensors: Iterable[PlacedSensor]) -> Layout:
        """A result's sensors, at the prices that it recorded."""
        return tuple(
            Sensor(
                site,
                type_named(sensor.type, self.plan.rules),
                sensor.cost,
                sensor.status,
                sensor.end,
                sensor.both_directions,
            )
            for sensor in sensors
            for site, _ in self.sites.located([sensor])
        )


def basis_of(dataset: Dataset, traffic: Traffic) -> TrafficBasis:
    trips = "routes" if dataset.routes else "assumed" if dataset.demand is None else "matrix"
    fit = traffic.fit if traffic.fit and traffic.fit.used.any() else None
    fitted = {"counted_sites": fit.places_used, "period": fit.period} if fit else {}
    return TrafficBasis.model_validate({"trips": trips, **fitted})


def assumed_prices(types: Iterable[SensorType], currency: str) -> tuple[AssumedPrice, ...]:
    unconverted = "" if currency == "$" else " It is a figure in dollars, and was not converted."
    return tuple(
        AssumedPrice(
            type=kind.name,
            price=kind.price,
            text=f"The price of a {kind.name}, {money(kind.price, currency)}, {origin}."
            + unconverted,
        )
        for kind in dict.fromkeys(types)
        if (origin := _PRICE_ORIGINS.get(kind.price_origin))
    )


def check_plan(dataset: Dataset, plan: Plan) -> Problem[Any]:
    """Refuses what can be refused before any route is found. The problem has no traffic."""
    model = model_named(plan.model)
    solver_named(model, plan.solver)
    # Which links are connectors is not settled until the zones are.
    rules = plan.rules.model_copy(update={"allow_connectors": True})
    return pose(model, Traffic(dataset.network, corridor=dataset.corridor), rules, plan.params)


def priced(places: Iterable[Place], sites: Sites, rules: Rules, default: SensorType) -> Layout:
    """Sensors at today's prices. Those marked as existing cost nothing."""
    by_status: dict[Any, list[Place]] = {"existing": [], "fixed": [], "new": []}
    for place in places:
        by_status[place.status if isinstance(place, PlacedSensor) else "new"].append(place)
    sensors: dict[tuple[Any, ...], Sensor] = {}
    for status, group in by_status.items():
        for sensor in locate(group, sites, rules, default, status):
            paid = replace(sensor, cost=0.0) if status == "existing" else sensor
            sensors.setdefault((sensor.site, sensor.type, sensor.end), paid)
    return tuple(sorted(sensors.values(), key=lambda sensor: sensor.site))
