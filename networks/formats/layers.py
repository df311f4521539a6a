"""One layer of a GeoJSON, GeoPackage or Shapefile: its geometries, and its columns as a Table.

GDAL picks a driver by content, and some drivers follow paths and URLs. So GeoJSON never reaches
it, and it sees the other two only as private copies whose first bytes have been checked.
"""

import json
import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from networks import limits
from networks.arrays import FloatArray
from networks.errors import InputError, listed
from networks.formats.columns import Table
from networks.formats.compression import plain_suffix, read_start, read_unpacked, unpack
from networks.geometry import checked_crs, could_be_lonlat, from_lonlat, to_lonlat
from networks.messages import Remedy
from networks.network import LONLAT

Kind = Literal["point", "line", "polygon"]

SUFFIXES = (".geojson", ".json", ".gpkg", ".shp")
_SQLITE, _SHAPEFILE = b"SQLite format 3\0", b"\0\0\x27\x0a"
_GARBLED = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)
_USUAL_LAYERS = {"point": ("sensors",), "line": ("edges", "links"), "polygon": ("zones",)}


@dataclass(frozen=True, eq=False)
class Layer:
    table: Table
    geometries: Any  # an array of shapely geometries, with None for a feature that has none
    crs: str | None  # as the file states it
    lonlat_by_default: bool = False  # as in GeoJSON


def is_layer(path: Path) -> bool:
    """Whether a file is for `read_layer` rather than `read_table`."""
    return path.is_dir() or plain_suffix(path) in (*SUFFIXES, ".zip")


def read_layer(path: Path, kind: Kind, wanted: str | None = None) -> Layer:
    """From a file, a folder or a zip. Among several layers: the one wanted, or of this kind."""
    with tempfile.TemporaryDirectory(prefix="sensorplan-") as scratch:
        if path.is_dir():
            path = _file_among(sorted(path.iterdir()), path.name, kind, wanted)
        elif read_start(path, 2) == b"PK":
            path = _file_among(unpack(path, Path(scratch) / "zip"), path.name, kind, wanted)
        start = read_start(path, 16)
        try:
            if start == _SQLITE:
                return _geopackage(path, Path(scratch), kind, wanted)
            if start.startswith(_SHAPEFILE):
                return _shapefile(path, Path(scratch))
        except OSError as error:
            raise InputError(f"{path.name} cannot be read: {error.strerror}.") from None
        return _geojson(path)


def layer_of_frame(frame: Any, name: str) -> Layer:
    """From a GeoDataFrame."""
    import shapely

    if not hasattr(frame, "active_geometry_name") or frame.active_geometry_name is None:
        raise InputError(f"{name} has no geometry. Give a GeoDataFrame.")
    limits.check_limit(len(frame), limits.LINKS, f"features in {name}", "Clip it to your area.")
    plain = frame.drop(columns=frame.active_geometry_name).astype(object)
    plain = plain.where(plain.notna(), None)
    columns = {str(title): values.tolist() for title, values in plain.items()}
    crs = None
    if frame.crs is not None and (frame.crs.is_geographic or frame.crs.is_projected):
        crs = _stated_crs(frame.crs.to_wkt())
    geometries = shapely.force_2d(frame.geometry.to_numpy())
    return Layer(_table(name, columns, len(frame)), geometries, crs)


def in_network_system(
    xy: FloatArray, stated: str | None, network_crs: str | None, name: str
) -> FloatArray:
    """Points with no stated system are degrees if they can be, and otherwise as the network's."""
    if stated is None and (network_crs is None or not could_be_lonlat(xy)):
        if network_crs == LONLAT:
            raise InputError(
                f"{name} names no coordinate system, and its coordinates are not longitude and "
                "latitude. Save it with its system, or in EPSG:4326."
            )
        return xy
    if stated == network_crs:
        return xy
    return from_lonlat(to_lonlat(xy, stated or LONLAT), network_crs)


