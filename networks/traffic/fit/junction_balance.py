"""Junctions at which the counts cannot all be right, whatever routes drivers take."""

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray, owners_of
from networks.network import Network
from networks.traffic.fit.sites import CountedVolumes

MARGIN = 2.0  # errors, on each side of each count
REACH = 4  # uncounted links between two counts that are still compared
UNBOUNDED = 1e6  # times the largest count; infinity could not be taken out of a sum again


def beside_imbalance(
    network: Network,
    counted: CountedVolumes,
    seen: BoolArray,
    flow: FloatArray,
    trip_ends: FloatArray,
) -> BoolArray:
    """By site: whether it is at or near a junction that more vehicles enter than can leave.

    Or the reverse. Nobody turns back, and at most `trip_ends` vehicles start or end at a node.
    The link flows `flow` only say how a count of several links is split among them.
    """
    low, high, known = _ranges(counted, seen, flow)
    sides = (network.tail, network.head), (network.head, network.tail)

    def total(node: IntArray, by_link: FloatArray) -> FloatArray:
        return np.bincount(node, by_link, network.node_count).astype(np.float64)

    def room(near: IntArray, far: IntArray) -> FloatArray:
        """By link, the most that the other roads at its far end can take from it."""
        back = np.where(network.opposite >= 0, high[network.opposite], 0)
        return (total(near, high) + trip_ends)[far] - back

    for _ in range(REACH):
        bound = np.minimum(*(room(*side) for side in sides))
        high = np.where(known, high, np.minimum(high, bound))
    unbalanced = np.zeros(network.node_count, dtype=bool)
    for near, far in sides:
        unbalanced |= total(far, low) > total(near, high) + trip_ends
        unbalanced[far[(low > room(near, far)) | (low > high)]] = True
    for _ in range(REACH):
        beside = ~known & (unbalanced[network.tail] | unbalanced[network.head])
        unbalanced[network.tail[beside]] = unbalanced[network.head[beside]] = True
    return counted.links @ (unbalanced[network.tail] | unbalanced[network.head]) > 0


def _ranges(
    counted: CountedVolumes, seen: BoolArray, flow: FloatArray
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """By link: the least and the most that its counts allow, and whether it has any."""
    site, link = owners_of(counted.links.indptr.astype(np.int64)), counted.links.indices
    site, link = site[seen[site]], link[seen[site]]
    padded = flow + counted.floor
    share = padded[link] / (counted.links @ padded)[site]
    margin = MARGIN * counted.deviation
    low, known = np.zeros(len(flow)), np.zeros(len(flow), dtype=bool)
    high = np.full(len(flow), UNBOUNDED * (counted.volume[seen].max() + counted.floor))
    np.maximum.at(low, link, share * (counted.volume - margin)[site])
    np.minimum.at(high, link, share * (counted.volume + margin)[site])
    known[link] = True
    return low, high, known
