"""A Study: all the state of one piece of planning. Its JSON is part of the study format."""

from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, model_validator

from networks.dataset import Dataset
from networks.errors import InputError, listed
from networks.notes import StoredNote
from networks.validation import Many
from sensorplan.study.disk import new_id
from sensorplan.study.plan import Origin, Plan, Side
from sensorplan.study.stored_messages import Text, WithMessages

FORMAT_VERSION = 2

Key = Annotated[str, Field(pattern=r"^[0-9a-f]{32}$")]
"""An id or a content hash. Files are named after keys, so nothing else is accepted."""

Name = Annotated[str, Field(min_length=1, max_length=200)]


def now() -> datetime:
    return datetime.now(UTC)


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class RunRecord(Part):
    """A finished run. Its Result and its Analyses are documents of their own, named by key."""

    id: Key = Field(default_factory=new_id)
    name: Name
    finished: AwareDatetime = Field(default_factory=now)
    data: Key
    origin: Origin
    plan: Plan
    command: str = ""  # as it was typed, for a run that the command made
    picked: int | None = Field(None, ge=0)  # the point of its trade-off that stands for it
    analyses: dict[str, Key] = {}  # by kind, and for a picked point as in phases@3

    def with_analysis(self, kind: str, key: str, picked: int | None) -> "RunRecord":
        """In place of any of its kind on that layout."""
        return self.model_copy(update={"analyses": self.analyses | {_slot(kind, picked): key}})

    @property
    def shown_analyses(self) -> dict[str, str]:
        """By kind: those of the layout that stands for the run, and those of the whole run."""
        slots = ((slot.partition("@")[0], slot, key) for slot, key in self.analyses.items())
        return {kind: key for kind, slot, key in slots if slot == _slot(kind, self.picked)}


def _slot(kind: str, picked: int | None) -> str:
    of_whole_run = kind in ("sensitivity", "estimate")
    return kind if picked is None or of_whole_run else f"{kind}@{picked}"


class Step(Part):
    """The values that one edit replaced, as JSON, by the record that holds them."""

    rules: dict[str, Any] = {}
    plan: dict[str, Any] = {}
    study: dict[str, Any] = {}
    local: dict[str, Any] = {}
    runs: dict[str, dict[str, Any]] = {}

    @model_validator(mode="before")
    @classmethod
    def _of_format_1(cls, stored: Any) -> Any:
        """There a step is the three lists of marks."""
        return {"rules": stored} if isinstance(stored, dict) and "fixed" in stored else stored


class Notice(Part, WithMessages):
    """What happened while nobody was asking, such as a run that was killed."""

    id: Key = Field(default_factory=new_id)
    level: Literal["info", "error"] = "error"
    text: Text


class Local(Part):
    """What belongs to one workspace, and is left out of a saved file."""

    id: Key = Field(default_factory=new_id)
    owner: str = ""
    revision: int = 0
    updated: AwareDatetime = Field(default_factory=now)
    job: Key | None = None
    upload: Key | None = None  # what it was read from, to read it again in another way
    notice: Notice | None = None
    undo: Many[Step] = ()
    limit_suggested: bool = False  # the page chose the sensor limit, not the planner
    params_by_model: dict[str, dict[str, Any]] = {}
    type_by_ability: dict[str, str] = {}  # what the planner chose to buy for each job


class StudyRecord(Part):
    format: int = FORMAT_VERSION
    name: Name
    data: Key
    origin: Origin = Origin()
    plan: Plan = Plan()
    notes: dict[str, Many[StoredNote]] = {}  # on the files that gave rules, by what they gave
    runs: Many[RunRecord] = ()
    shown: Key | None = None
    side: Side = "right"  # on which traffic drives
    local: Local = Field(default_factory=Local)

    @classmethod
    def of(
        cls, dataset: Dataset, data: str, origin: Origin, plan: Plan | None = None
    ) -> "StudyRecord":
        plan = plan or Plan(model=first_question(dataset))
        return cls(name=dataset.name[:200] or "Study", data=data, origin=origin, plan=plan)

    @property
    def id(self) -> str:
        return self.local.id

    @property
    def shown_run(self) -> RunRecord | None:
        return next((run for run in self.runs if run.id == self.shown), None)

    def is_current(self, run: RunRecord) -> bool:
        return run.data == self.data and run.plan.asks_the_same_as(self.plan)

    def run_called(self, name: str) -> RunRecord:
        """By its id, its name, or its number from 1."""
        for matches in (
            [run for run in self.runs if name in (run.id, run.name)],
            [run for at, run in enumerate(self.runs, start=1) if name == str(at)],
        ):
            if matches:
                return matches[-1]
        known = listed(f"'{run.name}'" for run in self.runs)
        remedy = f"Its runs are {known}." if known else "It has no runs yet."
        raise InputError(f"{self.name} has no run '{name[:80]}'. {remedy}")

    def with_fields(self, **changes: Any) -> "StudyRecord":
        return self.model_copy(update=changes)

    def locally(self, **changes: Any) -> "StudyRecord":
        return self.with_fields(local=self.local.model_copy(update=changes))

    def with_run(self, run: RunRecord) -> "StudyRecord":
        """A new run is shown. One that the study has already is replaced where it stands."""
        if all(other.id != run.id for other in self.runs):
            return self.with_fields(runs=(*self.runs, run), shown=run.id)
        return self.with_fields(
            runs=tuple(run if other.id == run.id else other for other in self.runs)
        )

    def next_name(self, stem: str = "Run") -> str:
        names = {run.name for run in self.runs}
        numbers = range(len(self.runs) + 1, 2 * len(self.runs) + 2)
        return next(f"{stem} {number}" for number in numbers if f"{stem} {number}" not in names)


def first_question(dataset: Dataset) -> str:
    return "freeway" if dataset.network is None else "screen-line"
