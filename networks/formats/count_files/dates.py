"""When each count was made, as a year with its fraction."""

import re
from datetime import date, timedelta

from networks.errors import counted
from networks.formats.columns import Table
from networks.formats.count_files.volume_columns import VolumeColumn, is_blank
from networks.formats.streets import first_known
from networks.notes import Note

_COLUMNS = (
    "count_date date date_of_count date_counted survey_date start_date study_date datetime"
    " date_time timestamp datum count_year aadt_year aadt_yr adt_year year yr jahr"
)
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_YEAR_FIRST = re.compile(r"((?:19|20)\d\d)[-/.]?(\d\d?)[-/.]?(\d\d?)(?!\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]((?:19|20)?\d\d)(?!\d)")
_MID_YEAR = 0.5


def read_years(
    table: Table, column: VolumeColumn, rows: list[int]
) -> tuple[list[float | None], list[Note]]:
    """For these rows. From the counts' own name, or else a column, or else the file's name."""
    if column.year:
        text = f"The counts of {table.name} are dated {column.year}, from the name {column.title}."
        return [column.year + _MID_YEAR] * len(rows), [Note("read", text)]
    titles = (first_known(table.header, [name]) for name in _COLUMNS.split())
    if title := next((each for each in titles if each and table.filled(each)), None):
        return _from_column(table, title, rows)
    if len(years := _YEAR.findall(table.name)) == 1:
        text = f"The counts of {table.name} are dated {years[0]}, from the file's name."
        return [int(years[0]) + _MID_YEAR] * len(rows), [Note("assumed", text)]
    return [None] * len(rows), []


def _from_column(
    table: Table, title: str, rows: list[int]
) -> tuple[list[float | None], list[Note]]:
    texts = table.ids(title, blank=True)
    written = [match for text in set(texts) if (match := _YEAR_LAST.match(text))]
    day_first, month_first = (any(int(match[at]) > 12 for match in written) for at in (1, 2))
    order = None if day_first == month_first else day_first
    years = {text: _year_of(text, order) for text in set(texts)}
    notes = [Note("read", f"The counts of {table.name} are dated from column {title}.")]
    if unread := [row for row in rows if years[texts[row]] is None and not is_blank(texts[row])]:
        text = (
            f"Taken as undated in {table.name}: {counted(len(unread), 'count')} with a date that "
            f"cannot be read ({table.rows_in_words(unread)})."
        )
        notes.append(Note("warning", text))
    return [years[texts[row]] for row in rows], notes


def _year_of(text: str, day_first: bool | None) -> float | None:
    """Where day and month cannot be told apart, the year alone is taken."""
    try:
        if re.fullmatch(r"\d{12,13}", text) and not _YEAR_FIRST.match(text[:8]):
            return _fraction(date(1970, 1, 1) + timedelta(milliseconds=int(text)))  # ArcGIS
        if re.fullmatch(r"[2-6]\d{4}(\.\d+)?", text):
            return _fraction(date(1899, 12, 30) + timedelta(days=float(text)))  # Excel
        if len(text) > 7 and (match := _YEAR_FIRST.match(text[:8] if text.isdigit() else text)):
            return _fraction(date(*map(int, match.groups())))
        if match := _YEAR_LAST.match(text):
            one, other, year = map(int, match.groups())
            year += 0 if year > 99 else 2000 if year < 70 else 1900
            if day_first is None:
                return year + _MID_YEAR
            return _fraction(date(year, other, one) if day_first else date(year, one, other))
    except ValueError:
        return None
    match = _YEAR.search(text)
    return int(match[0]) + _MID_YEAR if match else None


def _fraction(day: date) -> float:
    return round(day.year + (day.timetuple().tm_yday - 0.5) / 366, 3)
