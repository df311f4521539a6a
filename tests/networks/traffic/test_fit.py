"""The fit to counts, as its users call it."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks.counts import Count
from networks.dataset import Dataset, RouteOptions, Traffic
from networks.demand import Demand
from networks.formats.sources import open_source
from networks.progress import Stopped
from networks.routes import RouteSet
from networks.traffic.fit import cached_fit, fitted_traffic, refits
from networks.traffic.fit.folds import folds_of
from networks.traffic.fit.sites import combined
from networks.traffic.fit.statistics import relative_error
from networks.traffic.pipeline import build_traffic
from tests.networks.traffic.towns import all_pairs, grid, network_of

OPTIONS = RouteOptions()
VILLAGE = {
    "node.csv": "node_id,zone_id\n1,1\n2,\n3,3\n4,4\n5,\n6,6\n7,\n",
    "link.csv": "link_id,from_node_id,to_node_id,directed,length,free_speed,lanes,capacity\n"
    "1,1,2,false,823.5,50,2,1200\n2,2,3,false,823.5,50,2,1200\n3,2,4,false,888.6,40,1,900\n"
    "4,2,5,false,888.6,40,1,900\n5,5,6,false,888.6,32.5,1,900\n6,5,7,true,823.6,30,1,600\n"
    "7,7,3,true,1088.6,30,1,600\n",
    "demand.csv": "origin,destination,trips\n"
    "1,3,1250.5\n3,1,980\n1,4,310.25\n4,6,2400\n6,3,75\n6,1,1100\n",
}


@pytest.fixture
def village(tmp_path):
    for name, text in VILLAGE.items():
        (tmp_path / name).write_text(text)
    return build_traffic(open_source(str(tmp_path)))


def counts_on(traffic, volumes, period="hour"):
    """Keys are link ids, joined by + for a count of several."""
    index = traffic.network.link_index
    return [
        Count(f"c:{ids}", tuple(index[link] for link in ids.split("+")), volume, period)
        for ids, volume in volumes.items()
    ]


def hourly(volumes):
    return [Count(f"c:{link}", (link,), volume, "hour") for link, volume in volumes.items()]


def trips(traffic, *ends):
    demand = traffic.demand
    return next(demand.trips[at] for at in range(len(demand)) if demand.ends(at) == ends)


def warnings(traffic):
    return [note for note in traffic.notes if note.kind == "warning"]


def on_routes(network, paths, volumes, *, assumed=False):
    """Traffic on these routes, each between the zones at its ends."""
    zone = dict(zip(network.zones.nodes.tolist(), network.zones.ids, strict=True))
    ends = [(zone[network.tail[path[0]]], zone[network.head[path[-1]]]) for path in paths]
    routes = RouteSet.of(network.link_count, paths, ends, volumes)
    renumbered = np.array([network.zones.index[each] for each in routes.demand.zone_ids])
    origin, destination = renumbered[routes.demand.origin], renumbered[routes.demand.destination]
    demand = Demand(network.zones.ids, origin, destination, routes.demand.trips, assumed)
    return Traffic(network, demand, replace(routes, demand=demand))


def road(links, *, assumed=False):
    network = network_of([(at, at + 1, 1.0) for at in range(links)], [[0], [links]])
    network = replace(network, from_streets=assumed)
    return on_routes(network, [list(range(links))], [1000.0], assumed=assumed)


def town(side=4, most=3):
    network = grid(side, zones=[[node] for node in range(0, side * side, 3)])
    dataset = Dataset("town", network, all_pairs(network, 300.0))
    return build_traffic(dataset, RouteOptions(max_routes=most))


def check_routes(traffic):
    network, routes = traffic.network, traffic.routes
    np.testing.assert_allclose(np.bincount(routes.pair, routes.volume), routes.demand.trips)
    assert (routes.demand.trips > 0).all() and np.isfinite(routes.volume).all()
    assert (np.diff(routes.pair) >= 0).all() and routes.links.dtype == np.int32
    for route in range(len(routes)):
        links = routes.links_of(route)
        assert (network.head[links[:-1]] == network.tail[links[1:]]).all()
        assert len({network.tail[links[0]], *network.head[links]}) == len(links) + 1
    for pair in range(len(routes.demand)):
        assert trips(traffic, *routes.demand.ends(pair)) == routes.demand.trips[pair]


def test_daily_counts_scale_an_hourly_matrix(village):
    counts = counts_on(village, {"1": 16_500, "2r": 10_200, "3r": 23_500}, "day")
    fitted = fitted_traffic(village, counts, OPTIONS)
    assert fitted.fit.period == "day" and fitted.fit.scale == pytest.approx(10, rel=0.05)
    np.testing.assert_allclose(fitted.fit.fitted, [16_500, 10_200, 23_500], rtol=0.01)
    assert trips(fitted, "6", "1") == pytest.approx(11_000, rel=0.05)
    assert not warnings(fitted)


def test_a_two_way_count_binds_both_directions_together(village):
    fitted = fitted_traffic(village, counts_on(village, {"2+2r": 2305}), OPTIONS)
    assert trips(fitted, "1", "3") == pytest.approx(1260, rel=0.01)
    assert fitted.fit.fitted == pytest.approx([2305])


def test_a_count_that_is_met_changes_nothing(village):
    fitted = fitted_traffic(village, counts_on(village, {"2r": 980}), OPTIONS)
    np.testing.assert_allclose(fitted.demand.trips, village.demand.trips, rtol=1e-6)


def test_a_road_may_have_a_one_way_and_a_two_way_count(village):
    fitted = fitted_traffic(village, counts_on(village, {"2+2r": 2300, "2r": 1300}), OPTIONS)
    fit, east = fitted.fit, fitted.routes.link_flow[village.network.link_index["2"]]
    assert fit.fitted[0] == pytest.approx(east + fit.fitted[1])
    assert east < fit.fitted[1] and (abs(fit.fitted - fit.counted) < fit.error).all()


def test_the_error_settings_are_honoured(village):
    counts = counts_on(village, {"2r": 1500, "3r": 2400})

    def missed(**settings):
        fit = fitted_traffic(village, counts, RouteOptions(**settings)).fit
        return relative_error(fit.fitted, fit.counted)

    assert missed(fit_prior_error=0.05) > 2 * missed() > 4 * missed(fit_prior_error=2)
    assert missed(fit_count_error=0.5) > 2 * missed() > 4 * missed(fit_count_error=0.01)


def test_assumed_trips_give_way_sooner_than_given_ones(village):
    counts = counts_on(village, {"2r": 1500, "3r": 2400})
    assumed = replace(village, demand=replace(village.demand, assumed=True))
    stiff, loose = (fitted_traffic(each, counts, OPTIONS).fit for each in (village, assumed))
    assert abs(loose.fitted[0] - 1500) < abs(stiff.fitted[0] - 1500) / 3


def test_route_shares_give_way_less_at_equilibrium():
    network = network_of([(0, 1, 1.0), (0, 1, 1.0)], [[0], [1]])
    traffic, counts = on_routes(network, [[0], [1]], [500.0, 500.0]), hourly({0: 700, 1: 300})
    logit, settled = (
        fitted_traffic(traffic, counts, RouteOptions(assignment=kind)).routes.volume
        for kind in ("logit", "equilibrium")
    )
    assert 500 < settled[0] < logit[0] - 10 and logit[0] == pytest.approx(700, rel=0.01)


def test_a_count_that_is_switched_off_is_shown_and_not_used(village):
    counts = counts_on(village, {"2r": 980, "3r": 90_000})
    fitted = fitted_traffic(village, counts, RouteOptions(ignore_count=("c:3r",)))
    assert fitted.fit.used.tolist() == [True, False] and fitted.fit.counted[1] == 90_000
    np.testing.assert_allclose(fitted.demand.trips, village.demand.trips, rtol=1e-6)
    assert [note.links for note in fitted.notes if note.kind == "left-out"] == [("3r",)]


def test_with_every_count_off_the_traffic_stays(village):
    options = RouteOptions(ignore_count=("c:2r",))
    fitted = fitted_traffic(village, counts_on(village, {"2r": 5000}), options)
    assert fitted.routes is village.routes and fitted.demand is village.demand
    assert not fitted.fit.used.any() and fitted.fit.fitted == pytest.approx([980])


def test_counts_of_nothing_empty_no_pair(village):
    check_routes(fitted_traffic(village, counts_on(village, {"2r": 0, "3r": 0}), OPTIONS))


def test_a_pair_with_no_path_is_kept_and_scaled():
    network = network_of([(0, 1, 1.0)], [[0], [1]])
    traffic = build_traffic(Dataset("one way", network, all_pairs(network, 100.0)))
    fitted = fitted_traffic(traffic, hourly({0: 700}), OPTIONS)
    assert len(fitted.routes.demand) == 1 and fitted.demand.trips == pytest.approx([700, 700])


@pytest.mark.parametrize("assumed", [False, True])
@pytest.mark.parametrize("wrong", [100, 10_000])
def test_a_count_at_odds_with_its_neighbours_is_named_and_outvoted(wrong, assumed):
    traffic = road(5, assumed=assumed)
    fitted = fitted_traffic(traffic, hourly({1: 990, 2: wrong, 3: 1010}), OPTIONS)
    assert fitted.fit.at_odds.tolist() == [False, True, False]
    np.testing.assert_allclose(fitted.fit.fitted, 1000, rtol=0.03)
    (note,) = warnings(fitted)
    assert note.links == (traffic.network.link_ids[2],) and "c:2" in note.text


def test_counts_that_the_routes_cannot_meet_are_not_blamed():
    """1,000 vehicles may well split at the fork, though the file's one route does not."""
    network = network_of([(0, 1, 1.0), (1, 2, 1.0), (2, 3, 1.0), (2, 3, 2.0)], [[0], [3]])
    traffic, counts = on_routes(network, [[0, 1, 2]], [1000.0]), hourly({0: 990, 1: 1000, 2: 200})
    fitted = fitted_traffic(traffic, counts, OPTIONS, add_routes=False)
    assert not fitted.fit.at_odds.any()
    assert [note.links for note in warnings(fitted)] == [(network.link_ids[2],)]


