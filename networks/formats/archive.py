"""A whole Dataset as a folder of CSV and JSON. Part of the study format, version 1.

Every later version must still read what this one writes: add fields with defaults, and change
no name. The tables hold positions, not ids, so that they are read without look-ups.
"""

import csv
import math
from itertools import pairwise
from pathlib import Path
from typing import get_args

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from networks import limits
from networks.arrays import FloatArray, IntArray, starts_of
from networks.counts import Count, Period
from networks.dataset import Dataset
from networks.demand import Demand
from networks.errors import InputError
from networks.formats.archive_notes import with_implied_topic, without_implied_topic
from networks.formats.archive_tables import Column, Columns, read_columns, write_columns
from networks.geometry import checked_crs
from networks.network import Network, Shapes, Zones
from networks.notes import StoredNote
from networks.routes import RouteSet

VERSION = 1
MANIFEST = "dataset.json"
_LATER_FIELDS = ("toll_factor", "distance_factor")  # left out when unset, so that keys stay
_LINK_NUMBERS = ("time_min", "length_m", "capacity", "bpr_alpha", "bpr_beta")


class _Part(BaseModel):
    model_config = ConfigDict(ser_json_inf_nan="strings")


class _NetworkPart(_Part):
    crs: str | None
    columns: tuple[str, ...]
    zones_assumed: bool
    from_streets: bool
    nodes_inferred: bool


class _DemandPart(_Part):
    zone_ids: tuple[str, ...]
    assumed: bool


class _Versioned(_Part):
    version: int


class _Manifest(_Versioned):
    name: str
    notes: tuple[StoredNote, ...]
    default_zones: tuple[str, ...] | None
    default_theta: float | None = Field(ge=0, allow_inf_nan=False)
    network: _NetworkPart | None = None
    demand: _DemandPart | None = None
    route_pairs: _DemandPart | None = None
    corridor: bool = False
    toll_factor: float | None = Field(None, ge=0, allow_inf_nan=False)
    distance_factor: float | None = Field(None, ge=0, allow_inf_nan=False)
    checksums: dict[str, int] = Field(default_factory=dict)  # CRC-32 of each table that is there


def write_dataset(dataset: Dataset, folder: Path) -> None:
    """The same dataset always gives the same bytes. The manifest is written last."""
    folder.mkdir(parents=True, exist_ok=True)
    manifest = _Manifest(
        version=VERSION,
        name=dataset.name,
        notes=tuple(map(without_implied_topic, dataset.notes)),
        default_zones=dataset.default_zones,
        default_theta=dataset.default_theta,
        toll_factor=dataset.default_toll_factor or None,
        distance_factor=dataset.default_distance_factor or None,
    )
    tables: dict[str, dict[str, Column]] = {}
    if (network := dataset.network) is not None:
        manifest.network = _NetworkPart(
            crs=network.crs,
            columns=tuple(network.columns),
            zones_assumed=network.zones.assumed,
            from_streets=network.from_streets,
            nodes_inferred=network.nodes_inferred,
        )
        tables |= _network_tables(network)
    if dataset.demand is not None:
        manifest.demand, tables["demand"] = _demand_table(dataset.demand)
    if (routes := dataset.routes) is not None:
        manifest.route_pairs, tables["route_pairs"] = _demand_table(routes.demand)
        sizes = np.diff(routes.starts)
        tables["routes"] = {"pair": routes.pair, "volume": routes.volume, "links": sizes}
        tables["route_links"] = {"link": routes.links}
        if routes.ids is not None:
            tables["route_ids"] = {"id": routes.ids}
    if dataset.counts:
        tables |= _count_tables(dataset.counts)
    if dataset.corridor is not None:
        from networks.formats.freeway.archive import write_corridor

        manifest.corridor = True
        (folder / "corridor").mkdir(exist_ok=True)
        write_corridor(dataset.corridor, folder / "corridor")
    for name, columns in tables.items():
        manifest.checksums[name] = write_columns(folder / f"{name}.csv", columns)
    unset = {name for name in _LATER_FIELDS if getattr(manifest, name) is None}
    (folder / MANIFEST).write_bytes(manifest.model_dump_json(indent=1, exclude=unset).encode())


