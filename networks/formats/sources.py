"""The door to every reader: a bundled name, a file, a folder or an upload becomes a Dataset."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from networks.bundled import BUNDLED
from networks.dataset import Dataset, ReadOptions
from networks.errors import InputError, listed
from networks.formats import coordinates
from networks.formats.compression import plain_suffix, require_file, unpack
from networks.formats.count_files.reader import with_counts, without_counts
from networks.formats.demand import BlankDemand, read_demand
from networks.formats.demand_zones import match_demand
from networks.formats.examples import read_bundled
from networks.formats.file_names import gmns_kind, stem_of
from networks.formats.file_roles import FileRoles, files_in, sort_files, with_companions
from networks.formats.kinds import kind_of
from networks.formats.registry import SourceFiles, format_of
from networks.formats.routes import read_routes
from networks.notes import Note, renewed
from networks.progress import Progress, quiet

__all__ = ["attach", "kind_of", "open_files", "open_source", "with_counts", "without_counts"]


def open_source(
    source: str | Path,
    options: ReadOptions | None = None,
    *,
    demand: Path | None = None,
    routes: Path | None = None,
    zones: Path | None = None,
    progress: Progress = quiet,
) -> Dataset:
    """A bundled name (a str), a file with its companions beside it, a folder or a zip.

    Demand beside the network is read unless `demand` is given. Routes and zone polygons beside it
    are not: they are often the partial results of other studies.
    """
    options = options or ReadOptions()
    path = Path(source)
    given = {"demand": demand, "routes": routes, "polygons": zones}
    parts = {part: Path(file) for part, file in given.items() if file is not None}
    if isinstance(source, str) and source.lower() in BUNDLED:
        dataset = read_bundled(source.lower(), progress)
        return attach(
            dataset, demand=demand, routes=routes, zones=zones, options=options, progress=progress
        )
    if not str(source).strip() or not _exists(path):
        raise InputError(
            f"There is no file, folder or bundled network '{source}'. "
            f"The bundled ones are {listed(BUNDLED)}."
        )
    if path.is_dir():
        files, name = files_in(path), path.resolve().name
    else:
        require_file(path)
        files, name = with_companions(path), None
    if len(files) == 1 and plain_suffix(files[0]) == ".zip":
        return _open(files, options, progress, parts)
    found = sort_files(files, skip=[*parts, "routes", "polygons"])
    if name is None and gmns_kind(found.main[0]):
        name = path.resolve().parent.name
    found.unused = [f for f in found.unused if not any(f.name == p.name for p in parts.values())]
    return _read(found, parts, options, name, progress)


def open_files(
    paths: Sequence[Path], options: ReadOptions | None = None, progress: Progress = quiet
) -> Dataset:
    """An upload of several files or zips. Nothing but these files is looked at."""
    return _open([Path(path) for path in paths], options or ReadOptions(), progress, {})


def attach(
    dataset: Dataset,
    *,
    demand: Path | None = None,
    routes: Path | None = None,
    zones: Path | None = None,
    options: ReadOptions | None = None,
    progress: Progress = quiet,
) -> Dataset:
    """The dataset with these in place of its own. `options.crs` serves a network that has none."""
    options = options or ReadOptions()
    network = dataset.network
    if network is None:
        if file := demand or routes or zones:
            raise InputError(
                f"{dataset.name} is a freeway corridor, so {Path(file).name} has no network to go "
                "with. Open a road network first."
            )
        return dataset
    if options.crs and network.crs is None and network.xy is not None:
        network, _ = coordinates.with_crs(
            network, options.crs, None, network.length_m, dataset.name
        )
        notes = tuple(note for note in dataset.notes if note.topic != "coordinates")
        dataset = replace(dataset, network=network, notes=notes)
    if zones is not None:
        from networks.formats.zone_polygons import attach_zones

        dataset = replace(attach_zones(dataset, Path(zones), options), default_zones=None)
    if demand is not None:
        dataset = _with_demand(dataset, Path(demand), options, progress, keep_routes=bool(routes))
    if routes is not None:
        network, route_set, read = read_routes(Path(routes), dataset.network, progress)
        notes = renewed(dataset.notes, "routes", read)
        dataset = replace(dataset, network=network, routes=route_set, notes=notes)
    return dataset


def with_freeway(
    dataset: Dataset, paths: Sequence[Path], options: ReadOptions, progress: Progress = quiet
) -> Dataset:
    """The network, with these speeds or trajectories as its corridor."""
    freeway = open_files(paths, options, progress)
    if freeway.corridor is None:
        raise InputError(f"{freeway.name} is a road network, not freeway data. Open it instead.")
    corridor, old = freeway.corridor, dataset.corridor
    keeps_line = old is not None and corridor.lonlat is None and old.is_same_road(corridor)
    if old is not None and keeps_line:
        corridor = replace(corridor, lonlat=old.lonlat, anchors=old.anchors)
    notes = (
        n for n in dataset.notes if dataset.network and (keeps_line or n.topic != "freeway-line")
    )
    return replace(dataset, corridor=corridor, notes=renewed(notes, "freeway", freeway.notes))


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def _with_demand(
    dataset: Dataset, path: Path, options: ReadOptions, progress: Progress, *, keep_routes: bool
) -> Dataset:
    assert dataset.network is not None
    entries, read = read_demand(path, options, progress)
    network, demand, matched = match_demand(dataset.network, entries, path.name)
    notes, routes = [*matched, *read], dataset.routes
    if routes is not None and not keep_routes:
        # Otherwise the routes' own volumes would stand, and the new demand would change nothing.
        routes = replace(
            routes,
            volume=routes.volume * float("nan"),
            demand=replace(routes.demand, trips=routes.demand.trips * float("nan"), assumed=False),
        )
        notes.append(Note("assumed", "It is spread over the routes, in place of their volumes."))
    return replace(
        dataset,
        network=network,
        demand=demand,
        routes=routes,
        notes=renewed(dataset.notes, "demand", notes),
        default_zones=None,
    )


def _open(
    paths: Sequence[Path], options: ReadOptions, progress: Progress, parts: dict[str, Path]
) -> Dataset:
    with tempfile.TemporaryDirectory(prefix="sensorplan-", ignore_cleanup_errors=True) as scratch:
        files, name = [], None
        for number, path in enumerate(paths):
            if plain_suffix(path) == ".zip":
                progress(f"Unpacking {path.name}", None)
                files += unpack(path, Path(scratch, str(number)))
                name = name or stem_of(path)
            else:
                files.append(path)
        found = sort_files(files, skip=list(parts))
        return _read(found, parts, options, name if len(paths) == 1 else None, progress)


def _read(
    found: FileRoles,
    given: dict[str, Path],
    options: ReadOptions,
    name: str | None,
    progress: Progress,
) -> Dataset:
    dataset = format_of(found.kind).read(
        SourceFiles(found.main, found.parts, name), options, progress
    )
    parts, unused = found.parts | given, list(found.unused)
    if "polygons" in found.parts and dataset.network and len(dataset.network.zones):
        unused.append(parts.pop("polygons"))  # they only draw the zones that the model has
    if unused:
        text = f"Not used: {listed(path.name for path in unused)}."
        dataset = replace(dataset, notes=(*dataset.notes, Note("read", text)))
    dataset = attach(dataset, zones=parts.get("polygons"), options=options, progress=progress)
    demand, routes = parts.get("demand"), parts.get("routes")
    try:
        return attach(dataset, demand=demand, routes=routes, options=options, progress=progress)
    except BlankDemand as error:
        if "demand" in given:
            raise
        note = Note("warning", f"{error} Until then the file is left out.")
        dataset = replace(dataset, notes=renewed(dataset.notes, "demand", [note]))
        return attach(dataset, routes=routes, options=options, progress=progress)
