"""Puts the tables of a GMNS network together."""

import re
from dataclasses import dataclass
from pathlib import Path

from networks.dataset import Dataset, ReadOptions
from networks.errors import counted
from networks.formats import coordinates
from networks.formats.count_files.own_columns import with_own_counts
from networks.formats.file_names import gmns_kind, stem_of
from networks.formats.gmns.links import LINK_ENDS, directed_links, read_link_table
from networks.formats.gmns.nodes import GmnsNodes, read_nodes
from networks.formats.gmns.shapes import with_shapes
from networks.formats.gmns.times import speed_unit_named, with_times
from networks.formats.registry import SourceFiles
from networks.formats.tables import Table, read_table
from networks.notes import Note
from networks.progress import Progress, quiet

CONFIG_COLUMNS = {"long_length": ["length_unit"], "speed": ["speed_unit"], "crs": []}


@dataclass(frozen=True)
class GmnsFiles:
    link: Path
    node: Path | None = None
    geometry: Path | None = None
    config: Path | None = None
    zone: Path | None = None


def read_gmns(
    files: GmnsFiles, options: ReadOptions, name: str, progress: Progress = quiet
) -> Dataset:
    progress(f"Reading {files.link.name}", None)
    table = read_link_table(files.link, progress)
    if files.node is None:
        nodes = GmnsNodes.named({node for end in LINK_ENDS for node in table.ids(end)})
    else:
        nodes = read_nodes(files.node, files.zone)
    config = _read_config(files.config)
    links = directed_links(table, nodes)
    progress("Reading the links' geometry", None)
    network, drawn = with_shapes(links, nodes.xy, files.geometry)
    lengths = links.numbers("length")
    network, on_map = coordinates.with_crs(network, options.crs, config.get("crs"), lengths, name)
    stated = coordinates.length_unit_named(_unit_in_title(table, "length"))
    stated = stated or coordinates.length_unit_named(config.get("long_length", ""))
    network, unit, measured = coordinates.with_lengths(
        network, lengths, options.length_unit, stated
    )
    speed_unit = (
        options.speed_unit
        or speed_unit_named(_unit_in_title(table, "free_speed"))
        or speed_unit_named(config.get("speed", ""))
    )
    network, timed = with_times(network, links, unit, speed_unit)
    read = (
        f"Read {counted(network.link_count, 'link')}, {counted(network.node_count, 'node')} "
        f"and {counted(len(network.zones), 'zone')} as GMNS."
    )
    notes = (Note("read", read), *nodes.notes, *links.notes, *drawn, *on_map, *measured, *timed)
    return with_own_counts(Dataset(name, network, notes=notes), table, links.by_row(), options)


def _read_config(path: Path | None) -> dict[str, str]:
    if path is None:
        return {}
    table = read_table(path, optional=CONFIG_COLUMNS, allow_empty=True)
    return {key: table.ids(key, blank=True)[0] for key in CONFIG_COLUMNS if table.filled(key)}


def _unit_in_title(table: Table, column: str) -> str:
    """'km' from 'Length (km)' or 'length_km'."""
    if not table.has(column):
        return ""
    return table.unit(column) or re.split(r"[_ ]", table.title(column))[-1]


def read_source(files: SourceFiles, options: ReadOptions, progress: Progress) -> Dataset:
    path = files.main[0]
    tables = GmnsFiles(path, *map(files.parts.get, ("node", "geometry", "config", "zone")))
    name = files.name or ("GMNS network" if gmns_kind(path) else stem_of(path))
    return read_gmns(tables, options, name, progress)
