"""From a Problem to the rows of a cover: one for each route, or each pair, that still needs one."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, Int32Array, IntArray
from networks.errors import counted, listed
from networks.messages import Message, Remedy
from solvers.algorithms.set_cover.instance import CoverInstance, pattern_of
from solvers.core.problem import Problem
from solvers.core.sensors import Ability, Layout
from solvers.core.solution import LISTED_MOST, Infeasible, Item, Listing

Unit = Literal["routes", "pairs"]


@dataclass(frozen=True, eq=False)
class CoverRows:
    """The set cover of a problem. Columns are links; only those open to a sensor have entries."""

    matrix: sparse.csr_array
    cost: FloatArray  # by link
    need: Int32Array  # by row, after what the given sensors see
    items: IntArray  # by row: its route or its pair

    @property
    def instance(self) -> CoverInstance:
        return CoverInstance(self.matrix, self.cost, self.need)


def cover_rows(problem: Problem[Any], unit: Unit) -> CoverRows:
    """Raises Infeasible if the rules block a route or a pair, unless the problem is `partial`.

    Those that use only connectors are set aside. `redundancy` and `both_directions` are taken
    from the parameters that have them.
    """
    passes = problem.routes.incidence if unit == "routes" else pair_links(problem)
    passes = pattern_of(passes)
    matrix = seen_from_new(problem, passes)
    need = redundancy_of(problem) - (passes @ given_sight(problem)).sum(axis=1)
    room = np.diff(matrix.indptr)
    empty = np.flatnonzero(room == 0)
    need[empty[~(passes[empty] @ real_links(problem))]] = 0
    blocked = np.flatnonzero(room < need)
    if len(blocked) and not problem.partial:
        raise _blocked(problem, unit, passes, blocked)
    need = np.minimum(need, room).astype(np.int32)
    items = np.flatnonzero(need > 0)
    if len(items) < len(need):
        matrix = pattern_of(matrix[items])
    return CoverRows(matrix, problem.offer.cost, need[items], items)


def pair_links(problem: Problem[Any]) -> sparse.csr_array:
    """Pairs by links: where some of the pair's traffic passes. With no trips, any route counts."""
    routes = problem.routes
    used = np.flatnonzero((routes.volume > 0) | ~(routes.demand.trips[routes.pair] > 0))
    members = _ones(routes.pair[used], used, (len(routes.demand), len(routes)))
    return members @ routes.incidence


def seen_from_new(problem: Problem[Any], passes: sparse.csr_array) -> sparse.csr_array:
    """For each row of links, the sites from which a new sensor would see one of them."""
    if two_way(problem):
        return pattern_of(passes @ new_sight(problem))
    matrix = pattern_of(passes).copy()  # masking keeps the order, which a product would not
    matrix.data = open_sites(problem)[matrix.indices]
    matrix.eliminate_zeros()
    return matrix


def new_sight(problem: Problem[Any]) -> sparse.csr_array:
    """Links by links: column j holds the links that a new sensor on j would watch."""
    sites = np.flatnonzero(open_sites(problem))
    both = np.full(len(sites), two_way(problem))
    return _sight(problem, sites, both, sites, problem.site_count)


def given_sight(problem: Problem[Any]) -> sparse.csr_array:
    """Links by the fixed and existing sensors with the ability that the model needs."""
    able = [sensor for sensor in problem.given if sensor.type.can(ability_of(problem))]
    sites = np.array([sensor.site for sensor in able], dtype=np.int64)
    both = np.array([sensor.both_directions for sensor in able], dtype=bool)
    return _sight(problem, sites, both, np.arange(len(able)), len(able))


def open_sites(problem: Problem[Any]) -> BoolArray:
    ability = ability_of(problem)
    held = np.zeros(problem.site_count, dtype=bool)
    held[[sensor.site for sensor in problem.given if sensor.type.can(ability)]] = True
    return problem.offer.allowed & ~held


def real_links(problem: Problem[Any]) -> BoolArray:
    return problem.allow_connectors | ~problem.network.connector


