"""A source under the options that the command and the Python API share."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from networks.bundled import BUNDLED
from networks.dataset import Dataset, ReadOptions
from networks.errors import InputError
from networks.formats.sources import attach, open_source, with_counts, with_freeway
from networks.messages import Remedy
from networks.notes import Note
from networks.progress import Progress, quiet
from networks.validation import changed, validated
from sensorplan.files.plan_options import (
    Given,
    options_named,
    parts_of,
    places_named,
    plan_with_options,
)
from sensorplan.files.rule_files import read_places, read_site_costs
from sensorplan.files.study_file import is_study_file, read_study_file
from sensorplan.runs.trade_off_points import point_result
from sensorplan.study.documents import WholeStudy
from sensorplan.study.plan import Origin, Plan, Side
from sensorplan.study.results import Result
from sensorplan.study.site_rules import (
    MARKS,
    Mark,
    as_rule,
    carried_over,
    held_to_the_road,
    rules_lost,
)
from sensorplan.study.study import RunRecord, first_question
from solvers.core.rules import Place

LAYOUT, DAMAGE = "layout", "damage"

# The options that give each mark: by id, and in a file.
MARK_OPTIONS: dict[Mark, tuple[str, str]] = {
    "fixed": ("fix", "fix_file"),
    "forbidden": ("forbid", "forbid_file"),
    "existing": ("existing_ids", "existing"),
}


@dataclass(frozen=True, eq=False)
class OpenedSource:
    dataset: Dataset
    origin: Origin
    plan: Plan
    side: Side = "right"
    saved: WholeStudy | None = None
    run: RunRecord | None = None  # the saved run that was named, or else the one on show
    notes: Mapping[str, tuple[Note, ...]] = field(default_factory=dict)  # by what the file gave

    @classmethod
    def of(cls, dataset: Dataset, origin: Origin) -> "OpenedSource":
        return cls(dataset, origin, Plan(model=first_question(dataset)))

    def places(self, path: Path, role: str = LAYOUT) -> tuple["OpenedSource", tuple[Place, ...]]:
        """The places in a file, and this with the notes on reading it."""
        types = [kind.name for kind in self.plan.rules.types]
        places, notes = read_places(path, self.dataset, None, types)
        return replace(self, notes={**self.notes, role: notes}), places

    def texts(self, *kinds: str) -> list[str]:
        return [
            note.message for notes in self.notes.values() for note in notes if note.kind in kinds
        ]

    def noted(self, result: Result) -> Result:
        """With what was left out or assumed in reading the sensors' files."""
        update = {
            "warnings": (*result.warnings, *self.texts("left-out", "warning")),
            "assumptions": (*result.assumptions, *self.texts("assumed")),
        }
        return result.model_copy(update=update)


def load(source: str | None, given: Given, progress: Progress) -> OpenedSource:
    return apply_options(with_corridor(opened(source, given, progress), given, progress), given)


def opened(source: str | None, given: Given, progress: Progress) -> OpenedSource:
    origin = origin_of(source, given)
    if source and source not in BUNDLED and _is_study(Path(source)):
        loaded = _saved(Path(source), given.get("run"), given.get("as_run", False))
        if origin == Origin(source=source):
            return loaded
        dataset = with_files(loaded.dataset, origin, progress)
        return replace(loaded, dataset=dataset, origin=changed(origin, assembled=True))
    if "run" in given:
        raise InputError(
            "Only a saved study has runs to name. Give a .sensorplan file as the source.",
            Remedy("run", False),
        )
    progress("Reading the data", None)
    return OpenedSource.of(open_origin(origin, progress), origin)


def with_corridor(loaded: OpenedSource, given: Given, progress: Progress) -> OpenedSource:
    """With freeway data added to its network, and laid along the links that are named."""
    dataset = loaded.dataset
    if files := given.get("freeway"):
        dataset = with_freeway(dataset, files, origin_of(None, given).options, progress)
    if ends := parts_of(given.get("place_corridor", ())):
        from networks.corridor.line import line_along, with_line

        if dataset.network is None or dataset.corridor is None or len(ends) != 2:
            raise InputError(
                "Placing a corridor takes a network, freeway data, and its first and last link.",
                Remedy("freeway"),
                Remedy("place_corridor", "LINK,LINK"),
            )
        dataset = with_line(dataset, line_along(dataset.network, *ends))
    if dataset is loaded.dataset:
        return loaded
    rules, lost = carried_over(loaded.plan.rules, loaded.dataset, dataset)
    notes = {"freeway": (Note("left-out", rules_lost(lost)),)} if lost else {}
    return replace(
        loaded,
        dataset=dataset,
        origin=changed(loaded.origin, assembled=True),
        plan=changed(loaded.plan, rules=rules),
        notes={**loaded.notes, **notes},
    )


