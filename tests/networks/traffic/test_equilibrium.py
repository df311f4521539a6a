import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from networks.dataset import Dataset, RouteOptions
from networks.errors import InputError
from networks.formats.sources import open_source
from networks.messages import Remedy
from networks.progress import Stopped
from networks.routes import RouteSet
from networks.traffic import equilibrium
from networks.traffic.equilibrium import find_equilibrium
from networks.traffic.pipeline import build_traffic, cached_traffic
from tests.networks.traffic.towns import all_pairs, grid, network_of

EQUILIBRIUM = RouteOptions(assignment="equilibrium")
SEEDS = st.integers(0, 2**32)


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SENSORPLAN_HOME", str(tmp_path))


def random_town(seed):
    """With parallel links, loops, centroids, zones that overlap, and links that never slow."""
    random = np.random.default_rng(seed)
    count = 18
    ends = [(node, (node + 1) % 6) for node in range(6)] + random.integers(0, 6, (12, 2)).tolist()
    minutes = random.choice([0, 1, 2, 3.5, 5], count)
    network = network_of(
        [(*pair, time) for pair, time in zip(ends, minutes, strict=True)],
        [random.choice(6, random.integers(1, 3), replace=False).tolist() for _ in range(3)],
        centroids=random.choice(6, random.integers(0, 2)),
        capacity=random.choice([30, 60, 100, 100, np.inf, 0], count),
        bpr_alpha=random.choice([0, 0.15, 0.15, 1], count),
        bpr_beta=random.choice([0, 0.5, 1, 2.5, 4, 4], count),
        columns={"toll": random.choice([0, 0, 20.0], count), "length": random.random(count)},
    )
    demand = all_pairs(network, random.uniform(10, 150, 6))
    return Dataset("town", network, demand, default_toll_factor=0.1, default_distance_factor=0.5)


def all_paths(network, origin, destination):
    ends = set(network.zones.nodes_of(destination).tolist())

    def onward(nodes, links):
        if nodes[-1] in ends:
            yield links
        if not (links and network.centroid[nodes[-1]]):
            for link in np.flatnonzero(network.tail == nodes[-1]).tolist():
                if network.head[link] not in nodes:
                    yield from onward([*nodes, network.head[link]], (*links, link))

    starts = set(network.zones.nodes_of(origin).tolist()) - ends
    return [path for node in starts for path in onward([node], ())]


def link_costs(network, flow, *, integral=False):
    limited = np.isfinite(network.capacity) & (network.capacity > 0)
    load = np.maximum(flow, 0) / np.where(limited, network.capacity, 1)
    delay = limited * network.bpr_alpha * load**network.bpr_beta
    charge = 0.1 * network.columns["toll"] + 0.5 * network.columns["length"]
    if integral:
        return flow * (network.time_min * (1 + delay / (network.bpr_beta + 1)) + charge)
    return network.time_min * (1 + delay) + charge


def paths_by_pair(dataset):
    demand = dataset.demand
    return {
        demand.ends(pair): paths
        for pair in range(len(demand))
        if (paths := all_paths(dataset.network, demand.origin[pair], demand.destination[pair]))
    }


def gap_among(paths, network, routes):
    cost = link_costs(network, routes.link_flow)
    least = [
        min(cost[list(path)].sum() for path in paths[routes.demand.ends(pair)])
        for pair in range(len(routes.demand))
    ]
    return 1 - routes.demand.trips @ least / (routes.link_flow @ cost)


def said(traffic, kind):
    return " ".join(note.text for note in traffic.notes if note.kind == kind)


def two_roads(**known):
    """The times are 10 + flow / 10 and 15 + flow / 20."""
    curves = {"capacity": np.array([100.0, 300]), "bpr_alpha": np.ones(2), "bpr_beta": np.ones(2)}
    network = network_of([(0, 1, 10), (0, 1, 15)], [[0], [1]], **(curves | known))
    return Dataset("two roads", network, all_pairs(network, 200.0).take(np.array([0])))


def busy_grid():
    network = grid(6, zones=[[0], [5], [14, 15], [30], [35]], capacity=np.full(120, 150.0))
    return Dataset("grid", network, all_pairs(network))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(SEEDS)
def test_no_path_at_all_is_cheaper_than_the_routes_in_use(seed):
    dataset = random_town(seed)
    paths = paths_by_pair(dataset)
    if not paths:
        with pytest.raises(InputError, match="No O/D pair has a path"):
            build_traffic(dataset, EQUILIBRIUM)
        return
    routes = build_traffic(dataset, EQUILIBRIUM).routes
    found = [
        (routes.demand.ends(pair), tuple(routes.links_of(route).tolist()))
        for route, pair in enumerate(routes.pair)
    ]
    assert len(set(found)) == len(found) and {ends for ends, _ in found} == set(paths)
    assert all(links and links in paths[ends] for ends, links in found)
    assert (routes.volume > 0).all()
    assert np.bincount(routes.pair, routes.volume) == pytest.approx(routes.demand.trips)
    assert -1e-12 <= gap_among(paths, dataset.network, routes) <= 1e-5


