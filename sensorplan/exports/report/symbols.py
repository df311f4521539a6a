"""The report's symbols: each type's look, with a fill and a rim for the status."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from sensorplan.presentation.figures.style import INK
from sensorplan.presentation.symbols import look_of, looks_of
from sensorplan.study.results import PlacedSensor
from solvers.core.sensors import SensorType


@dataclass(frozen=True)
class Symbol:
    id: str
    label: str
    outline: str
    fill: str
    rim: str
    rim_width: int


Symbols = dict[tuple[str, str], Symbol]  # by type and status


def symbols_of(sensors: Iterable[PlacedSensor], types: Iterable[SensorType]) -> Symbols:
    counts = Counter((sensor.type, sensor.status) for sensor in sensors)
    looks = looks_of(types)
    symbols: Symbols = {}
    for at, (kind, status) in enumerate(sorted(counts, key=lambda key: (key[1] != "new", key))):
        look = look_of(kind, looks)
        outline, colour = look.outline, look.colour
        style = {
            "new": (colour, "white", 2),
            "fixed": (colour, INK, 5),
            "existing": ("white", colour, 4),
        }[status]
        label = f"{status.capitalize()} {kind} ({counts[kind, status]:,})"
        symbols[kind, status] = Symbol(f"s{at}", label, outline, *style)
    return symbols
