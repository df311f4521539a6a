"""The rows of a GMNS link table as directed links."""

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from networks import limits
from networks.arrays import BoolArray, FloatArray, IntArray
from networks.errors import InputError, counted, listed
from networks.formats.cells import name_key
from networks.formats.coordinates import links_note
from networks.formats.gmns.nodes import GmnsNodes
from networks.formats.tables import Table, read_table
from networks.network import Network
from networks.notes import Note
from networks.progress import Progress

REVERSE_SUFFIX = "r"  # two-way row 12 becomes links 12 and 12r
LINK_ENDS = {
    "from_node_id": ["from_node", "a_node", "init_node", "start_node", "tail"],
    "to_node_id": ["to_node", "b_node", "term_node", "end_node", "head"],
}
_OPTIONAL = {
    "link_id": ["link", "id"],
    "name": ["street", "street_name"],
    "directed": ["oneway"],
    "dir_flag": [],
    "length": ["distance", "length_m", "length_km", "length_ft", "length_mi", "length_in_mile"],
    "free_speed": ["speed", "free_flow_speed", "speed_limit", "free_speed_kmh", "free_speed_mph"],
    "free_flow_time": ["vdf_fftt1", "vdf_fftt", "fftt", "time_min"],
    "capacity": ["lane_capacity"],
    "link_capacity": ["vdf_cap1", "vdf_cap"],
    "vdf_alpha": ["vdf_alpha1", "bpr_alpha"],
    "vdf_beta": ["vdf_beta1", "bpr_beta"],
    "facility_type": ["link_type_name", "road_class", "highway", "link_type"],
    "allowed_uses": ["allowed_use"],
    "geometry": ["wkt"],
    "geometry_id": [],
}
_CONNECTORS = {"connector", "centroidconnector", "zoneconnector", "centroid"}
_NOT_ROADS = {"rail", "railway", "lightrail", "tram", "subway", "footway", "cycleway", "sidewalk"}
_NOT_MOTORS = _NOT_ROADS | {"walk", "bike", "bicycle", "foot", "ped", "pedestrian", "w", "b"}


@dataclass(frozen=True)
class GmnsLinks:
    """The network so far, and the row of the table that each of its links comes from."""

    network: Network
    table: Table
    row: IntArray
    backwards: BoolArray
    notes: tuple[Note, ...]

    def numbers(self, column: str) -> FloatArray:
        return _amounts(self.table, column)[self.row]

    def by_row(self) -> list[list[tuple[int, ...]]]:
        """Each row's link, or its two, as one part; no part for a row that was left out."""
        starts = np.searchsorted(self.row, np.arange(len(self.table) + 1)).tolist()
        return [[tuple(range(*span))] if span[0] < span[1] else [] for span in pairwise(starts)]


def read_link_table(path: Path, progress: Progress) -> Table:
    return read_table(path, LINK_ENDS, _OPTIONAL, most_rows=limits.LINKS, progress=progress)


