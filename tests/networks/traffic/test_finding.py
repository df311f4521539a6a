from dataclasses import replace
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from networks.progress import Stopped
from networks.traffic.graph import graph_of, has_path
from networks.traffic.penalty import MOST_SHARED
from networks.traffic.route_search import find_paths
from tests.networks.traffic.towns import all_pairs, grid, network_of


@st.composite
def small_networks(draw):
    """With parallel links, loops, links of no time, centroids and zones that overlap."""
    count = draw(st.integers(2, 6))
    node = st.integers(0, count - 1)
    links = draw(st.lists(st.tuples(node, node, st.integers(0, 4)), min_size=count, max_size=20))
    zones = draw(st.lists(st.lists(node, min_size=1, max_size=2), min_size=2, max_size=3))
    return network_of(links, zones, draw(st.sets(node, max_size=2)), count)


def every_route(network, origin, destination):
    ends = set(network.zones.nodes_of(destination).tolist())

    def onwards(nodes, links):
        if links and nodes[-1] in ends:
            yield links
        if not (links and network.centroid[nodes[-1]]):
            for link in np.flatnonzero(network.tail == nodes[-1]).tolist():
                if network.head[link] not in nodes:
                    yield from onwards((*nodes, int(network.head[link])), (*links, link))

    starts = set(network.zones.nodes_of(origin).tolist()) - ends
    return {
        links: network.time_min[list(links)].sum() for at in starts for links in onwards((at,), ())
    }


def routes_by_pair(paths):
    routes = [tuple(paths.links[a:b].tolist()) for a, b in pairwise(paths.starts)]
    return [routes[a:b] for a, b in pairwise(np.r_[0, np.cumsum(paths.counts)])]


def found_and_possible(network, method, most, detour):
    demand = all_pairs(network)
    paths = find_paths(graph_of(network, demand), method, most, detour, small=True)
    for found, *ends in zip(routes_by_pair(paths), demand.origin, demand.destination, strict=True):
        times = every_route(network, *ends)
        limit = detour * min(times.values(), default=0)
        yield found, {route: time for route, time in times.items() if time <= limit}


@settings(max_examples=300)
@given(small_networks(), st.integers(1, 12), st.sampled_from([1.0, 1.5, 10.0]))
@example(grid(3), 12, 10.0)
def test_k_shortest_gives_the_quickest_routes_that_enumeration_finds(network, most, detour):
    for found, possible in found_and_possible(network, "k-shortest", most, detour):
        assert len(set(found)) == len(found)
        assert [possible[route] for route in found] == sorted(possible.values())[:most]


@settings(max_examples=150)
@given(small_networks(), st.integers(1, 7), st.sampled_from([1.0, 1.5, 10.0]))
@example(grid(4), 7, 1.5)
def test_penalty_gives_a_quickest_route_and_then_distinct_ones(network, most, detour):
    for found, possible in found_and_possible(network, "penalty", most, detour):
        assert bool(found) == bool(possible) and len(found) <= most
        assert set(found) <= set(possible)
        if found:
            assert possible[found[0]] == min(possible.values())
        for earlier, later in combinations(found, 2):
            shared = network.time_min[list(set(earlier) & set(later))].sum()
            assert shared < MOST_SHARED * possible[later]


@given(small_networks())
def test_has_path_agrees_with_enumeration(network):
    pairs = permutations(range(len(network.zones)), 2)
    expected = [bool(every_route(network, *pair)) for pair in pairs]
    assert has_path(graph_of(network, all_pairs(network))).tolist() == expected


@pytest.mark.parametrize("method", ["k-shortest", "penalty"])
def test_compiled_threads_give_the_same_routes_as_plain_python(method):
    network = grid(7, zones=[[0], [6, 13], [24], [42, 44], [48]])
    graph = graph_of(network, all_pairs(network))
    plain, compiled = (find_paths(graph, method, 7, 1.5, small=small) for small in (True, False))
    assert routes_by_pair(plain) == routes_by_pair(compiled)
    assert plain.counts.max() == 7


def test_stop_ends_the_threads():
    network = grid(5, zones=[[node] for node in range(25)])
    heard = []

    def progress(stage, done):
        heard.append(done)
        if done:
            raise Stopped

    with pytest.raises(Stopped):
        find_paths(graph_of(network, all_pairs(network)), "penalty", 7, 1.5, progress, small=False)
    assert heard[-1] == 2 / 25


def test_a_route_exactly_at_the_detour_limit_survives_rounding():
    network = network_of([(0, 1, 1 / 3), (1, 3, 1 / 3), (0, 2, 2 / 3), (2, 3, 1 / 3)], [[0], [3]])
    paths = find_paths(graph_of(network, all_pairs(network)), "k-shortest", 7, 1.5)
    assert routes_by_pair(paths) == [[(0, 1), (2, 3)], []]


def test_closed_links_are_avoided_and_huge_times_do_not_overflow():
    network = network_of([(0, 1, np.inf), (0, 1, 1e15), (0, 1, np.nan), (0, 1, 3e15)], [[0], [1]])
    paths = find_paths(graph_of(network, all_pairs(network)), "k-shortest", 7, 10)
    assert routes_by_pair(paths) == [[(1,), (3,)], []]


def test_penalty_routes_start_and_end_at_several_nodes_of_a_zone():
    network = grid(9, zones=[[0, 2, 10, 18], [80, 78, 70, 62]])
    paths = find_paths(graph_of(network, all_pairs(network)), "penalty", 7, 1.5)
    routes = routes_by_pair(paths)[0]
    assert len({network.tail[route[0]] for route in routes}) >= 3
    assert len({network.head[route[-1]] for route in routes}) >= 3


def test_a_pruned_penalty_search_still_gives_whole_routes_across_a_large_town():
    town = grid(30)
    minutes = np.random.default_rng(0).integers(0, 4, town.link_count).astype(float)
    network = replace(town, time_min=minutes)
    graph = graph_of(network, all_pairs(network))
    found = routes_by_pair(find_paths(graph, "penalty", 7, 1.5, small=True))[0]
    quickest = routes_by_pair(find_paths(graph, "k-shortest", 1, 1, small=True))[0][0]
    times = [minutes[list(route)].sum() for route in found]
    assert len(found) >= 4 and minutes[list(quickest)].sum() == times[0] >= max(times) / 1.5
    for route in map(list, found):
        nodes = [0, *network.head[route]]
        assert network.tail[route].tolist() == nodes[:-1]
        assert nodes[-1] == 899 and len(set(nodes)) == len(nodes)
