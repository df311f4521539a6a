"""A table with its findings, as the Python API gives it."""

from pathlib import Path
from typing import Any

import pandas

from sensorplan.api.arguments import FilePath
from sensorplan.api.wording import public, sentences
from sensorplan.exports.spreadsheets import write_analysis
from sensorplan.study.analyses import AnalysisRecord


class Analysis:
    """What was worked out about a layout, or from readings.

    Attributes:
        kind: failures, phases, sensitivity, estimate, equations, recovery, comparison or traffic.
        summary: The findings and what was assumed, as sentences.
        details: Further figures, under the keys of the command's JSON.
    """

    def __init__(self, record: AnalysisRecord) -> None:
        self._record = record
        self.kind: str = record.kind
        self.summary: tuple[str, ...] = sentences(record.summary)
        self.details: dict[str, Any] = dict(record.details)

    def __str__(self) -> str:
        return "\n".join(self.summary)

    def __repr__(self) -> str:
        return f"<Analysis: {self._record.sheet.title}, {len(self._record.sheet.rows):,} rows>"

    def table(self) -> pandas.DataFrame:
        """The rows that the command writes."""
        sheet = self._record.sheet
        return pandas.DataFrame(list(sheet.rows), columns=list(sheet.columns))

    @public
    def export(self, path: FilePath) -> None:
        """Writes the table.

        Args:
            path: A .csv or .xlsx file, or .omx for a matrix. A workbook also gets the summary.
        """
        write_analysis(self._record, Path(path))
