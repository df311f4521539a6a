"""The nodes of a GMNS network, with its zones and centroids."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from networks import limits
from networks.arrays import BoolArray, FloatArray
from networks.errors import counted
from networks.formats.cells import BLANKS, name_key, natural_order
from networks.formats.demand_zones import default_centroids
from networks.formats.tables import Table, read_table
from networks.messages import Remedy
from networks.network import Zones
from networks.notes import Note
from networks.traffic.assumed_zones import weightless_notes

NODE_ID = {"node_id": ["node", "id", "n"]}
COORDINATES = {
    "x_coord": ["x", "longitude", "lon", "lng", "long"],
    "y_coord": ["y", "latitude", "lat"],
}
_OPTIONAL = {
    **COORDINATES,
    "zone_id": ["zone", "taz"],
    "node_type": [],
    "is_centroid": ["centroid"],
}
_ZONE_COLUMNS = {
    "zone_id": ["zone", "taz", "id"],
    "weight": ["population", "pop"],
    "jobs": ["employment", "emp", "total_employment"],
}
# Most trips join a home to a place where someone works, and a region has about one job for two
# residents. So the two ends weigh alike when a job counts as two.
RESIDENTS_A_JOB = 2.0


@dataclass(frozen=True)
class GmnsNodes:
    ids: list[str]
    xy: FloatArray  # NaN where the file has none
    centroid: BoolArray
    zones: Zones
    notes: tuple[Note, ...] = ()

    @classmethod
    def named(cls, ids: set[str]) -> "GmnsNodes":
        """For a link table that comes alone."""
        nowhere = np.full((len(ids), 2), np.nan)
        return cls(sorted(ids, key=natural_order), nowhere, np.zeros(len(ids), bool), Zones.of({}))


def read_nodes(path: Path, zone_file: Path | None) -> GmnsNodes:
    table = read_table(path, NODE_ID, _OPTIONAL, most_rows=2 * limits.LINKS)
    ids = table.ids("node_id", unique=True)
    xy = np.column_stack(
        [table.numbers(axis, blank=np.nan, minimum=-1e12, maximum=1e12) for axis in COORDINATES]
    )
    centroid = table.flags("is_centroid", blank=False)
    centroid |= np.array(["centroid" in kind.lower() for kind in table.texts("node_type")])
    zones, notes = _zones(table, ids, centroid), []
    if not centroid.any() and not table.filled("is_centroid"):
        centroid = default_centroids(zones, len(ids))
        if centroid.any():
            text = (
                f"The {counted(len(zones), 'zone node')} are taken as centroids, which no route "
                "passes through. If they are junctions, say so."
            )
            notes.append(Note("assumed", text, remedies=(Remedy("centroids", "no"),)))
    if zone_file is not None and len(zones):
        zones = replace(zones, weight=_weights(zone_file, zones))
        notes += weightless_notes(zones, zone_file.name)
    return GmnsNodes(ids, xy, centroid, zones, tuple(notes))


def _zones(table: Table, ids: list[str], centroid: BoolArray) -> Zones:
    groups: dict[str, list[int]] = {}
    for node, zone in enumerate(table.ids("zone_id", blank=True)):
        groups.setdefault("" if zone.lower() in BLANKS or zone == "-1" else zone, []).append(node)
    without = groups.pop("", [])
    # 0 stands for no zone, unless blanks do that or it is one zone's one node like the rest.
    if len(groups.get("0", [])) > 1 and not without:
        without = groups.pop("0")
    if not any(centroid[nodes].any() for nodes in groups.values()):
        for node in without:
            if centroid[node]:
                groups.setdefault(ids[node], []).append(node)
    # Beside its centroid, a zone's id on other nodes says only where they lie.
    return Zones.of(
        {
            zone: [node for node in groups[zone] if centroid[node]] or groups[zone]
            for zone in sorted(groups, key=natural_order)
        }
    )


def _weights(path: Path, zones: Zones) -> FloatArray | None:
    table = read_table(path, optional=_ZONE_COLUMNS, allow_empty=True)
    if not (table.has("zone_id") and (table.filled("weight") or table.filled("jobs"))):
        return None
    people, jobs = (table.numbers(each, blank=0, minimum=0) for each in ("weight", "jobs"))
    ready_made = table.has("weight") and name_key(table.title("weight")) == "weight"
    values = people if ready_made and people.any() else people + RESIDENTS_A_JOB * jobs
    weights = dict(zip(table.ids("zone_id", unique=True), values.tolist(), strict=True))
    weight = np.array([weights.get(zone, 0.0) for zone in zones.ids])
    return weight if weight.any() else None
