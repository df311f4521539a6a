"""Small networks for the reader tests, and brute force on them."""

import csv
import itertools
import math

import numpy as np
from hypothesis import strategies as st

from networks.dataset import Traffic
from networks.network import Network
from networks.routes import RouteSet
from solvers.core.control import SearchControl
from solvers.core.engine import solve
from solvers.core.formulation import pose
from solvers.core.rules import Place, Rules, SiteCost
from solvers.core.sensors import Sensor
from solvers.readers.models import MODELS as READER_MODELS

MODELS = {model.name.removeprefix("reader-"): model for model in READER_MODELS}


def traffic_of(ends, routes, volumes=None, pairs=None, **known):
    """Links are (tail, head) from node 0, and routes list link ids, which count from 1."""
    nodes = [str(node) for node in range(max(map(max, ends)) + 1)]
    ids = [str(link + 1) for link in range(len(ends))]
    known = {k: v if k == "columns" else np.asarray(v) for k, v in known.items()}
    network = Network.of(nodes, ids, *zip(*ends, strict=True), **known)
    sequences = [[link - 1 for link in route] for route in routes]
    pairs = pairs or [(nodes[ends[s[0]][0]], nodes[ends[s[-1]][1]]) for s in sequences]
    found = RouteSet.of(len(ends), sequences, pairs, volumes or [1.0] * len(routes))
    return Traffic(network, found.demand, found)


def traffic_in(path):
    """A routes file as it stands; its junctions play no part."""
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    routes = [[int(link) for link in row["link_sequence"].split(";")] for row in rows]
    pairs = [(row["o_zone_id"], row["d_zone_id"]) for row in rows]
    ends = [(0, 1)] * max(map(max, routes))
    return traffic_of(ends, routes, [float(row["volume"]) for row in rows], pairs)


def answer(name, traffic, solver="auto", rules=None, front=False, **params):
    problem = pose(MODELS[name], traffic, rules, params)
    return solve(MODELS[name], problem, solver, SearchControl.within(600), front=front)


def scored(name, traffic, *readers, **params):
    """Readers are (link id, end)."""
    problem = pose(MODELS[name], traffic, None, params)
    layout = tuple(Sensor(link - 1, problem.offer.type, 1.0, end=end) for link, end in readers)
    return MODELS[name].score(problem, layout)


def on_links(*ids, **more):
    return tuple(Place(link=str(link), **more) for link in ids)


