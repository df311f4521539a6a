"""Where on the map each row is: a point or a line, in the network's own coordinates."""

from typing import Any

import numpy as np

from networks.errors import InputError
from networks.formats.columns import Table
from networks.formats.count_files.volumes import numbers_or_nan
from networks.formats.layers import Layer, in_network_system
from networks.geometry import could_be_lonlat
from networks.network import LONLAT, Network

_DEGREES, _PLANE = ("longitude", "latitude"), ("x", "y")


def has_positions(table: Table, layer: Layer | None) -> bool:
    return _drawn(layer) or any(_filled(table, pair) for pair in (_DEGREES, _PLANE, ("geometry",)))


def read_positions(table: Table, layer: Layer | None, network: Network) -> Any:
    """An array of shapely geometries, with None for a row that has none."""
    import shapely

    if network.xy is None:
        raise InputError(
            f"The network has no coordinates, so the positions in {table.name} cannot be put on "
            "it. Give the counts by link_id, or by from_node_id and to_node_id."
        )
    shapes, crs = _as_written(table, layer, network)
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    shapes[owner[~(np.abs(xy) < 1e9).all(axis=1)]] = None
    shapes[shapely.is_empty(shapes)] = None
    xy = shapely.get_coordinates(shapes)
    if not len(xy):
        return shapes
    if layer is not None and layer.lonlat_by_default and could_be_lonlat(xy) and network.crs:
        crs = LONLAT
    return shapely.set_coordinates(shapes, in_network_system(xy, crs, network.crs, table.name))


def _as_written(table: Table, layer: Layer | None, network: Network) -> tuple[Any, str | None]:
    import shapely

    if layer is not None and _drawn(layer):
        return layer.geometries.copy(), layer.crs
    in_degrees = _filled(table, _DEGREES) and (network.crs or not _filled(table, _PLANE))
    if not in_degrees and not _filled(table, _PLANE):
        texts = np.array(table.texts("geometry"), dtype=object)
        with np.errstate(invalid="ignore", over="ignore"):
            return shapely.force_2d(shapely.from_wkt(texts, on_invalid="ignore")), None
    axes = _DEGREES if in_degrees else _PLANE
    xy = np.column_stack([numbers_or_nan(table, table.found[axis]) for axis in axes])
    shapes = shapely.points(np.nan_to_num(xy))
    shapes[~(np.abs(xy) <= ((180, 90) if in_degrees else np.inf)).all(axis=1)] = None
    return shapes, LONLAT if in_degrees else None


def _drawn(layer: Layer | None) -> bool:
    return layer is not None and any(shape is not None for shape in layer.geometries)


def _filled(table: Table, columns: tuple[str, ...]) -> bool:
    return all(column in table.found and table.filled(column) for column in columns)
