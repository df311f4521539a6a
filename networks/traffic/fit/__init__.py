"""Fits trips and route shares to counts."""

from collections.abc import Sequence

from networks.counts import Count
from networks.dataset import RouteOptions, Traffic
from networks.progress import Progress


def fitted_traffic(
    traffic: Traffic, counts: Sequence[Count], options: RouteOptions, progress: Progress
) -> Traffic:
    raise NotImplementedError


def cached_fit(traffic: Traffic, counts: Sequence[Count], options: RouteOptions) -> Traffic | None:
    raise NotImplementedError
