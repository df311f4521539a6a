"""Recognises the columns of a centre-line layer: one-way, speed, name, class, lanes and id."""

import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from networks.dataset import ReadOptions
from networks.errors import InputError, counted, listed
from networks.formats.cells import BLANKS, NO, YES, name_key, quoted
from networks.formats.columns import Table
from networks.formats.road_tags import KMH_IN, lane_count, speed_kmh
from networks.formats.streets import first_known
from networks.messages import Remedy
from networks.notes import Note

FORWARD, BACKWARD, BOTH, CLOSED = "as drawn", "against the drawing", "two-way", "closed"

_ONEWAY = "oneway oneway_dir oneway_cd is_oneway trafdir traffic_dir traffic_direction dir_travel"
_DIRECTION = "travel_dir travel_direction flow_dir flow direction dir_flag dir"
_SPEED = (
    "speed_kph speed_kmh speed_mph maxspeed speed_limit speed_lim speedlimit_mph spd_limit spd_lim"
    " posted_speed posted_spe post_speed free_speed speed mph kph kmh"
)
_NAME = (
    "full_name full_street_name street street_name st_name road_name name label st_label"
    " street_nam road str_name rd_name osm_name"
)
_NAME_WITH_ENDING = re.compile(r"(st|str|street|rd|road)name(ord|full|label|\d)|(ord|full)stname")
_CLASS = (
    "highway fclass road_class functional_class func_class f_class facility_type road_type class"
)
_ID = "link_id segment_id seg_id id objectid fid"

_WORDS = {
    **dict.fromkeys((YES | {"ft", "forward", "with", "oneway", "ab"}) - {"t"}, FORWARD),
    **dict.fromkeys(("-1", "tf", "reverse", "backward", "against", "ba"), BACKWARD),
    **dict.fromkeys(
        (NO | {"b", "both", "twoway", "tw", "alternating", "reversible"}) - {"f"}, BOTH
    ),
}
# Single letters and 2 mean different things at different agencies, so a telltale code decides.
_SCHEMES: Sequence[tuple[set[str], dict[str, str]]] = (
    ({"ft", "tf"}, _WORDS | {"n": CLOSED}),  # Esri
    ({"b"}, {"b": BOTH, "f": FORWARD, "t": BACKWARD, "n": CLOSED}),  # HERE, Geofabrik
    ({"a"}, {"w": FORWARD, "a": BACKWARD, "t": BOTH, "p": CLOSED}),  # New York's LION
    (set(), _WORDS),
    (set(), {"1": FORWARD, "2": BOTH}),
)


def oneway_codes(table: Table, options: ReadOptions, notes: list[Note]) -> list[str] | None:
    """FORWARD, BACKWARD, BOTH or CLOSED for each line; None where no column tells."""
    candidates = _candidates(table, options.oneway_column, f"{_ONEWAY} {_DIRECTION}", "oneway")
    for column in candidates:
        written = [text.split(";")[0].lower() for text in table.ids(column, blank=True)]
        codes = ["" if t in BLANKS else t if t == "-1" else name_key(t) for t in written]
        used = set(codes) - {""}
        scheme = next(
            (s for telltale, s in _SCHEMES if used <= set(s) and (not telltale or used & telltale)),
            None,
        )
        if scheme is None:
            problem = (
                f"holds {listed(map(quoted, sorted(used)), 8)}, which cannot be read as one-way "
                "codes. Use 1 (as drawn), -1 (against it) and 0 (two-way)"
            )
            if options.oneway_column:
                raise InputError(f"Column {column} of {table.name} {problem}.")
            notes.append(Note("warning", f"Column {column} {problem}. It was not used."))
            continue
        meanings = [scheme.get(code, BOTH) for code in codes]
        told = ", ".join(
            f"{quoted(code) if code else 'blank'} is {scheme.get(code, BOTH)} ({count:,})"
            for code, count in Counter(codes).most_common()
        )
        notes.append(Note("read", f"One-way streets from column {column}: {told}."))
        return meanings
    return None


