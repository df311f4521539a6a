"""A network with its settings and its runs, as the Python API gives it."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

import geopandas
import pandas

from networks.dataset import Dataset, ReadOptions, Traffic
from networks.errors import InputError
from networks.progress import quiet
from networks.traffic.pipeline import build_traffic
from sensorplan.analysis import estimates
from sensorplan.analysis.run_comparison import compare_results
from sensorplan.analysis.traffic_check import check_traffic
from sensorplan.api.analysis import Analysis
from sensorplan.api.arguments import (
    DATA_FILES,
    PLANNING,
    READING,
    FilePath,
    SiteList,
    TableOrPath,
    given_of,
    is_table,
)
from sensorplan.api.run import Run
from sensorplan.api.state import StudyState
from sensorplan.api.tables import graph_of, links_frame, network_of, routes_frame
from sensorplan.api.wording import public, sentences
from sensorplan.files import saved_runs, sources
from sensorplan.files.plan_options import places_named
from sensorplan.files.sources import OpenedSource, with_files
from sensorplan.files.study_file import SUFFIX, is_newer, write_study_file
from sensorplan.presentation.inventory import gateway_records, inventory
from sensorplan.runs.evaluation import check_answers, evaluate_layout
from sensorplan.runs.search import run_plan
from sensorplan.study import edits
from sensorplan.study.plan import Origin
from sensorplan.study.results import Result
from sensorplan.study.study import RunRecord, StudyRecord

if TYPE_CHECKING:
    import networkx


class Study:
    """Make one with `open`, `from_lines` or `from_graph`.

    Options are the command's, with underscores. Those given here hold for every run, and those
    given to `solve` or `evaluate` for that run alone.
    """

    def __init__(self, loaded: OpenedSource) -> None:
        if not isinstance(loaded, OpenedSource):
            raise TypeError("Use Study.open, Study.from_lines or Study.from_graph.")
        self._state = StudyState(loaded)

    @classmethod
    @public
    def open(
        cls,
        source: FilePath | None = None,
        *,
        place: str | None = None,
        bbox: Sequence[float] | None = None,
        demand: TableOrPath | None = None,
        routes: TableOrPath | None = None,
        counts: TableOrPath | Sequence[TableOrPath] | None = None,
        zone_polygons: TableOrPath | None = None,
        crs: str | None = None,
        run: str | None = None,
        **options: Any,
    ) -> Self:
        """Opens a network, freeway data or a saved study.

        Args:
            source: A bundled name, a file, a folder or a .sensorplan file.
            place: Instead of a source, a place to download from OpenStreetMap.
            bbox: Instead of a source, a box to download: west, south, east, north, in degrees.
            demand: Trips between zones, long (o_zone_id, d_zone_id, volume) or square.
            routes: Routes to use as they stand.
            counts: Measured volumes as tables, points or lines. The traffic is fitted to them.
            zone_polygons: Zones as polygons.
            crs: The coordinate system, such as "EPSG:3435", of files that state none.
            run: In a saved study, the run whose data and settings to take.
            **options: Options for reading files, and any of `solve`, to hold for every run.
        """
        files = {"demand": demand, "routes": routes, "zone_polygons": zone_polygons}
        options |= {"place": place, "bbox": bbox, "crs": crs, "run": run, "counts": counts, **files}
        with given_of(options, {*READING, *PLANNING, "place", "bbox", "run"}) as given:
            loaded = sources.load(None if source is None else os.fspath(source), given, quiet)
        in_memory: dict[str, Any] = {name: None for name in DATA_FILES if is_table(options[name])}
        if any(map(is_table, counts if isinstance(counts, list | tuple) else [counts])):
            in_memory["counts"] = ()
        if in_memory:
            origin = loaded.origin.model_copy(update=in_memory | {"assembled": True})
            loaded = replace(loaded, origin=origin)
        return cls(loaded)

    @classmethod
    @public
    def from_lines(cls, lines: geopandas.GeoDataFrame, **options: Any) -> Self:
        """Builds the network from road centre lines.

        Args:
            lines: A line a road, in any coordinate system.
            **options: As for `open`.
        """
        from networks.formats.gis import network_from_lines

        return cls._built(lambda reading: network_from_lines(lines, reading), options)

    @classmethod
    @public
    def from_graph(cls, graph: "networkx.Graph", **options: Any) -> Self:
        """Builds the network from a NetworkX graph, such as OSMnx gives.

        Args:
            graph: An undirected edge is a two-way street.
            **options: As for `open`.
        """
        import networkx

        from networks.formats.graphml import network_from_graph

        if not isinstance(graph, networkx.Graph):
            raise TypeError(f"from_graph takes a NetworkX graph, not {type(graph).__name__}.")
        return cls._built(lambda reading: network_from_graph(graph, reading), options)

    @classmethod
    def _built(cls, build: Callable[[ReadOptions], Dataset], options: dict[str, Any]) -> Self:
        with given_of(options, {*READING, *PLANNING}) as given:
            origin = sources.origin_of(None, given)
            dataset = with_files(build(origin.options), origin)
            loaded = OpenedSource.of(dataset, Origin(options=origin.options, assembled=True))
            return cls(sources.apply_options(sources.with_corridor(loaded, given, quiet), given))

    @property
    def _loaded(self) -> OpenedSource:
        return self._state.opened

    def __repr__(self) -> str:
        return f"<Study of {self._loaded.dataset.name}; runs: {len(self.runs)}>"

    @property
    def notes(self) -> tuple[str, ...]:
        """What was read, assumed and left out of the data."""
        loaded = self._loaded
        groups = (loaded.dataset.notes, *loaded.notes.values())
        return sentences(note.message for notes in groups for note in notes)

    @property
    def runs(self) -> tuple[Run, ...]:
        """Oldest first."""
        whole = self._loaded.saved
        return () if whole is None else tuple(Run(self._state, run) for run in whole.study.runs)

    def links(self) -> geopandas.GeoDataFrame:
        """A GeoDataFrame with a line for each direction of each road."""
        return links_frame(network_of(self._loaded.dataset))

    def graph(self) -> "networkx.MultiDiGraph":
        """A NetworkX MultiDiGraph whose edge keys are the link ids."""
        dataset = self._loaded.dataset
        return graph_of(network_of(dataset), dataset.name)

    @public
    def info(self) -> dict[str, float]:
        """How many nodes, links, zones, pairs and trips it holds; or a corridor's size."""
        return inventory(self._traffic(with_routes=False))

    @public
    def routes(self) -> pandas.DataFrame:
        """A row a route, with its zones, its volume and its links. `routes=` takes it back."""
        network, routes = network_of(self._loaded.dataset), self._traffic().routes
        assert routes is not None
        return routes_frame(routes, network)

    @public
    def solve(
        self,
        model: str,
        *,
        name: str | None = None,
        budget: float | None = None,
        max_sensors: int | None = None,
        cost: Mapping[str, float] | None = None,
        fix: SiteList | None = None,
        forbid: SiteList | None = None,
        existing: SiteList | None = None,
        partial: bool | None = None,
        front: bool | None = None,
        solver: str | None = None,
        time_limit: float | None = None,
        seed: int | None = None,
        **options: Any,
    ) -> Run:
        """Finds a layout, and adds it to the study. None leaves a setting as the study has it.

        Args:
            model: The question, such as "screen-line". `sensorplan.models()` lists all.
            name: The run's name.
            budget: The most to spend.
            max_sensors: The most sensors to buy. Existing ones do not count.
            cost: Prices by sensor type, such as {"counter": 900}.
            fix: Sites that must have a sensor: ids, a table, points or a file.
            forbid: Sites that must have none.
            existing: Sensors in the ground, which cost nothing.
            partial: Serve all the rest when the rules block some routes or pairs.
            front: Also find the best layout under each smaller budget.
            solver: One of the model's solvers. The default is "auto".
            time_limit: In seconds. The default is 30.
            seed: The same seed gives the same answer.
            **options: The command's other options and the model's own, with underscores.

        Returns:
            The run. If there is no layout, its `status` and `message` say why.
        """
        self._check_name(name)
        options |= {"model": model, "budget": budget, "max_sensors": max_sensors, "cost": cost}
        options |= {"fix": fix, "forbid": forbid, "existing": existing, "partial": partial}
        options |= {"front": front, "solver": solver, "time_limit": time_limit, "seed": seed}
        with given_of(options, PLANNING) as given:
            loaded = sources.apply_options(self._loaded, given)
        return self._kept(loaded, run_plan(loaded.dataset, loaded.plan), name)

    @public
    def evaluate(
        self,
        layout: Run | SiteList | None = None,
        *,
        name: str | None = None,
        model: str | None = None,
        **options: Any,
    ) -> Run:
        """Scores a layout, with the existing sensors, on every question that it can answer.

        Args:
            layout: A run, ids, a table, points or a file. Without one, the fixed sensors.
            name: The run's name.
            model: The question that gives `objective`.
            **options: As for `solve`.
        """
        options |= {} if model is None else {"model": model}
        self._check_name(name)
        if isinstance(layout, Run):
            layout, options = layout.sensors(), {"model": layout.model} | options
        with given_of(options | {"layout": layout}, {*PLANNING, "layout"}) as given:
            loaded = replace(sources.apply_options(self._loaded, given), run=None)
            if "layout_ids" in given:
                places = places_named(given["layout_ids"], loaded.plan, loaded.dataset, "layout")
            else:
                loaded, read = sources.layout_given(loaded, given.get("layout"))
                places = list(read)
        result = evaluate_layout(loaded.dataset, loaded.plan, places)
        check_answers(result, options.get("model"))
        return self._kept(loaded, result, name)

    @public
    def compare(self, *runs: Run) -> Analysis:
        """Puts runs side by side, each after the first also as its difference from the first.

        Args:
            *runs: Two or more. Without any, all of the study's.
        """
        results: dict[str, Result] = {}
        for run in runs or self.runs:
            label = f"{run.name} ({len(results) + 1})" if run.name in results else run.name
            results[label] = run._result
        if len(results) < 2:
            raise InputError("Give two runs or more to compare.")
        return Analysis(compare_results(results, [run._run.plan for run in runs or self.runs], []))

    @public
    def traffic(self) -> Analysis:
        """Modelled against counted volumes: a row a site, and GEH, %RMSE and error by group."""
        return Analysis(check_traffic(self._loaded.dataset, self._traffic()))

    @public
    def gateways(self) -> pandas.DataFrame:
        """Where assumed traffic enters and leaves, with its vehicles an hour."""
        records = gateway_records(self._traffic(with_routes=False))
        return pandas.DataFrame(records, columns=["gateway", "node_id", "street", "vehicles"])

    @public
    def estimate(
        self,
        counts: TableOrPath | Sequence[TableOrPath] | None = None,
        *,
        model: Literal["od-estimation", "link-flows"] | None = None,
        prior_error: float | None = None,
        count_error: float | None = None,
        count_column: str | None = None,
        count_period: Literal["hour", "day"] | None = None,
    ) -> Analysis:
        """Updates the O/D matrix, or gives every link's flow, from counts.

        Args:
            counts: Counts to use besides the study's own. They are not added to the study.
            model: Which of the two. By default the flows if the counts fix them all.
            prior_error: How far a pair's trips may be off, such as 0.3.
            count_error: How far a count may be off, such as 0.08.
            count_column: Which column of `counts` holds them.
            count_period: Whether they are for an hour or a day. By default that is inferred.
        """
        options: dict[str, Any] = {
            "counts": counts,
            "count_column": count_column,
            "count_period": count_period,
        }
        options |= {"fit_prior_error": prior_error, "fit_count_error": count_error}
        with given_of(options, options) as given:
            dataset = with_files(self._loaded.dataset, sources.origin_of(None, given))
            plan = sources.apply_options(self._loaded, given).plan
        return Analysis(estimates.estimate(dataset, plan, model))

    @public
    def rename_run(self, run: str, name: str) -> None:
        """Gives a run another name.

        Args:
            run: Its name, or its number from 1.
            name: The new name.
        """
        self._edit_run(run, lambda study, found: edits.renamed(study, found, name))

    @public
    def delete_run(self, run: str) -> None:
        """Takes a run out of the study.

        Args:
            run: Its name, or its number from 1.
        """
        self._edit_run(run, edits.without_run)

    @public
    def save(self, path: FilePath, *, overwrite: bool = False) -> None:
        """Writes the whole study, which the dashboard and the command open.

        Args:
            path: A .sensorplan file.
            overwrite: Replace another study. Otherwise only an earlier save of this one is.
        """
        path = Path(path)
        if path.suffix.lower() != SUFFIX:
            raise InputError(f"{path.name} must end in {SUFFIX}.")
        whole = saved_runs.study_of(self._loaded)
        if not overwrite or is_newer(path):
            saved_runs.check_replaceable(path, whole, "give overwrite=True")
        write_study_file(whole, path)

    def _traffic(self, *, with_routes: bool = True) -> Traffic:
        return build_traffic(
            self._loaded.dataset, self._loaded.plan.routing, with_routes=with_routes
        )

    def _edit_run(self, run: str, edit: Callable[[StudyRecord, RunRecord], StudyRecord]) -> None:
        whole = self._state.saved or saved_runs.study_of(self._loaded)
        self._state.keep(replace(whole, study=edit(whole.study, whole.study.run_called(str(run)))))

    def _check_name(self, name: str | None) -> None:
        saved = self._loaded.saved
        saved_runs.checked_name(saved.study if saved else None, name)

    def _kept(self, loaded: OpenedSource, result: Result, name: str | None) -> Run:
        whole, run = saved_runs.with_result(loaded, loaded.noted(result), name=name)
        own = self._loaded.saved.study.notes if self._loaded.saved else {}
        whole = replace(whole, study=whole.study.with_fields(notes=own))
        self._state.keep(whole)
        return Run(self._state, run)