@pytest.mark.parametrize("seed", range(8))
def test_scipy_finds_the_same_least_value_of_beckmanns_program(seed):
    dataset = random_town(seed)
    network, routes = dataset.network, build_traffic(dataset, EQUILIBRIUM).routes
    paths = paths_by_pair(dataset)
    groups = [paths[routes.demand.ends(pair)] for pair in range(len(routes.demand))]
    pair = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    passes = np.array([np.isin(np.arange(18), path) for group in groups for path in group])
    loads = passes * routes.demand.trips[pair, None]
    member = (pair == np.arange(len(groups))[:, None]).astype(float)
    ours = link_costs(network, routes.link_flow, integral=True).sum()
    best = minimize(
        lambda share: link_costs(network, share @ loads, integral=True).sum() / ours,
        1 / np.bincount(pair)[pair],
        jac=lambda share: loads @ link_costs(network, share @ loads) / ours,
        bounds=[(0, 1)] * len(pair),
        constraints={"type": "eq", "fun": lambda share: member @ share - 1},
        method="SLSQP",
        options={"ftol": 1e-12, "maxiter": 1000},
    )
    assert best.fun == pytest.approx(1, abs=1e-5)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(SEEDS)
def test_on_given_routes_none_of_them_is_cheaper(seed):
    dataset = random_town(seed)
    paths = {ends: every[:3] for ends, every in paths_by_pair(dataset).items()}
    if not paths:
        return
    ends, sequences = zip(*((e, path) for e in paths for path in paths[e]), strict=True)
    blank = RouteSet.of(18, sequences, ends, np.full(len(ends), np.nan))
    routes = build_traffic(replace(dataset, routes=blank), EQUILIBRIUM).routes
    assert routes.links.tolist() == blank.links.tolist() and (routes.volume >= 0).all()
    assert -1e-12 <= gap_among(paths, dataset.network, routes) <= 1e-5


def test_two_roads_take_equally_long_and_the_note_gives_the_gap():
    traffic = build_traffic(two_roads(), EQUILIBRIUM)
    assert traffic.routes.link_flow == pytest.approx([100, 100])
    assert "relative gap is" in said(traffic, "assumed")
    assert "not unique" in said(traffic, "assumed") and not said(traffic, "warning")


def test_a_route_far_beyond_the_longest_detour_is_found_under_congestion():
    dataset = two_roads()
    slow = replace(dataset.network, time_min=np.array([10.0, 25]), bpr_alpha=np.array([1.0, 0]))
    dataset = replace(dataset, network=slow)
    assert build_traffic(dataset).routes.link_flow.tolist() == [200, 0]
    assert build_traffic(dataset, EQUILIBRIUM).routes.link_flow == pytest.approx([150, 50])


@pytest.mark.parametrize("capacity", [0.0, np.nan, np.inf, 1e-300])
@pytest.mark.parametrize("minutes", [0.0, 5.0])
@pytest.mark.parametrize("beta", [4.0, 900.0])
def test_absurd_links_still_carry_every_trip(capacity, minutes, beta):
    dataset = two_roads(capacity=np.full(2, capacity), bpr_beta=np.full(2, beta))
    dataset = replace(dataset, network=replace(dataset.network, time_min=np.full(2, minutes)))
    assert build_traffic(dataset, EQUILIBRIUM).routes.volume.sum() == pytest.approx(200)


def test_given_volumes_congest_the_roads_and_a_link_passed_twice_counts_twice():
    network = network_of(
        [(0, 1, 10), (0, 1, 40), (1, 0, 0)],
        [[0], [1]],
        capacity=np.array([100, np.inf, np.inf]),
        bpr_alpha=np.ones(3),
        bpr_beta=np.ones(3),
    )
    routes = RouteSet.of(3, [[0], [0, 2, 0], [1]], [("a", "b")] * 3, [40, np.nan, np.nan])
    traffic = build_traffic(Dataset("loop", network, all_pairs(network, 200), routes), EQUILIBRIUM)
    assert traffic.routes.volume == pytest.approx([40, 30, 130])
    assert "among the given routes" in said(traffic, "assumed")


def test_options_with_no_effect_are_named():
    options = RouteOptions(assignment="equilibrium", theta=0.5, max_routes=1)
    traffic = build_traffic(two_roads(), options)
    assert len(traffic.routes) == 2
    assert traffic.notes[-1].remedies == (Remedy("max_routes", False), Remedy("theta", False))
    given_in_full = build_traffic(replace(two_roads(), routes=traffic.routes), EQUILIBRIUM)
    assert given_in_full.notes[-1].remedies == (Remedy("assignment", False),)


