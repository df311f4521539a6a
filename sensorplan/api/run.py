"""One answer, as the Python API gives it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import geopandas
import pandas

from networks.errors import InputError, listed
from networks.messages import Remedy
from networks.validation import validated
from sensorplan.analysis import layout_analyses
from sensorplan.analysis.sensitivity import Sweep, run_sweep
from sensorplan.api.analysis import Analysis
from sensorplan.api.arguments import FilePath, TableOrPath, given_of
from sensorplan.api.state import StudyState
from sensorplan.api.tables import links_frame, network_of
from sensorplan.api.wording import public, sentences
from sensorplan.exports.layouts import LAYOUT_FORMATS, Export, export_of
from sensorplan.exports.outputs import write_output
from sensorplan.presentation import wording
from sensorplan.presentation.remedies import with_keywords
from sensorplan.runs.case import Case
from sensorplan.runs.evaluation import scoring_plan
from sensorplan.runs.tracker import Tracker
from sensorplan.runs.trade_off_points import point_result
from sensorplan.study.analyses import AnalysisRecord
from sensorplan.study.disk import new_id
from sensorplan.study.study import RunRecord


class Run:
    """A layout with its figures. `Study.solve` and `Study.evaluate` make one.

    Attributes:
        name: Such as "Run 1".
        model: The name of the question that it answers.
        status: optimal, feasible, scored, infeasible or unknown.
        message: Why there is no layout, for the last two.
        cost: Of the new and the fixed sensors.
        objective: The model's measure. None is infinite or unknown, here and below.
        bound: The proven limit to that measure.
        metrics: The model's figures, by name.
        warnings: Sentences to read before a figure is quoted.
        assumptions: What was assumed about the data and the prices.
    """

    def __init__(self, state: StudyState, run: RunRecord) -> None:
        assert state.saved is not None
        self._state, self._whole, self._run = state, state.saved, run
        self._result = result = point_result(self._whole.results[run.id], run.picked)
        self.name: str = run.name
        self.model: str = result.model
        self.status: str = result.status
        self.message: str = with_keywords(result.message)
        self.cost: float | None = result.cost if result.has_layout else None
        self.objective: float | None = result.objective
        self.bound: float | None = result.bound
        self.metrics: dict[str, float | None] = dict(result.metrics)
        self.warnings: tuple[str, ...] = sentences(result.warnings)
        self.assumptions: tuple[str, ...] = sentences(result.assumptions)

    def __str__(self) -> str:
        return " · ".join(wording.headline(self._result))

    def __repr__(self) -> str:
        return f"<{self.name}, {self.model}: {self}>"

    @public
    def sensors(self) -> geopandas.GeoDataFrame:
        """A GeoDataFrame with a point a sensor, and the columns of an export."""
        return self._export.frame()

    @public
    def links(self) -> geopandas.GeoDataFrame:
        """`Study.links`, with each link's modelled `flow` and its number of `sensors`."""
        traffic = self._export.traffic
        frame = links_frame((traffic and traffic.network) or network_of(self._export.dataset))
        standing = Counter(sensor.link for sensor in self._result.sensors)
        return frame.assign(
            flow=traffic.routes.link_flow if traffic and traffic.routes else float("nan"),
            sensors=[standing[link] for link in frame["link_id"]],
        )

    def front(self) -> pandas.DataFrame:
        """A DataFrame with a row for each point of the trade-off, numbered from 1."""
        rows = [
            {"sensors": p.sensor_count, "cost": p.cost, "objective": p.objective, "bound": p.bound}
            | p.metrics
            for p in self._result.front
        ]
        columns = None if rows else ["sensors", "cost", "objective", "bound"]
        return pandas.DataFrame(rows, pandas.RangeIndex(1, len(rows) + 1, name="point"), columns)

    def point(self, number: int) -> "Run":
        """The layout at a point of the trade-off.

        Args:
            number: Its row in `front()`, from 1.
        """
        position = self._result.position_of(number, self.name)
        return Run(self._state, self._run.model_copy(update={"picked": position}))

    @public
    def export(self, path: FilePath) -> None:
        """Writes the layout, or a report on it with the analyses that it has so far.

        Args:
            path: A .geojson, .csv, .gpkg or .xlsx layout, or an .html report.
        """
        if Path(path).suffix.lower() not in (endings := [*LAYOUT_FORMATS, ".html"]):
            raise InputError(f"{Path(path).name} must end in one of {listed(endings)}.")
        write_output(self._state.saved or self._whole, self._run, Path(path))

    @public
    def failures(self, rate: float = 0.1) -> Analysis:
        """Ranks the sensors by what is lost without each, and gives the share to expect.

        Args:
            rate: The share of the time that a sensor is down, from 0 to 1.
        """
        return self._kept(layout_analyses.failures(self._case, self._result, rate, Tracker()))

    @public
    def phases(self, budgets: Sequence[float]) -> Analysis:
        """The order of installation that gives the most early.

        Args:
            budgets: Each year's money. What is not spent is carried over.
        """
        return self._kept(
            layout_analyses.phases(self._case, self._result, list(budgets), Tracker())
        )

    @public
    def equations(self) -> Analysis:
        """A row for each scan sequence and each counter, whose counts `recover` takes."""
        return self._kept(layout_analyses.equations(self._reading_case, self._result))

    @public
    def recover(self, readings: TableOrPath) -> Analysis:
        """The route flows that follow from what the sensors observed.

        Args:
            readings: The table of `equations()` with its `count` column filled in.
        """
        with given_of({"readings": readings}, {"readings"}) as given:
            case, path = self._reading_case, given["readings"]
            return self._kept(layout_analyses.recovery(case, self._result, path))

    @public
    def sensitivity(
        self, vary: str | None = None, values: Sequence[float | str] = (), *, seeds: int = 10
    ) -> Analysis:
        """Repeats the run, and tests whether the groups differ with a one-way ANOVA.

        Args:
            vary: A setting, such as "max_routes" or "solver". Without one, only the seed varies.
            values: The values of that setting to try.
            seeds: How often a randomised solver is run for each value.
        """
        sweep = validated(Sweep, {"vary": vary, "values": tuple(map(str, values)), "seeds": seeds})
        dataset = self._whole.datasets[self._run.data]
        return self._kept(run_sweep(dataset, self._run.plan, sweep, Tracker()))

    def _kept(self, record: AnalysisRecord) -> Analysis:
        """In the study, for the report on this layout."""
        whole, key = self._state.saved or self._whole, new_id()
        stored = next((run for run in whole.study.runs if run.id == self._run.id), None)
        study = whole.study
        if stored:
            study = study.with_run(stored.with_analysis(record.kind, key, self._run.picked))
        self._state.keep(replace(whole, study=study, analyses={**whole.analyses, key: record}))
        self._run = self._run.with_analysis(record.kind, key, self._run.picked)
        return Analysis(record)

    @cached_property
    def _case(self) -> Case:
        plan = scoring_plan(self._run.plan, self._result)
        return Case.of(self._whole.datasets[self._run.data], plan)

    @property
    def _reading_case(self) -> Case:
        if self._case.model.readings_give != "route flows":
            raise InputError(
                f"{self.name} is not about route flows. Evaluate its layout on that question.",
                Remedy("model", "route-flows-mixed"),
            )
        return self._case

    @cached_property
    def _export(self) -> Export:
        whole, run = self._whole, self._run
        return export_of(
            whole.datasets[run.data], run.plan, whole.results[run.id], run.picked, whole.study.side
        )
