"""The report's tables, with every cell already in words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from networks.errors import listed
from networks.numbers import money
from sensorplan.exports.layouts import Export
from sensorplan.presentation import wording
from sensorplan.presentation.comparison import side_by_side
from sensorplan.presentation.count_comparison import CountComparison
from sensorplan.runs.trade_off_points import point_result
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.documents import WholeStudy
from sensorplan.study.plan import Plan
from sensorplan.study.results import Result
from sensorplan.study.sheets import Sheet
from sensorplan.study.study import RunRecord
from solvers.catalogue import model_named

RUNS_A_TABLE = 3
MOST_RUNS = 9
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_SENSOR_COLUMNS = (
    *("link_id", "node_id", "position_m", "station", "street", "heading", "end", "type", "status"),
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
        | ({"status": None, "cost": None} if existing else {})
        for record in (export.sensors.records() if export.result.sensors else ())
        if (record["status"] == "existing") == existing
    ]
    sheet = Sheet.of_records("Sensors", records, _SENSOR_COLUMNS)
    return _of_sheet(sheet, len(records)) if records else None


def _whole(flow: Any) -> float | None:
    return None if flow is None else round(flow)


def _heading(record: dict[str, Any]) -> str | None:
    if record.get("both_directions"):
        return "both"
    return None if record.get("bearing") is None else _COMPASS[round(record["bearing"] / 45) % 8]


def of_analysis(analysis: AnalysisRecord, most: int) -> ReportTable:
    """An order of installation is of no use unless it is whole."""
    return _of_sheet(
        analysis.sheet, len(analysis.sheet.rows) if analysis.kind == "phases" else most
    )


def of_comparison(comparison: CountComparison, most: int) -> tuple[ReportTable, ReportTable]:
    """The figures by group of roads, and the worst sites."""
    worst = Sheet.of_records("", [comparison.site_record(at) for at in comparison.worst(most)])
    return _of_sheet(comparison.by_group, len(comparison.by_group.rows)), _of_sheet(worst, most)


def _of_sheet(sheet: Sheet, most: int) -> ReportTable:
    """Without the columns that are blank throughout."""
    records = sheet.records()[:most]
    names = [name for name in sheet.columns if any(r.get(name) not in (None, "") for r in records)]
    return ReportTable(
        [wording.column_title(name) for name in names],
        [[wording.cell(name, record.get(name)) for name in names] for record in records],
        [not any(isinstance(record.get(name), str) for record in records) for name in names],
        left_out=len(sheet.rows) - len(records),
    )


def costs(result: Result) -> ReportTable | None:
    groups: dict[tuple[str, str], list[float]] = {}
    for sensor in sorted(result.sensors, key=lambda s: (s.status != "new", s.status, s.type)):
        groups.setdefault((sensor.type, sensor.status), []).append(sensor.cost)
    rows = [
        (kind, status, f"{len(prices):,}", _price_range(prices), money(sum(prices)))
        for (kind, status), prices in groups.items()
    ]
    total = ("Total", "", f"{len(result.sensors):,}", "", money(result.cost))
    columns = ("Type", "Status", "Sensors", "Price each", "Cost")
    return ReportTable(columns, rows, (False, False, True, True, True), total) if rows else None


def _price_range(prices: list[float]) -> str:
    return " to ".join(dict.fromkeys(map(money, (min(prices), max(prices)))))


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
        sheet = side_by_side(results)
        rows = [[str(cell) for cell in row] for row in sheet.rows if row[1] and any(row[2:])]
        last = first + RUNS_A_TABLE >= len(shown)
        tables.append(ReportTable(sheet.columns, rows, left_out=last * (len(others) - len(shown))))
    return tables


def settings(plan: Plan, result: Result) -> list[tuple[str, str]]:
    """The limits and rules that were set, and each setting that is not at its default."""
    rules, searched = plan.rules, result.status != "scored"
    limits = {
        "Budget": result.budget is not None and money(result.budget),
        "Most sensors to buy": result.max_sensors is not None and f"{result.max_sensors:,}",
        "Fixed": listed((place.label for place in rules.fixed), 12),
        "Forbidden": listed((place.label for place in rules.forbidden), 12),
        "Forbidden road classes": listed(rules.forbidden_classes, 12),
        "Blocked routes are left out": rules.partial and "yes",
        "Connectors may take sensors": rules.allow_connectors and "yes",
    }
    prices = {
        "Sites with a price of their own": rules.site_costs and f"{len(rules.site_costs):,}",
        **{f"Price on {name} roads": money(price) for name, price in rules.class_costs.items()},
    }
    search = {
        "Solver": f"{plan.solver}, seed {plan.seed}",
        "Time": f"{result.seconds:,.1f} s, with a limit of {plan.time_limit:g} s",
    }
    rows = [
        *(limits.items() if searched else ()),
        *prices.items(),
        *_changed(model_named(result.model).parameters.model_fields, plan.params),
        *_changed(type(plan.routing).model_fields, plan.routing.model_dump(exclude_defaults=True)),
        *(search.items() if searched else ()),
    ]
    return [(title, str(text)) for title, text in rows if text]


def _changed(fields: dict[str, Any], values: dict[str, Any]) -> Iterable[tuple[str, str]]:
    for name, value in values.items():
        text = listed(value, 30) if isinstance(value, list | tuple) else wording.cell("", value)
        if name in fields:
            yield fields[name].title or name, "a table of your own" if "\n" in text else text
