"""Small problems, and brute force that shares nothing with the product."""

from collections import Counter
from itertools import product

import numpy as np
from hypothesis import strategies as st

from networks.dataset import Traffic
from networks.network import Network
from networks.routes import RouteSet
from solvers.core.control import SearchControl
from solvers.core.engine import solve
from solvers.core.formulation import pose
from solvers.core.rules import Place, Rules, SiteCost
from solvers.core.sensors import SensorType
from solvers.identification import MODELS

ALL, MOST, MIXED = MODELS
CERRONE = [[1, 2, 3, 4], [1, 7, 4], [1, 6, 8, 3], [3, 4, 5, 1], [4, 5, 1, 2]]  # Table 1
CERRONE_FLOWS = [15, 12, 10, 7, 22]
SHAN = [[1, 4], [1, 3, 6], [2, 6], [1, 5], [1, 3, 7], [2, 7]]  # Table 1


def traffic_of(routes, volumes=None, connectors=(), links=None):
    """Links are numbered from 1."""
    count = links or max(map(max, routes))
    network = Network.of(
        ["a", "b"],
        [str(link + 1) for link in range(count)],
        [0] * count,
        [1] * count,
        typed_connector=np.isin(np.arange(count) + 1, connectors),
    )
    sequences = [[link - 1 for link in route] for route in routes]
    ends = [("1", str(at + 2)) for at in range(len(routes))]
    return Traffic(network, None, RouteSet.of(count, sequences, ends, volumes or [1] * len(routes)))


def places(*links, type=None):
    return tuple(Place(link=str(link), type=type) for link in links)


def priced(scanner=1, counter=1, **rules):
    types = (
        SensorType(name="scanner", price=scanner, abilities=("identify",)),
        SensorType(name="counter", price=counter, abilities=("count",)),
    )
    return Rules(types=types, **rules)


def answer(model, traffic, solver="auto", rules=None, seconds=120, seed=0, **params):
    problem = pose(model, traffic, rules or priced(), params)
    return solve(model, problem, solver, SearchControl.within(seconds, seed))


def links_of(layout, type=None):
    return sorted(sensor.site + 1 for sensor in layout if type in (None, sensor.type.name))


@st.composite
def small_cases(draw, most_links=6, limits=True):
    """Routes that may cross in either order, loop or repeat, under every kind of rule."""
    links = range(1, draw(st.integers(4, most_links)) + 1)
    route = st.lists(st.sampled_from(links), min_size=1, max_size=4, unique=draw(st.booleans()))
    routes = draw(st.lists(route, min_size=4, max_size=9, unique_by=tuple))
    routes += routes[:1] * (draw(st.integers(0, 9)) == 5)
    volumes = [draw(st.sampled_from([3, 1, 10, 0.5, 0])) for _ in routes]
    roles = ["free"] * 10 + ["fixed", "forbidden", "camera", "loop"]
    role = {link: draw(st.sampled_from(roles)) for link in links}

    def having(name, type=None):
        return places(*(link for link in links if role[link] == name), type=type)

    costs = tuple(
        SiteCost(link=str(link), type=type, cost=draw(st.sampled_from(prices)))
        for link in links
        for type, prices in (("scanner", [3, 4, 7, 2.5, 1, 0]), ("counter", [1, 2, 0.75, 0]))
    )
    rules = priced(
        site_costs=costs,
        fixed=having("fixed"),
        forbidden=having("forbidden"),
        existing=having("camera", "scanner") + having("loop", "counter"),
        partial=draw(st.sampled_from([True, True, False])),
        budget=draw(st.sampled_from([None, None, 12, 7])) if limits else None,
        max_sensors=draw(st.sampled_from([None, None, 4, 3, 2])) if limits else None,
    )
    return traffic_of(routes, volumes, links=len(links)), rules, draw(st.booleans())


def sequences(problem, layout):
    scanned = {sensor.site for sensor in layout if sensor.type.can("identify")}
    routes = map(problem.routes.links_of, range(len(problem.routes)))
    shape = frozenset if problem.params.ignore_order else tuple
    return [shape(link for link in route.tolist() if link in scanned) for route in routes]


def identified(problem, layout):
    seen = sequences(problem, layout)
    times = Counter(seen)
    return np.array([bool(each) and times[each] == 1 for each in seen])


def equations_of(problem, layout):
    seen, routes = sequences(problem, layout), problem.routes
    rows = [[each == sequence for each in seen] for sequence in set(seen) if sequence]
    for sensor in layout:
        rows.append([(routes.links_of(at) == sensor.site).sum() for at in range(len(routes))])
    return np.array([*rows, [0] * len(routes)], dtype=float)


def rank(problem, layout):
    return np.linalg.matrix_rank(equations_of(problem, layout))


def every_layout(problem):
    choices = [
        [()] * (not problem.must_equip[link])
        + [
            offer.sensors([link])
            for offer in problem.offers
            if offer.open[link] or problem.must_equip[link]
        ]
        for link in range(problem.site_count)
    ]
    return [problem.given + sum(picked, ()) for picked in product(*choices)]
