"""Prints what a command found."""

from collections.abc import Iterable
from typing import Any

import typer

from networks.errors import listed
from networks.numbers import money
from sensorplan.presentation import wording
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.results import PlacedSensor, Result, ScoredLayout, sensor_json
from sensorplan.study.sheets import Sheet
from sensorplan_cli import INFEASIBLE, NO_LAYOUT, terminal
from solvers.catalogue import model_named

LISTED_MOST = 10


def finish(result: Result, as_json: bool, read: Iterable[str] = ()) -> None:
    if as_json:
        terminal.print_json(result_json(result))
    else:
        _print_result(result)
        terminal.say_each("Read", read)
    if not result.has_layout:
        raise typer.Exit(INFEASIBLE if result.status == "infeasible" else NO_LAYOUT)


def result_json(result: Result) -> dict[str, Any]:
    about_prices = {price.text for price in result.assumed_prices}
    data_assumed = [text for text in result.assumptions if text not in about_prices]
    answer = {
        **{name: getattr(result, name) for name in ("model", "solver", "status", "seconds")},
        **_layout_json(result),
        "front": [_layout_json(point) | point.tags for point in result.front],
        "comparisons": [
            _layout_json(p) | p.tags | {"series": p.series} for p in result.comparisons
        ],
        "warnings": [*result.warnings, *data_assumed],
        "assumptions": result.assumptions,
        "partial": result.partial,
        "currency": result.currency,
        "traffic": result.traffic and dict(result.traffic),
        "listings": [
            {"title": each.title, "total": each.total, "items": [dict(item) for item in each.items]}
            for each in result.listings
        ],
    }
    if result.verdicts:
        answer["questions"] = [dict(verdict) for verdict in result.verdicts]
    if not result.has_layout:
        answer |= {
            name: getattr(result, name) for name in ("message", "least_budget", "least_sensors")
        }
        answer["cost"] = None
    return answer


def _layout_json(layout: ScoredLayout) -> dict[str, Any]:
    return {
        "objective": layout.objective,
        "bound": layout.bound,
        "gap": layout.gap,
        "cost": layout.cost,
        "sensors": [sensor_json(sensor) for sensor in layout.sensors],
        "metrics": layout.metrics,
    }


def _print_result(result: Result) -> None:
    terminal.say(model_named(result.model).question, " · ".join(wording.headline(result)))
    if not result.has_layout:
        terminal.say(result.message)
    elif result.sensors:
        terminal.say("", *_where(result.sensors))
    if len(result.verdicts) > 1:
        verdicts = ((model_named(v.model).question, ", ".join(v.headline)) for v in result.verdicts)
        _print_table(("Question", "With these sensors"), verdicts)
    _print_table(("Figure", "Value"), wording.figures(result))
    points = [
        (at, point.sensor_count, money(point.cost, result.currency), ", ".join(point.headline))
        for at, point in enumerate(result.front, start=1)
    ]
    _print_table(("Point", "Sensors", "Cost", "Trade-off"), points)
    for listing in result.listings:
        shown = listing.items[:LISTED_MOST]
        terminal.say("", f"{listing.title} ({listing.total:,}):")
        terminal.say(*(f"  {item.label}  {item.detail}".rstrip() for item in shown))
        if shown and listing.total > len(shown):
            terminal.say(f"  and {listing.total - len(shown):,} more")
    terminal.say("")
    terminal.say_each("Warning", (text for text in result.warnings if text != result.message))
    terminal.say_each("Assumed", result.assumptions)


def _where(sensors: Iterable[PlacedSensor]) -> Iterable[str]:
    groups: dict[tuple[str, str, str], list[str]] = {}
    for s in sorted(sensors, key=lambda sensor: sensor.status != "new"):
        place = s.link or s.node or f"{s.position_m:.0f} m"
        place += f" ({s.end})" if s.end else ""
        groups.setdefault((s.status, s.type, s.kind), []).append(place)
    for (status, name, kind), places in groups.items():
        plural = "s" * (len(places) > 1)
        where = {"link": f"on link{plural}", "node": f"at node{plural}", "cell": "at"}[kind]
        yield f"{len(places):,} {status} {name}{plural} {where} {listed(places, 120)}"


def _print_table(columns: tuple[str, ...], rows: Iterable[tuple[Any, ...]]) -> None:
    sheet = Sheet(title="", columns=columns, rows=tuple(rows))
    if sheet.rows:
        terminal.say("")
        terminal.print_sheet(sheet, len(sheet.rows))


def print_analysis(analysis: AnalysisRecord, as_json: bool, with_table: bool) -> None:
    if as_json:
        rows = analysis.sheet.records()
        terminal.print_json({"summary": analysis.summary, **analysis.details, "rows": rows})
        return
    terminal.say(*analysis.summary)
    if groups := analysis.details.get("groups") if analysis.kind == "traffic" else None:
        terminal.say("")
        terminal.print_sheet(Sheet.of_records("", groups))
    if with_table and analysis.sheet.rows:
        terminal.say("")
        terminal.print_sheet(analysis.sheet)
