"""A solver's deadline and seed, and the listener to which it reports its progress."""

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from networks.compiled import COMPILING
from solvers.core.sensors import Layout
from solvers.core.solution import Point


@dataclass(frozen=True)
class SearchControl:
    """A solver's deadline, seed and starting layout, and the signal that stops it early."""

    deadline: float = math.inf  # on time.monotonic()
    seed: int = 0
    start: Layout | None = None  # an earlier layout to start from; it may break today's rules
    stop: threading.Event = field(default_factory=threading.Event)
    compiled_before: float = field(default_factory=COMPILING.seconds)
    on_curve: bool = False  # a point of a trade-off curve, not the layout that was asked for

    @classmethod
    def within(cls, seconds: float, seed: int = 0) -> "SearchControl":
        return cls(time.monotonic() + seconds, seed)

    @property
    def seconds_late(self) -> float:
        """Negative before the deadline. The clock stands still while numba compiles."""
        return time.monotonic() - (COMPILING.seconds() - self.compiled_before) - self.deadline

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.stop.is_set() else max(0.0, -self.seconds_late)

    @property
    def expired(self) -> bool:
        return self.seconds_left <= 0

    def share(self, fraction: float, at_most: float = math.inf) -> "SearchControl":
        """The same control, for a step that may use a share of the time that is left."""
        return self.lasting(min(self.seconds_left * fraction, at_most))

    def lasting(self, seconds: float) -> "SearchControl":
        """The same control, with a deadline this far from now."""
        deadline = time.monotonic() + seconds
        return replace(self, deadline=deadline, compiled_before=COMPILING.seconds())


class SearchListener:
    """Receives a solver's progress. This base class ignores it."""

    def stage(self, text: str, done: float | None = None) -> None:
        """What is being done, in a planner's words."""

    def layout(self, layout: Layout, objective: float) -> None:
        """A better layout that meets every rule."""

    def bound(self, value: float) -> None:
        """A proven bound on the whole problem."""

    def front(self, points: Sequence[Point]) -> None:
        """The whole trade-off as it now stands."""