def _table(name: str, columns: Mapping[str, Iterable[Any]], count: int) -> Table:
    def text(value: Any) -> str:
        if isinstance(value, list):  # OSMnx lists the values of the ways that it merged
            return ";".join(map(text, value))
        return "" if value is None else str(value).encode(errors="replace").decode()

    raw = [[text(value) for value in values] for values in columns.values()]
    return Table(name, tuple(map(text, columns)), raw, np.arange(1, count + 1), {}, "")


def _stated_crs(text: str) -> str | None:
    """None for a system that cannot be put on the earth: the reader then asks for one."""
    try:
        return checked_crs(text)
    except InputError:
        return None


def _damaged(name: str, what: str) -> InputError:
    return InputError(f"{name} is cut off, damaged or not {what}. Export it again.")


def _choose(kinds: Mapping[str, str], name: str, kind: Kind, wanted: str | None) -> str:
    """`kinds` holds each layer's geometry type, as far as it is known."""
    exact = [layer for layer in kinds if wanted and layer.casefold() == wanted.casefold()]
    if wanted and not exact and kind == "line" and len(kinds) > 1:
        raise InputError(f"{name} has no layer '{wanted}'. Its layers are {listed(kinds, 20)}.")
    usual = [layer for layer in kinds if layer.casefold() in _USUAL_LAYERS[kind]]
    fitting = [layer for layer, held in kinds.items() if kind in held.lower()]
    choices = exact or usual or fitting or list(kinds)
    if len(choices) > 1:
        raise InputError(
            f"{name} holds several layers: {listed(choices, 20)}. Name one, or keep one.",
            Remedy("layer"),
        )
    if not choices:
        raise InputError(f"{name} holds no GeoJSON, GeoPackage or Shapefile layer. Choose another.")
    return choices[0]


def _file_among(files: Sequence[Path], name: str, kind: Kind, wanted: str | None) -> Path:
    def held(path: Path) -> str:
        header = read_start(path, 36)
        code = header[32] % 10 if header.startswith(_SHAPEFILE) and len(header) > 32 else 0
        return {1: "point", 8: "point", 3: "line", 5: "polygon"}.get(code, "")

    layers = [file for file in files if plain_suffix(file) in SUFFIXES and file.is_file()]
    layers = [file for file in layers if plain_suffix(file) != ".json"] or layers
    repeated = len({file.stem for file in layers}) < len(layers)
    found = {(f"{f.parent.name}/{f.name}" if repeated else f.stem): f for f in layers}
    return found[_choose({key: held(file) for key, file in found.items()}, name, kind, wanted)]


def _geojson(path: Path) -> Layer:
    import shapely

    content = read_unpacked(path)
    try:
        try:
            document = json.loads(content)
        except UnicodeDecodeError:
            document = json.loads(content.decode("cp1252"))
        features = [document] if document["type"] == "Feature" else list(document["features"])
        rows = [dict(feature.get("properties") or {}) for feature in features]
        stated = str(((document.get("crs") or {}).get("properties") or {}).get("name", ""))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise _damaged(path.name, "a GeoJSON, GeoPackage or Shapefile layer") from None
    limits.check_limit(len(rows), limits.LINKS, f"features in {path.name}", "Clip it to your area.")
    geometries = np.full(len(features), None, dtype=object)
    for row, feature in enumerate(features):
        try:
            if feature.get("geometry"):
                with np.errstate(invalid="ignore"):
                    geometries[row] = shapely.geometry.shape(feature["geometry"])
        except (shapely.errors.ShapelyError, *_GARBLED):
            raise InputError(
                f"{path.name}, feature {row + 1}: its geometry is not valid. Repair or remove it."
            ) from None
    titles = list(dict.fromkeys(title for row in rows for title in row))
    limits.check_limit(len(titles), 2000, f"columns in {path.name}", "Keep those that you need.")
    table = _table(path.name, {t: [row.get(t) for row in rows] for t in titles}, len(rows))
    crs = _stated_crs(stated) if stated else None
    return Layer(table, shapely.force_2d(geometries), crs, lonlat_by_default=not stated)


