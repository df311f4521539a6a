"""Rows that name their place: by a link's id, or by the nodes at its ends."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from networks.arrays import FloatArray
from networks.formats.columns import Table
from networks.formats.count_files.directions import (
    LACKING,
    UNCLEAR,
    WIDEST_TURN,
    CountedDirection,
)
from networks.formats.count_files.rows import RowPlace
from networks.geometry import bearings_of, to_metres
from networks.network import Network
from networks.snapping import RoadIndex, turns

UNKNOWN_LINK = "on a link that the network does not have"
UNKNOWN_PAIR = "between nodes that no link joins"
_PART_OF_LINE = re.compile(r"(.+)p\d+")


def by_link_id(
    table: Table, column: str, rows: Sequence[int], network: Network
) -> dict[int, RowPlace]:
    """The id of a line that was cut into 12p1 and 12p2 stands for all its parts."""
    parts: dict[str, list[tuple[int, ...]]] = {}
    if network.from_streets:
        for link, link_id in enumerate(network.link_ids):
            if part := _PART_OF_LINE.fullmatch(link_id):
                parts.setdefault(part[1], []).append((link,))
    parts |= {link_id: [(link,)] for link_id, link in network.link_index.items()}
    ids = table.ids(column, blank=True)
    return {
        row: RowPlace(tuple(parts[ids[row]])) if ids[row] in parts else RowPlace(fault=UNKNOWN_LINK)
        for row in rows
        if ids[row]
    }


def by_node_pair(
    table: Table, rows: Sequence[int], directions: Sequence[CountedDirection], network: Network
) -> dict[int, RowPlace]:
    joining: dict[tuple[str, str], list[int]] = {}
    for link, (tail, head) in enumerate(zip(network.tail, network.head, strict=True)):
        joining.setdefault((network.node_ids[tail], network.node_ids[head]), []).append(link)
    tails, heads = (table.ids(end, blank=True) for end in ("from_node_id", "to_node_id"))
    places = {}
    for row in rows:
        if not (tails[row] and heads[row]):
            continue
        links, fault = joining.get((tails[row], heads[row]), []), ""
        if not links:
            links = joining.get((heads[row], tails[row]), [])
            fault = UNKNOWN_PAIR if not links else "" if directions[row].way == "both" else LACKING
        if len(links) > 1:
            fault = "between nodes that several links join"
        places[row] = RowPlace(tuple((link,) for link in links), fault=fault)
    return places


def directed(
    places: dict[int, RowPlace],
    directions: Sequence[CountedDirection],
    network: Network,
    roads: RoadIndex | None,
) -> dict[int, RowPlace]:
    """Each named link, or the way back, or both, as its row's direction says."""
    back, bearings = network.opposite.copy(), _bearings(network)
    if roads is not None:
        both = (place for row, place in places.items() if directions[row].way == "both")
        links = np.array([link for place in both for (link,) in place.parts], dtype=np.int64)
        one_way = links[back[links] < 0]
        back[one_way] = roads.other_carriageways(one_way)

    def turned(place: RowPlace, direction: CountedDirection) -> RowPlace:
        links = [link for (link,) in place.parts]
        against = direction.way == "against"
        if direction.way == "unclear":
            return replace(place, fault=UNCLEAR)
        if direction.way == "both":
            pairs = ((link, int(back[link])) if back[link] >= 0 else (link,) for link in links)
            return replace(place, parts=tuple(pairs))
        if direction.way == "compass":
            turn = float(np.median(turns(bearings[links], direction.bearing)))
            if np.isnan(turn):
                return replace(
                    place, fault="with a compass direction, on a road with no coordinates"
                )
            if WIDEST_TURN <= turn <= 180 - WIDEST_TURN:
                return replace(place, fault=LACKING)
            against = turn > 90
        if not against:
            return place
        if (network.opposite[links] < 0).any():
            return replace(place, fault=LACKING)
        return replace(place, parts=tuple((int(network.opposite[link]),) for link in links))

    return {row: p if p.fault else turned(p, directions[row]) for row, p in places.items()}


def _bearings(network: Network) -> FloatArray:
    """From each link's tail to its head."""
    if network.xy is None:
        return np.full(network.link_count, np.nan)
    plane = to_metres(network.xy, network.crs)
    steps = plane[network.head] - plane[network.tail]
    return np.where(steps.any(axis=1), bearings_of(steps), np.nan)