def ability_of(problem: Problem[Any]) -> Ability:
    """A screen line of emission monitors is not helped by a counter in the ground."""
    about_emissions = hasattr(problem.params, "all_paths") and problem.offer.type.can("emissions")
    return "emissions" if about_emissions else "count"


def redundancy_of(problem: Problem[Any]) -> int:
    return int(getattr(problem.params, "redundancy", 1))


def two_way(problem: Problem[Any]) -> bool:
    return bool(getattr(problem.params, "both_directions", False))


def layout_on(problem: Problem[Any], sites: Any) -> Layout:
    """The given sensors, and a new one on each of these links."""
    return problem.layout(sites, both_directions=two_way(problem))


def start_sites(problem: Problem[Any], start: Layout | None) -> IntArray:
    """The links of an earlier layout that may take a new sensor today."""
    sites = np.array([sensor.site for sensor in start or ()], dtype=np.int64)
    sites = np.unique(sites[sites < problem.site_count])
    return sites[open_sites(problem)[sites]]


def blocking_rule(problem: Problem[Any], links: Any) -> str:
    """Why these links, all that a route or a pair has, cannot take the sensors that it needs."""
    ids = problem.network.link_ids
    barred = [ids[link] for link in np.unique(links).tolist() if problem.forbidden[link]]
    reasons = []
    if barred:
        many = len(barred) > 1
        reasons.append(f"{'links' if many else 'link'} {listed(barred)} ")
        reasons[0] += f"{'are' if many else 'is'} forbidden"
    if (need := redundancy_of(problem)) > 1:
        reasons.append(f"a redundancy of {need} needs {need} links that can take a sensor")
    return ", and ".join(reasons)


def remedy_for(problem: Problem[Any], links: Any) -> Message:
    remedies = ["free a forbidden link"] if problem.forbidden[links].any() else []
    remedies += ["lower the redundancy"] if redundancy_of(problem) > 1 else []
    text = f"{', '.join(remedies)}, or cover the rest.".capitalize()
    return Message(text, Remedy("partial", True))


def _blocked(
    problem: Problem[Any], unit: Unit, passes: sparse.csr_array, blocked: IntArray
) -> Infeasible:
    routes, part = problem.routes, passes[blocked]
    items = []
    for at, item in enumerate(blocked[:LISTED_MOST].tolist()):
        on_route = unit == "routes"
        own = part.indices[part.indptr[at] : part.indptr[at + 1]]
        links = routes.links_of(item) if on_route else own
        label = routes.label(item) if on_route else routes.demand.label(item)
        items.append(Item(label, blocking_rule(problem, links), tuple(links.tolist())))
    links = np.unique(part.indices)
    noun, need = "route" if unit == "routes" else "O/D pair", redundancy_of(problem)
    seen = "seen" if need == 1 else f"seen by {need} sensors"
    names = ", ".join(item.label for item in items[:3])
    more = f" and {len(blocked) - 3:,} more" if len(blocked) > 3 else ""
    return Infeasible(
        remedy_for(problem, links).after(
            f"{counted(len(blocked), noun)} cannot be {seen}, because "
            f"{blocking_rule(problem, links)}: {names}{more}. "
        ),
        blocked=Listing(
            f"{noun[0].upper()}{noun[1:]}s that cannot be {seen}",
            tuple(items),
            len(blocked),
            tuple(links.tolist()),
        ),
    )


def _sight(
    problem: Problem[Any], sites: IntArray, both: BoolArray, columns: IntArray, width: int
) -> sparse.csr_array:
    if both.any():
        opposite = problem.network.opposite[sites]
        both = both & (opposite >= 0)
        sites, columns = np.append(sites, opposite[both]), np.append(columns, columns[both])
    return _ones(sites, columns, (problem.site_count, width))


def _ones(rows: IntArray, columns: IntArray, shape: tuple[int, int]) -> sparse.csr_array:
    places = rows.astype(np.int32), columns.astype(np.int32)
    return sparse.csr_array((np.ones(len(rows), dtype=bool), places), shape=shape)
