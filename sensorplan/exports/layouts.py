"""Writes a layout as GeoJSON, CSV, GeoPackage or Excel."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from networks.dataset import Dataset, Traffic
from networks.errors import InputError, listed
from networks.messages import Remedy
from networks.network import LONLAT
from networks.traffic.pipeline import build_traffic
from sensorplan.exports.spreadsheets import write_sheets
from sensorplan.presentation import wording
from sensorplan.presentation.sensor_positions import sensor_records
from sensorplan.runs.case import Case
from sensorplan.runs.trade_off_points import picked_result
from sensorplan.study.disk import replacing, write_whole
from sensorplan.study.plan import Plan, Side
from sensorplan.study.results import Result
from sensorplan.study.sheets import Sheet
from solvers.catalogue import model_named

LAYOUT_FORMATS = {".geojson": "GeoJSON", ".csv": "CSV", ".gpkg": "GeoPackage", ".xlsx": "Excel"}
_ID_COLUMNS = {"link": "link_id", "node": "node_id", "cell": "position_m"}
_COORDINATES = ("longitude", "latitude", "x", "y")


@dataclass(frozen=True, eq=False)
class Export:
    dataset: Dataset
    traffic: Traffic | None
    result: Result
    side: Side = "right"

    @cached_property
    def sensors(self) -> Sheet:
        if not self.result.has_layout:
            raise InputError(f"There is no layout to export. {self.result.message}")
        routes = self.traffic.routes if self.traffic else None
        flow = routes.link_flow if routes else None
        records = sensor_records(self.dataset, self.result.sensors, flow, self.side)
        assumed = {(price.type, price.price) for price in self.result.assumed_prices}
        for record in records:
            if assumed:
                record["cost_assumed"] = (record["type"], record["cost"]) in assumed
            if routes and routes.demand.assumed and "flow" in record:
                record["flow_assumed"] = True
        bare = (_ID_COLUMNS[model_named(self.result.model).sites], "type", "cost", "status")
        return Sheet.of_records("Sensors", records, () if records else bare)

    @cached_property
    def summary(self) -> Sheet:
        result = self.result
        rows: list[tuple[str, Any]] = [
            ("Data", self.dataset.name),
            ("Question", model_named(result.model).question),
            ("Result", " · ".join(wording.headline(result))),
            ("Cost", result.cost),
            *(
                (wording.metric_title(k), "unbounded" if v is None else v)
                for k, v in result.metrics.items()
            ),
            *(("Assumed", text) for text in result.assumptions),
            *(("Warning", text) for text in result.warnings),
            *(("Read", note.text) for note in self.dataset.notes if note.kind == "read"),
        ]
        return Sheet(title="Summary", columns=("Item", "Value"), rows=tuple(rows))

    def write(self, path: Path) -> None:
        suffix = path.suffix.lower()
        check_export(self.dataset, path, model_named(self.result.model).sites)
        if suffix == ".gpkg":
            self._write_geopackage(path)
        elif suffix in (".geojson", ".json"):
            write_whole(path, json.dumps(self.geojson(), ensure_ascii=False, allow_nan=False))
        else:
            write_sheets([self.sensors, self.summary], path)

    def geojson(self) -> dict[str, Any]:
        """A sensor whose place on the earth is unknown has a null geometry, as RFC 7946 allows."""
        features = [
            {
                "type": "Feature",
                "geometry": None
                if record.get("longitude") is None
                else {"type": "Point", "coordinates": [record["longitude"], record["latitude"]]},
                "properties": {k: v for k, v in record.items() if k not in _COORDINATES},
            }
            for record in self.sensors.records()
        ]
        told = ("cost", "objective", "bound", "model", "status", "warnings", "assumptions")
        about = {name: getattr(self.result, name) for name in (*told, "partial", "currency")}
        return {"type": "FeatureCollection", "sensorplan": about, "features": features}

    def frame(self) -> Any:
        """A GeoDataFrame: in longitude and latitude, or in the network's plain x and y."""
        import geopandas
        import pandas
        from shapely import Point

        table = pandas.DataFrame(self.sensors.rows, columns=list(self.sensors.columns))
        axes = [name for name in _COORDINATES if name in table][:2]
        points = [None] * len(table)
        if axes:
            points = [
                None if np.isnan(xy).any() else Point(xy) for xy in table[axes].to_numpy(float)
            ]
        crs = LONLAT if "longitude" in axes else None
        return geopandas.GeoDataFrame(table.drop(columns=axes), geometry=points, crs=crs)

    def _write_geopackage(self, path: Path) -> None:
        import warnings

        import pandas
        import pyogrio

        summary = pandas.DataFrame(self.summary.rows, columns=["item", "value"]).astype(str)
        with replacing(path) as scratch, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that a plain plane has no coordinate system
            try:
                pyogrio.write_dataframe(
                    self.frame(), scratch, "sensors", "GPKG", geometry_type="Point"
                )
                pyogrio.write_dataframe(summary, scratch, "summary", "GPKG")
            except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
                raise InputError(f"{path} cannot be written: {error}") from None


def export_of(
    dataset: Dataset,
    plan: Plan,
    result: Result,
    picked: int | None = None,
    side: Side = "right",
    data_key: str | None = None,
) -> Export:
    """Of a run, or of the point of its trade-off that was picked."""
    if picked is not None:
        result = picked_result(Case.of(dataset, plan, data_key), result, picked)
    needs, traffic = model_named(result.model).needs, None
    if needs != "corridor":
        try:
            traffic = build_traffic(dataset, plan.routing, cache_key=data_key)
        except InputError:
            if needs == "routes":  # any other layout is only the poorer for want of flows
                raise
    return Export(dataset, traffic, result, side)


def check_export(dataset: Dataset, path: Path, sites: str = "link") -> None:
    """Refuses, before any solving, a file that could not be written afterwards."""
    suffix = ".geojson" if path.suffix.lower() == ".json" else path.suffix.lower()
    if suffix not in LAYOUT_FORMATS:
        endings = listed([*LAYOUT_FORMATS, ".html", ".sensorplan"])
        raise InputError(f"{path.name} is no kind of file that can be written. Use {endings}.")
    network = dataset.network
    unplaced = sites != "cell" and network and network.xy is not None and network.crs is None
    if suffix == ".geojson" and unplaced:
        raise InputError(
            f"{dataset.name} has no known coordinate system, and GeoJSON needs longitude and "
            "latitude. Give its coordinate system, such as EPSG:3435, or export CSV.",
            Remedy("crs"),
        )
