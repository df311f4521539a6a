"""Every place where a main road leaves the mapped area, and a model's external stations."""

from dataclasses import dataclass

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from networks.network import Network
from networks.road_classes import RESIDENTIAL, SECONDARY, TRUNK
from networks.traffic.continuous_streets import segments_of
from networks.traffic.gateways import depth_in_hull
from networks.traffic.road_hierarchy import RoadHierarchy
from networks.traffic.road_plan import RoadPlan, unit_vectors

_DOT_M = 40.0
_LOOP_M = 120.0  # a turning loop or a roundabout is no wider
_SIGHT_M = 300.0
_ONE_ROAD = np.cos(np.radians(20))  # roads that lie this close to one line are one road
_AHEAD = np.cos(np.radians(30))
# Shares of the area's diagonal: the rim of the map, and the open ground beyond a way out.
_RIM, _OPEN_GROUND = 0.03, 0.1
# A main road ends with no way on, or at a tip where it turns back, or on lesser roads.
_LOOSE, _TIP, _STOPPED = 1, 2, 3


@dataclass(frozen=True)
class RoadExit:
    nodes: tuple[int, ...]  # a dual carriageway has one for each direction
    vehicles: float  # in a peak hour, in and out together
    rank: int
    outwards: tuple[float, float] = (0.0, 0.0)  # a unit vector, or zeros where unknown


def find_exits(network: Network, roads: RoadHierarchy) -> list[RoadExit]:
    """The busiest first. A model that marks its external stations has no other exits."""
    external = np.array(["external" in each.casefold() for each in network.road_classes], bool)
    exits = _stations(network, roads, external)
    if not exits and roads.plan is not None and roads.main.any():
        exits = _main_road_ends(network, roads, roads.plan)
    return sorted(exits, key=lambda each: (-each.vehicles, each.nodes))


def _stations(network: Network, roads: RoadHierarchy, external: BoolArray) -> list[RoadExit]:
    """The outer ends of links classed as external. Each is as busy as the road that it joins."""
    tail, head = network.tail, network.head
    inner = np.union1d(tail[~external], head[~external])
    stations = []
    for node in np.setdiff1d(np.union1d(tail[external], head[external]), inner).tolist():
        ways_in, ways_out = head[tail == node], tail[head == node]
        joined = np.isin(tail, ways_in) & ~external, np.isin(head, ways_out) & ~external
        vehicles = sum(float(roads.peak_volume[each].max(initial=0)) for each in joined)
        rank = int(roads.rank[joined[0] | joined[1]].min(initial=RESIDENTIAL))
        x, y = 0.0, 0.0
        if roads.plan is not None:
            inside = roads.plan.nodes[np.union1d(ways_in, ways_out)].mean(axis=0)
            x, y = unit_vectors(roads.plan.nodes[node] - inside).tolist()
        stations.append(RoadExit((node,), vehicles, rank, (x, y)))
    return stations


def _main_road_ends(network: Network, roads: RoadHierarchy, plan: RoadPlan) -> list[RoadExit]:
    tail, head, size = network.tail, network.head, network.node_count
    main = np.flatnonzero(roads.main & (tail != head) & (plan.length > 0))
    if not len(main):
        return []
    rank, volume_in, volume_out = np.full(size, RESIDENTIAL), np.zeros(size), np.zeros(size)
    np.minimum.at(rank, np.r_[tail[main], head[main]], np.tile(roads.rank[main], 2))
    np.maximum.at(volume_in, tail[main], roads.peak_volume[main])
    np.maximum.at(volume_out, head[main], roads.peak_volume[main])
    pieces = segments_of(network)[0]
    pieces = pieces[~network.connector[pieces]]
    ground = plan.dots(pieces, _DOT_M)
    if not len(ground):
        return []
    diagonal = float(np.hypot(*np.ptp(ground, axis=0)))
    reach = max(_OPEN_GROUND * diagonal, _SIGHT_M)

    kind, outwards = _kinds_of_end(network, roads, plan, main, pieces)
    ends, loose = np.flatnonzero(kind), kind == _LOOSE
    depth = depth_in_hull(plan.nodes[ends], ground)
    # An arterial also stops at a park or a harbour, so there all the ground ahead must be open.
    sight = np.where(kind[ends] == _STOPPED, diagonal, reach)
    leaves = ~_roads_ahead(plan.nodes[ends], outwards[ends], ground, sight)
    # What the file calls an arterial has no dead ends, so wherever it stops it has been cut off.
    arterial = (roads.rank <= SECONDARY) & ~roads.ramp & (not roads.from_layout)
    cut_off = np.isin(ends, np.r_[tail[arterial], head[arterial]])
    leaves |= loose[ends] & (cut_off | (depth < _RIM * diagonal))
    ends = ends[leaves][np.lexsort((depth[leaves], ~loose[ends[leaves]]))]

    exits = []
    one_way = loose * (np.sign(volume_in) - np.sign(volume_out))
    kept = _one_for_each_tip(ends, loose, plan.nodes)
    for nodes in _carriageways(kept, one_way, rank, plan.nodes, outwards, reach):
        x, y = unit_vectors(outwards[nodes].sum(axis=0)).tolist()
        vehicles = float(volume_in[nodes].max() + volume_out[nodes].max())
        exits.append(RoadExit(tuple(sorted(nodes)), vehicles, int(rank[nodes].min()), (x, y)))
    return exits