def directed_links(table: Table, nodes: GmnsNodes) -> GmnsLinks:
    if table.filled("link_id"):
        ids, notes = table.ids("link_id", unique=True), []
    else:
        ids = [str(row) for row in range(1, len(table) + 1)]
        notes = [Note("assumed", f"{table.name} has no link_id, so links are numbered from 1.")]
    index = {node: at for at, node in enumerate(nodes.ids)}
    tail, head = (table.positions(end, index, "in the node table") for end in LINK_ENDS)
    driven = _driven(table)
    if not driven.any():
        raise InputError(f"{table.name} has no link whose allowed_uses let motor vehicles on.")
    if not driven.all():
        closed = [ids[row] for row in np.flatnonzero(~driven)]
        text = f"Left out {counted(len(closed), 'link')} closed to motor traffic: {listed(closed)}."
        notes.append(Note("left-out", text))
    two_way = _two_way(table, tail, head) & driven
    row = np.repeat(np.arange(len(table)), driven.astype(int) + two_way)
    limits.check_limit(len(row), limits.LINKS, f"links in {table.name}", "Use a subarea.")
    backwards = np.append(False, row[1:] == row[:-1])
    link_ids, taken = [ids[each] for each in row], set(ids)
    for link in np.flatnonzero(backwards):
        while link_ids[link] in taken:
            link_ids[link] += REVERSE_SUFFIX
        taken.add(link_ids[link])
    if two_way.any():
        first = int(backwards.argmax())
        text = (
            f"{counted(int(two_way.sum()), 'two-way row')} became a link each way, "
            f"such as {link_ids[first - 1]} and {link_ids[first]}."
        )
        notes.append(Note("read", text))
    names, classes = table.texts("name"), table.ids("facility_type", blank=True)
    network = Network.of(
        nodes.ids,
        link_ids,
        np.where(backwards, head[row], tail[row]),
        np.where(backwards, tail[row], head[row]),
        capacity=_capacity(table)[row],
        bpr_alpha=table.numbers("vdf_alpha", blank=0.15, minimum=0)[row],
        bpr_beta=table.numbers("vdf_beta", blank=4, minimum=0)[row],
        names=tuple(names[each] for each in row),
        road_classes=tuple(classes[each] for each in row),
        centroid=nodes.centroid,
        typed_connector=_typed(table, _CONNECTORS)[row],
        zones=nodes.zones,
        columns={name: values[row] for name, values in _other_numbers(table).items()},
    )
    if (not_roads := _typed(table, _NOT_ROADS)[row]).any():
        text = (
            f"{counted(int(not_roads.sum()), 'link')} typed as rail or paths are treated as "
            "roads. To leave them out, set their allowed_uses to rail, walk or bike."
        )
        notes.append(links_note(Note("warning", text), network, not_roads))
    return GmnsLinks(network, table, row, backwards, tuple(notes))


def _amounts(table: Table, column: str) -> FloatArray:
    return table.numbers(column, blank=np.nan, minimum=0, maximum=1e12)


def _driven(table: Table) -> BoolArray:
    uses = table.texts("allowed_uses")
    words = {text: set(map(name_key, re.findall(r"\w+", text))) for text in set(uses)}
    return np.array([not words[text] or not words[text] <= _NOT_MOTORS for text in uses])


def _two_way(table: Table, tail: IntArray, head: IntArray) -> BoolArray:
    """`directed` decides. Where it is blank, dir_flag 0 does, unless the way back has a row."""
    undirected = ~table.flags("directed", blank=True)
    unsaid = ~undirected & ~table.flags("directed", blank=False)
    size = max(tail.max(), head.max()) + 1
    has_way_back = np.isin(head * size + tail, tail * size + head)
    flagged = table.numbers("dir_flag", blank=1) == 0
    return undirected | (unsaid & flagged & ~has_way_back)


def _capacity(table: Table) -> FloatArray:
    """GMNS gives it by the lane; DTALite's VDF_cap is for the whole link."""
    whole = _amounts(table, "link_capacity")
    by_lane = _amounts(table, "capacity")
    if not (whole > 0).all() and (by_lane > 0).any():
        lanes = _amounts(table, "lanes")
        whole = np.where(whole > 0, whole, by_lane * np.where(lanes > 0, lanes, 1))
    return np.where(whole > 0, whole, np.inf)


def _typed(table: Table, kinds: set[str]) -> BoolArray:
    typed = np.zeros(len(table), dtype=bool)
    for column in ("facility_type", "link_type_name", "link_type"):
        typed |= np.array([name_key(kind) in kinds for kind in table.texts(column)])
    return typed


def _other_numbers(table: Table) -> dict[str, FloatArray]:
    columns = {"length": _amounts(table, "length")} if table.filled("length") else {}
    for at, title in enumerate(table.header):
        name = "_".join(title.lower().split())
        if name and at not in table.found.values() and not name.endswith("_id"):
            with suppress(InputError):  # it holds text
                values = table.numbers(at, blank=np.nan)
                if not np.isnan(values).all():
                    columns[name] = values
    return columns
