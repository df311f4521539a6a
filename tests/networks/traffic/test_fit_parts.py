"""The parts of the fit to counts, each against a sum by hand or an independent method."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from networks.arrays import starts_of
from networks.counts import Count
from networks.dataset import RouteOptions
from networks.traffic.fit import statistics
from networks.traffic.fit.factors import FactorModel
from networks.traffic.fit.folds import twin_groups
from networks.traffic.fit.junction_balance import beside_imbalance
from networks.traffic.fit.least_change import BEND, adjusted, scale_between
from networks.traffic.fit.sites import combined
from networks.traffic.fit.stretches import Stretches
from networks.traffic.fit.tolerances import Tolerances
from tests.networks.traffic.test_fit import hourly, town
from tests.networks.traffic.towns import network_of

SEEDS = st.integers(0, 10_000)


def sites_of(counts, ignored=(), link_count=100):
    return combined(counts, ignored, 0.08, link_count)


def test_the_measures_of_the_trade():
    modelled, counted = np.array([1200.0, 0.0, 90.0]), np.array([1000.0, 0.0, 110.0])
    by_hand = [6.0302, 0, 2]
    assert statistics.geh(modelled, counted, "hour") == pytest.approx(by_hand, abs=1e-4)
    assert statistics.geh(10 * modelled, 10 * counted, "day") == pytest.approx(by_hand, abs=1e-4)
    assert statistics.share_with_good_geh(modelled, counted, "hour") == pytest.approx(2 / 3)
    assert statistics.relative_error(modelled, counted) == pytest.approx(220 / 1110)
    assert statistics.relative_rmse(modelled, counted) == pytest.approx((40_400 / 3) ** 0.5 / 370)


def test_a_measure_of_no_sites_is_none():
    none = np.zeros(0)
    assert statistics.share_with_good_geh(none, none, "day") is None
    assert statistics.relative_error(none, none) is statistics.relative_rmse(none, none) is None


def test_an_older_count_weighs_less():
    counts = [Count("new", (1, 0), 1000, "day", 2024), Count("old", (0, 1), 1200, "day", 2014)]
    counts.append(Count("alone", (2,), 1000, "day", 2014))
    sites = sites_of(counts)
    new, old = 1 / (0.08**2 + 0.03**2), 1 / (0.08**2 + 0.03**2 + 0.3**2)
    assert sites.sites[0].count_ids == ("new", "old")
    assert sites.volume == pytest.approx([(1000 * new + 1200 * old) / (new + old), 1000])
    assert sites.error == pytest.approx([new**-0.5, old**-0.5])
    assert sites_of(counts, {"new"}).volume[0] == 1200


def test_mixed_periods_become_the_commoner_one():
    counts = [Count("a", (0,), 900, "hour"), Count("b", (1,), 9000, "day")]
    assert sites_of(counts).period == "day" and sites_of(counts).volume.tolist() == [9000, 9000]
    sites = sites_of([*counts, Count("c", (2,), 900, "hour")])
    assert sites.period == "hour" and sites.volume.tolist() == [900, 900, 900]
    assert sites.converted == 1 and sites.error[1] > 2 * sites.error[0]


def test_counts_of_one_place_that_disagree_are_marked():
    volumes = (0, 1000), (0, 1100), (1, 1000), (1, 9000)
    counts = [
        Count(str(row), (link,), volume, "hour") for row, (link, volume) in enumerate(volumes)
    ]
    assert sites_of(counts).divided.tolist() == [False, True]


def test_one_wild_count_hardly_moves_the_scale():
    sites = sites_of(hourly(dict(enumerate([3000] * 9 + [3_000_000]))))
    assert scale_between(sites, np.full(10, 1000.0), sites.used) == pytest.approx(3, rel=0.03)


def test_directions_carriageways_and_parts_of_a_line_are_held_out_together():
    ends = [(0, 1), (1, 0), (1, 2), (2, 3), (3, 4), (5, 6), (7, 8)]
    xy = [(0, 0), (1000, 0), (2000, 0), (3000, 0), (4000, 0), (4000, 30), (3000, 30)]
    xy = np.array([*xy, (3000, 60), (4000, 60)], dtype=float) + np.array([500_000, 4_000_000])
    network = network_of([(*each, 1.0) for each in ends], [[0], [4]])
    network = replace(network, xy=xy, crs="EPSG:32610", road_classes=(*"aaaaaa", "b"))
    sites = sites_of(hourly(dict(enumerate([10, 20, 30, 30, 40, 50, 60]))), link_count=7)
    assert twin_groups(network, sites).tolist() == [0, 0, 1, 1, 2, 2, 3]


@given(SEEDS)
def test_stretches_load_routes_as_a_plain_sum_does(seed):
    random = np.random.default_rng(seed)
    paths = [random.integers(0, 12, random.integers(0, 9)) for _ in range(40)]
    passes = np.array([np.bincount(path, minlength=12) for path in paths])
    links = np.concatenate(paths).astype(np.int32)
    stretches = Stretches(starts_of([len(path) for path in paths]), links, 12)
    by_link, by_route = random.random(12), random.random(40)
    np.testing.assert_allclose(stretches.along_routes(by_link), passes @ by_link)
    np.testing.assert_allclose(stretches.onto_links(by_route), by_route @ passes)


@given(SEEDS, st.booleans())
def test_the_gradient_is_that_of_the_flows(seed, assumed):
    random, traffic = np.random.default_rng(seed), town()
    tolerances = Tolerances.of(RouteOptions(), assumed=assumed)
    model, prior = FactorModel(traffic.network, traffic.routes, tolerances), traffic.routes.volume
    terms, way = 0.3 * random.normal(size=(2, model.size))
    weight = random.normal(size=traffic.network.link_count)
    up, down = (weight @ model.load(prior, terms + step * way).link_flow for step in (1e-6, -1e-6))
    slope = model.load(prior, terms).gradient(weight) @ way
    assert slope == pytest.approx((up - down) / 2e-6, rel=1e-5, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_fit_is_the_optimum_that_scipy_finds_without_derivatives(seed):
    random, traffic = np.random.default_rng(seed), town()
    routes, tolerances = traffic.routes, Tolerances.of(RouteOptions(), assumed=False)
    links = random.choice(np.flatnonzero(routes.link_flow), 6, replace=False)
    wanted = routes.link_flow[links] * random.lognormal(0, 0.2, 6)
    sites = sites_of(hourly(dict(zip(links, wanted, strict=True))), (), routes.link_count)
    model = FactorModel(traffic.network, routes, tolerances)

    def objective(terms):
        flow = replace(routes, volume=model.load(routes.volume, terms).volume).link_flow[links]
        misfit = np.log((sites.error * flow + 20) / (sites.error * wanted + 20)) / sites.error
        return terms @ terms / 2 + (BEND**2 * (np.hypot(1, misfit / BEND) - 1)).sum()

    best = model.load(routes.volume, minimize(objective, np.zeros(model.size)).x).volume
    found = adjusted(model, routes.volume, sites, sites.used, lambda: None, open_network=False)
    np.testing.assert_allclose(found.volume, best, rtol=5e-3, atol=0.1)


@given(SEEDS)
def test_counts_of_any_real_traffic_balance(seed):
    random, traffic = np.random.default_rng(seed), town()
    network = traffic.network
    routes = replace(traffic.routes, volume=random.lognormal(5, 2, len(traffic.routes)))
    links = random.choice(network.link_count, random.integers(1, 80)).tolist()
    sites = sites_of(hourly({at: routes.link_flow[at] for at in links}), (), network.link_count)
    model = FactorModel(network, routes, Tolerances.of(RouteOptions(), assumed=False))
    ends = model.trip_ends(routes.volume)
    assert not beside_imbalance(network, sites, sites.used, routes.link_flow, ends).any()
