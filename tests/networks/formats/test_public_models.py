"""Other people's TNTP, GMNS and OMX files, where they lie beside the checkout."""

import numpy as np
import pytest

from networks.errors import InputError
from networks.formats.sources import open_source
from tests.networks.formats.samples import said, trips_of

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("source", "links", "connectors", "pairs", "crs"),
    [
        ("tntp/SiouxFalls/SiouxFalls_net.tntp", 76, 0, 528, "EPSG:4326"),
        ("tntp/Eastern-Massachusetts", 258, 0, 1113, None),
        ("tntp/Anaheim/Anaheim_net.tntp", 914, 118, 1406, "EPSG:4326"),
        ("tntp/Chicago-Sketch", 2950, 774, 93_135, None),
        ("tntp/Berlin-Center", 28_376, 8646, 49_688, None),
        ("gmns/sioux-falls", 76, 0, 528, "EPSG:4326"),
        ("gmns/chicago-sketch", 2950, 774, 93_135, "EPSG:4326"),
    ],
)
def test_sizes(source, links, connectors, pairs, crs, shared):
    dataset = open_source(shared(f"data/{source}"))
    network = dataset.network
    assert (network.link_count, network.connector.sum()) == (links, connectors)
    assert (len(dataset.demand), network.crs) == (pairs, crs)


@pytest.mark.parametrize("source", ["tntp/SiouxFalls", "gmns/sioux-falls"])
def test_sioux_falls_is_the_same_everywhere(source, shared):
    bundled, public = open_source("sioux-falls"), open_source(shared(f"data/{source}"))
    for field in ("tail", "head", "time_min", "capacity", "bpr_alpha", "bpr_beta"):
        np.testing.assert_allclose(getattr(public.network, field), getattr(bundled.network, field))
    assert trips_of(public.demand) == trips_of(bundled.demand)
    assert public.demand.trips.sum() == 360_600


@pytest.mark.parametrize(
    ("source", "matrix"),
    [("SiouxFalls", "sioux-falls"), ("Eastern-Massachusetts", "eastern-massachusetts")],
)
def test_omx_agrees_with_tntp(source, matrix, shared):
    folder = shared(f"data/tntp/{source}")
    from_omx = open_source(folder, demand=shared(f"data/omx/{matrix}.omx"))
    assert trips_of(from_omx.demand) == pytest.approx(trips_of(open_source(folder).demand))


def test_lima_has_feet_for_miles_and_nodes_for_zones(shared):
    dataset = open_source(shared("data/gmns/lima"))
    assert (dataset.network.link_count, dataset.network.crs) == (6095, "EPSG:3735")
    assert dataset.network.length_m[0] == pytest.approx(277 * 0.3048)
    assert dataset.demand.trips.sum() == 32_041 - 2_476  # the rest stay within their zone


def test_asu_opens_without_its_blank_demand(shared):
    folder = shared("data/gmns/asu")
    dataset = open_source(folder)
    assert (dataset.network.link_count, dataset.demand) == (1836, None)
    assert "volume is blank in 2,024" in said(dataset, "warning")
    with pytest.raises(InputError, match="volume is blank in 2,024"):
        open_source(folder, demand=folder / "demand.csv")


def test_routes_written_by_dtalite(shared):
    folder = shared("data/gmns/chicago-sketch")
    dataset = open_source(folder, routes=folder / "route_assignment.csv")
    assert len(dataset.routes) == 322
    assert not said(dataset, "warning")
