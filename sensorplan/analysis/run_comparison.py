"""Runs side by side, each with its difference from the first."""

from networks.errors import counted, listed
from sensorplan.presentation.comparison import difference, side_by_side
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.plan import Plan
from sensorplan.study.results import Result, sensor_json


def compare_results(
    results: dict[str, Result], plans: list[Plan], notes: list[str]
) -> AnalysisRecord:
    (first_name, first), *others = results.items()
    summary, differences = [], {}
    for name, other in others:
        change = difference(first, other)
        added, dropped = (
            listed((sensor.label for sensor in sensors), 12) or "nothing"
            for sensors in (change.only_second, change.only_first)
        )
        shared = len(change.shared)
        summary.append(
            f"{name} shares {counted(shared, 'sensor')} with {first_name}. "
            f"It adds {added}. It drops {dropped}."
        )
        differences[name] = {
            "shared": shared,
            "added": [sensor_json(sensor) for sensor in change.only_second],
            "dropped": [sensor_json(sensor) for sensor in change.only_first],
        }
    sheet, details = side_by_side(results, plans), {"differences": differences}
    return AnalysisRecord(
        kind="comparison", summary=(*summary, *notes), sheet=sheet, details=details
    )
