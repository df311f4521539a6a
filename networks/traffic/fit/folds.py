"""Which sites are held out together, so that none is predicted from its own twin."""

import numpy as np
from scipy import sparse

from networks.arrays import IntArray, owners_of
from networks.geometry import to_metres
from networks.network import Network
from networks.traffic.fit.sites import CountedVolumes

FOLDS = 5
CARRIAGEWAYS_APART_M = 300.0  # between their middles: they are seldom cut at the same places
OPPOSED = -0.8  # the cosine between their headings, at most


def folds_of(network: Network, counted: CountedVolumes) -> IntArray:
    """By site, from 0. Groups of twins are dealt out in a seeded order."""
    group = twin_groups(network, counted)
    return np.random.default_rng(0).permutation(group.max() + 1)[group] % FOLDS


def twin_groups(network: Network, counted: CountedVolumes) -> IntArray:
    """Twins share a link, or are a road's two directions or carriageways, or parts of one line.

    The parts of a line are known by meeting at a node with the very same count.
    """
    from scipy.sparse.csgraph import connected_components

    site, link = owners_of(counted.links.indptr.astype(np.int64)), counted.links.indices
    two_way = link[network.opposite[link] >= 0]
    one, other = _carriageways(network, np.setdiff1d(link, two_way))
    value = np.unique(counted.volume, return_inverse=True)[1][site] * network.node_count
    ends = np.concatenate([value + network.tail[link], value + network.head[link]])
    meeting = np.unique(ends, return_inverse=True)[1]

    # One graph of links, then sites, then meetings of a node and a value.
    site = site + network.link_count
    meeting = meeting + network.link_count + len(counted)
    rows = np.concatenate([site, two_way, one, site, site]).astype(np.int32)
    columns = np.concatenate([link, network.opposite[two_way], other, meeting]).astype(np.int32)
    size = network.link_count + len(counted) + len(meeting)
    graph = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))
    label = connected_components(graph, directed=False)[1][network.link_count :][: len(counted)]
    return np.unique(label, return_inverse=True)[1]


def _carriageways(network: Network, one_way: IntArray) -> tuple[IntArray, IntArray]:
    """Each link with the nearest of its class that runs the other way beside it."""
    if network.xy is None or network.crs is None or len(one_way) < 2:
        return one_way[:0], one_way[:0]

    from scipy.spatial import KDTree

    metres = to_metres(network.xy, network.crs)
    tail, head = metres[network.tail[one_way]], metres[network.head[one_way]]
    length = np.linalg.norm(head - tail, axis=1)
    placed = length > 0
    links, middle = one_way[placed], (tail + head)[placed] / 2
    heading = (head - tail)[placed] / length[placed, None]
    near = KDTree(middle).query_pairs(CARRIAGEWAYS_APART_M, output_type="ndarray")
    one, other = np.vstack([near, near[:, ::-1]]).T
    kind = np.array(network.road_classes)[links]
    fits = ((heading[one] * heading[other]).sum(axis=1) < OPPOSED) & (kind[one] == kind[other])
    one, other = one[fits], other[fits]
    order = np.lexsort((other, np.linalg.norm(middle[one] - middle[other], axis=1), one))
    nearest = order[np.unique(one[order], return_index=True)[1]]
    return links[one[nearest]], links[other[nearest]]
