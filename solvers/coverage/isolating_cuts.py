"""A first screen line across every path: a minimum cut around each origin in turn."""

import numpy as np
from scipy import sparse

from networks.arrays import BoolArray, FloatArray, IntArray
from solvers.core.control import SearchControl
from solvers.coverage.path_graph import PathGraph

DEAREST = 1000  # flows are whole numbers, so prices are scaled to this
UNCUTTABLE = 10**7


def isolating_cuts(
    graph: PathGraph, pairs: IntArray, price: FloatArray, watched: BoolArray, control: SearchControl
) -> BoolArray:
    """Links that part each origin from its destinations, as far as time allows.

    `price` is inf where a link cannot be watched. A link that is cut once is free from then on.
    """
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    known = np.isfinite(price)
    scaled = 1 + np.where(known, price, 0) * DEAREST / (price[known].max(initial=0) or 1)
    capacity = np.where(known, scaled, UNCUTTABLE).astype(np.int32) * ~watched
    cut, source, sink = np.zeros(len(price), dtype=bool), graph.size, graph.size + 1
    for origin in np.unique(graph.demand.origin[pairs]).tolist():
        if control.expired:
            break
        own = pairs[graph.demand.origin[pairs] == origin]
        starts, ends = graph.starts[origin], np.unique(graph.ends[graph.demand.destination[own]])
        tail = np.concatenate([graph.tail, np.full(len(starts), source), ends]).astype(np.int32)
        head = np.concatenate([graph.head, starts, np.full(len(ends), sink)]).astype(np.int32)
        room = np.append(capacity * ~cut, np.full(len(starts) + len(ends), UNCUTTABLE))
        pipes = sparse.csr_array((room.astype(np.int32), (tail, head)), shape=(sink + 1,) * 2)
        spare = (pipes - maximum_flow(pipes, source, sink).flow) > 0
        near = np.zeros(sink + 1, dtype=bool)
        near[breadth_first_order(spare, source, return_predecessors=False)] = True
        cut |= near[graph.tail] & ~near[graph.head] & known & ~watched
    return cut
