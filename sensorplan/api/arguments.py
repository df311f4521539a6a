"""Checks keyword options, and hands tables on as files, so that one reader serves everyone."""

import os
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas

from networks.dataset import ReadOptions, RouteOptions
from networks.errors import InputError
from networks.network import LONLAT
from sensorplan.files.plan_options import MODEL_FIELDS
from sensorplan.files.sources import MARK_OPTIONS

FilePath = str | os.PathLike[str]
TableOrPath = FilePath | pandas.DataFrame | pandas.Series
SiteList = TableOrPath | Iterable[str | int | float]

_MAPPINGS = {
    "cost": "{'counter': 900}",
    "class_cost": "{'primary': 1200}",
    "add_type": "{'radar': (900, ['count', 'speed'])}",
}
_LISTS = {"type", "forbid_class", "zones", "clear", "place_corridor", "gateway", "ignore_count"}
_MARKS = dict(zip(("fix", "forbid", "existing"), MARK_OPTIONS.values(), strict=True))
_MODEL_TABLES = {
    name
    for name, field in MODEL_FIELDS.items()
    if isinstance(extra := field.json_schema_extra, dict) and extra.get("widget") == "table"
}
_SITE_COLUMNS = ("link_id", "node_id", "position_m", "station", "postmile")

DATA_FILES = {"demand", "routes", "zone_polygons"}
READING = {*DATA_FILES, "counts", "freeway", "place_corridor", *ReadOptions.model_fields}
PLANNING = {
    *("solver", "time_limit", "seed", "front", "drive_on", "link_costs"),
    *("model", "budget", "max_sensors", "allow_connectors", "partial", "currency"),
    *_MAPPINGS,
    *_LISTS,
    *_MARKS,
    *RouteOptions.model_fields,
    *MODEL_FIELDS,
}


@contextmanager
def given_of(options: Mapping[str, Any], allowed: Collection[str]) -> Iterator[dict[str, Any]]:
    """As the command would give them. Tables are files that last until the block ends."""
    for name in options:
        if name not in allowed:
            raise TypeError(_unknown(name, allowed))
    with tempfile.TemporaryDirectory(prefix="sensorplan-", ignore_cleanup_errors=True) as folder:
        named = ((name, value) for name, value in options.items() if value is not None)
        yield dict(_option(name, value, Path(folder)) for name, value in named)


def is_table(value: Any) -> bool:
    return isinstance(value, pandas.DataFrame | pandas.Series)


def _unknown(name: str, allowed: Collection[str]) -> str:
    if name in READING:
        return f"'{name}' is about the data. Give it where the Study is opened."
    close = get_close_matches(name, allowed, 1)
    return f"There is no option '{name}' here." + (f" Did you mean '{close[0]}'?" if close else "")


def _option(name: str, value: Any, folder: Path) -> tuple[str, Any]:
    if name in _MARKS:
        by_id, by_file = _MARKS[name]
        if _is_file(value):
            return by_file, _file_of(name, value, folder)
        return by_id, _texts(value)
    if name == "layout" and not (_is_file(value) or isinstance(value, str)):
        return "layout_ids", _texts(value)
    if name in (*DATA_FILES, *_MODEL_TABLES, "link_costs", "layout", "readings"):
        return name, _file_of(name, value, folder)
    if name == "counts":
        several = value if isinstance(value, list | tuple) else [value]
        return name, [_counts_file(each, at, folder) for at, each in enumerate(several, start=1)]
    if name == "gateway" and isinstance(value, Mapping):
        return name, [f"{node}={vehicles}" for node, vehicles in value.items()]
    if name == "freeway":
        return name, [
            Path(each) for each in (value if isinstance(value, list | tuple) else [value])
        ]
    if name in _MAPPINGS:
        pairs = isinstance(value, Mapping) and all(
            name != "add_type" or (isinstance(each, list | tuple) and len(each) == 2)
            for each in value.values()
        )
        if not pairs:
            raise TypeError(f"{name} takes a mapping, such as {_MAPPINGS[name]}.")
        return name, value
    if name in _LISTS:
        return name, _texts(value)
    return name, value.item() if isinstance(value, np.generic) else value


def _counts_file(value: Any, number: int, folder: Path) -> Path:
    """Counts may be lines, so their shapes are kept."""
    name = "counts" if number == 1 else f"counts-{number}"
    if isinstance(value, geopandas.GeoDataFrame) and (value.count_coordinates() > 1).any():
        value.to_file(path := folder / f"{name}.gpkg")
        return path
    return _file_of(name, value, folder)


def _is_file(value: Any) -> bool:
    """Text is an id or a list of ids, unless it names a file."""
    if isinstance(value, str):
        return Path(value).suffix[1:2].isalpha() and Path(value).exists()
    return isinstance(value, os.PathLike | pandas.DataFrame | geopandas.GeoSeries)


def _texts(value: Any) -> list[str]:
    many = isinstance(value, Iterable) and not isinstance(value, str)
    return [str(each) for each in (value if many else [value])]


def _file_of(name: str, value: Any, folder: Path) -> Path:
    if isinstance(value, str | os.PathLike):
        return Path(value)
    if not is_table(value):
        raise TypeError(f"{name} takes a path or a DataFrame, not {type(value).__name__}.")
    if isinstance(value, geopandas.GeoSeries):
        value = geopandas.GeoDataFrame(geometry=value)
    frame = value.to_frame(value.name or "volume") if isinstance(value, pandas.Series) else value
    if name == "zone_polygons":
        if not isinstance(frame, geopandas.GeoDataFrame):
            raise TypeError("zone_polygons takes a path or a GeoDataFrame of polygons.")
        frame.to_file(path := folder / f"{name}.gpkg")
        return path
    if isinstance(frame, geopandas.GeoDataFrame):
        frame = _with_coordinates(name, frame)
    square = bool(set(map(str, frame.index[:1000])) & set(map(str, frame.columns)))
    frame.to_csv(path := folder / f"{name}.csv", index=square or any(frame.index.names))
    return path


def _with_coordinates(name: str, frame: Any) -> Any:
    """Points as two columns. Other shapes are dropped if ids say where the rows are."""
    table = pandas.DataFrame(frame.drop(columns=frame.active_geometry_name))
    shapes = frame.geometry
    if not (shapes.count_coordinates() <= 1).all():
        if any(column in (*table.columns, *table.index.names) for column in _SITE_COLUMNS):
            return table
        raise InputError(f"{name} holds shapes that are not points. Give points, or a link_id.")
    points = (shapes if shapes.crs is None else shapes.to_crs(LONLAT)).representative_point()
    east, north = ("x", "y") if shapes.crs is None else ("longitude", "latitude")
    stale = [title for title in table if str(title).lower() in ("longitude", "latitude", "x", "y")]
    return table.drop(columns=stale).assign(**{east: points.x, north: points.y})