def test_a_busy_run_of_street_gets_local_trips_only_if_trips_are_assumed():
    counts = hourly(dict(enumerate([1000, 990, 1010, 5000, 5100, 1005, 995, 1001])))
    fitted = fitted_traffic(road(8, assumed=True), counts, OPTIONS)
    check_routes(fitted)
    assert fitted.routes.links_of(1).tolist() == [3, 4] and not fitted.fit.at_odds.any()
    assert fitted.fit.local_trips == pytest.approx(4050, rel=0.02)
    assert len(fitted_traffic(road(8), counts, OPTIONS).routes) == 1


def test_a_counted_road_with_no_route_gets_one_unless_routes_were_given():
    links = [(0, 1, 1.0), (1, 3, 1.0), (1, 2, 5.0), (2, 3, 5.0)]
    network = network_of(links, [[0], [3]])
    traffic, counts = on_routes(network, [[0, 1]], [1000.0]), tuple(hourly({0: 1000, 2: 400}))
    fitted = fitted_traffic(traffic, counts, OPTIONS)
    check_routes(fitted)
    np.testing.assert_allclose(fitted.routes.link_flow, [1000, 600, 400, 400], rtol=0.02)
    assert fitted.fit.new_routes == 1 and fitted.fit.held_out[1] == 0

    from_file = build_traffic(Dataset("file", network, routes=traffic.routes, counts=counts))
    assert len(from_file.routes) == 1
    assert [note.links for note in warnings(from_file)] == [(network.link_ids[2],)]


