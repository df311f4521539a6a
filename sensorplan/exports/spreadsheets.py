"""Writes tables as CSV or Excel, with text that stays text, and matrices as OMX."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from networks.demand import Demand
from networks.errors import InputError
from networks.formats.cells import guarded
from networks.formats.omx import write_omx
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.disk import replacing, write_whole
from sensorplan.study.sheets import Cell, Sheet

OMX = ".omx"
EXCEL_ROWS = 1_048_575
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_sheets(sheets: Sequence[Sheet], path: Path) -> None:
    """A CSV file takes the first sheet only."""
    check_sheet_name(path)
    if path.suffix.lower() == ".csv":
        write_whole(path, _csv_of(sheets[0]))
    else:
        with replacing(path) as scratch:
            _workbook_of(sheets, path.name).save(scratch)


def write_analysis(analysis: AnalysisRecord, path: Path) -> None:
    """As CSV or Excel or, for a matrix, as OMX."""
    if path.suffix.lower() == OMX:
        with replacing(path) as scratch:
            write_omx(_matrix_of(analysis, path.name), scratch)
        return
    rows = tuple((str(text),) for text in analysis.summary)
    write_sheets([analysis.sheet, Sheet(title="Summary", columns=("Note",), rows=rows)], path)


def _matrix_of(analysis: AnalysisRecord, name: str) -> Demand:
    if analysis.sheet.columns[:3] != ("o_zone_id", "d_zone_id", "volume"):
        raise InputError(f"{name} can hold only an O/D matrix. Write this table as .csv or .xlsx.")
    origins, destinations, trips, *_ = zip(*analysis.sheet.rows, strict=True)
    zones = dict.fromkeys(
        map(str, (*analysis.details.get("zone_ids", ()), *origins, *destinations))
    )
    index = {zone: at for at, zone in enumerate(zones)}
    origin, destination = (
        np.array([index[zone] for zone in end]) for end in (origins, destinations)
    )
    return Demand(tuple(zones), origin, destination, np.array(trips, dtype=np.float64))


def check_sheet_name(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path.name} must end in .csv or .xlsx.")


def _csv_of(sheet: Sheet) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\r\n")
    writer.writerows([_csv_cell(cell) for cell in row] for row in (sheet.columns, *sheet.rows))
    # Without the mark Excel misreads accents; with it some programs misread the first title.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return int(cell)
    return guarded(cell) if isinstance(cell, str) else cell


def _workbook_of(sheets: Sequence[Sheet], name: str) -> Any:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    workbook = Workbook()
    workbook.remove(workbook.active)
    for sheet in sheets:
        if len(sheet.rows) > EXCEL_ROWS:
            raise InputError(f"{name} would have more rows than Excel holds. Write a .csv file.")
        page = workbook.create_sheet(re.sub(r"[\\/?*:\[\]]", "-", sheet.title)[:31])
        for down, row in enumerate((sheet.columns, *sheet.rows), start=1):
            for across, value in enumerate(row, start=1):
                cell = page.cell(down, across)
                cell.value = _NOT_IN_XML.sub(" ", value) if isinstance(value, str) else value
                if isinstance(value, str):
                    cell.data_type = "s"  # or openpyxl would make a formula of '=1+1'
        for across, column in enumerate(zip(sheet.columns, *sheet.rows[:200], strict=False), 1):
            page.cell(1, across).font = Font(bold=True)
            width = min(80, 2 + max(len(str(value)) for value in column))
            page.column_dimensions[get_column_letter(across)].width = width
        page.freeze_panes = "A2"
    return workbook
