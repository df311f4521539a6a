"""Reads layouts, existing sensors, forbidden links and site costs from a planner's files."""

import csv
import io
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from networks.corridor.corridor import Corridor
from networks.dataset import Dataset, ReadOptions
from networks.errors import InputError, counted, listed
from networks.formats.cells import quoted
from networks.formats.layers import Layer, is_layer, read_layer
from networks.formats.points import POINT_COLUMNS, has_points, locate_points
from networks.formats.streets import first_known
from networks.formats.tables import Table, read_table
from networks.notes import Note
from sensorplan.study.results import PlacedSensor
from solvers.core.rules import Place, SiteCost
from solvers.core.sensors import DEFAULT_TYPES, LinkEnd, SensorStatus

_SITE_COLUMNS = {"link_id": ["link"], "node_id": ["node"], "position_m": []}
_SITE_COLUMNS |= {
    "station": ["station_id", "vds", "vds_id", "detector", "detector_id"],
    "postmile": ["abs_pm", "abs_postmile", "postmile_abs", "milepost", "mile_marker", "mp", "pm"],
}
_COLUMNS = _SITE_COLUMNS | {
    "type": ["sensor_type"],
    "end": [],
    "both_directions": [],
    "status": [],
    "cost": ["price"],
}
_MOST_COST = 1e12

Site = dict[str, Any]  # the one field of a Place that says where it is


def read_places(
    path: Path,
    dataset: Dataset,
    options: ReadOptions | None = None,
    types: Collection[str] = (),
) -> tuple[tuple[Place, ...], tuple[Note, ...]]:
    """Rows with an id stand there; the others are snapped by their coordinates.

    A row with a type and a status, as in our exports, comes back as a PlacedSensor.
    `types` names the study's own sensor types, to tell them from an agency's other `type` values.
    """
    table, layer = _open(path, options or ReadOptions(), dataset)
    has_ids = any(map(table.has, _SITE_COLUMNS))
    if not has_ids and not has_points(table, layer) and (len(table) or layer is None):
        raise InputError(
            f"{table.name} does not say where its rows are. It needs a column link_id, node_id, "
            f"position_m, station or postmile, or longitude and latitude, "
            f"and has {listed(map(quoted, table.header))}."
        )
    on_roads = dataset.network is not None and has_points(table, layer)
    sites = [[site] if site else [] for site in _sites(table, dataset, points_on_roads=on_roads)]
    notes: list[Note] = []
    loose = [row for row, found in enumerate(sites) if not found]
    if loose and not has_points(table, layer):
        raise _no_site(table, loose[0])
    if loose:
        located, notes = locate_points(table, layer, loose, dataset)
        for row, found in zip(loose, located, strict=True):
            sites[row] = [{"link" if isinstance(s, str) else "position_m": s} for s in found]

    ours = has_ids and (len(table.found) == len(table.header) or _is_export(table))
    details = _details(table, ours, {*types, *(kind.name for kind in DEFAULT_TYPES)}, notes)
    places = [
        (PlacedSensor if "status" in detail else Place)(**site, **detail)
        for found, detail in zip(sites, details, strict=True)
        for site in found
    ]
    return tuple(dict.fromkeys(places) if loose else places), tuple(notes)


def read_site_costs(path: Path, dataset: Dataset) -> tuple[tuple[SiteCost, ...], tuple[Note, ...]]:
    """`link_id,cost` and, optionally, `type`: the whole price of a sensor there."""
    table, _ = _open(path, ReadOptions(), dataset)
    if not table.has("cost") or not any(map(table.has, _SITE_COLUMNS)):
        raise InputError(
            f"{table.name} needs the columns link_id and cost, and has "
            f"{listed(map(quoted, table.header))}. Rename the columns, or choose another file."
        )
    table.numbers("cost", minimum=0, maximum=_MOST_COST)  # also in the rows that are left out
    table, notes = _on_routed_links(table, dataset)
    costs = table.numbers("cost").tolist()
    found: dict[Place, SiteCost] = {}
    for row, (site, kind) in enumerate(
        zip(_sites(table, dataset), table.texts("type"), strict=True)
    ):
        if not site:
            raise _no_site(table, row)
        entry = SiteCost(**site, type=kind or None, cost=costs[row])
        earlier = found.setdefault(Place(**site, type=kind.casefold()), entry)
        if earlier.cost != entry.cost:
            problem = f"{entry.label} costs {earlier.cost:g} in an earlier row. Give it one price."
            raise table.error(row, "cost", problem)
    return tuple(found.values()), notes


