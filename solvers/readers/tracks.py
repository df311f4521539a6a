"""Each route as the slots that it passes, with their distances from its start."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray, owners_of, starts_of, take_lists
from networks.errors import InputError
from networks.messages import Remedy
from solvers.core.problem import Problem
from solvers.readers.roads import SPAN_SLACK, on_road, road_lengths
from solvers.readers.slots import Slots

MOST_PASSAGES = 1_500_000  # of a route over a link


@dataclass(frozen=True, eq=False)
class RouteSlots:
    """The slots that each route passes, in driving order.

    A track is one route, and an entry is one slot on it. Track t has the entries starts[t]:starts[t
    + 1]. A group is a route or an O/D pair, and its tracks lie together.
    """

    group_starts: IntArray
    starts: IntArray
    route: IntArray  # by track
    volume: FloatArray
    length: FloatArray
    slot: IntArray  # by entry
    at: FloatArray  # the distance from the route's start

    def __len__(self) -> int:
        return len(self.route)

    @property
    def group_count(self) -> int:
        return len(self.group_starts) - 1

    @cached_property
    def owner(self) -> IntArray:
        return owners_of(self.starts)

    @cached_property
    def group(self) -> IntArray:
        return owners_of(self.group_starts)

    def entries(self, track: int) -> slice:
        return slice(self.starts[track], self.starts[track + 1])

    def needed(self, min_span: float) -> FloatArray:
        return min_span * self.length * SPAN_SLACK

    def take(self, groups: IntArray) -> tuple["RouteSlots", IntArray]:
        """These groups alone, and where their entries came from."""
        group_starts, kept = take_lists(self.group_starts, groups)
        starts, entries = take_lists(self.starts, kept)
        by_track = self.route[kept], self.volume[kept], self.length[kept]
        return RouteSlots(
            group_starts, starts, *by_track, self.slot[entries], self.at[entries]
        ), entries


@dataclass(frozen=True, eq=False)
class ReaderSpans:
    """How many readers a track has, and where its first and its last stand."""

    count: IntArray
    first: FloatArray  # inf with no reader
    last: FloatArray  # -inf with no reader

    @cached_property
    def span(self) -> FloatArray:
        return np.maximum(self.last - self.first, 0.0)

    def timed(self, needed: FloatArray) -> BoolArray:
        return (self.count >= 2) & (self.span >= needed)

    def possible_span(self, length: FloatArray) -> FloatArray:
        """The longest span that one more reader could give; -inf with no reader."""
        return np.maximum(self.last, length - self.first)


def check_size(problem: Problem[Any]) -> None:
    passages = len(problem.routes.links)
    if passages > MOST_PASSAGES:
        raise InputError(
            f"The {len(problem.routes):,} routes pass {passages:,} links in all, and this model "
            f"takes {MOST_PASSAGES:,}. Keep the largest O/D pairs, or fewer routes a pair.",
            Remedy("demand_share", 0.8),
            Remedy("max_routes", 1),
        )


def tracks_of(slots: Slots, *, by_pair: bool) -> RouteSlots:
    """Each route a group of its own or, without the routes set aside, grouped by O/D pair."""
    problem, routes = slots.problem, slots.problem.routes
    check_size(problem)
    order, sizes = np.arange(len(routes)), np.ones(len(routes), dtype=np.int64)
    if by_pair:
        order = np.argsort(routes.pair, kind="stable")
        order = order[on_road(problem)[order]]
        sizes = np.unique(routes.pair[order], return_counts=True)[1]
    starts, steps = take_lists(routes.starts, order)
    links, owner = routes.links[steps].astype(np.int64), owners_of(starts)
    driven = np.concatenate([[0.0], np.cumsum(road_lengths(problem.network).values[links])])
    first_time = np.zeros(len(links), dtype=bool)
    first_time[np.unique(owner * routes.link_count + links, return_index=True)[1]] = True
    step, place = np.nonzero(slots.usable.reshape(-1, 3)[links] & first_time[:, None])
    before, after = driven[step], driven[step + 1]
    at = np.choose(place, [before, (before + after) / 2, after]) - driven[starts[owner[step]]]
    return RouteSlots(
        starts_of(sizes),
        starts_of(np.bincount(owner[step], minlength=len(order))),
        order,
        routes.volume[order],
        np.diff(driven[starts]),
        links[step] * 3 + place,
        at,
    )


def spans_of(tracks: RouteSlots, choice: BoolArray) -> tuple[ReaderSpans, ReaderSpans]:
    """Each track's span now and, by entry, once that entry's reader is added or taken away."""
    on = np.flatnonzero(choice[tracks.slot])
    owner, home = tracks.owner, tracks.owner[on]
    count = np.bincount(home, minlength=len(tracks))
    bounds = starts_of(count)
    places = np.append(tracks.at[on], 0.0)
    first = np.where(count > 0, places[bounds[:-1]], np.inf)
    last = np.where(count > 0, places[bounds[1:] - 1], -np.inf)

    new_count = count[owner] + 1
    new_first, new_last = np.minimum(first[owner], tracks.at), np.maximum(last[owner], tracks.at)
    rank, alone = np.arange(len(on)), count[home] == 1
    new_count[on] -= 2
    next_first = np.where(rank == bounds[home], places[rank + 1], first[home])
    next_last = np.where(rank == bounds[home + 1] - 1, places[rank - 1], last[home])
    new_first[on] = np.where(alone, np.inf, next_first)
    new_last[on] = np.where(alone, -np.inf, next_last)
    return ReaderSpans(count, first, last), ReaderSpans(new_count, new_first, new_last)


def span_rows(tracks: RouteSlots, track: int, needed: float) -> list[tuple[int, ...]]:
    """Sets of slots: the track is timed exactly when each set holds a reader.

    If no reader stands before entry i, the first one is at i or later, so another must stand at
    least `needed` beyond i. That gives a set for each i; those that hold another are left out.
    """
    slot, at = (
        tracks.slot[tracks.entries(track)].tolist(),
        tracks.at[tracks.entries(track)].tolist(),
    )
    rows, far, size = [], 0, len(slot)
    for i in range(size):
        before, far = far, max(far, i + 1)
        while far < size and at[far] - at[i] < needed:
            far += 1
        if far > before:
            rows.append((*slot[:i], *slot[far:]))
        if far == size:
            break
    return rows or [()]
