"""A table for people, as a study keeps it."""

from collections.abc import Sequence
from typing import Any

from pydantic import ConfigDict, model_validator

from networks.validation import Many
from sensorplan.study.results import Record, plain

Cell = str | bool | int | float | None


class Sheet(Record):
    model_config = ConfigDict(allow_inf_nan=False)

    title: str
    columns: Many[str]
    rows: Many[tuple[Cell, ...]]

    @model_validator(mode="after")
    def _rectangular(self) -> "Sheet":
        if any(len(row) != len(self.columns) for row in self.rows):
            raise ValueError("each row must have a cell for each column")
        return self

    @classmethod
    def of_records(
        cls, title: str, records: Sequence[dict[str, Any]], columns: Sequence[str] = ()
    ) -> "Sheet":
        names = tuple(columns or dict.fromkeys(name for record in records for name in record))
        rows = [[record.get(name) for name in names] for record in records]
        return cls(title=title, columns=names, rows=plain(rows))

    @classmethod
    def of_frame(cls, title: str, frame: Any) -> "Sheet":
        known = frame.astype(object).where(frame.notna(), None)
        return cls.of_records(title, known.to_dict("records"), list(frame.columns))

    def records(self) -> list[dict[str, Cell]]:
        return [dict(zip(self.columns, row, strict=False)) for row in self.rows]
