"""A file's rows of cells, before any is known to be the header: delimited text or Excel."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import chain
from typing import Any

from networks.errors import InputError, listed
from networks.formats.cells import StoredNumber, name_key
from networks.formats.compression import check_members, check_rows

DELIMITERS = (",", ";", "\t", "|", " ")
LONGEST_CELL = 10_000_000  # a link's geometry can be far over the csv module's own limit
MOST_COLUMNS = 100_000
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_END = "\x03end"


@dataclass(frozen=True)
class Grid:
    """One way to read a file: a delimiter, or a sheet."""

    rows: Callable[[], Iterator[list[str]]]
    delimiter: str = ""
    sheet: str = ""


def decode(content: bytes, name: str) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or a Windows code page."""
    start = content[:2000]
    encoding = "utf-8-sig"
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif start[1::2].count(0) > len(start) / 4 > start[::2].count(0):
        encoding = "utf-16-le"
    elif start[::2].count(0) > len(start) / 4 > start[1::2].count(0):
        encoding = "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig" or error.reason == "unexpected end of data":
            text = content.decode(encoding, errors="replace")
        else:
            text = content.removeprefix(codecs.BOM_UTF8).decode(_code_page(content), "replace")
    text = text.rstrip("\x00\x1a")
    if "\x00" in text or len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:2000])) > 5:
        raise InputError(f"{name} is not a text file, or is damaged. Save it again as CSV or text.")
    return text


def _code_page(content: bytes) -> str:
    """Western European, unless the letters beyond ASCII make no sense in it."""
    sample = content[:2_000_000]
    runs = re.findall(rb"[\x80-\xff]+", sample)[:2000]
    if sum(map(len, runs)) > 2.5 * len(runs):  # whole words of them: another script
        import charset_normalizer

        words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample)[:2000])
        likeliest = charset_normalizer.from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best()
        if likeliest is not None:
            return likeliest.encoding
    # Inside a word these are Polish or Czech letters, not signs such as the cube or the pound.
    central = re.search(rb"[\xa3\xa5\xaf\xb3\xb9\xbe][a-z]|[a-z][\x9d\x9f\xbf]", sample)
    return "cp1250" if central else "cp1252"


def grids_of(content: bytes, name: str, sheet: str | None = None) -> list[Grid]:
    if content.startswith(b"PK\x03\x04"):
        return _sheets(content, name, sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{name} is an old or password-protected Excel file. Save it as .xlsx or CSV."
        )
    text = decode(content, name)
    check_rows(max(text.count("\n"), text.count("\r")), name)
    told = re.match(r'"?sep=([,;\t|])"?\s', text[:10], re.IGNORECASE)
    present = [each for each in DELIMITERS if each in text[:200_000] or each in ",\t"]
    content = text.encode()
    return [
        Grid(partial(_text_rows, content, delimiter, name), delimiter)
        for delimiter in ([told[1]] if told else present)
    ]


def _text_rows(content: bytes, delimiter: str, name: str) -> Iterator[list[str]]:
    csv.field_size_limit(max(LONGEST_CELL, csv.field_size_limit()))
    lines = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
    # An open quotation mark swallows the end marker, which is how it is found.
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    number = 0
    try:
        for number, row in enumerate(reader, 1):
            if len(row) > MOST_COLUMNS:
                raise InputError(f"{name}, row {number}: it has over {MOST_COLUMNS:,} cells.")
            if row and row[-1].endswith(_END):
                if row == [_END]:
                    return
                raise InputError(
                    f"{name}, row {number}: a quotation mark is never closed. "
                    "Close it or, if the file is cut off, save it again."
                )
            yield row
    except csv.Error:
        raise InputError(
            f"{name}, row {number + 1}: a cell is far too long. Look for an open quotation mark."
        ) from None


def _sheets(content: bytes, name: str, wanted: str | None) -> list[Grid]:
    import openpyxl  # parses with defusedxml, which is installed with it

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_members(archive, name)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = book.worksheets
    except InputError:
        raise
    except Exception:  # openpyxl raises whatever its parsers meet
        raise _bad_workbook(name) from None
    if wanted is None or len(sheets) == 1:
        chosen = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    else:
        chosen = [sheet for sheet in sheets if name_key(sheet.title) == name_key(wanted)]
        if not chosen:
            titles = listed(sheet.title for sheet in sheets)
            raise InputError(f"{name} has no sheet '{wanted}'. Its sheets are {titles}.")
    return [Grid(partial(_sheet_rows, sheet, name), sheet=sheet.title) for sheet in chosen]


def _sheet_rows(sheet: Any, name: str) -> Iterator[list[str]]:
    try:
        sheet.reset_dimensions()  # some programs state a wrong size
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            check_rows(number, name)
            yield [_cell_text(value) for value in row]
    except InputError:
        raise
    except Exception:
        raise _bad_workbook(name) from None


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else StoredNumber(value)
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return "" if value is None else str(value)


def _bad_workbook(name: str) -> InputError:
    return InputError(f"{name} is damaged or is not an Excel workbook. Save it as .xlsx or CSV.")
