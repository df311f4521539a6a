"""Compiles the searches ahead of the first run, by running them on a small made-up case."""

import math

import numpy as np

from networks.arrays import starts_of
from solvers.core.control import Report, Settings
from solvers.identification.budgeted_search import Spending
from solvers.identification.cheapest_search import Cover
from solvers.identification.groups import TINY_TAPE
from solvers.identification.incumbents import Cheapest, Richest
from solvers.identification.instance import Instance, Tape
from solvers.identification.mixed_problem import Mix
from solvers.identification.mixed_search import Mixing

LINKS = 10


def warm_cover() -> None:
    instance = _stretches_of_a_line()
    Cover(instance, Cheapest(instance.cost), Settings(), Report()).search(Settings(), patience=0)


def warm_budget() -> None:
    Spending(Richest(_stretches_of_a_line()), Settings(), Report()).search(Settings(), patience=0)


def warm_mix() -> None:
    instance = _stretches_of_a_line()
    cost = np.repeat([3.0, 1.0], LINKS)
    mix = Mix(instance, cost, instance.nothing, instance.open, instance.nothing)
    Mixing(mix, Cheapest(cost), Settings(), Report()).search(Settings(), patience=0)


def _stretches_of_a_line() -> Instance:
    routes = [range(0), *(range(start, end + 1) for end in range(LINKS) for start in range(end))]
    links = np.array([link for route in routes for link in route], dtype=np.int32)
    tape = Tape.of(starts_of([len(route) for route in routes]), links, LINKS)
    assert len(tape.link) > TINY_TAPE
    weight, every = np.sign(np.arange(len(routes), dtype=np.float64)), np.ones(LINKS, dtype=bool)
    return Instance(tape, tape, weight, ~every, every, np.ones(LINKS), False, math.inf, 2)
