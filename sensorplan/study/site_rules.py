"""Edits of the rules on single sites: fixed, forbidden and existing sensors, and their prices."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, Literal, TypeVar

import numpy as np

from networks.corridor.corridor import edges_around
from networks.dataset import Dataset, Traffic
from networks.errors import counted
from networks.validation import changed, validated
from sensorplan.study.plan import Plan
from solvers.catalogue import model_named
from solvers.core.formulation import Sites
from solvers.core.rules import Place, Rules, SiteCost

Mark = Literal["fixed", "forbidden", "existing"]
MARKS: tuple[Mark, ...] = ("fixed", "forbidden", "existing")
ON_SITES = (*MARKS, "site_costs")

P = TypeVar("P", bound=Place)


def with_marks(rules: Rules, sites: Sites, places: Sequence[Place], mark: Mark | None) -> Rules:
    """Each of these sites takes this mark in place of any other. None frees them."""
    chosen = {site for site, _ in sites.located(places)}
    marks: dict[str, Any] = {name: without(getattr(rules, name), sites, chosen) for name in MARKS}
    if mark is not None:
        marks[mark] = tuple(dict.fromkeys((*marks[mark], *places)))
    return changed(rules, **marks)


def marked(rules: Rules, sites: Sites, mark: Mark) -> set[int]:
    return {site for site, _ in sites.located(getattr(rules, mark))}


def with_site_price(rules: Rules, sites: Sites, site: int, kind: str, cost: Any) -> Rules:
    """None goes back to the usual price, and so also drops the site's price for any type."""
    replaced = {kind.casefold(), *([""] if cost is None else [])}
    own, others = list[SiteCost](), list[SiteCost]()
    for each in rules.site_costs:
        (own if (each.type or "").casefold() in replaced else others).append(each)
    kept = (*others, *without(own, sites, {site}))
    if cost is None:
        return changed(rules, site_costs=kept)
    price = validated(SiteCost, sites.place_of(site) | {"type": kind, "cost": cost}, "a sensor")
    return changed(rules, site_costs=(*kept, price))


def without(places: Iterable[P], sites: Sites, chosen: Collection[int]) -> tuple[P, ...]:
    """A stretch of freeway that loses some of its cells keeps the others."""

    def rest_of(place: P) -> Iterator[P]:
        covered = [site for site, _ in sites.located([place])]
        if not any(site in chosen for site in covered):
            yield place
        else:
            yield from (_on_cell(place, sites, site) for site in covered if site not in chosen)

    return tuple(each for place in places for each in rest_of(place))


def as_rule(place: Place, mark: Mark, usual_type: str | None = None) -> Place:
    """A place from a file, with only what the rule needs."""
    where = {"link": place.link, "node": place.node, "position_m": place.position_m}
    if mark == "forbidden":
        return Place.model_validate(where)
    how = {"end": place.end, "both_directions": place.both_directions}
    return Place.model_validate(where | how | {"type": place.type or usual_type})


def held_to_the_road(plan: Plan, dataset: Dataset) -> Plan:
    """Before cells are cut again: a ban or a price on a cell becomes one on its length of road."""
    model, corridor = model_named(plan.model), dataset.corridor
    if model.cells is None or corridor is None:
        return plan
    cells = model.cells(corridor, validated(model.parameters, plan.params, model.name))
    sites = Sites("cell", Traffic(corridor=corridor), cells)

    def widened(places: Iterable[P]) -> tuple[P, ...]:
        return tuple(
            _on_cell(place, sites, sites.site_of(place))
            if place.kind == "cell" and place.reach_m is None
            else place
            for place in places
        )

    rules = plan.rules
    wide = changed(rules, forbidden=widened(rules.forbidden), site_costs=widened(rules.site_costs))
    return changed(plan, rules=wide)


def _on_cell(place: P, sites: Sites, cell: int) -> P:
    assert sites.positions_m is not None and sites.traffic.corridor is not None
    ends = edges_around(sites.positions_m, sites.traffic.corridor.length_m)[cell : cell + 2]
    middle, reach = round(float(ends.mean()), 3), round(float(np.ptp(ends)) / 2, 3)
    return place.model_copy(update={"position_m": middle, "reach_m": reach})


def carried_over(rules: Rules, old: Dataset, new: Dataset) -> tuple[Rules, int]:
    """The rules whose sites are the same in the new data, and the number of the others."""
    kept: dict[str, Any] = {
        name: tuple(place for place in getattr(rules, name) if same_site(place, old, new))
        for name in ON_SITES
    }
    classes = {name.casefold() for name in new.network.road_classes} if new.network else set()
    kept["forbidden_classes"] = tuple(c for c in rules.forbidden_classes if c.casefold() in classes)
    kept["class_costs"] = {c: v for c, v in rules.class_costs.items() if c.casefold() in classes}
    lost = sum(len(getattr(rules, name)) - len(each) for name, each in kept.items())
    return changed(rules, **kept), lost


def rules_lost(count: int) -> str:
    return f"Dropped: {counted(count, 'rule')} on sites that are not the same in the new data."


def same_site(place: Place, old: Dataset, new: Dataset) -> bool:
    """An id may be a row's number, so a link must also keep its name, and its ends."""
    if place.kind == "cell":
        first, second = old.corridor, new.corridor
        return bool(first and second and first.is_same_road(second))
    if old.network is None or new.network is None:
        return False
    if old.network is new.network:
        return True
    described = []
    for network in (old.network, new.network):
        if place.node in network.node_index:
            name, nodes = "", [network.node_index[str(place.node)]]
        elif (link := network.link_index.get(place.link or "")) is not None:
            name, nodes = network.names[link], [network.tail[link], network.head[link]]
        else:
            return False
        xy = None if network.xy is None else network.xy[nodes].tolist()
        described.append((name, [network.node_ids[node] for node in nodes], xy))
    (name, ids, xy), (new_name, new_ids, new_xy) = described
    same_name = name == new_name or not name or not new_name
    return same_name and (ids == new_ids or (xy is not None and xy == new_xy))
