"""Reads the bundled networks, which are GMNS folders under data/."""

from dataclasses import replace

from networks import bundled
from networks.dataset import Dataset, ReadOptions
from networks.errors import counted
from networks.folders import shipped_folder
from networks.formats.demand import read_demand
from networks.formats.demand_zones import match_demand
from networks.formats.file_names import stem_of
from networks.formats.gmns import GmnsFiles, read_gmns
from networks.formats.routes import read_routes
from networks.notes import Note
from networks.progress import Progress, quiet


def read_bundled(name: str, progress: Progress = quiet) -> Dataset:
    if name == "demo-freeway":
        from networks.corridor.demo_freeway import demo_freeway

        return replace(demo_freeway(), name=bundled.BUNDLED[name].title)
    entry, options = bundled.BUNDLED[name], ReadOptions()
    folder = shipped_folder(bundled.__file__, "data") / name
    files = {stem_of(path): path for path in folder.iterdir()}
    tables = GmnsFiles(files["link"], files["node"], None, files.get("config"), files.get("zone"))
    network = read_gmns(tables, options, entry.title, progress).network
    assert network is not None
    demand = routes = None
    if "demand" in files:
        entries, _ = read_demand(files["demand"], options)
        network, demand, _ = match_demand(network, entries, files["demand"].name)
    if "routes" in files:
        network, routes, _ = read_routes(files["routes"], network)
        routes = replace(routes, demand=replace(routes.demand, assumed=True))
    text = f"{entry.title}: {counted(network.link_count, 'link')}. {entry.credit}."
    notes = [Note("read", text, topic="credit:osm" if entry.from_openstreetmap else "")]
    if entry.assumption:
        notes.append(Note("assumed", entry.assumption))
    return Dataset(
        entry.title,
        replace(network, from_streets=entry.from_streets),
        demand,
        routes,
        notes=tuple(notes),
        default_zones=entry.default_zones,
        default_theta=entry.default_theta,
    )
