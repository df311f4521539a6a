"""Fits on disk, beside the routes, under a digest of all that made them. A failure is a miss."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from networks.folders import cache_folder
from networks.network import Network
from networks.routes import RouteSet
from networks.traffic import route_cache
from networks.traffic.fit.new_routes import NewRoutes
from networks.traffic.fit.refits import FittedFlows
from networks.traffic.fit.sites import CountedVolumes

VERSION = 1  # raise it when the same inputs would give another fit


def path_for(
    network: Network, routes: RouteSet, counted: CountedVolumes, *settings: object
) -> Path:
    words = (
        VERSION,
        network.names,
        network.road_classes,
        network.crs,
        network.from_streets,
        counted.floor,
        *settings,
    )
    digest = hashlib.sha256(repr(words).encode())
    demand = routes.demand
    for array in (
        network.tail, network.head, network.time_min, network.centroid, network.opposite,
        np.zeros(0) if network.xy is None else network.xy, network.zones.starts,
        network.zones.nodes, demand.origin, demand.destination, demand.trips, routes.pair,
        routes.volume, routes.starts, routes.links, counted.links.indptr, counted.links.indices,
        counted.volume, counted.error, counted.used,
    ):  # fmt: skip
        digest.update(f"{array.dtype}{array.shape}".encode())
        digest.update(array.tobytes())
    return cache_folder() / "routes" / f"fit-{digest.hexdigest()[:32]}.npz"


def load(path: Path, routes: RouteSet, site_count: int) -> FittedFlows | None:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as saved:
            new = NewRoutes(saved["pair"], saved["starts"], saved["links"])
            by_site = saved["at_odds"], saved["held_out"], saved["held_out_scaled"]
            figures = int(saved["local_count"]), float(saved["scale"]), bool(saved["refused"])
            flows = FittedFlows(new, saved["volume"], *figures, *by_site)
        whole = (
            len(flows.volume) - len(routes) == len(new.pair) == len(new.starts) - 1
            and new.starts[-1] == len(new.links)
            and all(array.shape == (site_count,) for array in by_site)
            and ((new.pair >= 0) & (new.pair < len(routes.demand))).all()
            and ((new.links >= 0) & (new.links < routes.link_count)).all()
        )
    except Exception:  # zipfile and numpy raise many kinds, and each means "make it again"
        return None
    with suppress(OSError):
        os.utime(path)
    return flows if whole else None


def save(path: Path, flows: FittedFlows) -> None:
    arrays = vars(flows) | vars(flows.new_routes)
    del arrays["new_routes"]
    route_cache.save_arrays(path, arrays)