def apply_options(loaded: OpenedSource, given: Given) -> OpenedSource:
    """With these options on top of its own settings. Marks are added to those that it has."""
    side = given.get("drive_on", loaded.side)
    if side not in ("right", "left"):
        raise InputError(
            f"The driving side cannot be '{side}'. Give right or left.", Remedy("drive_on")
        )
    recut = "cell_length" in given
    plan = held_to_the_road(loaded.plan, loaded.dataset) if recut else loaded.plan
    plan = plan_with_options(plan, given)
    loaded = replace(loaded, plan=plan, side=side)
    marks: dict[str, Any] = {}
    if "link_costs" in given:
        marks["site_costs"], notes = read_site_costs(given["link_costs"], loaded.dataset)
        loaded = replace(loaded, notes={**loaded.notes, "costs": notes})
    for mark in MARKS:
        by_id, by_file = MARK_OPTIONS[mark]
        named = places_named(given.get(by_id, ()), plan, loaded.dataset, f"A {mark} site")
        places = [*getattr(plan.rules, mark), *named]
        if by_file in given:
            loaded, read = loaded.places(given[by_file], mark)
            places += [as_rule(place, mark) for place in read]
        marks[mark] = tuple(dict.fromkeys(places))
    return replace(loaded, plan=changed(plan, rules=changed(plan.rules, **marks)))


def origin_of(source: str | None, given: Given) -> Origin:
    files = options_named(given, ("demand", "routes", "zone_polygons"))
    options = validated(ReadOptions, options_named(given, ReadOptions.model_fields))
    where = {"source": source, **options_named(given, ("place", "bbox")), "options": options}
    where["counts"] = [str(path) for path in given.get("counts", ())]
    return validated(Origin, where | {name: str(path) for name, path in files.items()})


def layout_given(
    loaded: OpenedSource, layout: Path | None
) -> tuple[OpenedSource, tuple[Place, ...]]:
    """The file's sensors, or else the saved run's, or else the fixed ones."""
    if layout is not None:
        loaded, places = loaded.places(layout)
        if not places and (why := loaded.texts("left-out")):
            raise InputError(f"{layout.name} gives no sensor on {loaded.dataset.name}. {why[-1]}")
        return loaded, places
    if loaded.saved and loaded.run:
        return loaded, _saved_sensors(loaded.saved, loaded.run)
    if not loaded.plan.rules.fixed and not loaded.plan.rules.existing:
        raise InputError("Give a layout, or today's sensors.", Remedy("layout"), Remedy("existing"))
    return loaded, loaded.plan.rules.fixed


def _saved_sensors(whole: WholeStudy, run: RunRecord) -> tuple[Place, ...]:
    result = point_result(whole.results[run.id], run.picked)
    if not result.has_layout:
        raise InputError(f"{run.name} found no layout. Name another run.", Remedy("run"))
    return result.sensors


def _is_study(path: Path) -> bool:
    try:
        return path.is_file() and is_study_file(path)
    except OSError:  # such as a name that is too long; opening it as data will say so
        return False


def _saved(path: Path, run_name: str | None, as_run: bool) -> OpenedSource:
    """Under the run's own data and settings if it is named or `as_run`, else the study's."""
    whole = read_study_file(path)
    study = whole.study
    run = study.run_called(run_name) if run_name else study.shown_run
    state = run if run and (run_name or as_run) else study
    notes = {DAMAGE: tuple(Note("warning", text) for text in whole.losses)} if whole.losses else {}
    dataset = whole.datasets[state.data]
    return OpenedSource(dataset, state.origin, state.plan, study.side, whole, run, notes)


def open_origin(origin: Origin, progress: Progress = quiet) -> Dataset:
    """For the command and the API, whose user may name any path. The page's never can."""
    given = [each for each in (origin.source, origin.place, origin.bbox) if each is not None]
    if len(given) != 1:
        raise InputError(
            "Give one source: a bundled name, a file or a folder, a place or a box.",
            Remedy("place"),
            Remedy("bbox"),
        )
    if origin.source is None:
        return with_files(download(origin, progress), origin, progress)
    demand, routes, zones = _paths(origin)
    dataset = open_source(
        origin.source, origin.options, demand=demand, routes=routes, zones=zones, progress=progress
    )
    return _counted(dataset, origin, progress)


def download(origin: Origin, progress: Progress = quiet) -> Dataset:
    from networks.formats.osm import download_bbox, download_place

    if origin.bbox is not None:
        return download_bbox(origin.bbox, origin.options, progress)
    return download_place(origin.place or "", origin.options, progress)


def with_files(dataset: Dataset, origin: Origin, progress: Progress = quiet) -> Dataset:
    demand, routes, zones = _paths(origin)
    dataset = attach(
        dataset,
        demand=demand,
        routes=routes,
        zones=zones,
        options=origin.options,
        progress=progress,
    )
    return _counted(dataset, origin, progress)


def _counted(dataset: Dataset, origin: Origin, progress: Progress) -> Dataset:
    paths = [Path(name) for name in origin.counts]
    return with_counts(dataset, paths, origin.options, progress) if paths else dataset


def _paths(origin: Origin) -> list[Path | None]:
    names = origin.demand, origin.routes, origin.zone_polygons
    return [None if name is None else Path(name) for name in names]
