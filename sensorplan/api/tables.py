"""Networks, routes and models as frames and graphs, in longitude and latitude where possible."""

from typing import Any

import geopandas
import numpy as np
import pandas
import shapely

from networks.dataset import Dataset
from networks.errors import InputError
from networks.geometry import link_lines, to_lonlat
from networks.network import LONLAT, Network
from networks.routes import RouteSet
from solvers.catalogue import MODELS


def network_of(dataset: Dataset) -> Network:
    if dataset.network is None:
        raise InputError(f"{dataset.name} is a freeway corridor, and has no links or nodes.")
    return dataset.network


def links_frame(network: Network) -> geopandas.GeoDataFrame:
    nodes = np.array(network.node_ids, dtype=object)
    columns = {
        "link_id": network.link_ids,
        "from_node_id": nodes[network.tail],
        "to_node_id": nodes[network.head],
        "street": network.names,
        "road_class": network.road_classes,
        "length_m": network.length_m,
        "time_min": network.time_min,
        "capacity": network.capacity,
        "connector": network.connector,
    }
    shapes, lines = link_lines(network), [None] * network.link_count
    if shapes is not None:
        link = np.repeat(np.arange(network.link_count), np.diff(shapes.starts))
        lines = shapely.linestrings(_placed(shapes.xy, network), indices=link)
    return geopandas.GeoDataFrame(columns, geometry=lines, crs=_crs_of(network))


def routes_frame(routes: RouteSet, network: Network) -> pandas.DataFrame:
    rows = [
        (
            routes.id_of(route),
            *routes.demand.ends(routes.pair[route]),
            routes.volume[route],
            ";".join(network.link_ids[link] for link in routes.links_of(route)),
        )
        for route in range(len(routes))
    ]
    columns = ["route_id", "o_zone_id", "d_zone_id", "volume", "link_sequence"]
    return pandas.DataFrame(rows, columns=columns)


def models() -> pandas.DataFrame:
    """Every model by name, with its question, source, solvers, sensor types and own options."""
    rows = {
        model.name: {
            **{name: getattr(model, name) for name in ("question", "help", "source")},
            "solvers": list(model.solvers),
            "types": [role.default_type for role in model.roles],
            "options": list(model.parameters.model_fields),
        }
        for model in MODELS.values()
    }
    return pandas.DataFrame.from_dict(rows, orient="index").rename_axis("name")


def graph_of(network: Network, name: str) -> Any:
    import networkx

    graph = networkx.MultiDiGraph(name=name)
    if crs := _crs_of(network):
        graph.graph["crs"] = crs
    graph.add_nodes_from(network.node_ids)
    if network.xy is not None:
        for node, (x, y) in zip(graph, _placed(network.xy, network).tolist(), strict=True):
            graph.nodes[node].update(x=x, y=y)
    for link in links_frame(network).to_dict("records"):
        tail, head = link.pop("from_node_id"), link.pop("to_node_id")
        known = {key: value for key, value in link.items() if _is_known(value)}
        graph.add_edge(tail, head, link["link_id"], **known)
    return graph


def _is_known(value: Any) -> bool:
    return bool(np.isfinite(value)) if isinstance(value, float) else value not in (None, "")


def _crs_of(network: Network) -> str | None:
    return LONLAT if network.crs and network.xy is not None else None


def _placed(xy: Any, network: Network) -> Any:
    return to_lonlat(xy, network.crs) if network.crs else xy