def speeds_kmh(table: Table, options: ReadOptions, notes: list[Note]) -> list[float]:
    for column in _candidates(table, options.speed_column, _SPEED, "speed"):
        texts = table.texts(column)
        unit, sure = _speed_unit(column, texts, options)
        speeds = [speed_kmh(text, unit) for text in texts]
        if any(speed > 0 for speed in speeds):
            remedy = "" if sure else " If not, give the unit."
            text = f"Speeds from column {column}, in {unit}.{remedy}"
            remedies = () if sure else (Remedy("speed_unit"),)
            notes.append(Note("read" if sure else "assumed", text, remedies=remedies))
            return speeds
        if options.speed_column:
            raise InputError(
                f"Column {column} of {table.name} holds no speeds: it starts with "
                f"{listed(map(quoted, texts[:3]))}. Choose another column, or 'none'."
            )
        notes.append(Note("warning", f"Column {column} holds no usable speeds in {unit}."))
    return [math.nan] * len(table)


def street_names(table: Table, options: ReadOptions, notes: list[Note]) -> list[str]:
    longer = [key for key in map(name_key, table.header) if _NAME_WITH_ENDING.match(key)]
    for column in _candidates(table, options.name_column, " ".join([_NAME, *longer]), "name"):
        notes.append(Note("read", f"Street names from column {column}."))
        return table.texts(column)
    return [""] * len(table)


def road_classes(table: Table, notes: list[Note]) -> list[str]:
    for column in _candidates(table, None, f"{_CLASS} major_road"):
        notes.append(Note("read", f"Road classes from column {column}."))
        classes = [text.split(";")[0] for text in table.ids(column, blank=True)]
        return _major_roads(classes) if name_key(column) == "majorroad" else classes
    return [""] * len(table)


def _major_roads(codes: list[str]) -> list[str]:
    """Yes or no, or else ranks from 1 down, with 0 or a blank for a local street."""
    ranks = {"1": "major arterial", "2": "minor arterial", "3": "collector"} if "2" in codes else {}
    other = "collector" if ranks else "major"
    return ["minor" if code.lower() in NO | BLANKS else ranks.get(code, other) for code in codes]


def lane_counts(table: Table) -> list[float]:
    """Of all directions together."""
    for column in _candidates(table, None, "lanes num_lanes lane_count through_lanes"):
        return [lane_count(text) for text in table.texts(column)]
    return [math.nan] * len(table)


def line_ids(table: Table, notes: list[Note]) -> list[str]:
    for column in _candidates(table, None, _ID):
        ids = table.ids(column, blank=True)
        if len(set(ids) - {""}) == len(ids) and not any(";" in i or "," in i for i in ids):
            notes.append(Note("read", f"Link ids from column {column}; r marks the way back."))
            return ids
    text = f"Link ids number the file's {counted(len(table), 'line')}; r marks the way back."
    notes.append(Note("read", text))
    return [str(number) for number in table.row_numbers]


def _candidates(table: Table, asked: str | None, usual: str, option: str = "") -> list[str]:
    """The column that the user named or, failing that, those with a usual name and any value."""
    if not asked:
        found = (first_known(table.header, [name]) for name in usual.split())
        return [column for column in found if column and table.filled(column)]
    if column := first_known(table.header, [asked]):
        return [column]
    if asked.strip().lower() == "none":
        return []
    raise InputError(
        f"{table.name} has no column {quoted(asked)} (--{option}-column). "
        f"Its columns are {listed(table.header, 30) or 'none'}."
    )


def _speed_unit(column: str, texts: list[str], options: ReadOptions) -> tuple[str, bool]:
    """The unit of bare numbers, and whether it is more than a guess."""
    key = name_key(column)
    if options.speed_unit:
        return options.speed_unit, True
    if "mph" in key:
        return "mph", True
    if "kph" in key or "kmh" in key:
        return "km/h", True
    numbers = np.array([speed_kmh(text) for text in texts if text.replace(".", "").isdigit()])
    numbers = numbers[numbers > 0]
    if not len(numbers):
        return "mph" if any("mph" in text.lower() for text in texts) else "km/h", True
    # Limits in mph often end in 5, and stay below what 140 km/h comes to.
    in_miles = (numbers % 10 == 5).mean() > 0.2 and numbers.max() < 140 / KMH_IN["mph"]
    return "mph" if in_miles else "km/h", False
