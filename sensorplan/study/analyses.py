"""What has been worked out about a layout, as a study keeps it."""

from typing import Any, Literal

from pydantic import Field

from sensorplan.study.results import Record
from sensorplan.study.sheets import Sheet
from sensorplan.study.stored_messages import Text, WithMessages

AnalysisKind = Literal[
    "failures",
    "phases",
    "sensitivity",
    "estimate",
    "equations",
    "recovery",
    "comparison",
    "traffic",
]


class AnalysisRecord(Record, WithMessages):
    kind: AnalysisKind
    summary: tuple[Text, ...]
    sheet: Sheet
    details: dict[str, Any] = Field(default_factory=dict)

    @property
    def currency(self) -> str:
        return str(self.details.get("currency", "$"))
