"""How much a layout serves on average, when each sensor is down with the same chance."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from networks.errors import InputError
from networks.progress import Stopped
from solvers.core.control import SearchControl, SearchListener
from solvers.core.model import Model
from solvers.core.problem import Problem
from solvers.core.sensors import Layout
from solvers.decisions.subsets import Subsets, part_of

STAGE = "Trying failures"
MOST_FOR_EXACT = 10  # sensors; their 1,024 subsets cost about what sampling does
FEWEST_SAMPLES = 10  # taken even past the deadline, as fewer give no usable error
USUAL_SAMPLES = 300  # before the standard error is trusted to end the sampling
MOST_SAMPLES = 2_000
ENOUGH = 0.0005  # of standard error


@dataclass(frozen=True)
class ExpectedServed:
    """The mean share served when each sensor is down with the chance `rate`."""

    rate: float
    served: float  # with every sensor working
    expected: float
    standard_error: float = 0.0
    samples: int = 0  # none where every combination of failures was scored

    @property
    def exact(self) -> bool:
        return self.samples == 0

    @property
    def method(self) -> str:
        if self.exact:
            return "exact"
        points = 100 * self.standard_error
        return f"estimated from {self.samples:,} samples, standard error {points:.2g} points"


def expected_served(
    model: Model,
    problem: Problem[Any],
    layout: Layout,
    rate: float,
    control: SearchControl | None = None,
    listener: SearchListener | None = None,
) -> ExpectedServed:
    """Sensors fail independently. Raises Stopped if stopped before there is an estimate."""
    if not 0 <= rate <= 1:
        raise InputError(f"The failure rate cannot be {rate:g}. Give one from 0 to 1, such as 0.1.")
    control, listener = control or SearchControl(), listener or SearchListener()
    subsets = Subsets(model, problem, layout)
    served = subsets.served(subsets.whole)
    if rate in (0, 1) or not layout:
        return ExpectedServed(rate, served, subsets.served(0) if rate else served)
    if len(layout) <= MOST_FOR_EXACT:
        expected = _enumerated(subsets, rate, control.share(0.8), listener)
        if expected is not None:
            return ExpectedServed(rate, served, expected)
    return _sampled(subsets, rate, control, listener)


def _enumerated(
    subsets: Subsets, rate: float, control: SearchControl, listener: SearchListener
) -> float | None:
    expected = 0.0
    for part in range(subsets.whole + 1):
        if control.expired:
            return None
        listener.stage(STAGE, part / subsets.whole)
        working = part.bit_count()
        chance = (1 - rate) ** working * rate ** (len(subsets.sensors) - working)
        expected += chance * subsets.served(part)
    return expected


def _sampled(
    subsets: Subsets, rate: float, control: SearchControl, listener: SearchListener
) -> ExpectedServed:
    """Only days with a failure are drawn, so a low rate does not waste samples on the others."""
    count, served = len(subsets.sensors), subsets.served(subsets.whole)
    any_fails = -math.expm1(count * math.log1p(-rate))
    first_to_fail = (1 - rate) ** np.arange(count)
    first_to_fail /= first_to_fail.sum()
    random = np.random.default_rng(abs(control.seed))
    losses: list[float] = []
    error = math.inf
    while len(losses) < (MOST_SAMPLES if error > ENOUGH else USUAL_SAMPLES):
        if control.expired and len(losses) >= FEWEST_SAMPLES:
            break
        if control.stop.is_set():
            raise Stopped
        first = int(random.choice(count, p=first_to_fail))
        later = first + 1 + np.flatnonzero(random.random(count - first - 1) < rate)
        losses.append(served - subsets.served(subsets.whole ^ part_of([first, *later])))
        if len(losses) >= FEWEST_SAMPLES:
            error = any_fails * float(np.std(losses, ddof=1)) / math.sqrt(len(losses))
            needed = np.clip(len(losses) * (error / ENOUGH) ** 2, USUAL_SAMPLES, MOST_SAMPLES)
            listener.stage(STAGE, min(1.0, len(losses) / float(needed)))
    expected = served - any_fails * float(np.mean(losses))
    return ExpectedServed(rate, served, expected, error, len(losses))
