"""Moves trips from each pair's dearer routes to its cheapest (Jayakrishnan and others, 1994).

`curves` has a row a link: its free-flow cost, 1 / capacity, and BPR's alpha and beta.
`state` has a row a link: its flow, its cost at that flow, and the slope of that cost.
Pair p has routes `firsts[p]:firsts[p + 1]`, and route r has `volume[r]` and
`links[starts[r]:starts[r + 1]]`. A route may pass a link more than once.
"""

import numpy as np

from networks.arrays import FloatArray, Int32Array, IntArray
from networks.compiled import Kernel

FLOW, COST, SLOPE = 0, 1, 2
LONGEST_DELAY = 1e12  # as a factor on free flow; keeps absurd inputs finite
LIGHTEST_LOAD = 1e-9  # where the slope is taken on an empty link: at 0 it is infinite if beta < 1
SAME_COST = 1e-12  # as a share of the cost; less is rounding
MOST_HALVINGS = 60


@Kernel
def add_flows(starts: IntArray, links: Int32Array, volume: FloatArray, flow: FloatArray) -> None:
    """Adds the routes' volumes to `flow`, which is by link."""
    for route in range(len(volume)):
        for position in range(starts[route], starts[route + 1]):
            flow[links[position]] += volume[route]


@Kernel
def set_flows(curves: FloatArray, state: FloatArray, flow: FloatArray) -> None:
    for link in range(len(flow)):
        _set_flow(curves, state, link, flow[link])


@Kernel
def shift_trips(
    curves: FloatArray,
    state: FloatArray,
    firsts: IntArray,
    starts: IntArray,
    links: Int32Array,
    volume: FloatArray,
    move: bool,
    slight: float,
) -> tuple[float, int]:
    """One sweep over the pairs, which changes `volume` and `state` if it may `move` trips.

    An empty route stays empty if it saves only a `slight` share of the pair's cost. It would get
    a millionth of a trip, and the models would have one more route to observe.

    Gives what trips paid over their pair's cheapest route as the sweep came to them, and how many
    links it read.
    """
    gain = np.zeros(len(state), dtype=np.int64)  # passes of the cheapest route, less the dearer's
    differing = np.empty(len(state), dtype=np.int64)
    gains, before = np.empty(len(state), dtype=np.int64), np.empty(len(state), dtype=np.float64)
    excess, read = 0.0, 0
    for pair in range(len(firsts) - 1):
        first, last = firsts[pair], firsts[pair + 1]
        if last - first < 2:
            continue
        cheapest, least, paid, trips = first, np.inf, 0.0, 0.0
        for route in range(first, last):
            cost = 0.0
            for position in range(starts[route], starts[route + 1]):
                cost += state[links[position], COST]
            paid, trips = paid + volume[route] * cost, trips + volume[route]
            if cost < least:
                cheapest, least = route, cost
        read += starts[last] - starts[first]
        excess += max(paid - trips * least, 0.0)
        enough = max(slight, SAME_COST) if volume[cheapest] == 0 else SAME_COST
        if not move or paid - trips * least <= enough * paid:
            continue

        for route in range(first, last):
            if route == cheapest or volume[route] == 0:
                continue
            for position in range(starts[cheapest], starts[cheapest + 1]):
                gain[links[position]] += 1
            for position in range(starts[route], starts[route + 1]):
                gain[links[position]] -= 1
            count = 0
            for either in (cheapest, route):
                read += 2 * (starts[either + 1] - starts[either])
                for position in range(starts[either], starts[either + 1]):
                    link = links[position]
                    if gain[link]:
                        differing[count], gains[count] = link, gain[link]
                        before[count], gain[link] = state[link, FLOW], 0
                        count += 1
            moved = _move(curves, state, differing, gains, before, count, volume[route])
            volume[route] -= moved
            volume[cheapest] += moved
    return excess, read


@Kernel
def _move(
    curves: FloatArray,
    state: FloatArray,
    differing: IntArray,
    gains: IntArray,
    before: FloatArray,
    count: int,
    most: float,
) -> float:
    """Newton's step towards equal costs on two routes, halved while it overshoots by half.

    The first `count` entries are the links on which the routes differ, what each gains by a trip
    that moves, and its flow so far.
    """
    saving, slope = 0.0, 0.0
    for at in range(count):
        saving -= gains[at] * state[differing[at], COST]
        slope += gains[at] * gains[at] * state[differing[at], SLOPE]
    if saving <= 0:
        return 0.0
    step = most if saving >= most * slope else saving / slope
    for _ in range(MOST_HALVINGS):
        loss = 0.0
        for at in range(count):
            _set_flow(curves, state, differing[at], before[at] + gains[at] * step)
            loss += gains[at] * state[differing[at], COST]
        if loss <= saving / 2:
            return step
        step /= 2
    for at in range(count):
        _set_flow(curves, state, differing[at], before[at])
    return 0.0


@Kernel
def _set_flow(curves: FloatArray, state: FloatArray, link: int, flow: float) -> None:
    free_flow, a_vehicle = curves[link, 0], curves[link, 1]
    alpha, beta = curves[link, 2], curves[link, 3]
    delay, slope = 0.0, 0.0
    if alpha > 0:
        load = max(flow, 0.0) * a_vehicle
        loaded = max(load, LIGHTEST_LOAD)
        rise = alpha * (loaded * loaded * loaded if beta == 4 else loaded ** (beta - 1))
        delay = rise * load if beta > 0 else alpha
        if delay < LONGEST_DELAY:
            slope = free_flow * beta * rise * a_vehicle
        else:
            delay = LONGEST_DELAY
    state[link, FLOW], state[link, COST], state[link, SLOPE] = flow, free_flow * (1 + delay), slope
