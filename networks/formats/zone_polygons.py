"""Zones from a layer of polygons, with an optional weight for the gravity model."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from networks.arrays import FloatArray, IntArray
from networks.dataset import Dataset, ReadOptions
from networks.errors import InputError, counted, listed
from networks.formats.columns import Table
from networks.formats.layers import Layer, in_network_system, read_layer
from networks.formats.streets import first_known
from networks.geometry import to_metres
from networks.network import Network, Zones
from networks.notes import Note
from networks.traffic.assumed_zones import core_nodes, spread_nodes, trip_ends, weightless_notes

_IDS = ("zone_id", "zone", "taz", "taz_id", "zone_no", "geoid", "id", "name")
_WEIGHTS = ("weight", "population", "pop", "total_pop", "tot_pop", "households", "jobs", "trips")
_REACH_M = 250.0  # a block-sized zone may have all its junctions just outside its outline


def attach_zones(dataset: Dataset, path: Path, options: ReadOptions | None = None) -> Dataset:
    """The dataset with these zones in place of its own."""
    network = dataset.network
    if network is None or network.xy is None:
        raise InputError(
            f"The zones of {path.name} cannot be placed, because {dataset.name} is not a road "
            "network with coordinates. Open one that is."
        )
    layer = read_layer(path, "polygon", (options or ReadOptions()).layer)
    table, notes = layer.table, list[Note]()
    polygons = _polygons(layer, network, network.xy)
    id_column, weight_column = first_known(table.header, _IDS), first_known(table.header, _WEIGHTS)
    ids = table.ids(id_column) if id_column else [str(row) for row in table.row_numbers]
    rows: dict[str, list[int]] = {}
    for row, zone in enumerate(ids):
        rows.setdefault(zone, []).append(row)

    plane = np.nan_to_num(to_metres(network.xy, network.crs), nan=1e12)
    nodes = dict(zip(rows, _nodes(polygons, rows.values(), network, plane), strict=True))
    empty = [zone for zone, own in nodes.items() if not len(own)]
    nodes = {zone: own for zone, own in nodes.items() if len(own)}
    if len(nodes) < 2:
        raise InputError(
            f"Of {counted(len(rows), 'zone')} in {table.name}, {len(nodes)} lie on the network, "
            "and trips need two. Check the layer's area and its coordinate system."
        )
    named = f"named by column {id_column}" if id_column else "numbered in the file's order"
    weighed = f"weighted by column {weight_column}" if weight_column else "of equal weight"
    notes.append(Note("read", f"{len(nodes):,} zones from {table.name}, {named}, {weighed}."))
    if empty:
        text = f"Left out, with no junction of the network in them: zone {listed(empty, 10)}."
        notes.append(Note("left-out", text))
    weight = _weights(table, weight_column, [rows[zone] for zone in nodes])
    zones = Zones.of({zone: own.tolist() for zone, own in nodes.items()}, weight)
    notes += weightless_notes(zones, table.name)
    network = replace(network, zones=zones, typed_connector=network.connector)
    return replace(dataset, network=network, notes=(*dataset.notes, *notes), default_zones=None)


def _polygons(layer: Layer, network: Network, node_xy: FloatArray) -> Any:
    """On the plane of the network's nodes."""
    import shapely

    name = layer.table.name
    shapes = np.where(shapely.get_dimensions(layer.geometries) == 2, layer.geometries, None)
    xy = shapely.get_coordinates(shapes)
    if not len(xy):
        raise InputError(f"{name} holds no polygons. Choose a layer of zones.")
    if np.isfinite(xy).all():
        xy = to_metres(in_network_system(xy, layer.crs, network.crs, name), network.crs, node_xy)
    if not (np.abs(xy) < 1e12).all():
        raise InputError(f"{name} has coordinates outside its coordinate system. Export it again.")
    return shapely.make_valid(shapely.set_coordinates(shapes, xy))


def _nodes(
    polygons: Any, zones: Iterable[list[int]], network: Network, plane: FloatArray
) -> Iterator[IntArray]:
    """Each zone's centroids or, where it has none, a few junctions spread over it."""
    import shapely

    points = shapely.points(plane)
    tree, core = shapely.STRtree(points), core_nodes(network)
    preferences = network.centroid, core & trip_ends(network), core
    for rows in zones:
        inside = np.unique(tree.query(polygons[rows], "intersects")[1])
        chosen = next((inside[each[inside]] for each in preferences if each[inside].any()), None)
        if chosen is not None:
            yield spread_nodes(chosen, plane)
            continue
        part, near = tree.query(polygons[rows], "dwithin", _REACH_M if network.crs else 0)
        part, near = part[core[near]], near[core[near]]
        yield near[np.argsort(shapely.distance(polygons[rows][part], points[near]))[:1]]


def _weights(table: Table, column: str | None, rows: list[list[int]]) -> FloatArray | None:
    """A zone drawn in parts either repeats its whole weight on each, or gives each its share."""
    if column is None:
        return None
    values = table.numbers(column, blank=0, minimum=0, maximum=1e12)
    return np.array([sum(set(values[own].tolist())) for own in rows], dtype=np.float64)
