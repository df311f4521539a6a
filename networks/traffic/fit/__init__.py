"""Fits trips and route shares to counts."""

from networks.traffic.fit.fit_request import cached_fit, fitted_traffic

__all__ = ["cached_fit", "fitted_traffic"]
