"""Cerrone's tabu search (section 4.3), for both the cheapest layout and the budgeted one."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from networks.arrays import BoolArray
from solvers.core.control import SearchControl
from solvers.identification.instance import ScannerInstance

TABU_LENGTH = 8
ITERATIONS_A_NODE = 150
PATIENCE_A_SENSOR = 5


def tabu_search(
    instance: ScannerInstance,
    start: BoolArray,
    refill: Callable[[BoolArray], BoolArray],
    judge: Callable[[BoolArray], float],
    node_count: int,
    control: SearchControl,
    finished: Callable[[], bool],
) -> None:
    """`refill` is Greedy2 from a partial layout. `judge` hears of each layout: lower is better.

    The tabu list holds the layouts themselves, where the paper saves memory with a hash key.
    """
    random = np.random.default_rng(control.seed % 2**32)
    current, record = start, judge(start)
    second, second_value = None, math.inf
    tabu = deque([start.tobytes()], maxlen=TABU_LENGTH)
    idle = waited = 0
    while idle < ITERATIONS_A_NODE * node_count and current.any() and not finished():
        neighbour = refill(_thinned(instance, current, random))
        if control.expired:
            return
        value = judge(neighbour)
        idle, waited = idle + 1, waited + 1
        if value < record:
            record, idle = value, 0
        elif value < second_value and neighbour.tobytes() not in tabu:
            second, second_value = neighbour, value
        if idle == 0 or (second is not None and waited >= PATIENCE_A_SENSOR * current.sum()):
            current = neighbour if idle == 0 or second is None else second
            tabu.append(current.tobytes())
            second, second_value, waited = None, math.inf, 0


def _thinned(
    instance: ScannerInstance, chosen: BoolArray, random: np.random.Generator
) -> BoolArray:
    """FindNeighbor's steps 1 to 3: drops up to h scanners from the routes through one of them."""
    links, thinned = np.flatnonzero(chosen), chosen.copy()
    routes = instance.chain.routes_on(links[random.integers(len(links))])
    for route in random.choice(routes, 5 + random.integers(len(links) // 10 + 1)):
        passed = instance.chain.links_of(route)
        scanned = passed[chosen[passed]]
        thinned[scanned[random.integers(len(scanned))]] = False
    return thinned