def _network_tables(network: Network) -> dict[str, dict[str, Column]]:
    zones = network.zones
    tables: dict[str, dict[str, Column]] = {
        "nodes": {"id": network.node_ids, "centroid": network.centroid},
        "links": {"id": network.link_ids, "name": network.names, "class": network.road_classes},
        "link_values": {
            "tail": network.tail,
            "head": network.head,
            "connector": network.typed_connector,
            **{name: getattr(network, name) for name in _LINK_NUMBERS},
            **{f"column_{at}": values for at, values in enumerate(network.columns.values())},
        },
        "zones": {"id": zones.ids, "nodes": np.diff(zones.starts)},
        "zone_nodes": {"node": zones.nodes},
    }
    if zones.weight is not None:
        tables["zone_weights"] = {"weight": zones.weight}
    if network.xy is not None:
        tables["node_points"] = {"x": network.xy[:, 0], "y": network.xy[:, 1]}
    if (shapes := network.shapes) is not None:
        tables["shapes"] = {"points": np.diff(shapes.starts)}
        tables["shape_points"] = {"x": shapes.xy[:, 0], "y": shapes.xy[:, 1]}
    return tables


def _count_tables(counts: tuple[Count, ...]) -> dict[str, dict[str, Column]]:
    return {
        "counts": {
            "id": [count.id for count in counts],
            "vehicles": np.array([count.vehicles for count in counts], dtype=np.float64),
            "period": [count.period for count in counts],
            "year": np.array([count.year for count in counts], dtype=np.float64),  # None is NaN
            "links": np.array([len(count.links) for count in counts]),
        },
        "count_links": {"link": np.array([link for count in counts for link in count.links])},
    }


def _demand_table(demand: Demand) -> tuple[_DemandPart, dict[str, Column]]:
    part = _DemandPart(zone_ids=demand.zone_ids, assumed=demand.assumed)
    return part, {"origin": demand.origin, "destination": demand.destination, "trips": demand.trips}


def read_dataset(folder: Path) -> Dataset:
    try:
        content = (folder / MANIFEST).read_bytes()
        if _Versioned.model_validate_json(content).version > VERSION:
            raise InputError("The study was saved by a newer sensorplan. Upgrade to open it.")
        return _Reader(folder, _Manifest.model_validate_json(content)).dataset()
    except InputError:
        raise
    except OSError as error:
        reason = f"{Path(error.filename or MANIFEST).name} cannot be read"
    except ValidationError:
        reason = f"{MANIFEST} was changed or cut off"
    except (ValueError, OverflowError, csv.Error) as error:
        reason = str(error)[:100]
    raise InputError(
        f"The study's data is damaged: {reason}. Open a saved copy, or the network's files again."
    )


def _require(holds: object, what: str) -> None:
    if not holds:
        raise ValueError(f"its {what} do not fit together")


def _within(positions: IntArray, count: int, what: str) -> IntArray:
    _require(not len(positions) or 0 <= positions.min() <= positions.max() < count, what)
    return positions


def _starts(sizes: IntArray, total: int, what: str) -> IntArray:
    _require(_within(sizes, total + 1, what).sum() == total, what)
    return starts_of(sizes)


