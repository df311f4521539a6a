"""Every format that a network or a corridor can be opened from. A new one is an entry here."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from networks.dataset import Dataset, ReadOptions
from networks.errors import listed
from networks.progress import Progress


@dataclass(frozen=True)
class SourceFiles:
    """What a reader is given. `main` is one file or, for a format that takes several, all."""

    main: list[Path]
    parts: Mapping[str, Path]  # the format's further files, by kind
    name: str | None  # of the folder or the zip that they came in


Reader = Callable[[SourceFiles, ReadOptions, Progress], Dataset]


@dataclass(frozen=True)
class Format:
    kind: str
    title: str  # as a list of formats names it
    reader: str  # "module:function", imported on first use, since readers are slow to load
    suffixes: tuple[str, ...] = ()  # that settle the matter
    signature: str | None = None  # or else a pattern that is looked for in the file's start
    parts: tuple[str, ...] = ()
    is_corridor: bool = False  # it takes a file a day, and no demand or routes

    def read(self, files: SourceFiles, options: ReadOptions, progress: Progress) -> Dataset:
        module, _, function = self.reader.partition(":")
        reader: Reader = getattr(importlib.import_module(module), function)
        return reader(files, options, progress)


# In a folder of several, the first wins: a GIS layer beside a model's files only draws them.
# GMNS, routes and freeway tables have no suffix or signature, and are told by their columns.
FORMATS = [
    Format(
        "tntp",
        "TNTP",
        "networks.formats.tntp:read_source",
        signature=r"<NUMBER OF (LINKS|NODES)>|^~\s*init.node",
        parts=("node",),
    ),
    Format(
        "link",
        "GMNS",
        "networks.formats.gmns.reader:read_source",
        parts=("node", "geometry", "config", "zone"),
    ),
    Format(
        "osm",
        "OpenStreetMap",
        "networks.formats.osm.files:read_source",
        (".osm", ".pbf"),
        r'<osm\b|\A\s*\{[^\[]*"elements"\s*:',
    ),
    Format(
        "graphml", "GraphML", "networks.formats.graphml:read_source", (".graphml",), r"<graphml\b"
    ),
    Format(
        "gis",
        "GIS lines (GeoJSON, GeoPackage, Shapefile)",
        "networks.formats.gis:read_source",
        (".geojson", ".gpkg", ".shp"),
        r'\A\s*\{[\s\S]*"Feature(Collection)?"',
    ),
    Format("routes", "a routes CSV with link_sequence", "networks.formats.routes:read_source"),
    Format(
        "freeway",
        "freeway trajectories or speeds",
        "networks.formats.freeway.reader:read_source",
        is_corridor=True,
    ),
]


def format_of(kind: str) -> Format:
    return next(each for each in FORMATS if each.kind == kind)


def formats_in_words() -> str:
    return listed((each.title for each in FORMATS), len(FORMATS))
