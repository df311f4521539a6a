"""Routes and flows on disk, under a digest of all that made them. Any failure is only a miss."""

import hashlib
import os
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from networks.demand import Demand
from networks.folders import cache_folder
from networks.network import Network
from networks.traffic.assignment import Flows
from networks.traffic.route_search import PairRoutes

VERSION = 3  # raise it when the same inputs would give other routes or flows
MOST_BYTES = 2_000_000_000


def path_for(
    network: Network, demand: Demand, *settings: object, arrays: Iterable[NDArray[Any]] = ()
) -> Path:
    digest = hashlib.sha256(repr((VERSION, *settings)).encode())
    for array in (
        network.tail, network.head, network.time_min, network.capacity, network.bpr_alpha,
        network.bpr_beta, network.centroid, network.zones.starts, network.zones.nodes,
        demand.origin, demand.destination, demand.trips, *arrays,
    ):  # fmt: skip
        digest.update(f"{array.dtype}{array.shape}".encode())
        digest.update(array.tobytes())
    return cache_folder() / "routes" / f"{digest.hexdigest()[:32]}.npz"


def load(path: Path, pair_count: int, link_count: int) -> tuple[PairRoutes, Flows] | None:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as saved:
            paths = PairRoutes(saved["counts"], saved["starts"], saved["links"])
            flows = Flows(saved["volume"], float(saved["gap"]), int(saved["iterations"]))
        whole = (
            len(paths.counts) == pair_count
            and paths.counts.sum() == len(flows.volume) == len(paths.starts) - 1
            and paths.starts[-1] == len(paths.links)
            and 0 <= paths.links.min(initial=0) <= paths.links.max(initial=0) < link_count
        )
    except Exception:  # zipfile and numpy raise many kinds, and each means "make it again"
        return None
    with suppress(OSError):
        os.utime(path)
    return (paths, flows) if whole else None


def save(path: Path, paths: PairRoutes, flows: Flows) -> None:
    save_arrays(path, vars(paths) | vars(flows))


def save_arrays(path: Path, arrays: dict[str, Any]) -> None:
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, name = tempfile.mkstemp(".part", dir=path.parent)
        try:
            with os.fdopen(handle, "wb") as file:
                np.savez(file, **arrays)
            Path(name).replace(path)
        finally:
            Path(name).unlink(missing_ok=True)
        _drop_least_used(path)


def _drop_least_used(newest: Path) -> None:
    others = [(file.stat(), file) for file in newest.parent.iterdir() if file != newest]
    size = newest.stat().st_size
    for status, file in sorted(others, key=lambda entry: -entry[0].st_mtime):
        size += status.st_size
        if size > MOST_BYTES:
            file.unlink(missing_ok=True)
