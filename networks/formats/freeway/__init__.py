"""Freeway data: vehicle trajectories, and speeds by place and time."""

from networks.formats.freeway.reader import looks_like_freeway, read_freeway

__all__ = ["looks_like_freeway", "read_freeway"]
