"""A network with its settings and its runs, as the Python API gives it."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from networks.dataset import Dataset, ReadOptions
from networks.errors import InputError
from networks.progress import quiet
from sensorplan.api.arguments import DATA_FILES, PLANNING, READING, given_of, is_table
from sensorplan.api.run import Run
from sensorplan.api.tables import graph_of, links_frame, network_of
from sensorplan.files import saved_runs, sources
from sensorplan.files.plan_options import places_named
from sensorplan.files.sources import OpenedSource, with_files
from sensorplan.files.study_file import SUFFIX, is_newer, write_study_file
from sensorplan.runs.evaluation import check_answers, evaluate_layout
from sensorplan.runs.search import run_plan
from sensorplan.study.plan import Origin
from sensorplan.study.results import Result


class Study:
    """Make one with `open`, `from_lines` or `from_graph`.

    Options are the command's, with underscores. Those given here hold for every run, and those
    given to `solve` or `evaluate` for that run alone.
    """

    def __init__(self, loaded: OpenedSource) -> None:
        if not isinstance(loaded, OpenedSource):
            raise TypeError("Use Study.open, Study.from_lines or Study.from_graph.")
        self._loaded = loaded

    @classmethod
    def open(cls, source: str | os.PathLike[str] | None = None, **options: Any) -> Self:
        """A bundled name, a file, a folder or a saved study; or else `place=` or `bbox=`."""
        with given_of(options, {*READING, *PLANNING, "place", "bbox", "run"}) as given:
            loaded = sources.load(None if source is None else os.fspath(source), given, quiet)
        in_memory = {name: None for name in DATA_FILES if is_table(options.get(name))}
        if in_memory:
            origin = loaded.origin.model_copy(update=in_memory | {"assembled": True})
            loaded = replace(loaded, origin=origin)
        return cls(loaded)

    @classmethod
    def from_lines(cls, lines: Any, **options: Any) -> Self:
        """From a GeoDataFrame of road centre lines."""
        from networks.formats.gis import network_from_lines

        return cls._built(lambda reading: network_from_lines(lines, reading), options)

    @classmethod
    def from_graph(cls, graph: Any, **options: Any) -> Self:
        """From a NetworkX graph, such as OSMnx gives. An undirected edge is a two-way street."""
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
            return cls(sources.apply_options(loaded, given))

    def __repr__(self) -> str:
        return f"<Study of {self._loaded.dataset.name}; runs: {len(self.runs)}>"

    @property
    def notes(self) -> tuple[str, ...]:
        """What was read, assumed and left out of the data."""
        loaded = self._loaded
        groups = (loaded.dataset.notes, *loaded.notes.values())
        return tuple(note.text for notes in groups for note in notes)

    @property
    def runs(self) -> tuple[Run, ...]:
        """Oldest first."""
        whole = self._loaded.saved
        return () if whole is None else tuple(Run(whole, run) for run in whole.study.runs)

    def links(self) -> Any:
        """A GeoDataFrame with a line for each direction of each road."""
        return links_frame(network_of(self._loaded.dataset))

    def graph(self) -> Any:
        """A NetworkX MultiDiGraph whose edge keys are the link ids."""
        dataset = self._loaded.dataset
        return graph_of(network_of(dataset), dataset.name)

    def solve(self, model: str, *, name: str | None = None, **options: Any) -> Run:
        """Finds a layout. If there is none, the run's `status` and `message` say why."""
        self._check_name(name)
        with given_of(options | {"model": model}, PLANNING) as given:
            loaded = sources.apply_options(self._loaded, given)
        return self._kept(loaded, run_plan(loaded.dataset, loaded.plan), name)

    def evaluate(self, layout: Any = None, *, name: str | None = None, **options: Any) -> Run:
        """Scores ids, a table, a file or a Run, with the existing sensors, on every question."""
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

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """As one .sensorplan file. Without `overwrite` it replaces only an earlier save of this."""
        path = Path(path)
        if path.suffix.lower() != SUFFIX:
            raise InputError(f"{path.name} must end in {SUFFIX}.")
        whole = saved_runs.study_of(self._loaded)
        if not overwrite or is_newer(path):
            saved_runs.check_replaceable(path, whole, "give overwrite=True")
        write_study_file(whole, path)

    def _check_name(self, name: str | None) -> None:
        saved = self._loaded.saved
        saved_runs.checked_name(saved.study if saved else None, name)

    def _kept(self, loaded: OpenedSource, result: Result, name: str | None) -> Run:
        whole, run = saved_runs.with_result(loaded, loaded.noted(result), name=name)
        own = self._loaded.saved.study.notes if self._loaded.saved else {}
        whole = replace(whole, study=whole.study.with_fields(notes=own))
        self._loaded = replace(self._loaded, saved=whole)
        return Run(whole, run)
