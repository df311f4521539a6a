"""Small estimation problems, and answers worked out without the product's own code."""

from itertools import combinations, product

import numpy as np

from networks.dataset import RouteOptions, Traffic
from networks.formats.sources import open_source
from networks.network import Network
from networks.routes import RouteSet
from networks.traffic.pipeline import build_traffic
from solvers.core.formulation import pose
from solvers.core.rules import Place, Rules
from solvers.estimation.models import OD_ESTIMATION


def traffic_of(link_count, routes, **known):
    """Each route is (pair, volume, links). Link ids count from 1."""
    ends = [(f"o{pair}", f"d{pair}") for pair, _, _ in routes]
    route_set = RouteSet.of(link_count, [r[2] for r in routes], ends, [r[1] for r in routes])
    ids = [str(number) for number in range(1, link_count + 2)]
    network = Network.of(ids, ids[:-1], range(link_count), range(1, link_count + 1), **known)
    return Traffic(network, route_set.demand, route_set)


def random_traffic(seed, links=6, pairs=6, longest=3):
    random = np.random.default_rng(seed)
    routes = [
        (pair, random.lognormal(3, 1.2), random.permutation(links)[: random.integers(longest) + 1])
        for pair in range(pairs)
        for _ in range(random.integers(1, 4))
    ]
    return traffic_of(links, routes)


def file_traffic(path):
    return build_traffic(open_source(str(path)), RouteOptions())


def places(links):
    return tuple(Place(link=str(link + 1)) for link in links)


def posed(traffic, rules=None, **params):
    return pose(OD_ESTIMATION, traffic, rules or Rules(), params)


def pair_flows(traffic):
    """Links by pairs."""
    routes = traffic.routes
    flows = np.zeros((routes.link_count, len(routes.demand)))
    for route in range(len(routes)):
        for link in routes.links_of(route):
            flows[link, routes.pair[route]] += routes.volume[route]
    return flows


def mpre_by_vertices(flows, weights, cap=None):
    """A convex function is largest at a vertex, so try them all."""
    pair_count, counts = flows.shape[1], flows.sum(axis=1)
    rank, worst = np.linalg.matrix_rank(flows), 0.0
    for basis in map(list, combinations(range(pair_count), rank)):
        if np.linalg.matrix_rank(flows[:, basis]) < rank:
            continue
        rest = [pair for pair in range(pair_count) if pair not in basis]
        for ends in product((0, cap) if cap else (0,), repeat=len(rest)):
            x = np.zeros(pair_count)
            x[rest] = ends
            x[basis] = np.linalg.lstsq(flows[:, basis], counts - flows @ x)[0]
            if x.min() > -1e-9 and x.max() < (cap or np.inf) + 1e-9:
                worst = max(worst, np.sqrt(weights @ (x - 1) ** 2 / weights.sum()))
    return worst


def variance_left(flows, trips, prior_error, count_error):
    """The textbook posterior covariance, in trips."""
    flows = flows[flows.sum(axis=1) > 0]
    uses, prior = flows / trips, np.diag((prior_error * trips) ** 2)
    noise = np.diag(1 / (count_error * flows.sum(axis=1)) ** 2)
    return np.linalg.inv(np.linalg.inv(prior) + uses.T @ noise @ uses).trace() / prior.trace()
