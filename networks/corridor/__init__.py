"""Freeway data: one direction of a road, with the traffic measured on it."""
