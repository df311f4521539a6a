"""Routes files: ours, and those of DTALite and Path4GMNS, by links or by nodes."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np

from networks import limits
from networks.dataset import Dataset, ReadOptions
from networks.demand import Demand
from networks.errors import InputError, counted, listed
from networks.formats import route_paths
from networks.formats.cells import guarded, natural_order
from networks.formats.demand import PAIR_COLUMNS, VOLUME_COLUMN
from networks.formats.file_names import stem_of
from networks.formats.registry import SourceFiles
from networks.formats.route_network import infer_network
from networks.formats.route_paths import RouteSequences
from networks.formats.tables import Table, read_table
from networks.network import Network, Zones
from networks.notes import Note, renewed
from networks.progress import Progress, quiet
from networks.routes import RouteSet

BY_LINKS = {"link_sequence": ["link_id_sequence", "link_ids", "path_link_sequence", "links"]}
BY_NODES = {"node_sequence": ["node_id_sequence", "node_ids", "path_node_sequence", "nodes"]}
_COLUMNS = {
    "route_id": ["route_seq_id", "agent_id", "path_id", "route", "id"],
    **PAIR_COLUMNS,
    **VOLUME_COLUMN,
    **BY_LINKS,
    **BY_NODES,
}


def read_routes(
    path: Path, network: Network | None, progress: Progress = quiet
) -> tuple[Network, RouteSet, list[Note]]:
    """The network comes back with the routes' zones or, if there was none, inferred from them."""
    progress(f"Reading {path.name}", None)
    table = read_table(path, optional=_COLUMNS, progress=progress)
    limits.check_limit(len(table), limits.ROUTES, f"routes in {path.name}", "Keep the busiest.")
    column = next((each for each in (*BY_LINKS, *BY_NODES) if table.filled(each)), None)
    if column is None:
        raise InputError(
            f"{path.name} holds no routes. It needs the columns route_id, o_zone_id, d_zone_id, "
            "volume and link_sequence (or node_sequence), with the ids joined by ';'."
        )
    table, notes = _without_empty_routes(table, column)
    if network is None:
        network, paths = infer_network(table, column, progress)
    elif column in BY_LINKS:
        paths = route_paths.along_links(table, network, progress)
    else:
        paths, chosen = route_paths.along_nodes(table, network, progress)
        notes += chosen
    origins, destinations = _ends(table, network, paths)
    network, placed = _with_zones(network, paths, origins, destinations)
    routes, merged = _route_set(table, network, paths, origins, destinations)
    read = (
        f"Read {counted(len(routes), 'route')} of {counted(len(routes.demand), 'O/D pair')} "
        f"from {path.name}."
    )
    return network, routes, [Note("read", read), *notes, *placed, *merged]


def _without_empty_routes(table: Table, column: str) -> tuple[Table, list[Note]]:
    """Assignment programs list trips within a zone, which use no link."""
    empty = np.array([not text.strip("; ") for text in table.texts(column)])
    if not empty.any():
        return table, []
    origins, destinations = (table.ids(end, blank=True) for end in PAIR_COLUMNS)
    for row in np.flatnonzero(empty).tolist():
        if origins[row] != destinations[row] or not origins[row] or empty.all():
            raise table.error(row, column, "the route is empty. Fill it in or remove the row.")
    text = f"Left out {counted(int(empty.sum()), 'empty route')} within a zone."
    return table.take(~empty), [Note("left-out", text)]


def _ends(table: Table, network: Network, paths: RouteSequences) -> tuple[list[str], list[str]]:
    """Each route's zones: as the file names them, or those of its first and last nodes."""
    if any(table.filled(end) for end in PAIR_COLUMNS):
        for end in PAIR_COLUMNS:
            table.title(end)  # refuses a file that has only one of them
        return table.ids("o_zone_id"), table.ids("d_zone_id")
    names = list(network.node_ids)
    if not network.zones.assumed:
        names = [f"node {name}" if name in network.zones.index else name for name in names]
        for zone, name in enumerate(network.zones.ids):
            for node in network.zones.nodes_of(zone):
                names[node] = name
    first, last = paths.end_nodes(network)
    return [names[node] for node in first], [names[node] for node in last]


