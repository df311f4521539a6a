"""Open Matrix files: HDF5, with matrices under /data and zone numbers under /lookup."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from networks import limits
from networks.demand import Demand
from networks.errors import InputError, listed
from networks.formats.cells import clean_id, name_key
from networks.messages import Remedy
from networks.notes import Note

MOST_ZONES = 20_000
BLOCK_ROWS = 256
_ZONE_LOOKUPS = ("taz", "zone", "zoneid", "zones", "zonenumber", "mainindex", "no", "id")


def read_omx(path: Path, matrix_name: str | None) -> tuple[Demand, list[Note]]:
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            matrices = {name: m for name, m in _stored(file, "data").items() if m.ndim == 2}
            name = _choose(list(matrices), matrix_name, path.name)
            matrix = matrices[name]
            size = matrix.shape[0]
            if matrix.shape[1] != size or matrix.dtype.kind not in "iuf" or not size:
                raise InputError(f"{path.name}: '{name}' is not a square matrix of numbers.")
            limits.check_limit(size, MOST_ZONES, f"zones in {path.name}", "Merge small zones.")
            zones, note = _zones(_stored(file, "lookup"), size, path.name)
            return _cells(matrix, zones, path.name), [Note("read", f"Matrix '{name}'. {note}")]
    except InputError:
        raise
    except (OSError, RuntimeError, LookupError, ValueError, TypeError, OverflowError):
        raise InputError(
            f"{path.name} is damaged, cut off, or not an OMX file with zlib compression. "
            "Export it again."
        ) from None


def _stored(file: Any, group: str) -> dict[str, Any]:
    """Only arrays that lie in this file: HDF5 can also point at other files."""
    import h5py

    def own(parent: Any, name: str, kind: type) -> bool:
        linked = parent.get(name, getlink=True)
        return isinstance(linked, h5py.HardLink) and isinstance(parent[name], kind)

    if not own(file, group, h5py.Group):
        return {}
    arrays = {n: file[group][n] for n in file[group] if own(file[group], n, h5py.Dataset)}
    return {
        str(n): array for n, array in arrays.items() if not (array.external or array.is_virtual)
    }


def _choose(names: list[str], wanted: str | None, file_name: str) -> str:
    if not names:
        raise InputError(f"{file_name} holds no matrix. Export the demand again as OMX.")
    if len(names) == 1:
        return names[0]
    for name in sorted(names, key=lambda name: name != wanted):
        if wanted is not None and name.casefold() == wanted.casefold():
            return name
    raise InputError(
        f"{file_name} holds several matrices: {listed(names, 20)}. Name one.", Remedy("layer")
    )


def _zones(lookups: dict[str, Any], size: int, file_name: str) -> tuple[tuple[str, ...], str]:
    numberings = {}
    for name, lookup in lookups.items():
        if lookup.shape == (size,) and lookup.dtype.itemsize <= 256:
            values = lookup[:].tolist()
            ids = tuple(
                clean_id(v.decode(errors="replace") if isinstance(v, bytes) else str(v))
                for v in values
            )
            if len(set(ids)) == size:  # otherwise it groups zones, into districts say
                numberings[name] = ids
    if not numberings:
        numbers = tuple(str(zone) for zone in range(1, size + 1))
        return numbers, "It has no zone numbers, so its rows are taken as zones 1, 2, 3 and so on."
    likely = {n: ids for n, ids in numberings.items() if name_key(n) in _ZONE_LOOKUPS} or numberings
    if len(set(likely.values())) > 1:
        raise InputError(
            f"{file_name} numbers its zones in several ways: {listed(likely)}. "
            "Export it with one, or name the right one taz."
        )
    name = next(iter(likely))
    return likely[name], f"Its zones are those of the lookup '{name}'."


def _cells(matrix: Any, zones: tuple[str, ...], file_name: str) -> Demand:
    origins, destinations, trips, count = [], [], [], 0
    for first in range(0, len(zones), BLOCK_ROWS):
        with np.errstate(invalid="ignore"):
            block = np.asarray(matrix[first : first + BLOCK_ROWS], dtype=np.float64)
        if (bad := (block < 0) | np.isinf(block)).any():
            row, column = np.argwhere(bad)[0]
            raise InputError(
                f"{file_name}: the trips from zone {zones[first + row]} to zone {zones[column]} "
                f"cannot be {block[row, column]:g}. Correct them."
            )
        rows, columns = np.nonzero(block > 0)
        count += len(rows)
        limits.check_limit(count, limits.PAIRS, f"O/D pairs in {file_name}", "Merge small zones.")
        origins.append(rows + first)
        destinations.append(columns)
        trips.append(block[rows, columns])
    ends = np.concatenate(origins).astype(np.int64), np.concatenate(destinations).astype(np.int64)
    return Demand(zones, *ends, np.concatenate(trips))


def write_omx(demand: Demand, path: Path) -> None:
    """As the matrix `trips`, with the zones in the lookup `taz`."""
    import h5py

    size = len(demand.zone_ids)
    limits.check_limit(size, MOST_ZONES, f"zones for {path.name}", "Write a .csv file.")
    trips = np.zeros((size, size))
    np.add.at(trips, (demand.origin, demand.destination), demand.trips)
    numbered = all(re.fullmatch(r"0|[1-9][0-9]{0,8}", zone) for zone in demand.zone_ids)
    zones = np.array([int(zone) if numbered else zone.encode() for zone in demand.zone_ids])
    with h5py.File(path, "w", locking=False) as file:
        file.attrs["OMX_VERSION"] = np.bytes_(b"0.2")
        file.attrs["SHAPE"] = np.array([size, size], dtype=np.int32)
        file.create_dataset("data/trips", data=trips, compression="gzip", compression_opts=1)
        file.create_dataset("lookup/taz", data=zones.astype(np.int32) if numbered else zones)
