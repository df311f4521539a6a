"""Where sensors stand, and what else an export says about each."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from networks.arrays import FloatArray
from networks.corridor.corridor import METRES_A_DEGREE
from networks.dataset import Dataset
from networks.geometry import link_lines, points_along, to_lonlat
from networks.network import Shapes
from sensorplan.presentation.place_names import place_name
from sensorplan.study.plan import Side
from sensorplan.study.results import PlacedSensor

ALONG = {None: 0.5, "start": 0.1, "end": 0.9}
ROADSIDE_M = 4.0


def sensor_records(
    dataset: Dataset, sensors: Sequence[PlacedSensor], flow: FloatArray | None, side: Side = "right"
) -> list[dict[str, Any]]:
    """One flat record a sensor. It has `longitude` and `latitude` only where they are known."""
    records = [_described(dataset, sensor, flow) for sensor in sensors]
    for kind, locate in (("link", _on_links), ("node", _at_nodes), ("cell", _on_corridor)):
        chosen = [at for at, sensor in enumerate(sensors) if sensor.kind == kind]
        columns = locate(dataset, [sensors[at] for at in chosen], side) if chosen else {}
        for name, values in columns.items():
            digits = 1 if name == "bearing" else 7
            for at, value in zip(chosen, values.tolist(), strict=True):
                records[at][name] = round(value, digits)
    return records


def _described(dataset: Dataset, sensor: PlacedSensor, flow: FloatArray | None) -> dict[str, Any]:
    network = dataset.network
    priced = {"type": sensor.type, "cost": sensor.cost, "status": sensor.status}
    place = {"place": name} if (name := place_name(dataset, sensor)) else {}
    if sensor.node is not None:
        return {"node_id": sensor.node, **place, **priced}
    if sensor.link is None or network is None:
        return {
            "position_m": sensor.position_m,
            **_agency_names(dataset, sensor.position_m),
            **priced,
        }
    link = network.link_index[sensor.link]
    ends = [network.node_ids[node[link]] for node in (network.tail, network.head)]
    return {
        "link_id": sensor.link,
        "from_node_id": None if network.nodes_inferred else ends[0],
        "to_node_id": None if network.nodes_inferred else ends[1],
        "street": network.names[link],
        **place,
        **priced,
        **({"end": sensor.end} if sensor.end else {}),
        **({"both_directions": True} if sensor.both_directions else {}),
        "flow": None if flow is None else round(float(flow[link]), 2),
    }


def _agency_names(dataset: Dataset, position_m: float | None) -> dict[str, Any]:
    if (corridor := dataset.corridor) is None or position_m is None:
        return {}
    names = {
        "station": corridor.station_at(position_m),
        "postmile": corridor.postmile_at(position_m),
    }
    return {name: value for name, value in names.items() if value is not None}


def _on_links(dataset: Dataset, sensors: list[PlacedSensor], side: Side) -> dict[str, FloatArray]:
    network = dataset.network
    lines = None if network is None else link_lines(network)
    if network is None or lines is None:
        return {}
    links = np.array([network.link_index[str(sensor.link)] for sensor in sensors])
    along = np.array([ALONG[sensor.end] for sensor in sensors])
    if network.crs is None:
        xy, _ = points_along(lines, links, along, False)
        return {"x": xy[:, 0], "y": xy[:, 1]}
    lines = Shapes(lines.starts, to_lonlat(lines.xy, network.crs))
    lonlat, bearing = points_along(lines, links, along, True)
    across = np.radians(bearing + (90 if side == "right" else -90))
    step = ROADSIDE_M / METRES_A_DEGREE
    return {
        "bearing": bearing,
        "longitude": lonlat[:, 0] + step * np.sin(across) / np.cos(np.radians(lonlat[:, 1])),
        "latitude": lonlat[:, 1] + step * np.cos(across),
    }


def _at_nodes(dataset: Dataset, sensors: list[PlacedSensor], _: Side) -> dict[str, FloatArray]:
    network = dataset.network
    if network is None or network.xy is None:
        return {}
    xy = network.xy[[network.node_index[str(sensor.node)] for sensor in sensors]]
    if network.crs is None:
        return {"x": xy[:, 0], "y": xy[:, 1]}
    return dict(zip(("longitude", "latitude"), to_lonlat(xy, network.crs).T, strict=True))


def _on_corridor(dataset: Dataset, sensors: list[PlacedSensor], _: Side) -> dict[str, FloatArray]:
    positions = [sensor.position_m or 0.0 for sensor in sensors]
    lonlat = None if dataset.corridor is None else dataset.corridor.points_at(positions)
    return {} if lonlat is None else dict(zip(("longitude", "latitude"), lonlat.T, strict=True))
