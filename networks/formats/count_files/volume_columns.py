"""Which of a table's columns holds the counts, and what its name says about them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from networks.counts import Period
from networks.formats.cells import BLANKS, bare_number, clean_text, name_key, parse_number
from networks.formats.columns import Table

# Average daily traffic, as agencies shorten it in English, German, French, Spanish and Italian.
_DAILY = frozenset(
    {"aadt", "aawdt", "aawt", "awdt", "awt", "adt", "aadf", "vpd", "dtv", "dtvw", "tmja", "mja"}
    | {"imd", "tgm"}
)
_HOURLY = frozenset({"vph", "dhv", "phv", "ampk", "pmpk"})
_MEASURED = frozenset({"count", "counts", "counted", "obs", "observed", "measured"})
_PLAIN = frozenset({"volume", "volumes", "vol", "flow", "vehicles", "veh", "traffic", "kfz"})
_DAY_WORDS = frozenset({"daily", "day", "weekday", "24h", "24hr", "24"})
_HOUR_WORDS = frozenset({"hourly", "hour", "hr", "h", "peak", "am", "pm"})
_FILLERS = frozenset(
    {"total", "all", "motor", "vehicle", "passing", "average", "avg", "mean", "annual", "per"}
    | {"of", "number", "num", "current", "cur", "two", "way", "both", "value"}
)
_DIRECTIONS = frozenset(
    {"ab", "ba", "nb", "sb", "eb", "wb", "northbound", "southbound", "eastbound", "westbound"}
)
_KNOWN = _DAILY | _HOURLY | _MEASURED | _PLAIN | _DAY_WORDS | _HOUR_WORDS | _FILLERS | _DIRECTIONS
_SUMO = ("nvehcontrib", "intervalnvehcontrib")
_OTHER_SPAN = re.compile(r"(?<!\d)([2-9]|1\d)[ _-]?h", re.IGNORECASE)  # a 12-hour count
_WORD = re.compile(r"24hr?(?![a-z])|\d+|[^\W\d_]+")


@dataclass(frozen=True)
class VolumeColumn:
    position: int
    title: str
    measured: bool = False  # by its name; a plain `volume` may be a model's
    period: Period | None = None
    year: int | None = None
    direction: str = ""  # as in AADT_NB
    two_way: bool = False  # as in two_way_aadt


def words_of(title: str) -> list[str]:
    """'ObsVolume2019' is obs, volume and 2019."""
    return _WORD.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold())


def period_named(text: str) -> Period | None:
    said = set(words_of(text))
    if _OTHER_SPAN.search(text):
        return None
    # In `weekday_peak_hour` the hour is the period, and the day only says when.
    if said & _HOURLY or (said & _HOUR_WORDS and "24" not in said):
        return "hour"
    return "day" if said & (_DAILY | _DAY_WORDS) else None


def described(table: Table, position: int) -> VolumeColumn:
    title = table.title(position)
    words = words_of(title)
    said = set(words)
    return VolumeColumn(
        position,
        title,
        bool(said & (_DAILY | _HOURLY | _MEASURED)),
        period_named(title),
        next((year for word in words if (year := _year(word, said))), None),
        next((word for word in words if word in _DIRECTIONS), ""),
        "both" in said or {"two", "way"} <= said,
    )


def named(table: Table, name: str) -> VolumeColumn | None:
    keys = [name_key(title) for title in table.header]
    if name in table.header:
        return described(table, table.header.index(name))
    return described(table, keys.index(name_key(name))) if name_key(name) in keys else None


def candidates(table: Table) -> list[VolumeColumn]:
    """The columns that are named like a volume of all traffic, and hold a number."""
    return [
        described(table, position)
        for position, title in enumerate(table.header)
        if is_volume_name(title) and holds_numbers(table.raw[position])
    ]


def is_volume_name(title: str) -> bool:
    """Every word must be known, so that `truck_aadt`, `aadt_year` and `lane_count` are not."""
    words = set(words_of(title))
    if name_key(title) in _SUMO:
        return True
    if not all(word in _KNOWN or _year(word, words) for word in words):
        return False
    if words & _MEASURED and words & {"hour", "day", "number", "num"} and not words & _PLAIN:
        return bool(words & {"per", "peak"})  # `count_hour` says when, and `count_number` which
    return bool(words & (_DAILY | _HOURLY | _MEASURED | _PLAIN)) or {"peak"} < words


def holds_numbers(cells: Sequence[str]) -> bool:
    return any(is_number(cell) for cell in cells if not is_blank(cell))


def is_blank(cell: str) -> bool:
    return clean_text(cell).lower() in BLANKS


def is_number(cell: str) -> bool:
    return any(parse_number(bare_number(cell), mark) is not None for mark in ".,")


def _year(word: str, beside: set[str]) -> int | None:
    if re.fullmatch(r"(19|20)\d\d", word):
        return int(word)
    if re.fullmatch(r"\d\d", word) and beside & _DAILY and not beside & _HOUR_WORDS:  # AADT19
        return int(word) + (2000 if int(word) < 70 else 1900)
    return None