def _on_routed_links(table: Table, dataset: Dataset) -> tuple[Table, tuple[Note, ...]]:
    """A routes file on its own names only the links in use. A price list may hold the others."""
    network = dataset.network
    if network is None or not network.nodes_inferred:
        return table, ()
    links = table.ids("link_id", blank=True)
    unused = {link: None for link in links if link and link not in network.link_index}
    rows = [row for row, link in enumerate(links) if link not in unused]
    if not unused or not rows:  # with no known link at all, it is the wrong file
        return table, ()
    text = (
        f"{table.name} prices {counted(len(unused), 'link')} that no route uses: "
        f"{listed(unused)}. Those prices are left out."
    )
    return table.take(rows), (Note("left-out", text),)


def _open(path: Path, options: ReadOptions, dataset: Dataset) -> tuple[Table, Layer | None]:
    """Stations and postmiles are read only where the data has them. Elsewhere they are labels."""
    corridor = dataset.corridor
    known = {
        "station": corridor and corridor.station_positions,
        "postmile": corridor and corridor.postmiles,
    }
    columns = {k: v for k, v in (_COLUMNS | POINT_COLUMNS).items() if known.get(k, True)}
    if not is_layer(path):
        return read_table(path, None, columns, allow_empty=True), None
    layer = read_layer(path, "point", options.layer)
    header = layer.table.header
    titles = {name: first_known(header, [name, *others]) for name, others in columns.items()}
    found = {name: header.index(title) for name, title in titles.items() if title is not None}
    return replace(layer.table, found=found), layer


def _is_export(table: Table) -> bool:
    statuses = {status.lower() for status in table.texts("status")}
    return table.has("type") and statuses <= set(get_args(SensorStatus))


def _no_site(table: Table, row: int) -> InputError:
    column = next(filter(table.has, _SITE_COLUMNS))
    return table.error(row, column, "the value is missing. Fill it in or remove the row.")


def _sites(table: Table, dataset: Dataset, *, points_on_roads: bool = False) -> Iterator[Site]:
    """Each row's link, or else its node, station, position or postmile; empty if it gives none."""
    network, corridor = dataset.network, dataset.corridor
    links, nodes = table.ids("link_id", blank=True), table.ids("node_id", blank=True)
    placed = [any(ids) for ids in zip(links, nodes, strict=True)]
    positions = _positions(table, corridor, placed, loose=points_on_roads)
    for row, (link, node, position) in enumerate(zip(links, nodes, positions, strict=True)):
        if link or node:
            kind = "link" if link else "node"
            known = {} if network is None else network.link_index if link else network.node_index
            if (link or node) not in known:
                remedy = f"Its {kind} ids are {listed(known, 4)}." if known else "Give position_m."
                problem = f"{dataset.name} has no {kind} {quoted(link or node)}. {remedy}"
                raise table.error(row, f"{kind}_id", problem)
            yield {kind: link or node}
        elif np.isnan(position):
            yield {}
        elif corridor is None:
            problem = f"{dataset.name} is a road network, not a corridor. Give link_id."
            raise table.error(row, "position_m", problem)
        elif not -1 <= position <= corridor.length_m + 1:
            problem = f"{position:g} is off the corridor. Give 0 to {corridor.length_m:.0f}."
            raise table.error(row, "position_m", problem)
        else:
            yield {"position_m": position}


