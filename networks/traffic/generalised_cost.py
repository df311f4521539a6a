"""Generalised cost: a link's time, with its toll and its length turned into minutes.

    cost = t0 (1 + alpha load^beta) + charge,   charge = toll_factor toll + distance_factor length

That is a BPR curve again, with t0 + charge for t0 and alpha t0 / (t0 + charge) for alpha. So every
search and assignment works on cost when it is given the network that `with_costs` makes.
"""

from dataclasses import dataclass, replace

import numpy as np

from networks.arrays import FloatArray
from networks.dataset import Dataset, RouteOptions
from networks.errors import counted
from networks.messages import Remedy
from networks.network import Network
from networks.notes import Note
from networks.numbers import figure

DEAREST_CHARGE = 1e12  # minutes; keeps absurd inputs finite


@dataclass(frozen=True)
class CostFactors:
    """Minutes for a unit of toll, and for a unit of length."""

    toll: float = 0.0
    distance: float = 0.0

    @classmethod
    def of(cls, dataset: Dataset, options: RouteOptions) -> "CostFactors":
        toll, distance = options.toll_factor, options.distance_factor
        return cls(
            dataset.default_toll_factor if toll is None else toll,
            dataset.default_distance_factor if distance is None else distance,
        )


def with_costs(network: Network, factors: CostFactors) -> Network:
    """A network for route choice alone: its times are generalised costs."""
    with np.errstate(over="ignore"):
        charge = factors.toll * _tolls(network) + factors.distance * _lengths(network)
    if not charge.any():
        return network
    minutes = np.maximum(network.time_min, 0)
    cost = minutes + np.minimum(charge, DEAREST_CHARGE)
    timed = np.divide(minutes, cost, out=np.ones(len(cost)), where=np.isfinite(cost) & (cost > 0))
    return replace(
        network,
        time_min=cost,
        bpr_alpha=network.bpr_alpha * timed,
        typed_connector=network.connector,  # some are known only by taking no time
    )


def cost_notes(network: Network, factors: CostFactors) -> list[Note]:
    """What counts besides time, and which factors or tolls have no effect."""
    tolled, measured = int(np.count_nonzero(_tolls(network))), _lengths(network) > 0
    notes, terms = [], []
    if factors.toll and tolled:
        terms.append(f"{figure(factors.toll)} for each unit of toll, on {counted(tolled, 'link')}")
    elif factors.toll:
        text = "The minutes for a unit of toll have no effect, because no link has a toll."
        notes.append(Note("warning", text, remedies=(Remedy("toll_factor", False),)))
    elif tolled:
        text = (
            f"Route choice ignores the tolls on {counted(tolled, 'link')}, because a unit of toll "
            "is worth no minutes."
        )
        notes.append(Note("assumed", text, remedies=(Remedy("toll_factor"),)))
    if (
        factors.toll
        and (paying := np.flatnonzero(network.columns.get("toll", np.zeros(0)) < 0)).size
    ):
        text = f"The toll is below zero on {counted(len(paying), 'link')}, and is taken as none."
        notes.append(Note("warning", text, tuple(network.link_ids[link] for link in paying)))
    if factors.distance and measured.any():
        unit = "of the file's units of length" if "length" in network.columns else "kilometre"
        terms.append(f"{figure(factors.distance)} for each {unit}")
    elif factors.distance:
        text = "The minutes for a unit of length have no effect, because no link has a length."
        notes.append(Note("warning", text, remedies=(Remedy("distance_factor", False),)))
    if terms:
        text = f"Routes are chosen by cost in minutes: their time, plus {', plus '.join(terms)}."
        notes.insert(0, Note("assumed", text))
    return notes


def _tolls(network: Network) -> FloatArray:
    """A blank is no toll. Nor is a negative one, which a search for cheapest routes cannot take."""
    return _amounts(network.columns.get("toll", np.zeros(network.link_count)))


def _lengths(network: Network) -> FloatArray:
    """In the file's own unit, or in kilometres where the lengths come from a map."""
    own = network.columns.get("length")
    if own is None:
        return _amounts(network.length_m / 1000)
    both = (own > 0) & (network.length_m > 0)
    if both.any():  # a link that the file leaves blank may have been measured on the map
        a_metre = np.median(own[both] / network.length_m[both])
        own = np.where(np.isnan(own), network.length_m * a_metre, own)
    return _amounts(own)


def _amounts(values: FloatArray) -> FloatArray:
    return np.maximum(np.nan_to_num(values), 0)
