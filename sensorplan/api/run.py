"""One answer, as the Python API gives it."""

import os
from collections import Counter
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas

from networks.errors import InputError, listed
from sensorplan.api.tables import links_frame, network_of
from sensorplan.exports.layouts import LAYOUT_FORMATS, Export, export_of
from sensorplan.presentation import wording
from sensorplan.runs.trade_off_points import point_result
from sensorplan.study import study
from sensorplan.study.documents import WholeStudy


class Run:
    """A layout with its figures. `Study.solve` and `Study.evaluate` make one."""

    def __init__(self, whole: WholeStudy, run: study.Run) -> None:
        self._whole, self._run = whole, run
        self._result = result = point_result(whole.results[run.id], run.picked)
        self.name: str = run.name
        self.model: str = result.model
        self.status: str = result.status
        self.message: str = result.message
        self.cost: float | None = result.cost if result.has_layout else None
        self.objective: float | None = result.objective
        self.bound: float | None = result.bound
        self.metrics: dict[str, float | None] = dict(result.metrics)
        self.warnings: tuple[str, ...] = result.warnings
        self.assumptions: tuple[str, ...] = result.assumptions

    def __str__(self) -> str:
        return " · ".join(wording.headline(self._result))

    def __repr__(self) -> str:
        return f"<{self.name}, {self.model}: {self}>"

    def sensors(self) -> Any:
        """A GeoDataFrame with a point a sensor, and the columns of an export."""
        return self._export.frame()

    def links(self) -> Any:
        """`Study.links`, with each link's modelled `flow` and its number of `sensors`."""
        traffic = self._export.traffic
        frame = links_frame((traffic and traffic.network) or network_of(self._export.dataset))
        standing = Counter(sensor.link for sensor in self._result.sensors)
        return frame.assign(
            flow=traffic.routes.link_flow if traffic and traffic.routes else float("nan"),
            sensors=[standing[link] for link in frame["link_id"]],
        )

    def front(self) -> Any:
        """A DataFrame with a row for each point of the trade-off, numbered from 1."""
        rows = [
            {"sensors": p.sensor_count, "cost": p.cost, "objective": p.objective, "bound": p.bound}
            | p.metrics
            for p in self._result.front
        ]
        columns = None if rows else ["sensors", "cost", "objective", "bound"]
        return pandas.DataFrame(rows, pandas.RangeIndex(1, len(rows) + 1, name="point"), columns)

    def point(self, number: int) -> "Run":
        """The layout at a point of `front()`."""
        position = self._result.position_of(number, self.name)
        return Run(self._whole, self._run.model_copy(update={"picked": position}))

    def export(self, path: str | os.PathLike[str]) -> None:
        """Writes the sensors as .geojson, .csv, .gpkg or .xlsx."""
        if Path(path).suffix.lower() not in LAYOUT_FORMATS:
            raise InputError(
                f"{Path(path).name} must end in one of {listed(LAYOUT_FORMATS)}. For a report, "
                "save the study and run: sensorplan export STUDY -o report.html"
            )
        self._export.write(Path(path))

    @cached_property
    def _export(self) -> Export:
        whole, run = self._whole, self._run
        return export_of(
            whole.datasets[run.data], run.plan, whole.results[run.id], run.picked, whole.study.side
        )
