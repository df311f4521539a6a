"""The routes as the solvers see them.

Routes that no usable link separates are one item. Item 0 is a route without links, so a route that
passes no scanner is confused with it, and covering is one more case of telling apart.

A scan sequence has a 62-bit code: the XOR, over each two scans in a row, of a product of two random
numbers. One scanner more or less changes three terms. Should two codes ever collide, the routes
only look confused, and the scorer, which compares the sequences themselves, has the last word.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from networks.arrays import (
    BoolArray,
    FloatArray,
    Int32Array,
    IntArray,
    owners_of,
    starts_of,
    take_lists,
)
from solvers.core.problem import Problem
from solvers.core.sensors import Layout
from solvers.identification.distinct import as_sets, distinct_routes, kept_lists


@dataclass(frozen=True, eq=False)
class RouteChain:
    """The links of all routes in one array, with a mark before each route and after the last.

    A position in that array is called a place.
    """

    marks: IntArray
    link: Int32Array  # by place; the link count at a mark
    token: Int32Array  # the link, made distinct each time that one route passes it again
    left: IntArray  # by token: its random factors
    right: IntArray
    link_count: int

    @classmethod
    def of(cls, starts: IntArray, links: Int32Array, link_count: int) -> "RouteChain":
        link = np.insert(links, starts, link_count)
        marks = starts + np.arange(len(starts))
        token, token_count = link, link_count + 1
        if len(as_sets(starts, links)[1]) < len(links):
            cells = np.cumsum(link == link_count) * token_count + link
            order = np.argsort(cells, kind="stable")
            passing = np.empty(len(link), dtype=np.int64)
            passing[order] = np.arange(len(link)) - np.searchsorted(cells[order], cells[order])
            tokens, inverse = np.unique(passing * token_count + link, return_inverse=True)
            token, token_count = inverse.astype(np.int32), len(tokens)
        left, right = np.random.default_rng(1).integers(2**30, 2**31, (2, token_count)) | 1
        return cls(marks, link, token, left, right, link_count)

    def __len__(self) -> int:
        return len(self.marks) - 1

    @cached_property
    def route(self) -> Int32Array:
        """By place."""
        return np.cumsum(self.link == self.link_count, dtype=np.int32) - 1

    @cached_property
    def by_link(self) -> tuple[IntArray, Int32Array]:
        """The places of each link, as (starts, values)."""
        small = self.link.astype(np.min_scalar_type(self.link_count))  # 16 bits sort by radix
        starts = starts_of(np.bincount(self.link, minlength=self.link_count + 1))
        return starts, np.argsort(small, kind="stable").astype(np.int32)

    def links_of(self, route: int) -> Int32Array:
        return self.link[self.marks[route] + 1 : self.marks[route + 1]]

    def routes_on(self, link: int) -> Int32Array:
        starts, places = self.by_link
        return self.route[places[starts[link] : starts[link + 1]]]

    def only(self, links: IntArray) -> Int32Array:
        """By place: its link if it is one of these, or else -1."""
        kept = np.full(self.link_count + 1, -1, dtype=np.int32)
        kept[links] = links
        return kept[self.link]

    def lit(self, on: BoolArray) -> IntArray:
        """The places of the marks and of these links."""
        return np.flatnonzero(np.append(on, True)[self.link])

    def codes(self, on: BoolArray) -> IntArray:
        places = self.lit(on)
        tokens = self.token[places]
        terms = self.left[tokens[:-1]] * self.right[tokens[1:]]
        return np.bitwise_xor.reduceat(terms, np.searchsorted(places, self.marks[:-1]))


@dataclass(frozen=True, eq=False)
class ScannerInstance:
    """The routes to tell apart, the links that may take a scanner, and the limits.

    A layout is a mask by link of the scanners that are bought. The `held` ones come on top.
    """

    chain: RouteChain
    driven: RouteChain  # in driving order, repeats and all, even where scan order is ignored
    weight: FloatArray  # by item: what identifying it is worth; 0 if it cannot be identified
    held: BoolArray
    open: BoolArray  # a scanner may be bought here, and some route passes
    cost: FloatArray
    blocked: bool  # some route cannot be identified
    budget: float
    limit: float

    @cached_property
    def wanted(self) -> BoolArray:
        return self.weight > 0

    @property
    def nothing(self) -> BoolArray:
        return np.zeros(len(self.open), dtype=bool)

    def codes(self, chosen: BoolArray) -> IntArray:
        return self.chain.codes(chosen | self.held)

    def alone(self, chosen: BoolArray) -> BoolArray:
        _, group, size = np.unique(self.codes(chosen), return_inverse=True, return_counts=True)
        return size[group] == 1

    def identifies_all(self, chosen: BoolArray) -> bool:
        return bool(self.alone(chosen)[self.wanted].all())

    def value(self, chosen: BoolArray) -> float:
        return float(self.weight[self.alone(chosen)].sum())

    @property
    def spendable(self) -> float:
        """The budget, with room for rounding."""
        return self.budget * (1 + 1e-10) + 1e-10

    @cached_property
    def affordable(self) -> IntArray:
        return np.flatnonzero(self.open & (self.cost <= self.spendable))

    def affords(self, chosen: BoolArray) -> bool:
        return bool(self.cost[chosen].sum() <= self.spendable and chosen.sum() <= self.limit)

    def chosen_in(self, layout: Layout) -> BoolArray:
        chosen = self.nothing
        sites = [sensor.site for sensor in layout if sensor.type.can("identify")]
        chosen[[site for site in sites if site < len(chosen)]] = True
        return chosen & self.open

    def with_equal_weights(self) -> "ScannerInstance":
        return replace(self, weight=self.wanted.astype(np.float64))


def instance_of(problem: Problem[Any], *, by_volume: bool = False) -> ScannerInstance:
    routes, count = distinct_routes(problem), problem.site_count
    usable = np.any([offer.allowed | offer.held for offer in problem.offers], axis=0)
    starts, links = kept_lists(np.append(0, routes.starts), routes.links, usable)
    mixed, unordered = len(problem.offers) > 1, problem.params.ignore_order
    if unordered and not mixed:
        starts, links = as_sets(starts, links)
    # Counters see how often a route passes, so for the mix only the order is forgotten.
    compared = links[np.lexsort((links, owners_of(starts)))] if unordered and mixed else links
    codes = RouteChain.of(starts, compared, count).codes(usable)
    _, first, size = np.unique(codes, return_index=True, return_counts=True)
    order = np.argsort(first)
    first, size = first[order], size[order]
    worth = np.append(0.0, routes.volume if by_volume else np.ones(len(routes)))
    starts, places = take_lists(starts, first)
    links = links[places]
    driven = RouteChain.of(starts, links, count)
    return ScannerInstance(
        RouteChain.of(*as_sets(starts, links), count) if unordered and mixed else driven,
        driven,
        np.where(size == 1, worth[first], 0.0),
        problem.offer.held & routes.road,
        problem.offer.open & (np.bincount(links, minlength=count) > 0),
        problem.offer.cost,
        bool((size > 1).any()),
        max(problem.budget_left, 0.0),
        problem.sensors_left,
    )
