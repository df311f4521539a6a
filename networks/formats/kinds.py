"""Tells what a file holds, from its content where its name does not settle it."""

import re
from pathlib import Path
from typing import Literal

from networks.errors import InputError
from networks.formats.compression import plain_suffix, read_start
from networks.formats.demand import PAIR_COLUMNS
from networks.formats.file_names import TABLE_SUFFIXES, gmns_kind, stem_of
from networks.formats.gmns import LINK_ENDS
from networks.formats.gmns.nodes import COORDINATES
from networks.formats.gmns.shapes import GEOMETRY_COLUMNS
from networks.formats.grids import decode
from networks.formats.registry import FORMATS
from networks.formats.routes import BY_LINKS, BY_NODES
from networks.formats.tables import Aliases, which_table

Kind = str
"""That of a format in the registry; or demand, node, geometry, config or zone, which go with one;
or zip, sidecar or unknown."""
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".md", ".pdf", ".png")
_BY_SUFFIX: dict[str, Kind] = {
    **dict.fromkeys((".omx", ".h5", ".hdf5"), "demand"),
    **dict.fromkeys(_SIDECARS, "sidecar"),
    ".zip": "zip",
}
_DEMAND_SIGNATURE = r"<TOTAL OD FLOW>|^Origin\s+\d+\s+\d+\s*:"
_BY_COLUMNS: dict[str, Aliases] = {
    "routes by links": BY_LINKS,
    "routes by nodes": BY_NODES,
    "link": LINK_ENDS,
    "demand": PAIR_COLUMNS,
    "node": {"node_id": ["node"], **COORDINATES},
    "geometry": GEOMETRY_COLUMNS,
    "config": {"long_length": []},
}
_DEMAND_NAME = re.compile(r"demand|trips|matrix|(^|[^a-z])od([^a-z]|$)")


def kind_of(path: Path) -> Kind:
    """Never raises: a damaged file is left to its reader, or is unknown."""
    suffix, stem = plain_suffix(path), stem_of(path).lower()
    registered = next((each.kind for each in FORMATS if suffix in each.suffixes), None)
    if kind := registered or _BY_SUFFIX.get(suffix) or gmns_kind(path):
        return kind
    if kind := _by_text(path):
        return kind
    if suffix == ".tntp":
        words: dict[str, Kind] = {"net": "tntp", "trips": "demand", "node": "node", "nodes": "node"}
        other: Kind = "sidecar" if "flow" in stem else "tntp"
        return words.get(re.split(r"[_\-. ]", stem)[-1], other)
    table = which_table(path, _BY_COLUMNS)
    if table not in (None, "demand"):
        return str(table).split()[0]
    # NGSIM's trajectories have origin and destination zones too.
    if "demand" not in stem and _is_freeway(path):
        return "freeway"
    named = suffix in TABLE_SUFFIXES and _DEMAND_NAME.search(stem)
    return "demand" if table or named else "unknown"


def _is_freeway(path: Path) -> bool:
    from networks.formats.freeway import looks_like_freeway

    try:
        return looks_like_freeway(path)
    except InputError:
        return False


def _by_text(path: Path) -> Kind | None:
    try:
        start = read_start(path, 8192)
        if start.startswith(b"\x89HDF"):
            return "demand"
        text = decode(start, path.name)
    except InputError:
        return None
    flags = re.IGNORECASE | re.MULTILINE
    signatures = {each.kind: each.signature for each in FORMATS} | {"demand": _DEMAND_SIGNATURE}
    found = (kind for kind, sign in signatures.items() if sign and re.search(sign, text, flags))
    return next(found, None)


def layer_shape(path: Path) -> Literal["line", "point", "polygon"]:
    """What a GIS file mainly holds. A file with any lines, or one that is damaged, is 'line'."""
    try:
        if plain_suffix(path) in (".geojson", ".json"):
            shapes = re.findall(r'"type"\s*:\s*"(\w+)"', decode(read_start(path), path.name))
        elif plain_suffix(path) == ".shp":
            code = read_start(path, 36)[32:33] or b"\0"
            shapes = [{1: "Point", 5: "Polygon", 8: "Point"}.get(code[0] % 10, "LineString")]
        elif read_start(path, 16).startswith(b"SQLite format 3"):
            from networks.formats.layers import geopackage_layers

            shapes = list(geopackage_layers(path, path.name).values())
        else:
            return "line"
    except InputError:
        return "line"
    found = " ".join(shapes).lower()
    if "linestring" in found:
        return "line"
    return "polygon" if "polygon" in found else "point" if "point" in found else "line"
