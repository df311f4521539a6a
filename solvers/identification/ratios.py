"""Layouts from scanners alone to the fewest scanners, to compare over a range of price ratios."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from networks.arrays import BoolArray
from solvers.core.control import SearchControl, SearchListener
from solvers.core.sensors import Layout
from solvers.core.solution import Point
from solvers.identification.incumbents import CheapestIncumbent
from solvers.identification.mixed_problem import MixedInstance
from solvers.identification.mixed_search import MixedSearch

RATIOS = tuple(range(3, 11))
MOST_BETWEEN = 12


def ratio_points(
    mix: MixedInstance,
    answer: Layout,
    layout_of: Callable[[BoolArray], Layout],
    control: SearchControl,
    listener: SearchListener,
) -> tuple[Point, ...]:
    """Every link has the same price here, so a layout is its numbers of scanners and counters."""
    found: list[BoolArray] = []
    searched = (1.5, 2.5, *RATIOS)  # the low ones find the mixes with few counters
    start = answer
    for step, ratio in enumerate(searched):
        if step and control.expired:
            break
        listener.stage("Comparing price ratios", step / len(searched))
        best = CheapestIncumbent(np.repeat([float(ratio), 1.0], mix.links), on_layout=found.append)
        share = replace(control.share(1 / (len(searched) + 1 - step)), start=start)
        search = MixedSearch(mix, best, share, SearchListener())
        if step == 0:
            search.scanner_search.search(share, patience=0.1)
            assert search.scanners_alone.chosen is not None
            alone = mix.with_counters(search.scanners_alone.chosen | mix.must_equip)
            found += [] if alone is None else [alone]
            share = control.share(1 / len(searched))
        search.search(share, patience=0.1)
        assert best.chosen is not None
        start = layout_of(best.chosen)
    own = mix.with_counters(mix.scanning.chosen_in(answer))
    layouts = _undominated(mix, found + ([] if own is None else [own]))
    layouts = _undominated(mix, layouts + _upgrades(mix, layouts, control))

    counts = np.array([_counts(mix, chosen) for chosen in layouts])
    cheapest = {ratio: int(np.argmin(counts @ [ratio, 1])) for ratio in RATIOS}
    shown = {*cheapest.values(), *np.linspace(0, len(layouts) - 1, MOST_BETWEEN).astype(int)}
    return tuple(
        Point(
            layout_of(layouts[at]),
            series="mix" if counts[at, 1] else "scanners alone",
            tags={
                "scanners": int(counts[at, 0]),
                "counters": int(counts[at, 1]),
                "cheapest_at": [ratio for ratio in RATIOS if cheapest[ratio] == at],
            },
        )
        for at in sorted(shown)
    )


def _counts(mix: MixedInstance, chosen: BoolArray) -> tuple[int, int]:
    return int(chosen[: mix.links].sum()), int(chosen[mix.links :].sum())


def _undominated(mix: MixedInstance, layouts: list[BoolArray]) -> list[BoolArray]:
    kept: list[BoolArray] = []
    for chosen in sorted(layouts, key=lambda chosen: _counts(mix, chosen)):
        if not kept or _counts(mix, chosen)[1] < _counts(mix, kept[-1])[1]:
            kept.append(chosen)
    return kept


def _upgrades(
    mix: MixedInstance, layouts: list[BoolArray], control: SearchControl
) -> list[BoolArray]:
    """Fills the gaps, each time with a scanner in place of the counter that saves the most."""
    scanning, filled = mix.scanning, []
    for chosen, following in pairwise(layouts):
        while _counts(mix, chosen)[0] + 1 < _counts(mix, following)[0] and not control.expired:
            scanners = chosen[: mix.links]
            counters = np.flatnonzero(chosen[mix.links :] & scanning.open)[:30]
            options = [scanners | (np.arange(mix.links) == link) for link in counters]
            most = max(options, key=lambda on: len(np.unique(scanning.codes(on))), default=None)
            better = None if most is None else mix.with_counters(most)
            if better is None:
                break
            filled.append(chosen := better)
    return filled
