"""Turns a planner's rules into a Problem, and sites back into the planner's ids."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from networks.arrays import BoolArray, FloatArray
from networks.dataset import Traffic
from networks.errors import InputError, listed
from networks.messages import Remedy
from networks.validation import validated
from solvers.core.model import Model, SensorRole
from solvers.core.problem import Offer, Problem
from solvers.core.rules import Place, Rules
from solvers.core.sensors import ABILITY_WORDS, Layout, Sensor, SensorStatus, SensorType, SiteKind

ROUNDING_M = 0.01


@dataclass(frozen=True, eq=False)
class Sites:
    """The links, nodes or cells on which one model places sensors."""

    kind: SiteKind
    traffic: Traffic
    positions_m: FloatArray | None = None

    @property
    def ids(self) -> tuple[str, ...]:
        network = self.traffic.network
        assert network is not None
        return network.link_ids if self.kind == "link" else network.node_ids

    def __len__(self) -> int:
        return len(self.ids if self.positions_m is None else self.positions_m)

    def located(self, places: Iterable[Place]) -> list[tuple[int, Place]]:
        """The site of each place of this kind. Places of other kinds belong to other models."""
        own = (place for place in places if place.kind == self.kind)
        return [(site, place) for place in own for site in self._covered_by(place)]

    def _covered_by(self, place: Place) -> list[int]:
        nearest = self.site_of(place)
        if self.positions_m is None or place.position_m is None or place.reach_m is None:
            return [nearest]
        away = np.abs(self.positions_m - place.position_m)
        return np.flatnonzero(away <= place.reach_m + ROUNDING_M).tolist()

    def site_of(self, place: Place) -> int:
        network, corridor = self.traffic.network, self.traffic.corridor
        if self.positions_m is not None:
            assert corridor is not None and place.position_m is not None
            if not -1 <= place.position_m <= corridor.length_m + 1:
                raise InputError(
                    f"Position {place.position_m:,.0f} m is off the corridor. "
                    f"Give one from 0 to {corridor.length_m:,.0f} m."
                )
            return int(np.abs(self.positions_m - place.position_m).argmin())
        assert network is not None
        index = network.link_index if self.kind == "link" else network.node_index
        name = place.link if self.kind == "link" else place.node
        if name not in index:
            raise InputError(
                f"The network has no {place.label}. Its {self.kind} ids are {listed(self.ids, 4)}."
            )
        return index[name]

    def place_of(self, site: int) -> dict[str, Any]:
        if self.positions_m is not None:
            return {"position_m": round(float(self.positions_m[site]), 3)}
        return {self.kind: self.ids[site]}

    def virtual(self) -> BoolArray:
        """Connectors and centroids, which are not on the ground."""
        network = self.traffic.network
        if self.kind == "cell" or network is None:
            return np.zeros(len(self), dtype=bool)
        return network.connector if self.kind == "link" else network.centroid

    def in_class(self, road_class: str) -> BoolArray:
        if self.kind != "link" or self.traffic.network is None:
            return np.zeros(len(self), dtype=bool)
        classes = self.traffic.network.road_classes
        found = np.array([each.casefold() == road_class.casefold() for each in classes], dtype=bool)
        if not found.any():
            known = listed(sorted(set(classes) - {""}), 20)
            remedy = f"Its classes are {known}." if known else "Its links have no class."
            raise InputError(f"The network has no road class '{road_class}'. {remedy}")
        return found


def sites_of(model: Model, problem: Problem[Any]) -> Sites:
    return Sites(model.sites, problem.traffic, problem.positions_m)


def pose(
    model: Model,
    traffic: Traffic,
    rules: Rules | None = None,
    params: Mapping[str, Any] | None = None,
) -> Problem[Any]:
    rules = rules or Rules()
    _check_needs(model, traffic)
    parameters = validated(model.parameters, params or {}, model.name)
    positions = (
        model.cells(traffic.corridor, parameters) if model.cells and traffic.corridor else None
    )
    sites = Sites(model.sites, traffic, positions)
    bought = bought_types(model, rules)
    two_way = bool(getattr(parameters, "both_directions", False))

    kept = [
        replace(s, cost=0.0) for s in locate(rules.existing, sites, rules, bought[-1], "existing")
    ]
    forbidden = _forbidden(sites, rules)
    allowed = ~forbidden & (rules.allow_connectors | ~sites.virtual())
    fixed, must_equip = _fixed(model, sites, rules, bought, kept, allowed)
    given = tuple(
        replace(sensor, both_directions=True) if two_way else sensor for sensor in (*kept, *fixed)
    )
    offers = tuple(
        Offer(kind, prices(kind, sites, rules), allowed, _held(given, role, len(sites)))
        for role, kind in zip(model.roles, bought, strict=True)
    )
    return Problem(
        traffic,
        parameters,
        offers,
        given,
        must_equip,
        forbidden,
        math.inf if rules.budget is None else rules.budget,
        math.inf if rules.max_sensors is None else rules.max_sensors,
        rules.partial,
        rules.allow_connectors,
        positions,
    )


def locate(
    places: Iterable[Place],
    sites: Sites,
    rules: Rules,
    default: SensorType,
    status: SensorStatus = "new",
) -> Layout:
    """Sensors at these places, priced by the rules. One that is listed twice stands once."""
    price_lists: dict[str, FloatArray] = {}
    sensors = []
    for site, place in sites.located(places):
        kind = default if place.type is None else type_named(place.type, rules)
        if kind.name not in price_lists:
            price_lists[kind.name] = prices(kind, sites, rules)
        cost = float(price_lists[kind.name][site])
        sensors.append(Sensor(site, kind, cost, status, place.end, place.both_directions))
    return tuple(dict.fromkeys(sensors))


def type_named(name: str, rules: Rules) -> SensorType:
    for kind in rules.types:
        if kind.name.casefold() == name.strip().casefold():
            return kind
    names = listed((kind.name for kind in rules.types), 20)
    raise InputError(f"There is no sensor type '{name}'. The types are {names}.")


def bought_types(model: Model, rules: Rules) -> tuple[SensorType, ...]:
    """The type bought for each of the model's roles. Names may come in any order."""
    chosen = [type_named(name, rules) for name in rules.buy]
    bought = []
    for role in model.roles:
        able = [kind for kind in rules.types if kind.can(role.ability)]
        picks = [kind for kind in chosen if kind in able]
        if picks:
            chosen.remove(picks[0])
        usual = [kind for kind in able if kind.name == role.default_type]
        if not able:
            raise InputError(f"No sensor type can {ABILITY_WORDS[role.ability]}. Add one that can.")
        bought.append((picks or usual or able)[0])
    if chosen and any(chosen[0].can(role.ability) for role in model.roles):
        raise InputError(f"This model has no use for {chosen[0].name} too. Choose fewer types.")
    if chosen:
        ability = model.roles[-1].ability
        able_names = listed(kind.name for kind in rules.types if kind.can(ability))
        raise InputError(
            f"A {chosen[0].name} cannot {ABILITY_WORDS[ability]}, which this model needs. "
            f"Choose from {able_names}."
        )
    return tuple(bought)