def test_a_worse_fit_is_refused(village, monkeypatch):
    real = refits.adjusted

    def spoilt(*args, **kwargs):
        found = real(*args, **kwargs)
        return replace(found, volume=2 * found.volume, flow=2 * found.flow)

    monkeypatch.setattr(refits, "adjusted", spoilt)
    fitted = fitted_traffic(village, counts_on(village, {"2r": 1100, "3r": 2400}), OPTIONS)
    assert fitted.fit.refused and len(warnings(fitted)) == 1
    np.testing.assert_allclose(fitted.demand.trips, fitted.fit.scale * village.demand.trips)


@given(st.integers(0, 10_000), st.booleans())
def test_any_counts_give_sound_routes_and_no_worse_a_fit(seed, assumed):
    random, traffic = np.random.default_rng(seed), town(most=1)
    if assumed:
        demand = replace(traffic.demand, assumed=True)
        network = replace(traffic.network, from_streets=True)
        traffic = Traffic(network, demand, replace(traffic.routes, demand=demand))
    links = random.choice(traffic.network.link_count, random.integers(1, 16)).tolist()
    counts = hourly({link: round(random.lognormal(5, 3)) for link in links})
    fitted = fitted_traffic(traffic, counts, OPTIONS)
    check_routes(fitted)
    fit, trusted = fitted.fit, ~fitted.fit.at_odds
    after, before = (abs(flow - fit.counted)[trusted].sum() for flow in (fit.fitted, fit.before))
    assert after <= before + 1e-5 * fit.counted.sum() and np.isfinite(fit.held_out).all()