def test_roads_that_assumed_trips_leave_empty_are_a_warning():
    traffic = build_traffic(Dataset("no demand", grid(4)), EQUILIBRIUM)
    empty = (traffic.routes.link_flow == 0).sum()
    assert f"leaves {empty} links with no flow" in said(traffic, "warning")
    assert traffic.notes[-1].remedies == (Remedy("assignment", "logit"),)


def test_at_the_limit_on_work_the_true_gap_is_a_warning(monkeypatch):
    monkeypatch.setattr(equilibrium, "MOST_WORK", 1)
    monkeypatch.setattr(equilibrium, "FEWEST_ALLOWED", 1)
    traffic = build_traffic(two_roads(), EQUILIBRIUM)  # all pay 30 where 15 would do
    assert "gap is 5.0e-01 after 1 iteration." in said(traffic, "warning")


def test_numba_and_its_threads_change_nothing(monkeypatch):
    monkeypatch.setattr(equilibrium, "SLICE_WORK", 1)
    town = busy_grid()
    plain, compiled = (find_equilibrium(town.network, town.demand, small=s) for s in (True, False))
    assert plain[0].links.tolist() == compiled[0].links.tolist()
    assert plain[1].volume.tolist() == compiled[1].volume.tolist()


def test_progress_only_rises_and_stop_is_heard():
    town, shares = busy_grid(), []

    def listen(stage, done):
        shares.extend([] if done is None else [done])
        if done and done > 0.5:
            raise Stopped

    with pytest.raises(Stopped):
        build_traffic(town, EQUILIBRIUM, progress=listen)
    assert shares == sorted(shares) and shares[0] == 0 and shares[-1] <= 1


def test_it_is_cached_apart_from_logit_and_from_other_costs():
    town = busy_grid()
    town = replace(town, network=replace(town.network, columns={"toll": np.arange(120.0)}))
    build_traffic(town, cache_key="town")
    assert cached_traffic(town, EQUILIBRIUM, "town") is None
    built = build_traffic(town, EQUILIBRIUM, cache_key="town")
    again = cached_traffic(town, EQUILIBRIUM, "town")
    assert (again.routes.volume.tolist(), again.notes) == (
        built.routes.volume.tolist(),
        built.notes,
    )
    assert cached_traffic(replace(town, default_toll_factor=0.1), EQUILIBRIUM, "town") is None


def test_equilibrium_on_many_given_routes_is_cached_and_sliced(monkeypatch):
    monkeypatch.setattr(equilibrium, "SLICE_WORK", 500)
    town = busy_grid()
    routes = build_traffic(town, RouteOptions(max_routes=40)).routes
    town = replace(town, routes=replace(routes, volume=routes.volume * np.nan))
    assert cached_traffic(town, EQUILIBRIUM) is None
    built = build_traffic(town, EQUILIBRIUM).routes
    assert cached_traffic(town, EQUILIBRIUM).routes.volume.tolist() == built.volume.tolist()
    times = built.incidence @ (1 + 0.15 * (built.link_flow / 150) ** 4)
    least = np.array([times[built.pair == pair].min() for pair in range(20)])
    assert 1 - 100 * least.sum() / (times @ built.volume) <= 1e-5


def test_a_cached_equilibrium_does_not_wait_for_numba():
    build_traffic(open_source("sioux-falls"), EQUILIBRIUM, cache_key="key")
    script = (
        "import sys; from networks.formats.sources import open_source;"
        "from networks.traffic.pipeline import RouteOptions, cached_traffic;"
        "options = RouteOptions(assignment='equilibrium');"
        "found = cached_traffic(open_source('sioux-falls'), options, 'key');"
        "print(found is not None, 'numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"True", b"False"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stem", "distance_factor"),
    [("Anaheim/Anaheim", 0), ("Chicago-Sketch/ChicagoSketch", 0.04)],
)
def test_link_flows_match_the_published_equilibrium(shared, stem, distance_factor):
    options = RouteOptions(assignment="equilibrium", distance_factor=distance_factor)
    traffic = build_traffic(open_source(shared(f"data/tntp/{stem}_net.tntp")), options)
    lines = shared(f"data/tntp/{stem}_flow.tntp").read_text().replace(":", " ").splitlines()
    published = np.array(
        [row[2] for row in map(str.split, lines) if row and row[0].isdigit()], float
    )
    flow = traffic.routes.link_flow
    assert (2 * (flow - published) ** 2 <= 25 * (flow + published)).mean() > 0.995
