"""Sensor types, and a sensor standing on a site."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

Ability = Literal["count", "speed", "identify", "sample", "emissions"]
SiteKind = Literal["link", "node", "cell"]
SensorStatus = Literal["new", "fixed", "existing"]
LinkEnd = Literal["start", "end"]

ABILITY_WORDS: dict[Ability, str] = {
    "count": "count vehicles",
    "speed": "measure speed",
    "identify": "identify every vehicle",
    "sample": "identify a sample of vehicles",
    "emissions": "measure emissions",
}


class SensorType(BaseModel):
    """A kind of sensor that can be bought: its name, its price and what it can do."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: str = Field(min_length=1, max_length=60)
    price: float = Field(ge=0, le=1e12)
    abilities: tuple[Ability, ...]
    price_origin: Literal["user", "literature", "placeholder"] = "user"

    def can(self, ability: Ability) -> bool:
        """A sensor that identifies every vehicle also counts them, and samples them."""
        implied = ability in ("count", "sample") and "identify" in self.abilities
        return implied or ability in self.abilities


# Counter and scanner prices are the middle of the ranges in Shan et al. (2018).
DEFAULT_TYPES = (
    SensorType(name="counter", price=750, abilities=("count", "speed"), price_origin="literature"),
    SensorType(
        name="scanner", price=4200, abilities=("count", "identify"), price_origin="literature"
    ),
    SensorType(name="reader", price=2000, abilities=("sample",), price_origin="placeholder"),
    SensorType(
        name="monitor",
        price=50_000,
        abilities=("count", "identify", "emissions"),
        price_origin="placeholder",
    ),
)


@dataclass(frozen=True)
class Sensor:
    """One sensor of a layout, on its site."""

    site: int  # a link, node or cell, as the model says
    type: SensorType
    cost: float
    status: SensorStatus = "new"
    end: LinkEnd | None = None  # which end of its link, where that matters
    both_directions: bool = False  # it also watches the opposite link


Layout = tuple[Sensor, ...]


def cost_of(layout: Layout) -> float:
    return float(sum(sensor.cost for sensor in layout))


def bought_in(layout: Layout) -> int:
    """How many sensors count towards the limit."""
    return sum(sensor.status != "existing" for sensor in layout)