def _positions(
    table: Table, corridor: Corridor | None, placed: list[bool], *, loose: bool
) -> list[float]:
    """A station's name outranks metres, which hold only for the same part of the same data.

    If `loose`, an unknown station may be one of the streets' own, and is left to its point.
    """
    positions = table.numbers("position_m", blank=np.nan).tolist()
    if corridor is None:
        return positions
    stations, postmiles = corridor.station_positions, table.texts("postmile")
    for row, station in enumerate(table.ids("station", blank=True)):
        if placed[row] or (loose and station not in stations):
            continue
        if station in stations:
            positions[row] = stations[station]
        elif station:
            problem = (
                f"the corridor has no station {quoted(station)}. Its stations are "
                f"{listed(stations, 4)}. Correct it, or remove the row."
            )
            raise table.error(row, "station", problem)
        elif corridor.postmiles and postmiles[row] and np.isnan(positions[row]):
            (postmile,) = table.take([row]).numbers("postmile").tolist()  # others may be R12.3
            positions[row] = round(corridor.position_of_postmile(postmile) or 0.0, 3)
            if not -1 <= positions[row] <= corridor.length_m + 1:
                ends = " to ".join(f"{end:g}" for end in sorted(corridor.postmiles))
                problem = f"{postmile:g} is off the corridor. Give {ends}."
                raise table.error(row, "postmile", problem)
    return positions


def _details(
    table: Table, ours: bool, types: set[str], notes: list[Note]
) -> Iterator[dict[str, Any]]:
    """In an agency's file `type`, `end` and `status` may mean anything, so they are not refused."""
    kinds = table.texts("type")
    known = {"", *(name.casefold() for name in types)}
    if not ours and (strange := [kind for kind in kinds if kind.casefold() not in known]):
        text = (
            f"In {table.name}, {listed(map(quoted, dict.fromkeys(strange)), 3)} under "
            f"{table.title('type')} is no sensor type, so the type being bought is assumed for "
            f"{counted(len(strange), 'row')}."
        )
        notes.append(Note("assumed", text))
        kinds = [kind if kind.casefold() in known else "" for kind in kinds]
    ends = [end.lower() for end in table.texts("end")]
    statuses = [status.lower() for status in table.texts("status")]
    if others := sorted(set(statuses) - {"", *get_args(SensorStatus)}):
        text = f"Every row of {table.name} counts, whatever its status ({listed(others, 4)})."
        notes.append(Note("assumed", text))
    both = table.flags("both_directions", blank=False).tolist()
    costs = np.zeros(len(table))
    if _is_export(table):
        costs = table.numbers("cost", blank=0, minimum=0, maximum=_MOST_COST)
    for row, (kind, end, status) in enumerate(zip(kinds, ends, statuses, strict=True)):
        detail: dict[str, Any] = {"type": kind or None, "both_directions": both[row]}
        if end in get_args(LinkEnd):
            detail["end"] = end
        elif end and ours:
            raise table.error(row, "end", f"{quoted(end)} must be start, end or blank.")
        if kind and status in get_args(SensorStatus):
            detail |= {"status": status, "cost": float(costs[row])}
        yield detail


BENEFIT_COLUMNS = {"from_link": ["from_link_id"], "to_link": ["to_link_id"], "benefit": []}


def table_text(path: Path) -> str:
    """A user's table of benefits as clean CSV, read by the rules of every other table."""
    table = read_table(path, BENEFIT_COLUMNS, {"route_id": ["route"]})
    columns = {name: table.ids(name) for name in ("from_link", "to_link")}
    columns["benefit"] = [repr(value) for value in table.numbers("benefit", minimum=0).tolist()]
    columns["route_id"] = table.ids("route_id", blank=True)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    # Blank lines keep each row at its number in the user's file, for the model's messages.
    gaps = np.diff(table.row_numbers, prepend=1) - 1
    for gap, row in zip(gaps.tolist(), zip(*columns.values(), strict=True), strict=True):
        writer.writerows([*[()] * gap, row])
    return text.getvalue()
