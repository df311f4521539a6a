"""Which of the page's fields hold numbers, and how typed text becomes them."""

from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import BaseModel

from networks.dataset import ReadOptions, RouteOptions
from sensorplan.files.plan_options import MODEL_FIELDS
from sensorplan.presentation.fields import quantity_of
from sensorplan.presentation.typed_numbers import Quantity

_NAMED = {
    "rules.budget": Quantity("Budget", "money"),
    "rules.max_sensors": Quantity("Most new sensors", "whole"),
    "plan.time_limit": Quantity("Time limit", unit="s"),
    "plan.seed": Quantity("Seed", "whole"),
    "local.type_price": Quantity("Its price", "money"),
    "local.percent": Quantity("Share of the time that a sensor is down", unit="%"),
    "local.seeds": Quantity("Seeds", "whole"),
    "local.budgets": Quantity("Each year's budget", "money"),
}


def quantity_at(path: str) -> Quantity | None:
    """None for a field that holds no number."""
    group, _, name = path.partition(".")
    if group in ("price", "class_cost"):
        return Quantity(f"Price of a {name}" if group == "price" else f"Price on {name}", "money")
    if group == "site_price":
        return Quantity("Price here", "money")
    if group == "gateway":
        return Quantity("Vehicles an hour", "whole")
    settings: dict[str, type[BaseModel]] = {"routing.": RouteOptions, "local.read_": ReadOptions}
    fields = {start: each.model_fields for start, each in settings.items()}
    for start, known in (fields | {"params.": MODEL_FIELDS}).items():
        if path.startswith(start) and (found := known.get(path.removeprefix(start))):
            return quantity_of(found)
    return _NAMED.get(path)


@dataclass
class TypedNumbers:
    """Reads the numbers of one action, and remembers what it took them for."""

    currency: str = "$"
    remarks: list[str] = field(default_factory=list)

    def read(self, path: str, value: Any) -> Any:
        """Anything but the text of a number field is passed on as it is."""
        quantity = quantity_at(path)
        if quantity is None or not isinstance(value, str):
            return value
        if not (text := value.strip()):
            return None
        quantity = replace(quantity, currency=self.currency)
        number = quantity.read(text)
        shown = quantity.shown(number)
        if text not in (shown, shown.replace(",", "")):
            self.remarks.append(f"{quantity.title}: {text} is {quantity.spoken(number)}.")
        return number

    def read_several(self, quantity: Quantity, text: str) -> list[float]:
        quantity = replace(quantity, currency=self.currency)
        numbers = quantity.read_several(text)
        if numbers:
            self.remarks.append(f"{quantity.title}: {'; '.join(map(quantity.spoken, numbers))}.")
        return numbers

    @property
    def understood(self) -> dict[str, str]:
        return {"text": " ".join(self.remarks)}
