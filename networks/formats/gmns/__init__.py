"""GMNS: link.csv and node.csv, with config.csv, geometry.csv and zone.csv where they are there."""

from networks.formats.gmns.links import LINK_ENDS, REVERSE_SUFFIX
from networks.formats.gmns.reader import GmnsFiles, read_gmns

__all__ = ["LINK_ENDS", "REVERSE_SUFFIX", "GmnsFiles", "read_gmns"]
