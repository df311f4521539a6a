"""Compiles the searches ahead of the first run, by running them on a small made-up case."""

import math

import numpy as np

from networks.arrays import starts_of
from solvers.core.control import SearchControl, SearchListener
from solvers.identification.budgeted_search import BudgetedSearch
from solvers.identification.cheapest_search import CheapestSearch
from solvers.identification.groups import TINY_CHAIN
from solvers.identification.incumbents import BudgetedIncumbent, CheapestIncumbent
from solvers.identification.instance import RouteChain, ScannerInstance
from solvers.identification.mixed_problem import MixedInstance
from solvers.identification.mixed_search import MixedSearch

LINKS = 10


def warm_cover() -> None:
    instance = _stretches_of_a_line()
    CheapestSearch(
        instance, CheapestIncumbent(instance.cost), SearchControl(), SearchListener()
    ).search(SearchControl(), patience=0)


def warm_budget() -> None:
    BudgetedSearch(
        BudgetedIncumbent(_stretches_of_a_line()), SearchControl(), SearchListener()
    ).search(SearchControl(), patience=0)


def warm_mix() -> None:
    instance = _stretches_of_a_line()
    cost = np.repeat([3.0, 1.0], LINKS)
    mix = MixedInstance(instance, cost, instance.nothing, instance.open, instance.nothing)
    MixedSearch(mix, CheapestIncumbent(cost), SearchControl(), SearchListener()).search(
        SearchControl(), patience=0
    )


def _stretches_of_a_line() -> ScannerInstance:
    routes = [range(0), *(range(start, end + 1) for end in range(LINKS) for start in range(end))]
    links = np.array([link for route in routes for link in route], dtype=np.int32)
    chain = RouteChain.of(starts_of([len(route) for route in routes]), links, LINKS)
    assert len(chain.link) > TINY_CHAIN
    weight, every = np.sign(np.arange(len(routes), dtype=np.float64)), np.ones(LINKS, dtype=bool)
    return ScannerInstance(chain, chain, weight, ~every, every, np.ones(LINKS), False, math.inf, 2)
