"""Reads the options that are typed as text, and opens the source under them."""

from dashboard.command.numbers import number_in, numbers_in
from networks.errors import InputError
from networks.progress import Progress
from sensorplan import loading
from sensorplan.loading import Loaded
from sensorplan.options import Given
from sensorplan.typed_numbers import Quantity

__all__ = ["Given", "Loaded", "load"]


def load(source: str | None, options: Given, progress: Progress) -> Loaded:
    given = {name: value for name, value in options.items() if value not in (None, [], ())}
    if "bbox" in given:
        given["bbox"] = numbers_in(given["bbox"], Quantity("--bbox"))
        if len(given["bbox"]) != 4:
            raise InputError("--bbox takes four numbers: west,south,east,north, in degrees.")
    given["add_type"] = dict(map(_new_type, given.get("add_type", ())))
    given["cost"] = dict(_priced(text, "--cost") for text in given.get("cost", ()))
    given["class_cost"] = dict(_priced(t, "--class-cost") for t in given.get("class_cost", ()))
    return loading.load(source, given, progress)


def _new_type(text: str) -> tuple[str, tuple[float, str]]:
    priced, _, abilities = text.rpartition(":")
    if not priced:
        raise InputError(f"--add-type '{text}' must read like radar=900:count,speed.")
    name, price = _priced(priced, "--add-type")
    return name, (price, abilities)


def _priced(text: str, option: str) -> tuple[str, float]:
    name, _, price = text.rpartition("=")
    if not name.strip():
        raise InputError(f"{option} '{text}' must read NAME=PRICE, such as counter=900.")
    return name.strip(), number_in(price, Quantity(f"{option} {name}", "money"))
