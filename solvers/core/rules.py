"""A planner's prices and rules, in the planner's own ids."""

import re

from pydantic import BaseModel, ConfigDict, Field, field_validator

from networks.validation import Many
from solvers.core.sensors import DEFAULT_TYPES, LinkEnd, SensorType, SiteKind


class Place(BaseModel):
    """A link, a node or a distance along the corridor; for a sensor, its type too."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    link: str | None = None
    node: str | None = None
    position_m: float | None = None
    reach_m: float | None = Field(None, ge=0)  # a rule holds this far before and after it
    type: str | None = None  # None: the type being bought
    end: LinkEnd | None = None
    both_directions: bool = False

    @property
    def kind(self) -> SiteKind:
        return "link" if self.link is not None else "node" if self.node is not None else "cell"

    @property
    def label(self) -> str:
        if self.position_m is not None and self.reach_m is not None:
            start, end = self.position_m - self.reach_m, self.position_m + self.reach_m
            return f"the road from {abs(start):,.0f} to {end:,.0f} m"
        if self.kind == "cell":
            return f"the cell at {self.position_m:,.0f} m"
        return f"link {self.link}" if self.kind == "link" else f"node {self.node}"


class SiteCost(Place):
    """The whole price of a sensor here: of one type or, with no type, of any."""

    cost: float = Field(ge=0, le=1e12)


class Rules(BaseModel):
    """The prices, limits and site rules that hold in every model and every solver."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    types: Many[SensorType] = DEFAULT_TYPES
    buy: Many[str] = ()  # type names; empty for the model's defaults
    site_costs: Many[SiteCost] = ()
    class_costs: dict[str, float] = {}  # road class -> the whole price there
    budget: float | None = Field(None, ge=0)
    max_sensors: int | None = Field(None, ge=0)
    fixed: Many[Place] = ()
    existing: Many[Place] = ()
    forbidden: Many[Place] = ()
    forbidden_classes: Many[str] = ()
    allow_connectors: bool = False
    partial: bool = False
    currency: str = Field("$", title="Currency")

    @field_validator("currency")
    @classmethod
    def _is_a_symbol(cls, text: str) -> str:
        """It goes before numbers in charts and spreadsheets, so it is no markup and no formula."""
        if not re.fullmatch(r"""[^\d\s<>&%{}"'=+@,-]{1,5}""", text):
            raise ValueError("Give a short sign or code, such as € or CHF")
        return text
