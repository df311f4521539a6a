"""Writes the solvers' answers down as Results."""

from collections.abc import Iterable
from typing import Any

from sensorplan.study.results import (
    FrontPoint,
    ListedItem,
    PlacedSensor,
    Result,
    ResultListing,
    plain,
)
from solvers.core.check import CheckedLayout
from solvers.core.engine import Answer
from solvers.core.formulation import sites_of
from solvers.core.model import Model
from solvers.core.problem import Problem
from solvers.core.sensors import Layout, Sensor, cost_of
from solvers.core.solution import Infeasible, Listing, NoLayout, Point, Score


class Recorder:
    """For one problem. `extra` keywords are further fields of the Result."""

    def __init__(self, model: Model, problem: Problem[Any], solver: str) -> None:
        self._problem = problem
        self._sites = sites_of(model, problem)
        self._placed: dict[Sensor, PlacedSensor] = {}  # the layouts of a front share most sensors
        self._common = {
            "model": model.name,
            "solver": solver,
            "budget": plain(problem.budget),
            "max_sensors": plain(problem.max_sensors),
            "params": problem.params.model_dump(mode="json"),
        }

    def answer(self, answer: Answer, **extra: Any) -> Result:
        fields = {"warnings": answer.warnings, "details": plain(answer.details), **extra}
        return self.checked(answer.best, answer.front, **fields)

    def checked(self, best: CheckedLayout, front: Iterable[Point] = (), **extra: Any) -> Result:
        points = [self._point(point) for point in front]
        fields = {
            **self._common,
            **self._scored(best.layout, best.score, best.bound),
            "status": best.status,
            "front": [point for point in points if not point.series],
            "comparisons": [point for point in points if point.series],
            "listings": [self._listing(listing) for listing in best.score.listings],
            "details": plain(best.score.details),
            "warnings": best.score.warnings,
        }
        return Result.model_validate(fields | extra)

    def refusal(self, error: Infeasible | NoLayout, **extra: Any) -> Result:
        fields: dict[str, Any] = {"status": "unknown", "message": error.message}
        if isinstance(error, Infeasible):
            fields |= {
                "status": "infeasible",
                "listings": [self._listing(error.blocked)] if error.blocked else [],
                "partial_helps": error.blocked is not None and not self._problem.partial,
                "least_budget": plain(error.least_budget),
                "least_sensors": plain(error.least_sensors),
            }
        return Result.model_validate(
            {**self._common, **fields, "warnings": [error.message], **extra}
        )

    def _point(self, point: Point) -> FrontPoint:
        assert point.score is not None
        scored = self._scored(point.layout, point.score, point.bound)
        return FrontPoint(**scored, series=point.series, tags=plain(point.tags))

    def _scored(self, layout: Layout, score: Score, bound: float | None) -> dict[str, Any]:
        return {
            "sensors": tuple(self.placed(sensor) for sensor in layout),
            "sensor_count": len(layout),
            "cost": cost_of(layout),
            "objective": plain(score.objective),
            "bound": plain(bound),
            "served": plain(score.served),
            "metrics": plain(score.metrics),
            "headline": score.headline,
        }

    def placed(self, sensor: Sensor) -> PlacedSensor:
        if sensor not in self._placed:
            self._placed[sensor] = PlacedSensor(
                **self._sites.place_of(sensor.site),
                type=sensor.type.name,
                status=sensor.status,
                cost=sensor.cost,
                end=sensor.end,
                both_directions=sensor.both_directions,
            )
        return self._placed[sensor]

    def _listing(self, listing: Listing) -> ResultListing:
        def ids(links: Iterable[int]) -> tuple[str, ...]:
            return tuple(self._problem.network.link_ids[link] for link in links)

        items = tuple(
            ListedItem(label=i.label, detail=i.detail, links=ids(i.links), others=ids(i.others))
            for i in listing.items
        )
        return ResultListing(
            title=listing.title, items=items, total=listing.total, links=ids(listing.links)
        )
