"""Meta-RaPS for covers, after Owais, Moussa and Hussain (2019), section 4 and Appendix A."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, IntArray, take_lists
from networks.errors import InputError
from networks.messages import Remedy
from solvers.core.control import SearchControl
from solvers.core.problem import Parameters, Problem, setting
from solvers.core.solution import NoLayout

META_RAPS = ("meta-raps",)
WEIGHT_STEPS = 6  # the priority's weights go through this many structures, again and again


class MetaRapsParameters(Parameters):
    """The settings of Meta-RaPS, for every model that offers it."""

    iterations: int = setting(
        100, "Iterations", "How many layouts to build.", solvers=META_RAPS, ge=1, le=1_000_000
    )
    tolerance: float = setting(
        0.25,
        "Tolerance",
        "The next link is drawn from those within this share of the highest priority.",
        solvers=META_RAPS,
        ge=0,
        le=1,
    )
    neighbourhood: float = setting(
        0.5,
        "Neighbourhood magnitude",
        "The share of each layout that the next one starts from.",
        solvers=META_RAPS,
        ge=0,
        le=1,
    )
    cost_weight: float = setting(
        1.0,
        "Weight of cost",
        "How much a price above the lowest lowers a link's priority.",
        solvers=META_RAPS,
        ge=0,
        le=1000,
    )
    prefer: tuple[str, ...] = setting(
        (),
        "Preference values",
        "LINK=VALUE adds to a link's priority, in vehicles. Such as 12=5000.",
        solvers=META_RAPS,
    )


@dataclass(frozen=True, eq=False)
class CoveringMatrix:
    """The paper's covering matrix. A row to cover is one path, or all the paths of a pair."""

    passes: sparse.csr_array  # paths by links
    volume: FloatArray
    row: IntArray  # by path
    need: IntArray  # by row: how many links it must hold
    cost: FloatArray  # by link, as is `preference`
    preference: FloatArray


def priority_index(
    volume: FloatArray,
    paths: FloatArray,
    weights: tuple[float, float, float],
    cost: FloatArray | float = 0.0,
    preference: FloatArray | float = 0.0,
) -> FloatArray:
    """Equation 11, but with cost lowering a priority."""
    return weights[0] * volume + weights[1] * paths - weights[2] * cost + preference


def candidate_list(priority: FloatArray, tolerance: float) -> IntArray:
    """Step 11, as Appendix A does it."""
    highest = priority.max()
    return np.flatnonzero(priority >= highest - tolerance * abs(highest))


class Construction:
    """Steps 9 to 18: the links chosen, and the volume and paths that each link could yet add."""

    def __init__(self, matrix: CoveringMatrix) -> None:
        self.matrix, self._passes = matrix, sparse.csr_array(matrix.passes, dtype=np.float64)
        count = len(matrix.row)
        self._members = sparse.csr_array(
            (np.ones(count), (matrix.row, np.arange(count))), shape=(len(matrix.need), count)
        )
        self._rows_of = sparse.csr_array((self._members @ self._passes).T > 0)
        self.restart(np.zeros(len(matrix.cost), dtype=bool))

    def restart(self, kept: BoolArray) -> None:
        self.chosen = kept.copy()
        self._lacking = self.matrix.need - self._rows_of.T @ kept.astype(np.int64)
        live = (self._lacking > 0)[self.matrix.row]
        self.volume = self._passes.T @ (self.matrix.volume * live)
        self.path_count = self._passes.T @ live.astype(np.float64)

    @property
    def useful(self) -> BoolArray:
        return (self.path_count > 0) & ~self.chosen

    def choose(self, link: int) -> None:
        self.chosen[link] = True
        cover_rows = self._rows_of.indices[slice(*self._rows_of.indptr[link : link + 2])]
        self._lacking[cover_rows] -= 1
        done = cover_rows[self._lacking[cover_rows] == 0].astype(np.int64)
        deleted = self._members.indices[take_lists(self._members.indptr, done)[1]].astype(np.int64)
        starts, entries = take_lists(self._passes.indptr, deleted)
        links, volumes = self._passes.indices[entries], self.matrix.volume[deleted]
        self.volume -= np.bincount(links, np.repeat(volumes, np.diff(starts)), len(self.chosen))
        self.path_count -= np.bincount(links, minlength=len(self.chosen))


def covers(
    matrix: CoveringMatrix, params: MetaRapsParameters, control: SearchControl
) -> Iterator[IntArray]:
    """The links of each iteration's cover. There is one even with no time left."""
    random, construction = np.random.default_rng(control.seed), Construction(matrix)
    usable = construction.useful
    if not usable.any():
        yield np.zeros(0, dtype=np.int64)
        return
    path_volume = float(matrix.volume.mean()) or 1.0
    prices = matrix.cost[usable]
    # In the units of a priority, and nothing where all prices are equal, as in the paper's runs.
    typical = float((construction.volume + path_volume * construction.path_count)[usable].mean())
    surcharge = (matrix.cost - prices.min()) * typical / (prices.mean() or 1.0)
    for iteration in range(params.iterations):
        if iteration and control.expired:
            return
        shift = iteration % WEIGHT_STEPS / (WEIGHT_STEPS - 1)
        last = random.permutation(np.flatnonzero(construction.chosen))
        kept = np.zeros(len(usable), dtype=bool)
        kept[last[: int(len(last) * params.neighbourhood)]] = True
        construction.restart(kept)
        while len(links := np.flatnonzero(construction.useful)):
            # Priorities fall as rows are deleted, so the weight of cost falls with them.
            worth = construction.volume + path_volume * construction.path_count
            left = worth[links].mean() / typical
            priority = priority_index(
                construction.volume[links],
                construction.path_count[links],
                (1 - shift, path_volume * (1 + shift), params.cost_weight * left),
                surcharge[links],
                matrix.preference[links],
            )
            construction.choose(links[random.choice(candidate_list(priority, params.tolerance))])
        yield np.flatnonzero(construction.chosen)


def covering_matrix(
    problem: Problem[Any], routes: IntArray, row: IntArray, need: IntArray, sight: sparse.csr_array
) -> CoveringMatrix:
    """For these routes. `sight` is links by links: what a new sensor on each link would watch."""
    passes = sparse.csr_array(problem.routes.incidence[routes] @ sight)
    volume = problem.routes.volume[routes]
    return CoveringMatrix(passes, volume, row, need, problem.offer.cost, _preferences(problem))


def missed_limits() -> NoLayout:
    return NoLayout(
        "Meta-RaPS found no layout within the budget and the sensor limit, but there is one. "
        "Choose the automatic solver.",
        Remedy("solver", "auto"),
    )


def _preferences(problem: Problem[Any]) -> FloatArray:
    values = np.zeros(problem.site_count)
    for text in problem.params.prefer:
        link, _, number = (part.strip() for part in text.rpartition("="))
        try:
            value = float(number)
        except ValueError:
            value = math.nan
        if not link or not math.isfinite(value):
            raise InputError(f"The preference '{text}' must be LINK=VALUE, such as 12=5000.")
        if link not in problem.network.link_index:
            raise InputError(f"The preference '{text}' names no link of the network. Correct it.")
        values[problem.network.link_index[link]] = value
    return values
