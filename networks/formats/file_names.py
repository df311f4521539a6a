"""What a file's name says about it."""

import re
from pathlib import Path

from networks.formats.compression import plain_suffix

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
_GMNS_NAME = re.compile(r"(link|node|geometry|config|zone|demand)s?")


def stem_of(path: Path) -> str:
    """'link' for 'link.csv.gz'."""
    return re.sub(r"(\.osm)?\.[^.]*$", "", re.sub(r"(?i)\.(gz|bz2)$", "", path.name)) or path.name


def gmns_kind(path: Path) -> str | None:
    """For a file that has one of GMNS's own names."""
    named = _GMNS_NAME.fullmatch(stem_of(path).lower())
    return named[1] if named and plain_suffix(path) in TABLE_SUFFIXES else None
