"""The settings that make a run, and where its data came from."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from networks.dataset import ReadOptions, RouteOptions
from solvers.core.rules import Rules


class Plan(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    model: str = "screen-line"
    params: dict[str, Any] = {}
    rules: Rules = Rules()
    routing: RouteOptions = RouteOptions()
    solver: str = "auto"
    time_limit: float = Field(30, title="Time limit", gt=0, le=86_400)
    seed: int = Field(0, ge=0, lt=2**31)
    front: bool = False

    def asks_the_same_as(self, other: "Plan") -> bool:
        """Whether an answer to one is an answer to the other, however it was found."""
        question = ("model", "params", "rules", "routing")
        return all(getattr(self, name) == getattr(other, name) for name in question)


class Origin(BaseModel):
    """Files are named as the user named them, to be shown. They are never opened by these names."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    source: str | None = None
    place: str | None = None
    bbox: tuple[float, float, float, float] | None = None
    demand: str | None = None
    routes: str | None = None
    zone_polygons: str | None = None
    counts: tuple[str, ...] = ()
    options: ReadOptions = ReadOptions()
    assembled: bool = False  # in the page, in a way that no options describe


Side = Literal["right", "left"]
