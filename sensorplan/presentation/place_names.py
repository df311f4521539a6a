"""Places as people name them: Main St northbound, Oak Ave to Elm St."""

import functools
from collections import Counter
from collections.abc import Iterable

import numpy as np

from networks.corridor.corridor import Corridor
from networks.dataset import Dataset
from networks.network import Network
from solvers.core.rules import Place

MOST_STEPS = 12  # along a street, in search of a cross street
_BOUND = ("northbound", "eastbound", "southbound", "westbound")


def place_name(dataset: Dataset, place: Place) -> str:
    """Blank where the data has no names, so that only the id is left."""
    network, corridor = dataset.network, dataset.corridor
    if place.kind == "cell":
        return _on_corridor(corridor, place.position_m or 0.0) if corridor else ""
    if network is None:
        return ""
    if place.node in network.node_index:
        links = _links_at(network)[network.node_index[str(place.node)]]
        names = _commonest(network, links)[:2]
        return " and ".join(names)
    link = network.link_index.get(place.link or "")
    return "" if link is None else link_name(network, link, both=place.both_directions)


def titled(dataset: Dataset, place: Place) -> str:
    """The name, and then the id."""
    label = place.label.removeprefix("the ")
    name = place_name(dataset, place)
    return f"{name} ({label})" if name else label[0].upper() + label[1:]


def link_name(network: Network, link: int, *, both: bool = False) -> str:
    ends = [_cross_street(network, link, forwards=way) for way in (False, True)]
    if not (street := network.names[link]) and not any(ends):
        return ""
    street = street or f"Unnamed {network.road_classes[link].replace('_', ' ') or 'road'}"
    street = f"{street} {'both ways' if both else _bound(network, link)}".strip()
    if all(ends):
        return (
            f"{street} at {ends[0]}" if ends[0] == ends[1] else f"{street}, {ends[0]} to {ends[1]}"
        )
    return street + (f", from {ends[0]}" if ends[0] else f", to {ends[1]}" if ends[1] else "")


def by_streets(network: Network, links: Iterable[int], label: str) -> str:
    """A route's label, after the two streets that have most of its links."""
    streets = _commonest(network, links)[:2]
    return f"By {' and '.join(streets)}: {label}" if streets else label


def _on_corridor(corridor: Corridor, position_m: float) -> str:
    station, postmile = corridor.station_at(position_m), corridor.postmile_at(position_m)
    parts = (station and f"Station {station}", postmile is not None and f"postmile {postmile:g}")
    name = ", ".join(part for part in parts if part)
    return name[:1].upper() + name[1:]


def _bound(network: Network, link: int) -> str:
    if network.xy is None or network.crs is None:
        return ""
    from networks.geometry import to_lonlat

    start, end = to_lonlat(network.xy[[network.tail[link], network.head[link]]], network.crs)
    east, north = (end - start) * (np.cos(np.radians(start[1])), 1)
    if not np.hypot(east, north) > 0:
        return ""
    return _BOUND[round(float(np.degrees(np.arctan2(east, north))) / 90) % 4]


def _cross_street(network: Network, link: int, *, forwards: bool) -> str:
    """The first other street that is met on following this one."""
    own, at_node = network.names[link], _links_at(network)
    near, far = (network.tail, network.head) if forwards else (network.head, network.tail)
    for _ in range(MOST_STEPS):
        node = far[link]
        if others := [name for name in _commonest(network, at_node[node]) if name != own]:
            return others[0]
        onward = [
            each
            for each in at_node[node]
            if near[each] == node and far[each] != near[link] and network.names[each] == own
        ]
        if len(onward) != 1:
            break
        link = onward[0]
    return ""


def _commonest(network: Network, links: Iterable[int]) -> list[str]:
    names = Counter(network.names[link] for link in links if network.names[link])
    return [name for name, _ in names.most_common()]


@functools.lru_cache(maxsize=4)
def _links_at(network: Network) -> list[list[int]]:
    links: list[list[int]] = [[] for _ in network.node_ids]
    for link in np.flatnonzero(~network.typed_connector).tolist():
        links[network.tail[link]].append(link)
        links[network.head[link]].append(link)
    return links
