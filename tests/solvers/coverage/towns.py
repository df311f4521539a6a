"""Small random towns with rules, and the brute force that the solvers are held to."""

import itertools

import networkx as nx
import numpy as np

from networks.dataset import Traffic
from networks.network import Network, Zones
from networks.routes import RouteSet
from solvers.catalogue import model_named
from solvers.core.control import SearchControl
from solvers.core.engine import solve
from solvers.core.formulation import pose
from solvers.core.rules import Place, Rules, SiteCost

ZONES = (0, 2, 4)


def run(name, traffic, rules=None, solver="auto", settings=None, front=False, **params):
    model = model_named(name)
    problem = pose(model, traffic, rules, params)
    return solve(model, problem, solver, settings or SearchControl.within(120), front=front)


def on(*links):
    return tuple(Place(link=str(link)) for link in links)


def sites(answer):
    return [sensor.site for sensor in answer.best.layout]


def network_of(ends, zones, **known):
    tail, head = np.array(ends).T
    nodes = [str(node) for node in range(max(tail.max(), head.max()) + 1)]
    links = [str(link) for link in range(len(ends))]
    return Network.of(
        nodes, links, tail, head, zones=Zones.of({str(z): [z] for z in zones}), **known
    )


def traffic_of(network, paths, volume=None):
    ends = [(str(network.tail[path[0]]), str(network.head[path[-1]])) for path in paths]
    volume = np.ones(len(paths)) if volume is None else volume
    routes = RouteSet.of(network.link_count, paths, ends, volume)
    return Traffic(network, routes.demand, routes)


def paths_between(network, origin, destination):
    graph = nx.MultiDiGraph()
    for link, ends in enumerate(zip(network.tail.tolist(), network.head.tolist(), strict=True)):
        graph.add_edge(*ends, key=link)
    return [[key for *_, key in p] for p in nx.all_simple_edge_paths(graph, origin, destination)]


def town(seed):
    """A one-way ring of six junctions with four more links, and up to two routes a pair."""
    rng = np.random.default_rng(seed)
    ends = [(node, (node + 1) % 6) for node in range(6)] + [(1, 0)]
    ends += [tuple(rng.choice(6, 2, replace=False)) for _ in range(3)]
    network, paths = network_of(ends, ZONES), []
    for pair in rng.permutation(list(itertools.permutations(ZONES, 2)))[:5].tolist():
        found = paths_between(network, *pair)
        paths += [found[at] for at in rng.permutation(len(found))[:2]]
    return traffic_of(network, paths, rng.integers(1, 100, len(paths)).astype(float))


def random_rules(seed):
    rng = np.random.default_rng(seed + 1)
    fixed, existing, *barred = rng.permutation(10)[:5].tolist()
    prices = rng.choice([0, 300, 750, 2000], 10) if rng.random() < 0.6 else []
    return Rules(
        site_costs=tuple(SiteCost(link=str(at), cost=cost) for at, cost in enumerate(prices)),
        fixed=on(fixed) if rng.random() < 0.3 else (),
        existing=on(existing) if rng.random() < 0.3 else (),
        forbidden=on(*barred[: rng.integers(0, 4)]),
        budget=float(rng.integers(1, 6) * 750) if rng.random() < 0.4 else None,
        max_sensors=int(rng.integers(1, 6)) if rng.random() < 0.4 else None,
        partial=rng.random() < 0.5,
    )


def every_layout(rules, links=10):
    """Each set of links that the site rules allow, its cost, and whether it is within limits."""
    price = {int(entry.link): entry.cost for entry in rules.site_costs}
    free, fixed, barred = (
        {int(place.link) for place in places}
        for places in (rules.existing, rules.fixed, rules.forbidden)
    )
    rest = sorted(set(range(links)) - free - fixed - barred)
    for size in range(len(rest) + 1):
        for extra in itertools.combinations(rest, size):
            bought = fixed | set(extra)
            cost = sum(price.get(link, 750) for link in bought)
            fits = (rules.budget is None or cost <= rules.budget) and (
                rules.max_sensors is None or len(bought) <= rules.max_sensors
            )
            yield bought | free, cost, fits