class _Reader:
    """Checks every position, so that no later stage can be sent outside an array."""

    def __init__(self, folder: Path, manifest: _Manifest) -> None:
        self.folder, self.manifest = folder, manifest

    def has(self, name: str) -> bool:
        return name in self.manifest.checksums

    def table(self, name: str, rows: int | None = None, /, **kinds: type) -> Columns:
        _require(self.has(name), "tables")
        columns = read_columns(self.folder / f"{name}.csv", self.manifest.checksums[name], kinds)
        _require(rows is None or len(next(iter(columns.values()))) == rows, "tables")
        return columns

    def points(self, name: str, rows: int | None = None) -> FloatArray:
        return np.column_stack(list(self.table(name, rows, x=float, y=float).values()))

    def dataset(self) -> Dataset:
        manifest, corridor = self.manifest, None
        network = self.network(manifest.network) if manifest.network else None
        demand = self.demand("demand", manifest.demand) if manifest.demand else None
        routes = None
        if manifest.route_pairs and network:
            routes = self.routes(self.demand("route_pairs", manifest.route_pairs), network)
        if manifest.corridor:
            from networks.formats.freeway.archive import read_corridor

            corridor = read_corridor(self.folder / "corridor")
        return Dataset(
            manifest.name,
            network,
            demand,
            routes,
            corridor,
            tuple(map(with_implied_topic, manifest.notes)),
            manifest.default_zones,
            manifest.default_theta,
            counts=self.counts(network) if network and self.has("counts") else (),
            default_toll_factor=manifest.toll_factor or 0.0,
            default_distance_factor=manifest.distance_factor or 0.0,
        )

    def network(self, part: _NetworkPart) -> Network:
        nodes = self.table("nodes", id=str, centroid=bool)
        links = self.table("links", **{"id": str, "name": str, "class": str})
        node_count, link_count = len(nodes["id"]), len(links["id"])
        limits.check_limit(link_count, limits.LINKS, "links in the study", "Use a subarea.")
        others = [f"column_{at}" for at in range(len(part.columns))]
        numbers = dict.fromkeys([*_LINK_NUMBERS, *others], float)
        values = self.table(
            "link_values", link_count, tail=np.int64, head=np.int64, connector=bool, **numbers
        )
        _require(np.isfinite(values["time_min"]).all() and (values["time_min"] >= 0).all(), "times")
        shapes = None
        if self.has("shapes"):
            points = self.points("shape_points")
            sizes = self.table("shapes", link_count, points=np.int64)["points"]
            _require((sizes > 1).all(), "shapes")
            shapes = Shapes(_starts(sizes, len(points), "shapes"), points)
        if part.crs is not None:
            checked_crs(part.crs)
        return Network(
            node_ids=nodes["id"],
            link_ids=links["id"],
            tail=_within(values["tail"], node_count, "links"),
            head=_within(values["head"], node_count, "links"),
            **{name: values[name] for name in _LINK_NUMBERS},
            names=links["name"],
            road_classes=links["class"],
            centroid=nodes["centroid"],
            typed_connector=values["connector"],
            zones=self.zones(node_count, part.zones_assumed),
            xy=self.points("node_points", node_count) if self.has("node_points") else None,
            crs=part.crs,
            shapes=shapes,
            columns={name: values[key] for name, key in zip(part.columns, others, strict=True)},
            from_streets=part.from_streets,
            nodes_inferred=part.nodes_inferred,
        )

    def zones(self, node_count: int, assumed: bool) -> Zones:
        zones = self.table("zones", id=str, nodes=np.int64)
        nodes = _within(self.table("zone_nodes", node=np.int64)["node"], node_count, "zones")
        weight = None
        if self.has("zone_weights"):
            weight = self.table("zone_weights", len(zones["id"]), weight=float)["weight"]
        starts = _starts(zones["nodes"], len(nodes), "zones")
        return Zones(zones["id"], starts, nodes, weight, assumed)

    def demand(self, name: str, part: _DemandPart) -> Demand:
        pairs = self.table(name, origin=np.int64, destination=np.int64, trips=float)
        ends = (_within(pairs[e], len(part.zone_ids), "pairs") for e in ("origin", "destination"))
        origin, destination = ends
        _require(not ((pairs["trips"] < 0) | np.isinf(pairs["trips"])).any(), "trips")
        return Demand(part.zone_ids, origin, destination, pairs["trips"], part.assumed)

    def counts(self, network: Network) -> tuple[Count, ...]:
        rows = self.table("counts", id=str, vehicles=float, period=str, year=float, links=np.int64)
        links = self.table("count_links", link=np.int64)["link"]
        on_links = _within(links, network.link_count, "counts").tolist()
        starts = _starts(rows["links"], len(links), "counts").tolist()
        ids, vehicles, periods = rows["id"], rows["vehicles"], rows["period"]
        _require((rows["links"] > 0).all() and len(set(ids)) == len(ids), "counts")
        _require(np.isfinite(vehicles).all() and (vehicles >= 0).all(), "counts")
        _require(
            set(periods) <= set(get_args(Period)) and not np.isinf(rows["year"]).any(), "counts"
        )
        years = [None if math.isnan(year) else year for year in rows["year"].tolist()]
        places = [tuple(on_links[start:end]) for start, end in pairwise(starts)]
        return tuple(map(Count, ids, places, vehicles.tolist(), periods, years))

    def routes(self, demand: Demand, network: Network) -> RouteSet:
        routes = self.table("routes", pair=np.int64, volume=float, links=np.int64)
        links = self.table("route_links", link=np.int32)["link"]
        count = len(routes["pair"])
        _require(not ((routes["volume"] < 0) | np.isinf(routes["volume"])).any(), "volumes")
        return RouteSet(
            demand,
            _within(routes["pair"], len(demand), "routes"),
            routes["volume"],
            _starts(routes["links"], len(links), "routes"),
            _within(links, network.link_count, "routes").astype(np.int32),
            network.link_count,
            self.table("route_ids", count, id=str)["id"] if self.has("route_ids") else None,
        )
