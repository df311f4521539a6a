"""The report's tables, with every cell already in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from networks.numbers import money
from sensorplan.exports.layouts import Export
from sensorplan.presentation import wording
from sensorplan.presentation.comparison import side_by_side
from sensorplan.presentation.count_comparison import CountComparison
from sensorplan.runs.trade_off_points import point_result
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.documents import WholeStudy
from sensorplan.study.results import Result
from sensorplan.study.sheets import Sheet
from sensorplan.study.study import RunRecord
from solvers.catalogue import model_named

RUNS_A_TABLE = 3
MOST_RUNS = 9
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_SENSOR_COLUMNS = (
    *(
        "link_id",
        "node_id",
        "position_m",
        "station",
        "postmile",
        "place",
        "street",
        "heading",
        "end",
        "type",
        "status",
    ),
    *("flow", "cost", "latitude", "longitude"),
)


@dataclass(frozen=True)
class ReportTable:
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool] = ()
    total: Sequence[str] = ()
    left_out: int = 0


def sensors(export: Export, *, existing: bool) -> ReportTable | None:
    """Those in the ground, or else those to install."""
    records = [
        record
        | {"heading": _heading(record), "flow": _whole(record.get("flow"))}
        | ({"street": None, "heading": None} if record.get("place") else {})
        | ({"status": None, "cost": None} if existing else {})
        for record in (export.sensors.records() if export.result.sensors else ())
        if (record["status"] == "existing") == existing
    ]
    sheet = Sheet.of_records("Sensors", records, _SENSOR_COLUMNS)
    return _of_sheet(sheet, len(records), export.result.currency) if records else None


def _whole(flow: Any) -> float | None:
    return None if flow is None else round(flow)


def _heading(record: dict[str, Any]) -> str | None:
    if record.get("both_directions"):
        return "both"
    return None if record.get("bearing") is None else _COMPASS[round(record["bearing"] / 45) % 8]


def of_analysis(analysis: AnalysisRecord, most: int) -> ReportTable:
    """An order of installation is of no use unless it is whole."""
    most = len(analysis.sheet.rows) if analysis.kind == "phases" else most
    return _of_sheet(analysis.sheet, most, analysis.currency)


def of_comparison(comparison: CountComparison, most: int) -> tuple[ReportTable, ReportTable]:
    """The figures by group of roads, and the worst sites."""
    worst = Sheet.of_records("", [comparison.site_record(at) for at in comparison.worst(most)])
    return _of_sheet(comparison.by_group, len(comparison.by_group.rows)), _of_sheet(worst, most)


def _of_sheet(sheet: Sheet, most: int, currency: str = "$") -> ReportTable:
    """Without the columns that are blank throughout."""
    records = sheet.records()[:most]
    names = [name for name in sheet.columns if any(r.get(name) not in (None, "") for r in records)]
    return ReportTable(
        [wording.column_title(name) for name in names],
        [[wording.cell(name, record.get(name), currency) for name in names] for record in records],
        [not any(isinstance(record.get(name), str) for record in records) for name in names],
        left_out=len(sheet.rows) - len(records),
    )


def costs(result: Result) -> ReportTable | None:
    groups: dict[tuple[str, str], list[float]] = {}
    sign = result.currency
    for sensor in sorted(result.sensors, key=lambda s: (s.status != "new", s.status, s.type)):
        groups.setdefault((sensor.type, sensor.status), []).append(sensor.cost)
    rows = [
        (kind, status, f"{len(prices):,}", _price_range(prices, sign), money(sum(prices), sign))
        for (kind, status), prices in groups.items()
    ]
    total = ("Total", "", f"{len(result.sensors):,}", "", money(result.cost, sign))
    columns = ("Type", "Status", "Sensors", "Price each", "Cost")
    return ReportTable(columns, rows, (False, False, True, True, True), total) if rows else None


def _price_range(prices: list[float], currency: str) -> str:
    return " to ".join(dict.fromkeys(money(end, currency) for end in (min(prices), max(prices))))


def verdicts(result: Result) -> ReportTable | None:
    rows = [
        (model_named(each.model).question, ", ".join(each.headline)) for each in result.verdicts
    ]
    return ReportTable(("Question", "With these sensors"), rows) if rows else None


def other_runs(whole: WholeStudy, run: RunRecord, result: Result) -> list[ReportTable]:
    """This run beside the latest others, on the figures that this run has."""
    others = [other for other in whole.study.runs if other.id != run.id]
    shown, tables = others[-MOST_RUNS:], []
    for first in range(0, len(shown), RUNS_A_TABLE):
        results = {f"{run.name} (this report)": result} | {
            other.name + ("" if other.data == run.data else " (other data)"): point_result(
                whole.results[other.id], other.picked
            )
            for other in shown[first : first + RUNS_A_TABLE]
        }
        plans = [each.plan for each in (run, *shown[first : first + RUNS_A_TABLE])]
        sheet = side_by_side(results, plans)
        rows = [[str(cell) for cell in row] for row in sheet.rows if row[1] and any(row[2:])]
        last = first + RUNS_A_TABLE >= len(shown)
        tables.append(ReportTable(sheet.columns, rows, left_out=last * (len(others) - len(shown))))
    return tables
