"""A Lagrangian lower bound, for when the linear program is too large or too slow to wait for."""

from dataclasses import dataclass

import numpy as np

from networks.arrays import FloatArray
from solvers.algorithms.set_cover.instance import CoverInstance
from solvers.core.control import SearchControl

LOOK_EVERY = 20  # rounds between looks at the bound


@dataclass(frozen=True, eq=False)
class LagrangianBound:
    """A lower bound on a cover's cost, with what its row prices say of each column."""

    bound: float
    reduced_cost: FloatArray  # a cover with column j costs at least bound + reduced_cost[j]
    share: FloatArray  # by column: about how much of it the linear program takes


def lagrangian_bound(
    instance: CoverInstance, upper: float, control: SearchControl, rounds: int = 5000
) -> LagrangianBound:
    """Any row prices of 0 or more give a true bound, so it may stop at any time.

    The prices come from primal-dual hybrid gradient steps on the linear program, reflected and
    anchored (Halpern), with restarts. A round is two products with the matrix.
    """
    rows = instance.rows.astype(np.float64)
    columns, cost, need = rows.T, instance.cost, instance.need.astype(np.float64)
    column_pace = 1 / np.maximum(np.bincount(rows.indices, minlength=instance.width), 1)
    row_pace = 1 / np.diff(rows.indptr)
    share, prices = np.zeros(instance.width), np.zeros(instance.height)
    best = LagrangianBound(0.0, cost, share)
    if instance.height == 0:
        return best
    guess = np.minimum.reduceat((cost * column_pace)[rows.indices], rows.indptr[:-1])
    balance = float(np.sqrt((guess**2 / row_pace).sum() / need.sum())) or 1.0  # prices to shares
    anchor_share, anchor_prices, since = share, prices, 0
    for done in range(1, rounds + 1):
        next_share = np.clip(share - column_pace / balance * (cost - columns @ prices), 0, 1)
        leap = 2 * next_share - share
        next_prices = np.maximum(prices + row_pace * balance * (need - rows @ leap), 0)
        since += 1
        share = (since * leap + anchor_share) / (since + 1)
        prices = (since * (2 * next_prices - prices) + anchor_prices) / (since + 1)
        if done % LOOK_EVERY and not control.expired:
            continue
        reduced = cost - columns @ next_prices
        bound = float((next_prices * need).sum() + reduced[reduced < 0].sum())
        if bound > best.bound:
            best = LagrangianBound(bound, reduced, next_share)
        # Scaled up until it covers, the primal point shows how far the bound could yet rise.
        filled = float((rows @ next_share / need).min())
        ceiling = (cost * next_share).sum() / filled if filled > 0.5 else upper
        enough = min(upper, instance.rounded_up(ceiling * (1 - 1e-3)))
        if control.expired or instance.rounded_up(best.bound) >= enough:
            break
        if since >= 0.3 * done:
            moved = ((next_share - anchor_share) ** 2 / column_pace).sum()
            repriced = ((next_prices - anchor_prices) ** 2 / row_pace).sum()
            if moved > 1e-18 and repriced > 1e-18 * balance**2:
                balance = float(np.sqrt(balance * np.sqrt(repriced / moved)))
            anchor_share, anchor_prices, since = next_share, next_prices, 0
            share, prices = anchor_share, anchor_prices
    return best
