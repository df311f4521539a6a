"""What a job can be asked to do. Files are named only by the id of an upload."""

from typing import Annotated, Literal

from pydantic import Field

from networks.dataset import ReadOptions
from sensorplan.analysis.sensitivity import Sweep
from sensorplan.study.plan import Origin, Plan
from sensorplan.study.study import Key, Part

Addition = Literal[
    "demand",
    "counts",
    "routes",
    "zones",
    "freeway",
    "crs",
    "existing",
    "fixed",
    "forbidden",
    "costs",
    "table",
]


class OpenTask(Part):
    """Makes a new study, so the open one is never harmed."""

    kind: Literal["open"] = "open"
    bundled: str | None = None
    upload: Key | None = None
    place: str | None = Field(None, max_length=200)
    bbox: tuple[float, float, float, float] | None = None
    options: ReadOptions = ReadOptions()
    again: bool = False  # the open study's own files, read in place


class AddTask(Part):
    kind: Literal["add"] = "add"
    what: Addition
    upload: Key | None = None
    options: ReadOptions = ReadOptions()
    name: str | None = None  # the type of existing sensors, or the setting that a table gives


class PrepareTask(Part):
    """Finds the routes, for the flows on the map. Any other task may start meanwhile."""

    kind: Literal["prepare"] = "prepare"


class RunTask(Part):
    kind: Literal["run"] = "run"


class ScoreTask(Part):
    """Scores an uploaded layout, a run's, or else the fixed and existing sensors."""

    kind: Literal["score"] = "score"
    upload: Key | None = None
    run: Key | None = None


class AnalysisTask(Part):
    kind: Literal["analyse"] = "analyse"
    what: Literal["failures", "phases", "estimate", "equations", "recovery"]
    run: Key
    rate: float = Field(0.1, title="Share of the time that a sensor is down", ge=0, le=1)
    budgets: tuple[float, ...] = ()
    upload: Key | None = None
    options: ReadOptions = ReadOptions()


class SweepTask(Part):
    kind: Literal["sweep"] = "sweep"
    run: Key
    sweep: Sweep


Task = Annotated[
    OpenTask | AddTask | PrepareTask | RunTask | ScoreTask | AnalysisTask | SweepTask,
    Field(discriminator="kind"),
]


class Order(Part):
    """A task, with the study's data and settings as they were when it was asked for."""

    study: Key
    task: Task
    data: Key
    origin: Origin
    plan: Plan
    after: Key | None = None  # a job that is finding the same routes, to wait for
    user: str = ""  # who asked, and so owns any study that it makes
