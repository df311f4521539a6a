"""Assumed traffic on real maps, held against what anyone who knows the place would say."""

import json

import numpy as np
import pytest

from networks.formats.sources import open_source
from networks.traffic.pipeline import build_traffic

pytestmark = pytest.mark.slow
RIVER_BRIDGES = (
    "Eliot", "Anderson", "Western Avenue", "River Street", "BU", "Harvard", "Longfellow", "Gilmore",
)  # fmt: skip


def test_cambridge_loads_its_bridges_and_ranks_its_major_roads(shared):
    path = shared("data/gis/cambridge-centerlines.geojson")
    traffic = build_traffic(open_source(path))
    flow, names = traffic.routes.link_flow, np.array(traffic.network.names)
    for bridge in RIVER_BRIDGES:
        assert flow[names == f"{bridge} Bridge"].min() > 100, bridge

    lines = [each["properties"] for each in json.loads(path.read_bytes())["features"]]
    codes = {}
    for each in lines:
        codes.setdefault(each.get("Street"), set()).add(each.get("MajorRoad") or 0)
    first, second, rest = (
        np.median(flow[np.isin(names, [name for name, own in codes.items() if own == {code}])])
        for code in (1, 2, 0)
    )
    assert first > 1.3 * second > 5 * rest > 0


def test_baltimore_puts_the_interstate_above_eastern_avenue(shared):
    traffic = build_traffic(open_source(shared("data/osm/baltimore.osm.pbf")))
    network, flow = traffic.network, traffic.routes.link_flow
    names, classes = np.array(network.names), np.array(network.road_classes)
    interstate = flow[(names == "I 95") & (classes == "motorway")]
    avenue = flow[(names == "Eastern Avenue") & (classes == "primary")]
    assert np.median(interstate) > 1.5 * np.median(avenue)
    assert interstate.max() > avenue.max()
    assert (flow > 0).mean() > 0.98