def prices(kind: SensorType, sites: Sites, rules: Rules) -> FloatArray:
    """The most specific price wins: site and type, then site, then road class, then type."""
    cost = np.full(len(sites), kind.price, dtype=np.float64)
    for road_class, price in rules.class_costs.items():
        if not 0 <= price < math.inf:
            raise InputError(
                f"The price on {road_class} roads cannot be {price:g}. Give 0 or more."
            )
        cost[sites.in_class(road_class)] = price
    for entry in sorted(rules.site_costs, key=lambda entry: entry.type is not None):
        if entry.kind == sites.kind and (
            entry.type is None or type_named(entry.type, rules) == kind
        ):
            cost[[site for site, _ in sites.located([entry])]] = entry.cost
    return cost


def _check_needs(model: Model, traffic: Traffic) -> None:
    if model.needs == "corridor" and traffic.corridor is None:
        raise InputError(
            "This model needs a freeway's trajectories or speeds, and this is a road network. "
            "Open such a file, or demo-freeway."
        )
    if model.needs != "corridor" and traffic.network is None:
        raise InputError(
            "This model needs a road network, and this is freeway data. "
            "Open a network, or choose the freeway model."
        )


def _forbidden(sites: Sites, rules: Rules) -> BoolArray:
    """A rule on one link overrides the rule on its road class. An existing sensor stays."""
    forbidden = np.zeros(len(sites), dtype=bool)
    for road_class in rules.forbidden_classes:
        forbidden |= sites.in_class(road_class)
    fixed = {site for site, _ in sites.located(rules.fixed)}
    forbidden[list(fixed)] = False
    for site, place in sites.located(rules.forbidden):
        if site not in fixed:
            forbidden[site] = True
        elif place.reach_m is None:  # at a stretch's end, a longer cell may take in a fixed one
            raise InputError(
                f"{place.label[0].upper()}{place.label[1:]} is both fixed and forbidden. "
                "Remove one of the two rules."
            )
    return forbidden


def _fixed(
    model: Model,
    sites: Sites,
    rules: Rules,
    bought: tuple[SensorType, ...],
    existing: list[Sensor],
    allowed: BoolArray,
) -> tuple[Layout, BoolArray]:
    must_equip = np.zeros(len(sites), dtype=bool)
    settled = []
    for site, place in sites.located(rules.fixed):
        wanted = [type_named(place.type, rules)] if place.type else []
        needs = wanted[0].abilities if wanted else (model.roles[-1].ability,)
        if any(s.site == site and all(map(s.type.can, needs)) for s in existing):
            continue
        if not allowed[site]:
            what = "connector" if sites.kind == "link" else "centroid"
            raise InputError(
                f"A sensor is fixed on {place.label}, which is a zone's {what} and not a road. "
                "Free it, or allow connectors.",
                Remedy("allow_connectors", True),
            )
        if model.places_fixed and place.type is None and place.end is None:
            must_equip[site] = True
        else:
            settled.append(place)
    return locate(settled, sites, rules, bought[0], "fixed"), must_equip


def _held(given: Layout, role: SensorRole, site_count: int) -> BoolArray:
    held = np.zeros(site_count, dtype=bool)
    held[[sensor.site for sensor in given if sensor.type.can(role.ability)]] = True
    return held