def _kinds_of_end(
    network: Network, roads: RoadHierarchy, plan: RoadPlan, main: IntArray, pieces: IntArray
) -> tuple[IntArray, FloatArray]:
    """By node: how a main road ends there, or 0, and the way that it points."""
    tail, head, nodes = network.tail, network.head, np.arange(network.node_count)
    kind, inwards = np.zeros_like(nodes), np.zeros((len(nodes), 2))
    np.add.at(inwards, tail[main], plan.headings(main, _SIGHT_M))
    np.add.at(inwards, head[main], plan.headings(main, _SIGHT_M, from_head=True))
    stopped, heading = _arterials_stopped(network, roads, plan, pieces)
    kind[stopped], inwards[stopped] = _STOPPED, -heading

    on_main = np.isin(nodes, np.r_[tail[main], head[main]]) & np.isfinite(plan.nodes).all(axis=1)
    degree = np.bincount(np.r_[tail[pieces], head[pieces]], minlength=len(nodes))
    loose = (degree == 1) | ~np.isin(nodes, tail) | ~np.isin(nodes, head)
    others = np.flatnonzero(on_main & ~loose)
    behind = _roads_around(plan.nodes[others], plan.dots(main, _DOT_M))
    at_tip = np.linalg.norm(behind, axis=1) > _ONE_ROAD
    kind[others[at_tip]], inwards[others[at_tip]] = _TIP, behind[at_tip]
    kind[loose] = _LOOSE
    return kind * on_main, -unit_vectors(inwards)


def _arterials_stopped(
    network: Network, roads: RoadHierarchy, plan: RoadPlan, pieces: IntArray
) -> tuple[IntArray, FloatArray]:
    """Where an arterial ends on lesser roads, as on a boundary street, and its heading there."""
    node = np.r_[network.tail[pieces], network.head[pieces]]
    rank = np.tile(np.where(roads.ramp[pieces], SECONDARY, roads.rank[pieces]), 2)
    best = np.full(network.node_count, RESIDENTIAL)
    np.minimum.at(best, node, rank)
    chief = (rank == best[node]) & (rank <= SECONDARY) & ~np.tile(roads.ramp[pieces], 2)
    equals = np.bincount(node[rank == best[node]], minlength=network.node_count)
    alone = chief & (equals[node] == 1)
    inwards = np.vstack([plan.headings(pieces, _SIGHT_M, from_head=end) for end in (False, True)])
    return node[alone], -inwards[alone]


def _roads_around(points: FloatArray, dots: FloatArray) -> FloatArray:
    """The mean direction to the roads in sight beyond a loop. Its length is 1 at a road's tip."""
    from scipy.spatial import KDTree

    near = KDTree(points).sparse_distance_matrix(KDTree(dots), _SIGHT_M, output_type="ndarray")
    near = near[near["v"] > _LOOP_M]
    sums = np.zeros_like(points)
    np.add.at(sums, near["i"], unit_vectors(dots[near["j"]] - points[near["i"]]))
    return sums / np.maximum(np.bincount(near["i"], minlength=len(points)), 1)[:, None]


def _roads_ahead(
    points: FloatArray, outwards: FloatArray, dots: FloatArray, sight: FloatArray
) -> BoolArray:
    from scipy.spatial import KDTree

    tree, found = KDTree(dots), []
    for point, heading, reach in zip(points, outwards, sight, strict=True):
        steps = dots[tree.query_ball_point(point, reach)] - point
        distance = np.linalg.norm(steps, axis=1)
        found.append(((distance > _LOOP_M) & (steps @ heading > _AHEAD * distance)).any())
    return np.array(found, dtype=bool)


def _one_for_each_tip(ends: IntArray, loose: BoolArray, place: FloatArray) -> IntArray:
    """Every loose end, and of the nodes round one loop or tip only the first."""
    kept: list[int] = []
    for node in ends.tolist():
        if loose[node] or (np.linalg.norm(place[kept] - place[node], axis=1) > _SIGHT_M).all():
            kept.append(node)
    return np.array(kept, dtype=np.int64)


def _carriageways(
    ends: IntArray,
    one_way: FloatArray,
    rank: IntArray,
    place: FloatArray,
    outwards: FloatArray,
    reach: float,
) -> list[list[int]]:
    """Pairs a way in with the nearest way out beside it. Other ends stand alone.

    A map may cut a highway's two carriageways far apart, so those are sought as far as `reach`.
    """
    from scipy.spatial.distance import cdist

    ins, outs = ends[one_way[ends] >= 0], ends[one_way[ends] <= 0]
    apart = cdist(place[ins], place[outs])
    highway = (rank[ins, None] <= TRUNK) & (rank[ins, None] == rank[outs])
    # Without a one-way column, carriageways are two-way roads that end side by side.
    limit = np.where(
        np.outer(one_way[ins], one_way[outs]), np.where(highway, reach, _SIGHT_M), _DOT_M
    )
    beside = (apart <= limit) & (outwards[ins] @ outwards[outs].T > 0.5) & (ins[:, None] != outs)
    groups, alone = [], set(ends.tolist())
    for way_in, way_out in np.argwhere(beside)[np.lexsort((apart[beside], ~highway[beside]))]:
        if alone.issuperset(pair := [int(ins[way_in]), int(outs[way_out])]):
            alone.difference_update(pair)
            groups.append(pair)
    return groups + [[node] for node in sorted(alone)]