def _with_zones(
    network: Network, paths: RouteSequences, origins: list[str], destinations: list[str]
) -> tuple[Network, list[Note]]:
    """A zone that only the routes know lies where they start and end."""
    zones = Zones.of({}) if network.zones.assumed else network.zones
    first, last = paths.end_nodes(network)
    ends = set(zip([*origins, *destinations], [*first.tolist(), *last.tolist()], strict=True))
    groups = {name: zones.nodes_of(zone).tolist() for zone, name in enumerate(zones.ids)}
    astray = set()
    for name, node in sorted(ends, key=lambda end: (natural_order(end[0]), end[1])):
        if name not in zones.index:
            groups.setdefault(name, []).append(node)
        elif node not in groups[name]:
            astray.add(name)
    notes, added = [], list(groups)[len(zones) :]
    if astray:
        text = (
            f"Some routes start or end away from their zone ({listed(sorted(astray))}). "
            "Check that the routes were made for this network."
        )
        notes.append(Note("warning", text))
    if not added:
        return network, notes
    if len(zones):
        text = f"Zones that the network lacks were put at their routes' ends: {listed(added)}."
        notes.append(Note("assumed", text))
    weight = None if zones.weight is None else np.append(zones.weight, np.zeros(len(added)))
    return replace(network, zones=Zones.of(groups, weight)), notes


def _route_set(
    table: Table,
    network: Network,
    paths: RouteSequences,
    origins: list[str],
    destinations: list[str],
) -> tuple[RouteSet, list[Note]]:
    notes = []
    if table.filled("volume"):
        volume = table.numbers("volume", minimum=0, maximum=1e15)
        volume = np.where(volume < limits.LEAST_TRIPS, 0.0, volume)
    else:
        volume = np.full(len(table), np.nan)
        notes.append(Note("assumed", "The file has no volumes, so they are worked out."))
    ids = table.ids("route_id", blank=True)
    if "" in ids or len(set(ids)) < len(ids):
        if any(ids):
            notes.append(Note("assumed", "Their ids repeat, so they are numbered from 1."))
        ids = [str(row) for row in range(1, len(table) + 1)]
    pairs: dict[tuple[str, str], int] = {}
    first_rows: dict[tuple[int, bytes], int] = {}
    pair, same_as = [], []
    for row, ends in enumerate(zip(origins, destinations, strict=True)):
        pair.append(pairs.setdefault(ends, len(pairs)))
        same_as.append(first_rows.setdefault((pair[-1], paths.of(row).tobytes()), row))
    rows, route = np.unique(same_as, return_inverse=True)
    if len(rows) < len(table):
        text = (
            f"{counted(len(table) - len(rows), 'row')} repeating an earlier route of the same pair "
            "had their volumes added to it."
        )
        notes.append(Note("warning", text))
    index = network.zones.index
    origin, destination = np.array([(index[o], index[d]) for o, d in pairs], dtype=np.int64).T
    trips = np.bincount(pair, volume).astype(np.float64)
    kept = paths.take(rows)
    return RouteSet(
        Demand(network.zones.ids, origin.copy(), destination.copy(), trips),
        np.array(pair, dtype=np.int64)[rows],
        np.bincount(route, volume).astype(np.float64),
        kept.starts,
        kept.steps,
        network.link_count,
        tuple(ids[row] for row in rows.tolist()),
    ), notes


def write_routes(routes: RouteSet, network: Network, path: Path) -> None:
    """A routes CSV that reads back to the same routes and volumes."""
    for link in np.unique(routes.links).tolist():
        if ";" in network.link_ids[link]:
            raise InputError(
                f"Link '{network.link_ids[link]}' has a ';' in its id, which a routes file "
                "cannot hold. Rename the link."
            )
    link_ids = np.array(network.link_ids, dtype=object)
    ends = [tuple(map(guarded, routes.demand.ends(pair))) for pair in range(len(routes.demand))]
    try:
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["route_id", "o_zone_id", "d_zone_id", "volume", "link_sequence"])
            for route, volume in enumerate(routes.volume.tolist()):
                sequence = guarded(";".join(link_ids[routes.links_of(route)]))
                written = "" if np.isnan(volume) else repr(volume).removesuffix(".0")
                name = guarded(routes.id_of(route))
                writer.writerow([name, *ends[routes.pair[route]], written, sequence])
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def read_source(files: SourceFiles, options: ReadOptions, progress: Progress) -> Dataset:
    """Routes that come alone, and so imply their network."""
    network, routes, notes = read_routes(files.main[0], None, progress)
    alone = Note(
        "assumed",
        "Only routes were given, so the junctions are inferred from them, every link is taken "
        "to be as long as any other, and the drawing is schematic.",
    )
    return Dataset(
        stem_of(files.main[0]), network, None, routes, None, renewed([alone], "routes", notes)
    )
