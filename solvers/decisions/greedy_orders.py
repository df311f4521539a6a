"""Greedy orders of installation: from the first sensor forwards, and from the last backwards."""

import math
from heapq import heappop, heappush

from solvers.core.control import SearchControl, SearchListener
from solvers.decisions.subsets import Subsets

MOST_FOR_FULL = 40  # sensors; above it, only the likeliest are scored again at each step
RESCORED_A_STEP = 6


def worth(subsets: Subsets, part: int, sensor: int) -> float:
    """What the sensor adds to the rest of the part, for each unit of its cost."""
    gain = subsets.served(part | 1 << sensor) - subsets.served(part & ~(1 << sensor))
    return round(gain, 12) / max(subsets.sensors[sensor].cost, 1e-9)


def greedy_order(
    subsets: Subsets, control: SearchControl, listener: SearchListener, *, backwards: bool
) -> list[int]:
    """Forwards adds the best sensor next; backwards takes the least missed one away.

    Backwards sees sensors that only work together, such as a pair of readers. When time is up,
    the rest follow by their last known worth.
    """
    count = len(subsets.sensors)
    stage = f"Ordering the sensors from the {'last' if backwards else 'first'}"
    part, sign = (subsets.whole, 1) if backwards else (0, -1)
    order: list[int] = []
    queue = [(-math.inf, sensor) for sensor in range(count)]  # by last known worth, best first
    while queue and not control.expired:
        everyone = count <= MOST_FOR_FULL or not order
        scored: list[tuple[float, int]] = []
        while queue and not control.expired:
            listener.stage(stage, len(order) / count)
            _, sensor = heappop(queue)
            heappush(scored, (sign * worth(subsets, part, sensor), sensor))
            # Worth mostly falls as sensors are added, so one that leads on fresh figures has won.
            leads = not queue or scored[0] <= queue[0]
            if not everyone and (leads or len(scored) == RESCORED_A_STEP):
                break
        if scored:
            order.append(heappop(scored)[1])
            part ^= 1 << order[-1]
        for entry in scored:
            heappush(queue, entry)
    order += [sensor for _, sensor in sorted(queue)]
    return order[::-1] if backwards else order
