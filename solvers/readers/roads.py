"""What the reader models need to know of each link, and what is assumed where data is missing."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from networks.arrays import BoolArray, FloatArray
from networks.errors import InputError, counted, listed
from networks.network import Network
from solvers.core.problem import Problem

SPAN_SLACK = 1 - 1e-6  # so that rounding never decides whether half a route is half
LEAST_VARIATION, VARIATION_BY_DELAY = 0.1, 0.5


@dataclass(frozen=True, eq=False)
class LinkValues:
    """A figure for each link, with a warning for whatever was assumed."""

    values: FloatArray
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Lengths(LinkValues):
    """Each link's length, in kilometres or in whatever stands in for them."""

    in_km: bool = True


def road_lengths(network: Network) -> Lengths:
    """Kilometres or, failing that, free-flow minutes. A connector has no length."""
    road = ~network.connector
    km = np.where(road, network.length_m / 1000, 0.0)
    minutes = np.where(road, network.time_min, 0.0)
    missing = ~np.isfinite(km)
    if not km[~missing].any():
        alike = len(np.unique(minutes[road])) <= 1
        rule = "every link counts as one unit" if alike else "free-flow minutes stand in for it"
        warning = f"The links' length is not known in metres, so {rule} (assumed)."
        return Lengths(road.astype(np.float64) if alike else minutes, (warning,), in_km=False)
    if not missing.any():
        return Lengths(km)
    speed = km[~missing].sum() / (minutes[~missing].sum() or 1.0)
    warning = (
        f"The length of {counted(int(missing.sum()), 'link')} is assumed from free-flow time, "
        "at the other links' mean speed."
    )
    return Lengths(np.where(missing, minutes * speed, km), (warning,))


def on_road(problem: Problem[Any]) -> BoolArray:
    """False for a route made only of connectors, which is set aside: it holds no pair back."""
    road = ~problem.network.connector | problem.allow_connectors
    return np.asarray(problem.routes.incidence @ road, dtype=bool)


def road_trips(problem: Problem[Any]) -> FloatArray:
    """Each O/D pair's trips, without those on routes that are set aside."""
    routes, aside = problem.routes, ~on_road(problem)
    lost = np.bincount(routes.pair[aside], routes.volume[aside], len(routes.demand))
    return np.maximum(routes.demand.trips - lost, 0)


def junction_count(problem: Problem[Any]) -> int:
    """Centroids are not on the ground, so they do not water down the share of nodes in use."""
    return max(1, int((~problem.network.centroid | problem.allow_connectors).sum()))


def mean_minutes(problem: Problem[Any]) -> FloatArray:
    """Each link's BPR time under the routes' flows."""
    network = problem.network
    load = np.zeros(network.link_count)
    np.divide(problem.routes.link_flow, network.capacity, out=load, where=network.capacity > 0)
    return network.time_min * (1 + network.bpr_alpha * load**network.bpr_beta)


def variation(problem: Problem[Any]) -> LinkValues:
    """Each link's coefficient of variation of travel time."""
    return _column_or_rule(
        problem.network,
        problem.params.variation_column,
        "travel_time_cv",
        LEAST_VARIATION + VARIATION_BY_DELAY * _delay_share(problem),
        "Travel-time variation",
        f"{LEAST_VARIATION} plus {VARIATION_BY_DELAY} times delay's share of a link's time",
    )


def estimation_error(problem: Problem[Any]) -> LinkValues:
    return _column_or_rule(
        problem.network,
        problem.params.error_column,
        "travel_time_error",
        _delay_share(problem),
        "The error of today's travel times",
        "that of taking a link's free-flow time for its congested time",
    )


def _delay_share(problem: Problem[Any]) -> FloatArray:
    mean = mean_minutes(problem)
    free = np.divide(problem.network.time_min, mean, out=np.ones(len(mean)), where=mean > 0)
    return np.maximum(0.0, 1 - free)


def _column_or_rule(
    network: Network, named: str | None, usual: str, assumed: FloatArray, what: str, rule: str
) -> LinkValues:
    columns = {name.casefold(): values for name, values in network.columns.items()}
    named = (named or "").strip()
    name = (named or usual).casefold()
    if name not in columns and named:
        known = f"Choose from {listed(network.columns, 12)}" if columns else "Add it to the links"
        raise InputError(f"The links have no column of numbers '{named}'. {known}, or name none.")
    if name not in columns:
        remedy = f"Give the links a {usual} column to use your own."
        return LinkValues(assumed, (f"{what} is assumed: {rule}. {remedy}",))
    values, road = columns[name], ~network.connector
    wrong = np.flatnonzero(road & ((values < 0) | (values > 1e6)))
    if len(wrong):
        raise InputError(
            f"Link {network.link_ids[wrong[0]]} has {values[wrong[0]]:g} in column '{name}'. "
            "Give a ratio of 0 or more, such as 0.25."
        )
    blank = road & np.isnan(values)
    warning = f"{what} is assumed on {counted(int(blank.sum()), 'link')} with no '{name}': {rule}."
    return LinkValues(np.where(blank | ~road, assumed, values), (warning,) if blank.any() else ())