@st.composite
def small_cases(draw, name):
    """Traffic, rules and parameters. Routes may loop, and links may be parallel or connectors."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    ends = [(0, 1), (1, 2), (2, 3), [(1, 2), (1, 3), (0, 2)][rng.integers(3)]]
    ends.append([(3, 0), (2, 1), (3, 4), (2, 3)][rng.integers(4)])
    routes = []
    for _ in range(rng.integers(2, 8)):
        route = [int(rng.choice([0, 0, 0, 1, 2, 3, 4]))]
        while len(route) < 5 and rng.random() < 0.85:
            onward = [a for a, (tail, _) in enumerate(ends) if tail == ends[route[-1]][1]]
            route += [int(rng.choice(onward))] if onward else []
        routes.append([link + 1 for link in route])
    traffic = traffic_of(
        ends,
        routes,
        rng.choice([0.0, 1, 2.5, 7, 40], len(routes)).tolist(),
        length_m=rng.choice([0.0, 100, 100, 200, 333.3], 5),
        time_min=rng.uniform(0.5, 3, 5),
        capacity=np.full(5, 20.0),
        typed_connector=rng.random(5) < rng.choice([0, 0.1, 0.6]),
    )
    return traffic, _rules(rng, name, traffic.network), _params(rng, name, routes)


def _rules(rng, name, network):
    kind, ids = ("node", network.node_ids) if name == "nodes" else ("link", network.link_ids)
    places = {"fixed": [], "existing": [], "forbidden": []}
    for site, site_id in enumerate(ids):
        rule = rng.choice([*places, "free"], p=[0.08, 0.1, 0.08, 0.74])
        if rule != "free" and not (kind == "link" and network.connector[site]):
            end = [None, None, "start", "end"][rng.integers(4)] if kind == "link" else None
            both = rule == "existing" and kind == "link" and rng.random() < 0.3
            places[rule].append(Place(**{kind: site_id}, end=end, both_directions=both))
    costs = [SiteCost(**{kind: each}, cost=rng.choice([0, 1, 2, 2, 3.5])) for each in ids]
    priced, roomy = rng.random() < 0.7, 2 if MODELS[name].minimises_cost else 1
    budget = float(rng.integers(1, 9 * roomy)) * (1 if priced else 1500)
    return Rules(
        **places,
        site_costs=costs if priced else (),
        budget=budget if rng.random() < 0.6 else None,
        max_sensors=int(rng.integers(1, 5 * roomy)) if rng.random() < 0.5 else None,
        partial=rng.random() < 0.5,
        allow_connectors=rng.random() < 0.2,
    )


def _params(rng, name, routes):
    span = {"min_span": rng.choice([0, 0.3, 0.5, 0.5, 1])}
    if name == "segments":
        rows = {(rng.choice(route), rng.choice(route)): rng.integers(9) for route in routes * 2}
        lines = [f"{a},{b},{worth}" for (a, b), worth in rows.items()]
        benefit = str(rng.choice(["distance", "flow", "segment-flow", "table", "table"]))
        return {
            "benefit": benefit,
            "benefit_table": "\n".join(["from_link,to_link,benefit", *lines]),
        }
    if name == "subroutes":
        picks = [
            route[rng.integers(min(2, len(route))) :][: rng.integers(1, 3)] for route in routes
        ]
        return {"target": [";".join(map(str, pick)) for pick in picks[: rng.integers(1, 4)]]}
    return {
        "readings": span | {"readings_weight": rng.choice([0, 1, 3])},
        "cover": span,
        "pairs": span | {"weights": str(rng.choice(["volume", "equal"]))},
        "nodes": {"readers_weight": rng.choice([0, 1, 4]), "routes_weight": rng.choice([0, 1, 5])},
    }.get(name, {})


def brute_force(model, problem):
    """The best score over every layout that keeps the rules, or None if there is none."""
    offer, options = problem.offer, []
    for site in range(problem.site_count):
        if model.sites == "node":
            ends = [None] if offer.open[site] else []
        else:
            ends = _ends_for_sale(model, problem, site) if offer.allowed[site] else []
        sensors = [Sensor(site, offer.type, float(offer.cost[site]), end=end) for end in ends]
        sizes = range(int(problem.must_equip[site]), len(sensors) + 1)
        options.append([c for size in sizes for c in itertools.combinations(sensors, size)])
    layouts = (problem.given + sum(picks, ()) for picks in itertools.product(*options))
    scores = (model.score(problem, layout) for layout in layouts if problem.affords(layout))
    values = [score.objective for score in scores if not score.fault]
    best = (min if model.sense == "min" else max)(values, default=math.nan)
    return None if math.isnan(best) else best


def _ends_for_sale(model, problem, site):
    """AVI8 buys an end only where a stretch ends and no link after it can start with a reader."""
    if model.name != "reader-subroutes":
        return ["start", "end"]
    routes, opposite = problem.routes, problem.network.opposite
    readable = set(np.flatnonzero(problem.offer.allowed))
    readable |= {s.site for s in problem.given if s.end != "end"}
    readable |= {opposite[s.site] for s in problem.given if s.both_directions and s.end != "start"}
    for target in problem.params.target:
        stretch = [int(link) - 1 for link in target.split(";")]
        trips = [routes.links_of(route).tolist() for route in range(len(routes))]
        onward = [trip[trip.index(stretch[0]) :] for trip in trips if stretch[0] in trip]
        size = len(stretch)
        after = {trip[size] for trip in onward if trip[:size] == stretch and len(trip) > size}
        if stretch[-1] == site and not (after - set(stretch)) & readable:
            return ["start", "end"]
    return ["start"]