def test_a_held_out_volume_is_that_of_a_fit_that_never_had_the_count():
    traffic, random = town(most=1), np.random.default_rng(0)
    flow = traffic.routes.link_flow
    counts = hourly(dict(enumerate(7 * (flow + 50) * random.lognormal(0, 0.3, len(flow)))))
    fit = fitted_traffic(traffic, counts, OPTIONS).fit
    assert fit.new_routes > 0
    fold = folds_of(traffic.network, combined(counts, (), 0.08, len(flow)))
    for each in range(5):
        others = [count for count, own in zip(counts, fold, strict=True) if own != each]
        blind = fitted_traffic(traffic, others, OPTIONS).routes.link_flow
        np.testing.assert_allclose(fit.held_out[fold == each], blind[fold == each], rtol=0.02)

    # The tolerance above is the search's own. Other values in a fold must change nothing at all.
    changed = [
        replace(count, vehicles=count.vehicles * (1 if own else 9))
        for count, own in zip(counts, fold, strict=True)
    ]
    again = fitted_traffic(traffic, changed, OPTIONS).fit
    assert (again.held_out[fold == 0] == fit.held_out[fold == 0]).all()
    assert (again.held_out[fold != 0] != fit.held_out[fold != 0]).any()


def test_a_fit_is_cached_under_all_that_made_it(tmp_path, monkeypatch):
    monkeypatch.setenv("SENSORPLAN_HOME", str(tmp_path))
    traffic, counts = town(7), hourly({0: 900, 5: 300, 40: 2000})
    assert cached_fit(traffic, counts, OPTIONS) is None
    fitted = fitted_traffic(traffic, counts, OPTIONS)
    again = cached_fit(traffic, counts, OPTIONS)
    assert again.notes == fitted.notes and (again.routes.volume == fitted.routes.volume).all()
    assert (again.fit.held_out == fitted.fit.held_out).all()

    assert cached_fit(traffic, hourly({0: 901, 5: 300, 40: 2000}), OPTIONS) is None
    assert cached_fit(traffic, counts, OPTIONS, add_routes=False) is None
    assert cached_fit(town(7, most=4), counts, OPTIONS) is None
    for setting in ({"ignore_count": ("c:5",)}, {"fit_prior_error": 0.1}, {"fit_count_error": 0.1}):
        assert cached_fit(traffic, counts, RouteOptions(**setting)) is None
    (file,) = tmp_path.rglob("fit-*.npz")
    file.write_bytes(file.read_bytes()[:200])
    assert cached_fit(traffic, counts, OPTIONS) is None
    assert (fitted_traffic(traffic, counts, OPTIONS).routes.volume == fitted.routes.volume).all()


def test_a_fit_can_be_stopped():
    def stop(stage, done):
        if stage == refits.STAGE:
            raise Stopped

    with pytest.raises(Stopped):
        fitted_traffic(town(7), hourly({1: 777}), OPTIONS, stop)


def test_a_fit_needs_no_numba():
    code = (
        "import sys; from tests.networks.traffic.test_fit import *\n"
        "assert cached_fit(road(3), hourly({0: 5}), OPTIONS) and 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("assignment", "most_moved", "most_left"), [("logit", 0.1, 1.1), ("equilibrium", 0.03, 0.8)]
)
def test_published_flows_keep_a_right_matrix_and_repair_an_old_one(
    shared, assignment, most_moved, most_left
):
    dataset = open_source(str(shared("data/tntp/Anaheim/Anaheim_net.tntp")))
    text = shared("data/tntp/Anaheim/Anaheim_flow.tntp").read_text()
    rows = (line.replace(":", " ").replace(";", " ").split() for line in text.splitlines())
    flows = np.array([row[2] for row in rows if row and row[0].isdigit()], dtype=float)
    roads, right = np.flatnonzero(~dataset.network.connector), dataset.demand
    chosen = np.random.default_rng(0).choice(roads, 100, replace=False).tolist()
    dataset = replace(dataset, counts=tuple(hourly({link: flows[link] for link in chosen})))
    options = RouteOptions(assignment=assignment)

    updated = build_traffic(dataset, options)
    assert relative_error(updated.demand.trips, right.trips) < most_moved
    assert (updated.demand.trips > 0.5 * right.trips).all() and not updated.fit.at_odds.any()

    if assignment == "equilibrium":
        assert relative_error(updated.routes.link_flow, flows) < 0.02

    old = 0.7 * right.trips * np.random.default_rng(0).lognormal(0, 0.3, 39)[right.origin + 1]
    repaired = build_traffic(replace(dataset, demand=replace(right, trips=old)), options)
    scaled = min(relative_error(old * factor, right.trips) for factor in np.linspace(0.8, 2, 121))
    assert relative_error(repaired.demand.trips, right.trips) < most_left * scaled
    assert not repaired.fit.at_odds.any()
