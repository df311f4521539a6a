"""Times as people write them: numbers, clock times and dates, in one column or in two."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from networks.arrays import FloatArray
from networks.corridor.corridor import DAY_S
from networks.formats.cells import bare_number, name_key, parse_number, quoted
from networks.formats.freeway.headers import TIME, factor_of, states_unit, unit_error
from networks.formats.tables import Table
from networks.notes import Note

UNIX_S = (6e8, 4.2e9)  # numbers of seconds that can only be dates, from 1989 to 2103
SERIAL_DAYS = (32_000, 75_000)  # the same years, as a spreadsheet numbers its days
NGSIM_FRAME_S = 0.1
_EPOCH = date(1970, 1, 1)
_CLOCK = re.compile(
    r"(?<![\d:+])(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:z|utc|gmt|([+-])(\d\d):?(\d\d)?)?$",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.]?(\d\d?)[-/.]?(\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)")


@dataclass(frozen=True, eq=False)
class Times:
    seconds: FloatArray
    dated: bool  # they count from 1970, on the file's own clock


def read_times(table: Table, unit: str | None, notes: list[Note]) -> Times:
    firsts = map(bare_number, table.take(np.arange(min(len(table), 5))).texts(TIME))
    if any(parse_number(first, mark) is not None for first in firsts for mark in ".,"):
        times = _numbers(table, unit, notes)
    else:
        times = _written(table, notes)
    if times.dated or not table.filled("date"):
        return times
    written = [_CLOCK.sub("", text).rstrip("T ") for text in table.texts("date")]
    if all(text.isdecimal() and len(text) < 6 for text in set(written)):  # day 1, day 2
        return Times(times.seconds + table.numbers("date") * DAY_S, False)
    return Times(times.seconds + _days(table, "date", written, notes) * DAY_S, True)


def day_named(day: int) -> str:
    return date.fromordinal(_EPOCH.toordinal() + day).isoformat()


def midnight_of(day: date) -> float:
    return (day - _EPOCH).days * DAY_S


def _numbers(table: Table, unit: str | None, notes: list[Note]) -> Times:
    values = table.numbers(TIME, minimum=-1e13, maximum=1e13)
    title = table.title(TIME)
    if name_key(title) == "frameid":
        notes.append(Note("read", "Frames are read as tenths of a second, as NGSIM defines them."))
        return Times(values * NGSIM_FRAME_S, False)
    if unit is None and not states_unit(table, TIME, "time"):
        for factor, word in ((1.0, "seconds"), (0.001, "milliseconds")):
            if _are_unix(values * factor):
                notes.append(Note("assumed", f"{title} is read as {word} since 1970, in UTC."))
                return Times(values * factor, True)
        # Seconds of the day fall in the same range, so only the planner can tell.
        if SERIAL_DAYS[0] < values.min() and values.max() < SERIAL_DAYS[1] and (values % 1).any():
            raise unit_error(
                f"{table.name}: if column {title} holds a spreadsheet's day numbers, format it as "
                "dates and times there, and save again. If not, its unit is missing",
                "time",
            )
    seconds = values * factor_of(table, TIME, "time", unit, notes)
    return Times(seconds, _are_unix(seconds))


def _are_unix(seconds: FloatArray) -> bool:
    return bool(UNIX_S[0] < seconds.min() and seconds.max() < UNIX_S[1])


def _written(table: Table, notes: list[Note]) -> Times:
    texts = table.texts(TIME)
    parts: dict[str, tuple[str, float]] = {}
    home_zone: float | None = None
    for text in dict.fromkeys(texts):
        clock = _CLOCK.search(text[:80])
        if clock is None:  # spreadsheets leave out the time at midnight
            if not (_YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text)):
                problem = f"{quoted(text)} is not a time. Write it like 07:30 or 2024-05-17 07:30."
                raise table.error(texts.index(text), TIME, problem)
            parts[text] = (text, 0.0)
            continue
        hour, minute, second, half, sign, zone_hours, zone_minutes = clock.groups()
        hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
        seconds = hours * 3600 + int(minute) * 60 + float((second or "0").replace(",", "."))
        if sign:  # keep to the first row's clock, through a change to summer time too
            zone = int(sign + "1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
            home_zone = zone if home_zone is None else home_zone
            seconds += home_zone - zone
        parts[text] = (text[: clock.start()].rstrip("T ,"), seconds)
    of_day = np.array([parts[text][1] for text in texts])
    if not any(day for day, _ in parts.values()):
        return Times(of_day, False)
    return Times(of_day + _days(table, TIME, [parts[t][0] for t in texts], notes) * DAY_S, True)


def _days(table: Table, column: str, texts: list[str], notes: list[Note]) -> FloatArray:
    """Days since 1970. Of two ways to read 04/08/2019, the one that keeps the days together."""
    distinct = list(dict.fromkeys(texts))
    readings = [[_day(text, day_first) for text in distinct] for day_first in (False, True)]
    whole: list[Any] = [days for days in readings if None not in days]
    if not whole:
        text = distinct[min(readings, key=lambda days: days.count(None)).index(None)]
        problem = f"{quoted(text)} is not a date. Write it like 2024-05-17."
        raise table.error(texts.index(text), column, problem)
    days = min(whole, key=lambda days: max(days) - min(days))
    if whole[0] != whole[-1]:
        meaning = f"{quoted(distinct[0])} is read as {day_named(days[0])}"
        notes.append(Note("assumed", f"{meaning}. If that is wrong, write dates year first."))
    number = dict(zip(distinct, days, strict=True))
    return np.array([number[text] for text in texts], dtype=np.float64)


def _day(text: str, day_first: bool) -> int | None:
    try:
        if found := _YEAR_FIRST.fullmatch(text):
            year, month, day = map(int, found.groups())
        elif found := _YEAR_LAST.fullmatch(text):
            month, day, year = map(int, found.groups())
            if day_first or "." in text:
                month, day = day, month
            year += 2000 * (year < 100)
        else:
            return _day_in_words(text)
        return (date(year, month, day) - _EPOCH).days
    except (ValueError, OverflowError):
        return None


def _day_in_words(text: str) -> int | None:
    """Such as 8 Apr 2019. All three parts must be there: the parser fills gaps from today."""
    from dateutil import parser

    if len(re.findall(r"\d+", text)) != 2 or not re.search(r"[A-Za-z]{3}", text):
        return None
    return (parser.parse(text[:80], ignoretz=True).date() - _EPOCH).days
