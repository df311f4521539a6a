"""Numbers in flags. What Python reads as a number keeps that meaning; the rest is as typed."""

import math
import re
import sys
from collections.abc import Callable
from contextlib import suppress

from sensorplan.files.plan_options import parts_of
from sensorplan.presentation.typed_numbers import Quantity
from sensorplan_cli import printable

# 10,000 or 2,500, where a comma stands between thousands. 750,750 is two values.
_THOUSANDS = re.compile(r"(\d,0|(?<![\d.])[1-9]\d?,\d)\d\d(?!\d)")


def number_in(text: str, quantity: Quantity) -> float:
    if (number := _plain_number(text, quantity)) is None:
        number = quantity.read(text)
        _tell(text, quantity, [number])
    return number


def numbers_in(text: str, quantity: Quantity) -> list[float]:
    plain = [_plain_number(part, quantity) for part in parts_of(text)]
    if None not in plain and not (quantity.kind == "money" and _THOUSANDS.search(text)):
        return [number for number in plain if number is not None]
    numbers = quantity.read_several(text)
    _tell(text, quantity, numbers)
    return numbers


def parser_of(quantity: Quantity) -> Callable[[object], float]:
    """For Typer, which hands it a flag's default too."""
    return lambda given: number_in(str(given), quantity)


def _plain_number(text: str, quantity: Quantity) -> float | None:
    with suppress(ValueError, OverflowError):
        number = int(text) if quantity.kind == "whole" else float(text)
        return number if math.isfinite(number) else None
    return None


def _tell(text: str, quantity: Quantity, numbers: list[float]) -> None:
    understood = "; ".join(map(quantity.spoken, numbers))
    print(printable(f"{quantity.title} {text} is read as {understood}."), file=sys.stderr)
