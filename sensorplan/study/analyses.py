"""What has been worked out about a layout, as a study keeps it."""

from typing import Any, Literal

from pydantic import Field

from sensorplan.study.results import Record
from sensorplan.study.sheets import Sheet

AnalysisKind = Literal[
    "failures", "phases", "sensitivity", "estimate", "equations", "recovery", "comparison"
]


class Analysis(Record):
    kind: AnalysisKind
    summary: tuple[str, ...]
    sheet: Sheet
    details: dict[str, Any] = Field(default_factory=dict)
