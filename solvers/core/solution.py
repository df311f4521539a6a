"""What a solver gives back, and what scoring says about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from networks.messages import Refusal, Remedy
from solvers.core.details import ResultDetails
from solvers.core.sensors import Layout

LISTED_MOST = 200


@dataclass(frozen=True)
class Item:
    """A row of a Listing. Picking it draws `links` on the map, with `others` beside them."""

    label: str
    detail: str = ""
    links: tuple[int, ...] = ()
    others: tuple[int, ...] = ()


@dataclass(frozen=True)
class Listing:
    """Routes, pairs or stretches that a planner may want to see: the first LISTED_MOST of them."""

    title: str
    items: tuple[Item, ...]
    total: int
    links: tuple[int, ...] = ()  # of all `total` items, to show at once


@dataclass(frozen=True)
class Score:
    """A layout's worth, worked out from scratch by code that no solver shares."""

    objective: float
    metrics: Mapping[str, float] = field(default_factory=dict)  # a key means one thing everywhere
    headline: tuple[str, ...] = ()  # such as "100% of routes seen"; no count, cost or status
    served: float = 0.0  # how much of the question the layout answers, from 0 to 1
    fault: str | None = None  # why it breaks the model's own constraints; None if it does not
    warnings: tuple[str, ...] = ()
    listings: tuple[Listing, ...] = ()
    details: ResultDetails = field(default_factory=ResultDetails)


def served_share(part: float, whole: float) -> float:
    """Where there is nothing to serve, all of it is served."""
    return float(part / whole) if whole else 1.0


@dataclass(frozen=True)
class Point:
    """A layout on a trade-off curve."""

    layout: Layout
    bound: float | None = None
    series: str = ""  # empty on the front itself; else the comparison, such as "meta-raps"
    tags: Mapping[str, Any] = field(default_factory=dict)  # plain JSON, such as {"knee": True}
    score: Score | None = None  # set only by the model's own scorer, to do that work on time


@dataclass(frozen=True)
class Solution:
    """What a solver returns, before the engine has checked it."""

    layout: Layout  # the given sensors included
    objective: float  # as the solver sees it; the score has the last word
    bound: float | None = None  # proven: no layout within the rules does better
    front: tuple[Point, ...] = ()
    warnings: tuple[str, ...] = ()
    details: ResultDetails = field(default_factory=ResultDetails)
    metrics: Mapping[str, float] = field(default_factory=dict)  # of the method, such as held out


class Infeasible(Refusal):
    """The rules provably leave no layout. The message names what is blocked, and by which rule."""

    def __init__(
        self,
        message: str,
        *remedies: Remedy,
        blocked: Listing | None = None,
        least_budget: float | None = None,
        least_sensors: int | None = None,
    ) -> None:
        super().__init__(message, *remedies)
        self.blocked = blocked  # given where `partial` would serve the rest
        self.least_budget = least_budget
        self.least_sensors = least_sensors


class NoLayout(Refusal):
    """No layout within the rules was found, though one may exist. The message says what to try."""


class SolverFault(RuntimeError):
    """A solver's answer failed its check, so it is withheld."""
