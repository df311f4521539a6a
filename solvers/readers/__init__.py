"""Travel times from vehicle readers: the eight AVI models of Gentili and Mirchandani's review."""

from solvers.readers.models import MODELS

__all__ = ["MODELS"]
