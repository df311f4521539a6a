"""Layouts side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from networks.numbers import money
from sensorplan.presentation import wording
from sensorplan.presentation.plan_summary import settings
from sensorplan.study.plan import Plan
from sensorplan.study.results import PlacedSensor, Result
from sensorplan.study.sheets import Sheet
from solvers.catalogue import model_named


@dataclass(frozen=True)
class Difference:
    """Sensors are the same if they are of one type on one site, whoever paid for them."""

    shared: tuple[PlacedSensor, ...]
    only_first: tuple[PlacedSensor, ...]
    only_second: tuple[PlacedSensor, ...]


def difference(first: Result, second: Result) -> Difference:
    def identity(sensor: PlacedSensor) -> tuple[object, ...]:
        return sensor.link, sensor.node, sensor.position_m, sensor.end, sensor.type

    in_first, in_second = ({identity(s) for s in each.sensors} for each in (first, second))
    return Difference(
        tuple(sensor for sensor in first.sensors if identity(sensor) in in_second),
        tuple(sensor for sensor in first.sensors if identity(sensor) not in in_second),
        tuple(sensor for sensor in second.sensors if identity(sensor) not in in_first),
    )


def side_by_side(results: Mapping[str, Result], plans: Sequence[Plan] = ()) -> Sheet:
    """A column a result, and a row a figure or a setting in which their `plans` differ."""
    chosen = [settings(*pair) for pair in zip(plans, results.values(), strict=False)]
    names = dict.fromkeys(name for each in chosen for name in each)
    differing = [name for name in names if len({each.get(name) for each in chosen}) > 1]
    columns = [
        _figures(result, {name: chosen[at].get(name, "not set") for name in differing})
        for at, result in enumerate(results.values())
    ]
    titles = dict.fromkeys(title for column in columns for title in column)
    rows = tuple((title, *(column.get(title, "") for column in columns)) for title in titles)
    return Sheet(title="Comparison", columns=("Figure", *results), rows=rows)


def _figures(result: Result, chosen: dict[str, str]) -> dict[str, str]:
    question = {"Question": model_named(result.model).question}
    if not result.has_layout:
        return question | {"Result": wording.headline(result)[0]} | chosen
    return question | {
        "Sensors": wording.sensor_count(result),
        "Cost": money(result.cost, result.currency),
        "Result": ", ".join(result.headline),
        "Proof": wording.proof(result),
        **chosen,
        **dict(wording.figures(result)),
    }
