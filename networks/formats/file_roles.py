"""Works out which of some files is the network, and which others go with it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from networks.dataset import ReadOptions
from networks.errors import InputError, listed
from networks.formats.compression import plain_suffix, require_file
from networks.formats.demand import read_demand
from networks.formats.file_names import TABLE_SUFFIXES, gmns_kind, stem_of
from networks.formats.kinds import Kind, kind_of, layer_shape
from networks.formats.registry import FORMATS, format_of, formats_in_words
from networks.formats.tables import read_table
from networks.messages import Remedy

_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj")


@dataclass
class FileRoles:
    """`main` is one file or, for a freeway, one a day."""

    kind: Kind
    main: list[Path]
    parts: dict[str, Path] = field(default_factory=dict)  # by kind, with 'polygons' for zones
    unused: list[Path] = field(default_factory=list)


def sort_files(paths: Sequence[Path], skip: Sequence[str] = ()) -> FileRoles:
    """Looks only at these files. Parts of the kinds in `skip` are not looked for."""
    groups = _grouped(paths)
    source = next((each for each in FORMATS if each.kind in groups), None)
    if source is None:
        raise _no_network(paths, groups)
    kind = source.kind
    main = groups[kind] if source.is_corridor else [_only(groups[kind], kind, "network")]
    found = FileRoles(kind, main)
    if not source.is_corridor:
        if "demand" not in groups and "demand" not in skip:
            others = [*groups.get("unknown", []), *groups.get("freeway", [])]
            groups["demand"] = [path for path in others if _is_matrix(path)]
        for part in (*source.parts, "demand", "polygons", "routes"):
            if groups.get(part) and part not in skip and part != kind:
                found.parts[part] = _only(groups[part], part, part)
    used = {*main, *found.parts.values(), *groups.get("sidecar", [])}
    found.unused = [path for path in paths if path not in used]
    return found


def _grouped(paths: Sequence[Path]) -> dict[str, list[Path]]:
    groups: dict[str, list[Path]] = {}
    for path in paths:
        kind: str = kind_of(path)
        if kind == "gis" and len(paths) > 1 and (shape := layer_shape(path)) != "line":
            points = "node" if _holds_nodes(path) else "points"
            kind = "polygons" if shape == "polygon" else points
        groups.setdefault(kind, []).append(path)
    if not any(each.kind in groups for each in FORMATS):  # its reader says what a layer lacks
        layers = [*groups.get("polygons", []), *groups.get("points", [])]
        groups |= {"gis": layers[:1]} if layers else {}
    return groups


def _holds_nodes(path: Path) -> bool:
    return "node" in path.name.lower() and plain_suffix(path) in (".geojson", ".json")


def _only(paths: list[Path], kind: str, noun: str) -> Path:
    """The one file of its kind. GMNS's own names win: link_performance.csv is no network."""
    for choice in (
        paths,
        [path for path in paths if gmns_kind(path) == kind],
        [path for path in paths if kind == "node" and not _holds_nodes(path)],
    ):
        if len(choice) == 1:
            return choice[0]
    can_be_named = noun in ("demand", "routes")
    raise InputError(
        f"Several files could be the {noun.replace('polygons', 'zones')}: "
        f"{listed(path.name for path in paths)}. Give only one{', or name one' * can_be_named}.",
        *[Remedy(noun)] * can_be_named,
    )


def _is_matrix(path: Path) -> bool:
    try:
        return plain_suffix(path) in TABLE_SUFFIXES and bool(read_demand(path, ReadOptions()))
    except InputError:
        return False


def _no_network(paths: Sequence[Path], groups: dict[str, list[Path]]) -> InputError:
    known = f"The sources that can be read are {formats_in_words()}."
    if not paths:
        return InputError(f"There are no files to read. {known}")
    names = listed(path.name for path in paths)
    if len(paths) == 1:
        require_file(paths[0])
    if any(plain_suffix(path) in _SHAPEFILE_PARTS for path in paths):
        return InputError(f"The .shp file is missing from {names}. Give all the Shapefile's parts.")
    if "demand" in groups:
        return InputError(
            f"{groups['demand'][0].name} holds demand, not a network. Open the network, "
            "and add this file as its demand.",
            Remedy("demand"),
        )
    for kind in format_of("link").parts:
        if kind in groups:
            return InputError(
                f"{groups[kind][0].name} is only the {kind} table of a network. "
                "Give it together with the links: link.csv, or a TNTP _net file."
            )
    if len(paths) > 1:
        return InputError(f"None of {names} is a network. {known}")
    columns = ""
    if plain_suffix(paths[0]) in TABLE_SUFFIXES:
        header = read_table(paths[0], allow_empty=True).header
        columns = f" Its columns are {listed((title[:30] for title in header), 10)}."
    return InputError(f"{names} is not a kind of file that can be opened.{columns} {known}")


def files_in(folder: Path) -> list[Path]:
    try:
        files = [path for path in folder.iterdir() if path.is_file()]
    except OSError as error:
        raise InputError(f"{folder} cannot be opened: {error.strerror}.") from None
    return sorted(path for path in files if not path.name.startswith((".", "~$")))


def with_companions(path: Path) -> list[Path]:
    """A file, and those beside it whose names make them parts of the same TNTP or GMNS network."""
    kind, stem = kind_of(path), stem_of(path).lower()
    if plain_suffix(path) in _SHAPEFILE_PARTS and path.with_suffix(".shp").is_file():
        return [path.with_suffix(".shp")]
    suffixes: tuple[str, ...]
    if kind == "tntp":
        shared = re.escape(re.sub(r"[_\-. ]?net(work)?$", "", stem))
        pattern, suffixes = rf"{shared}[_\-. ]?(trips|nodes?)", (".tntp", ".txt", ".geojson")
    elif kind in ("link", "node") and (word := re.search(f"{kind}s?", stem)):
        before, after = re.escape(stem[: word.start()]), re.escape(stem[word.end() :])
        pattern = f"{before}(link|node|geometry|config|zone|demand)s?{after}"
        suffixes = (*TABLE_SUFFIXES, ".omx")
    else:
        return [path]
    beside = [
        other
        for other in files_in(path.parent)
        if plain_suffix(other) in (*suffixes, plain_suffix(path))
        and re.fullmatch(pattern, stem_of(other).lower())
        and kind_of(other) != kind
    ]
    return [path, *beside]