def geopackage_layers(path: Path, name: str) -> dict[str, str]:
    """Each plain table's geometry type, such as 'POINT', without GDAL.

    Views and virtual tables are passed over: they hold code, which may open files or never end.
    """
    address = f"{path.resolve().as_uri()}?immutable=1"
    try:
        with closing(sqlite3.connect(address, uri=True)) as database:
            query = "SELECT name, sql FROM sqlite_master WHERE type IN ('table', 'view')"
            plain = {
                str(table): str(sql).upper().startswith("CREATE TABLE")
                for table, sql in database.execute(query)
            }
            if not all(plain[table] for table in plain if table.lower().startswith("gpkg_")):
                raise _damaged(name, "a plain GeoPackage")
            kinds = dict(database.execute("SELECT table_name, '' FROM gpkg_contents"))
            if "gpkg_geometry_columns" in plain:
                query = "SELECT table_name, geometry_type_name FROM gpkg_geometry_columns"
                kinds |= dict(database.execute(query))
    except (sqlite3.Error, UnicodeError):
        raise _damaged(name, "a GeoPackage") from None
    return {table: str(held) for table, held in kinds.items() if plain.get(table)}


def _geopackage(path: Path, scratch: Path, kind: Kind, wanted: str | None) -> Layer:
    copy = shutil.copyfile(path, scratch / "layer.gpkg")
    layer = _choose(geopackage_layers(copy, path.name), path.name, kind, wanted)
    return _through_gdal(copy, path.name, "GPKG", layer)


def _shapefile(path: Path, scratch: Path) -> Layer:
    stem = path.stem.casefold()
    parts = {p.suffix.lower(): p for p in path.parent.iterdir() if p.stem.casefold() == stem}
    if missing := [path.stem + suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise InputError(
            f"{path.name} needs {listed(missing)} beside it. "
            "Give all of the Shapefile's files together, or a zip of them."
        )
    parts.setdefault(".shp", path)
    content = read_start(parts[".shp"], 28)
    if 2 * int.from_bytes(content[24:28], "big") > parts[".shp"].stat().st_size:
        raise _damaged(path.name, "a Shapefile")  # GDAL would give the lost lines as blanks
    for suffix in parts.keys() & {".shp", ".shx", ".dbf", ".cpg"}:
        shutil.copyfile(parts[suffix], scratch / f"layer{suffix}")
    layer = _through_gdal(scratch / "layer.shp", path.name, "ESRI Shapefile", None)
    stated = parts[".prj"].read_text("utf-8-sig", errors="replace") if ".prj" in parts else ""
    return replace(layer, crs=_stated_crs(stated))


def _through_gdal(path: Path, name: str, driver: str, layer: str | None) -> Layer:
    import pyogrio
    import shapely

    damaged = _damaged(name, f"a {'GeoPackage' if driver == 'GPKG' else 'Shapefile'}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL's remarks name the private copy
        try:
            info = pyogrio.read_info(path, layer=layer)
            if info["driver"] != driver:
                raise damaged
            limits.check_limit(
                info["features"], limits.LINKS, f"features in {name}", "Clip it to your area."
            )
            meta, _, shapes, values = pyogrio.raw.read(path, layer=layer, datetime_as_string=True)
            count = len(shapes) if shapes is not None else len(values[0]) if values else 0
            geometries = shapely.from_wkb(np.full(count, None) if shapes is None else shapes)
        except InputError:
            raise
        except (RuntimeError, shapely.errors.ShapelyError, *_GARBLED):
            raise damaged from None
    if count < info["features"] and driver == "GPKG":
        raise damaged
    columns = {
        title: [None if value != value else value for value in column.tolist()]  # NaN is blank
        for title, column in zip(meta["fields"], values, strict=True)
    }
    crs = _stated_crs(meta["crs"]) if meta["crs"] else None
    return Layer(_table(name, columns, count), shapely.force_2d(geometries), crs)
