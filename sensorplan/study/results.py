"""A finished or half-finished run, in the planner's own ids and in plain JSON."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, ConfigDict

from networks.counts import Period
from networks.errors import InputError
from networks.validation import Many
from sensorplan.study.stored_messages import Text, WithMessages
from solvers.core.details import ResultDetails
from solvers.core.rules import Place
from solvers.core.sensors import SensorStatus

if TYPE_CHECKING:
    StoredDetails = ResultDetails
else:  # a later version's keys are kept, and nothing in them stops a study from opening
    StoredDetails = dict[str, Any]

Status = Literal["optimal", "feasible", "infeasible", "unknown", "scored"]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class PlacedSensor(Place):
    type: str
    status: SensorStatus = "new"
    cost: float = 0.0


class ListedItem(Record):
    label: str
    detail: str = ""
    links: Many[str] = ()
    others: Many[str] = ()


class ResultListing(Record):
    title: str
    items: Many[ListedItem]
    total: int
    links: Many[str] = ()


class ScoredLayout(Record):
    """None stands for a figure that is infinite or unknown."""

    sensors: Many[PlacedSensor] = ()
    sensor_count: int = 0
    cost: float = 0.0
    objective: float | None = None
    bound: float | None = None
    served: float | None = None
    metrics: dict[str, float | int | None] = {}
    headline: Many[str] = ()

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        scale = max(abs(self.objective), abs(self.bound))
        return abs(self.objective - self.bound) / scale if scale else 0.0


class FrontPoint(ScoredLayout):
    series: str = ""
    tags: dict[str, Any] = {}


class ConvergencePoint(Record):
    seconds: float
    objective: float | None
    bound: float | None


class Verdict(Record):
    """How well a given layout answers one question."""

    model: str
    headline: Many[str]
    objective: float | None
    served: float | None


class AssumedPrice(Record):
    """A type's price that is not the planner's own. `text` is among the result's assumptions."""

    type: str
    price: float
    text: str


class TrafficBasis(Record):
    """What the traffic of a run rests on."""

    trips: Literal["assumed", "matrix", "routes"]
    counted_sites: int = 0  # to which it was fitted
    period: Period | None = None  # of those counts, and so of its flows


class Result(ScoredLayout, WithMessages):
    model: str
    solver: str
    status: Status
    seconds: float = 0.0
    message: Text = ""  # why there is no layout
    partial_helps: bool = False
    least_budget: float | None = None
    least_sensors: int | None = None
    budget: float | None = None
    max_sensors: int | None = None
    currency: str = "$"
    partial: bool = False  # the rules block a part of the question, and this answers the rest
    params: dict[str, Any] = {}
    front: Many[FrontPoint] = ()
    comparisons: Many[FrontPoint] = ()  # other solvers' layouts, and dominated ones
    convergence: Many[ConvergencePoint] = ()
    listings: Many[ResultListing] = ()
    verdicts: Many[Verdict] = ()
    picked: int | None = None  # the point of the trade-off that this layout is
    details: StoredDetails = {}
    warnings: Many[Text] = ()
    assumptions: Many[Text] = ()
    assumed_prices: Many[AssumedPrice] = ()
    traffic: TrafficBasis | None = None  # None where the model needs none

    @property
    def points(self) -> tuple[FrontPoint, ...]:
        """Every layout that a chart can show. A click names one by its position here."""
        return self.front + self.comparisons

    def position_of(self, number: int, run_name: str) -> int:
        """In `points`, of a point as a user numbers it: from 1."""
        if not 1 <= number <= len(self.points):
            has = f"Give 1 to {len(self.points)}" if self.points else "It has no trade-off"
            raise InputError(f"{run_name} has no point {number}. {has}.")
        return number - 1

    @property
    def serves_nothing(self) -> bool:
        return self.has_layout and not self.objective and self.served == 0

    @property
    def has_layout(self) -> bool:
        return self.status not in ("infeasible", "unknown")


def plain(value: Any) -> Any:
    """Strict JSON: numpy values become Python's, and infinity and NaN become None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def sensor_json(sensor: PlacedSensor) -> dict[str, Any]:
    fields = sensor.model_dump(exclude_none=True)
    return {name: value for name, value in fields.items() if value is not False}
